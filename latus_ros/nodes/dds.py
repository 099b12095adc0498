"""How one of our own processes joins DDS, and how it leaves."""

import atexit
import contextlib
import ctypes
import os
import signal
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

import rclpy
from rclpy.utilities import get_rmw_implementation_identifier

from latus_ros.base.resources import share_dir
from latus_ros.protocol.discovery_range import on_localhost, replace_environment

_PROFILE_VARIABLES = {2: "FASTRTPS_DEFAULT_PROFILES_FILE", 3: "FASTDDS_DEFAULT_PROFILES_FILE"}
"""By Fast DDS's major version."""
_PROFILES_IN_THE_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")
LEAVE_WITHIN_S = 10


def _profile(kind: str) -> tuple[str, str]:
    """The environment variable that names a Fast DDS profile, and our file of this kind."""
    try:
        # By what is loaded, since PyPI's ROS need not set ROS_DISTRO.
        major = 2 if "/libfastrtps" in Path("/proc/self/maps").read_text() else 3
    except OSError:
        major = 2 if os.environ.get("ROS_DISTRO") in ("humble", "jazzy") else 3
    return _PROFILE_VARIABLES[major], str(share_dir() / "config" / f"fastdds{major}_{kind}.xml")


def _is_in_force(kind: str) -> bool:
    variable, file = _profile(kind)
    return os.environ.get(variable) == file


def _user_has_a_profile() -> bool:
    named = any(map(os.environ.get, _PROFILE_VARIABLES.values()))
    return named or any(map(os.path.exists, _PROFILES_IN_THE_FOLDER))


def choose_transport(network: bool) -> None:
    """Sets the environment for `rclpy.init`: Fast DDS gets UDP alone, on 127.0.0.1 unless `network`."""
    is_fast_dds = get_rmw_implementation_identifier().startswith("rmw_fastrtps")
    if not network and not _is_in_force("loopback"):
        replace_environment(on_localhost(os.environ))
    if not is_fast_dds or _user_has_a_profile():
        return
    variable, file = _profile("radio" if network else "loopback")
    os.environ[variable] = file
    if network:
        os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SYSTEM_DEFAULT"
        os.environ.pop("ROS_LOCALHOST_ONLY", None)


def _uses_only_udp() -> bool:
    on_localhost_range = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
    adds_shared_memory = on_localhost_range or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    asks_for_udp = _is_in_force("radio") and os.environ.get("FASTDDS_BUILTIN_TRANSPORTS") == "UDPv4"
    return (_is_in_force("loopback") or asks_for_udp) and not adds_shared_memory


def leave(nodes: Iterable[Any], status: int) -> NoReturn:
    """Takes the nodes out of the graph, and ends the process.

    Destroying the last node destroys the DDS participant, where Fast DDS can spin for ever if a peer leaves
    at the same moment. So a hidden node keeps it alive to the end, unless it has shared memory to clear up.
    """
    # Python restores the default handlers as it exits, and a late signal would turn success into failure.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    signal.alarm(LEAVE_WITHIN_S)
    keeper = None
    if rclpy.ok() and _uses_only_udp():
        keeper = rclpy.create_node(
            "_leaving", use_global_arguments=False, enable_rosout=False, start_parameter_services=False
        )
    for node in nodes:
        node.destroy_node()
    if keeper is None:
        rclpy.try_shutdown()
        sys.exit(status)
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    # ROS's log file is one of C's streams.
    ctypes.CDLL(None).fflush(None)
    os._exit(status)
