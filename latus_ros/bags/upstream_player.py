"""The `ros2 bag play` command with which a recording reaches live nodes whole and on time."""

import shlex
from pathlib import Path

from latus_ros.bags.recording import Recording
from latus_ros.base.files import write_whole
from latus_ros.base.resources import share_dir
from latus_ros.protocol.topics import NAMESPACE

_CLOCK_HZ = 100
"""In the bag's time. Each stage of a task ends on a tick, so a coarser clock lengthens delays."""
_DISCOVERY_S = 3


def _overrides(namespace: str, scratch: Path) -> Path:
    shipped = share_dir() / "config" / "bag_qos.yaml"
    if namespace == NAMESPACE:
        return shipped
    text = shipped.read_text(encoding="utf-8").replace(f"\n{NAMESPACE}/", f"\n{namespace}/")
    write_whole(scratch / shipped.name, text)
    return scratch / shipped.name


def play_command(recording: Recording, rate: float, start_offset_s: float, scratch: Path) -> str:
    """The command, as a shell line. QoS overrides for a namespace of the user's are written to `scratch`."""
    words = ["ros2", "bag", "play", str(recording.path.absolute()), "--delay", str(_DISCOVERY_S)]
    # Two clocks on one topic would make time jump back and forth.
    if not recording.holds("/clock"):
        words += ["--clock", f"{_CLOCK_HZ * rate:g}"]
    if rate != 1:
        words += ["--rate", f"{rate:g}"]
    if start_offset_s:
        words += ["--start-offset", f"{start_offset_s:g}"]
    words += ["--qos-profile-overrides-path", str(_overrides(recording.namespace, scratch))]
    return shlex.join(words)
