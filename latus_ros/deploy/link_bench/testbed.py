"""Computers on one machine: network namespaces on a bridge, each behind a link that `tbf` shapes."""

import contextlib
import os
import shutil
import signal
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from latus_ros.base.errors import InputError
from latus_ros.deploy.discovery import node_environment
from latus_ros.simulators.radios.namespace import check_namespaces, in_new_namespace
from latus_ros.simulators.radios.shaper import program

LINK_BPS = 20e6
_SHAPING = "root tbf rate {:.0f}bit burst 8kb latency 100ms"
_DIES_WITH_PARENT = ["setpriv", "--pdeathsig=KILL"]
_HOLD_NAMESPACE = ["sh", "-c", "ip link set lo up && echo up && exec cat"]
_SEPARATE_COMPUTERS = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    "ROS_LOCALHOST_ONLY": "0",
    # Not shared memory, which namespaces have in common and real computers do not.
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
}
_SLEEP_BY_SELECT = "import select, time\ntime.sleep = lambda s: select.select([], [], [], s) and None\n"
"""Under libfaketime 0.9.10, the `time.sleep` of Python 3.11 fails with EINVAL."""
_MONOTONIC_OFFSET_S = 1000


class Usage(NamedTuple):
    """What a process and all its descendants have used."""

    cpu_s: float
    memory_bytes: dict[int, int]
    """Resident, by process id."""


class Program(subprocess.Popen[str]):
    """A process on one of the computers, in a process group of its own."""

    log: Path
    """Has its standard error."""

    @property
    def last_lines(self) -> str:
        return " ".join(self.log.read_text(errors="replace").strip().splitlines()[-4:])

    def usage(self) -> Usage:
        cpu_ticks = 0
        memory_bytes = {}
        for pid in _family(self.pid):
            with contextlib.suppress(OSError):
                fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
                cpu_ticks += int(fields[11]) + int(fields[12])
                memory_bytes[pid] = int(fields[21]) * os.sysconf("SC_PAGE_SIZE")
        return Usage(cpu_ticks / os.sysconf("SC_CLK_TCK"), memory_bytes)

    def end(self) -> None:
        """Kills it and its descendants, unless it has ended."""
        if self.poll() is None:
            for pid in list(_family(self.pid)):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        self.wait()
        for pipe in (self.stdin, self.stdout):
            with contextlib.suppress(OSError):
                if pipe:
                    pipe.close()


def _family(pid: int) -> Iterator[int]:
    yield pid
    with contextlib.suppress(OSError):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                yield from _family(int(child))


