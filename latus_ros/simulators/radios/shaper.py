"""Shapes the loopback interface of the network namespace that this process is in, with `tc`."""

import os
import shutil
import subprocess
from collections import OrderedDict
from collections.abc import Iterator, Mapping

from latus_ros.base.errors import InputError
from latus_ros.simulators.radios.rates import Link

MOST_LINKS = 16_384
"""Beyond this many, the link that has been idle longest gives its address to the new one."""
_LINKS_A_BATCH = 64
_FRAME_BYTES = 1514
_PAYLOAD_BYTES = 1448
"""Of a full frame. The model's rate is that of a task's own bits, so the headers come on top."""
_LEAST_BPS = 8e3
_MOST_BPS = 1e10
_FIRST_BPS = 3e7
"""Of a link whose sender has yet to announce an upload: about the paper's uplink."""
_BURST_S = 0.0005
"""Credit that makes up for the kernel's timer waking late."""


def program(name: str) -> str:
    """The path of a system program, which may be outside an ordinary user's PATH."""
    if path := shutil.which(name, path=f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"):
        return path
    raise InputError(f"shaped links need `{name}`; install the packages iproute2 and util-linux")


def _run_tc(commands: list[str]) -> None:
    done = subprocess.run(
        [program("tc"), "-batch", "-"], input="\n".join([*commands, ""]), capture_output=True, text=True
    )
    if done.returncode:
        raise InputError(
            f"the kernel would not shape a link ({' '.join(done.stderr.split())}); "
            "load its modules with `sudo modprobe -a sch_htb cls_u32`"
        )


def _address(number: int) -> str:
    """All of 127.0.0.0/8 is local, so a link's address needs no setting up."""
    return f"127.{1 + number // 256}.0.{number % 256}"


def _class_ids(number: int) -> tuple[str, str]:
    """Of the direction from the sender, and of the one back to it."""
    return f"1:{2 * number + 2:x}", f"1:{2 * number + 3:x}"


def _set_classes(number: int, rate_bps: float) -> Iterator[str]:
    wire_bps = min(max(rate_bps, _LEAST_BPS), _MOST_BPS) * _FRAME_BYTES / _PAYLOAD_BYTES
    burst = max(round(wire_bps / 8 * _BURST_S), _FRAME_BYTES)
    for class_id in _class_ids(number):
        yield (
            f"class replace dev lo parent 1: classid {class_id} htb rate {wire_bps:.0f}bit "
            f"burst {burst} cburst {burst} quantum {_FRAME_BYTES}"
        )


def _add_link(number: int) -> Iterator[str]:
    yield from _set_classes(number, _FIRST_BPS)
    for table, end, class_id in zip((1, 2), ("src", "dst"), _class_ids(number), strict=True):
        yield (
            f"filter add dev lo parent 1: prio 1 protocol ip u32 ht {table}:{number % 256:x}: "
            f"match ip {end} {_address(number)}/32 flowid {class_id}"
        )


def shape_loopback() -> None:
    """Sets loopback up with Ethernet's frames, and with hash tables that find a packet's class by address."""
    # The shaper lets a packet go all at once, so TCP must not hand it 64 kB as one.
    subprocess.run([program("ip"), "link", "set", "lo", "up", "mtu", "1500", "gso_max_segs", "1"], check=True)
    commands = ["qdisc add dev lo root handle 1: htb"]
    for table, address_offset in ((1, 12), (2, 16)):
        commands += [
            f"filter add dev lo parent 1: prio 1 protocol ip handle {table}: u32 divisor 256",
            f"filter add dev lo parent 1: prio 1 protocol ip u32 match u32 0 0 "
            f"hashkey mask 0x000000ff at {address_offset} link {table}:",
        ]
    _run_tc(commands)


class Shaper:
    """Gives each link a source address, and an htb class for each direction."""

    def __init__(self) -> None:
        shape_loopback()
        self._numbers: OrderedDict[Link, int] = OrderedDict()
        """The link that was used last comes last."""
        self._prepared = 0
        self._prepare_more()
        # One process for all changes of rate, since starting `tc` takes longer than a small upload.
        self._tc = subprocess.Popen([program("tc"), "-batch", "-"], stdin=subprocess.PIPE, text=True)

    def _prepare_more(self) -> None:
        """Waits for the kernel, so that no packet of a new link can pass unshaped."""
        numbers = range(self._prepared, self._prepared + _LINKS_A_BATCH)
        _run_tc([command for number in numbers for command in _add_link(number)])
        self._prepared = numbers.stop

    def _number(self, link: Link) -> int:
        if link not in self._numbers:
            count = len(self._numbers)
            if count == self._prepared < MOST_LINKS:
                self._prepare_more()
            self._numbers[link] = count if count < MOST_LINKS else self._numbers.popitem(last=False)[1]
        self._numbers.move_to_end(link)
        return self._numbers[link]

    def source_address(self, link: Link) -> str:
        """What a socket is bound to, so that its packets go over `link`."""
        return _address(self._number(link))

    def set_rates(self, rates_bps: Mapping[Link, float]) -> None:
        """Raises BrokenPipeError if `tc` has ended, which it does on any error."""
        assert self._tc.stdin
        for link, rate_bps in rates_bps.items():
            self._tc.stdin.writelines(
                f"{command}\n" for command in _set_classes(self._number(link), rate_bps)
            )
        self._tc.stdin.flush()