class Computer:
    """One network namespace. Its commands run in the testbed's folder."""

    def __init__(self, testbed: "Testbed", name: str, unshare: Sequence[str]) -> None:
        self._testbed = testbed
        self.name = name
        self.host = "127.0.0.1"
        holder = testbed.start(name, [*unshare, *_HOLD_NAMESPACE])
        if not (holder.stdout and holder.stdout.readline()):
            raise InputError(f"bench: cannot make a network namespace: {holder.last_lines}")
        self.pid = holder.pid
        self.enter = ["nsenter", f"--target={self.pid}", "--user", "--net", "--preserve-credentials"]
        self._clocks: list[str] = []

    def run(self, script: str) -> str:
        """Runs shell commands here, and returns their output."""
        done = subprocess.run(
            [*self.enter, "sh", "-ec", script], env=self._testbed.environment, capture_output=True, text=True
        )
        if done.returncode:
            raise InputError(f"bench: `{script}` failed on {self.name}: {' '.join(done.stderr.split())}")
        return done.stdout

    def start(self, *argv: str) -> Program:
        """Its standard input and output are pipes. It ends with the testbed, or with this process."""
        return self._testbed.start(self.name, [*self.enter, *_DIES_WITH_PARENT, *self._clocks, *argv])

    def offset_clocks(self, offset_s: int) -> None:
        """Programs that start from now on see a wall clock that is off by this, and another monotonic one."""
        if not shutil.which("faketime"):
            raise InputError("bench: to set clocks apart it needs `faketime`; install the package faketime")
        folder = self._testbed.folder / "under_faketime"
        folder.mkdir(exist_ok=True)
        (folder / "sitecustomize.py").write_text(_SLEEP_BY_SELECT)
        path = os.pathsep.join(filter(None, [str(folder), self._testbed.environment.get("PYTHONPATH")]))
        self._clocks = [
            *("unshare", "--time", f"--monotonic={_MONOTONIC_OFFSET_S}", "env", f"PYTHONPATH={path}"),
            *("faketime", "-m", "--exclude-monotonic", "-f", f"{offset_s:+d}s", *_DIES_WITH_PARENT),
        ]

    def sent_bytes(self) -> int:
        """All that it has sent on its link, with Ethernet's headers."""
        lines = Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()
        return sum(int(line.partition(":")[2].split()[8]) for line in lines if "eth0:" in line)

    def set_rate(self, rate_bps: float) -> None:
        """Of its link, in each direction."""
        self.run(f"tc qdisc replace dev eth0 {_SHAPING.format(rate_bps)}")
        self._testbed.hub.run(f"tc qdisc replace dev {self.name} {_SHAPING.format(rate_bps)}")

    def set_loss(self, percent: int) -> None:
        """Drops this share of the packets that have come over its link. With 100 it cuts the link."""
        if percent == 100:
            self._testbed.hub.run(f"ip link set {self.name} nomaster")
            return
        self._testbed.hub.run(f"ip link set {self.name} master hub")
        rule = f"iif eth0 numgen random mod 100 lt {percent} drop;" if percent else ""
        chain = f"chain input {{ type filter hook input priority 0; {rule} }};"
        self.run(f"nft 'flush ruleset; table ip loss {{ {chain} }}'")


class Testbed:
    """Its namespaces need no root, reach nothing outside, and go with their processes."""

    __test__ = False

    def __init__(self, folder: Path) -> None:
        """`folder` takes the programs' logs and files."""
        check_namespaces()
        self.folder = folder
        self.environment = node_environment(network=True) | _SEPARATE_COMPUTERS
        self.environment["PATH"] += os.pathsep + str(Path(program("tc")).parent)
        self.environment |= {"TMPDIR": str(folder), "ROS_LOG_DIR": str(folder / "ros_log")}
        self._programs: list[Program] = []
        self._hosts = 0
        self.hub = Computer(self, "hub", in_new_namespace())
        """It has the bridge. A swarm on loopback runs here."""

    def start(self, name: str, argv: Sequence[str]) -> Program:
        log = self.folder / f"{name}-{len(self._programs)}.log"
        with log.open("w") as errors:
            started = Program(
                argv,
                env=self.environment,
                cwd=self.folder,
                text=True,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                preexec_fn=os.setpgrp,
            )
        started.log = log
        self._programs.append(started)
        return started

    def add_computer(self, name: str) -> Computer:
        """A new computer, whose link to the bridge carries LINK_BPS each way."""
        if not self._hosts:
            self.hub.run("ip link add hub type bridge mcast_snooping 0; ip link set hub up")
        self._hosts += 1
        computer = Computer(self, name, [*self.hub.enter, "unshare", "--net"])
        computer.host = f"10.77.0.{self._hosts}"
        # One frame a packet, so that a lost packet is not 64 kB.
        self.hub.run(
            f"ip link add {name} type veth peer name eth0 gso_max_segs 1 netns {computer.pid}; "
            f"ip link set {name} master hub up"
        )
        computer.run(
            f"ip link set eth0 addrgenmode none; ip addr add {computer.host}/24 dev eth0; "
            "ip link set eth0 up; ip route add default dev eth0"
        )
        computer.set_rate(LINK_BPS)
        return computer

    def close(self) -> None:
        for started in reversed(self._programs):
            started.end()
