"""How one of our own processes joins DDS, and how it leaves."""

import atexit
import contextlib
import ctypes
import os
import signal
import socket
import sys
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NoReturn
from xml.etree import ElementTree

import rclpy
from rclpy.utilities import get_rmw_implementation_identifier

from latus_ros.base.errors import InputError
from latus_ros.base.resources import share_dir
from latus_ros.protocol.discovery_range import (
    INTERFACE_VARIABLE,
    asks_for_security,
    interface_address,
    on_interface,
    on_localhost,
    replace_environment,
)

_PROFILE_VARIABLES = {2: "FASTRTPS_DEFAULT_PROFILES_FILE", 3: "FASTDDS_DEFAULT_PROFILES_FILE"}
"""By Fast DDS's major version."""
_PROFILES_IN_THE_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")
_ONE_INTERFACE = """<transport_descriptors><transport_descriptor>
  <transport_id>latus_udp</transport_id>
  <type>UDPv4</type>
  <maxInitialPeersRange>32</maxInitialPeersRange>
  <interfaceWhiteList><address>{address}</address></interfaceWhiteList>
</transport_descriptor></transport_descriptors>"""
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


def _profile_for_interface(address: str) -> str:
    """The text of our profile for radios, with UDP on this address as its only transport."""
    profiles = ElementTree.parse(_profile("radio")[1]).getroot()
    schema = profiles.tag.partition("}")[0].removeprefix("{")
    for element in profiles.iter():
        element.tag = element.tag.rpartition("}")[2]
    profiles.set("xmlns", schema)
    profiles.insert(0, ElementTree.fromstring(_ONE_INTERFACE.format(address=address)))
    rtps = profiles.find("participant/rtps")
    if rtps is None:
        participant = ElementTree.SubElement(
            profiles, "participant", profile_name="latus", is_default_profile="true"
        )
        rtps = ElementTree.SubElement(participant, "rtps")
    ElementTree.SubElement(ElementTree.SubElement(rtps, "userTransports"), "transport_id").text = "latus_udp"
    ElementTree.SubElement(rtps, "useBuiltinTransports").text = "false"
    return ElementTree.tostring(profiles, encoding="unicode")


def _keep_fast_dds_to(interface: str) -> None:
    if _user_has_a_profile():
        raise InputError("interface: you have a Fast DDS profile of your own; give it an interfaceWhiteList")
    descriptor, file = tempfile.mkstemp(prefix="latus-fastdds-", suffix=".xml")
    atexit.register(os.unlink, file)
    with open(descriptor, "w", encoding="utf-8") as profile:
        profile.write(_profile_for_interface(interface_address(interface)))
    os.environ[_profile("radio")[0]] = file


@cache
def bind_to_interface() -> None:
    """Ties the process's UDP sockets to the interface that was asked for, if one was.

    Call it just after the first node is made, when those are all DDS's. Linux would otherwise hand them a
    packet for their address that came in by another interface.
    """
    interface = os.environ.get(INTERFACE_VARIABLE)
    for name in os.listdir("/proc/self/fd") if interface else ():
        try:
            borrowed = socket.socket(fileno=int(name))
        except OSError:  # It is no socket.
            continue
        try:
            if borrowed.family in (socket.AF_INET, socket.AF_INET6) and borrowed.type == socket.SOCK_DGRAM:
                borrowed.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, f"{interface}\0".encode())
        except OSError as error:
            raise InputError(f"interface: DDS cannot be tied to {interface}: {error.strerror}") from None
        finally:
            borrowed.detach()


def choose_transport(network: bool) -> None:
    """Sets the environment for `rclpy.init`: Fast DDS gets UDP alone, on 127.0.0.1 unless `network`."""
    is_fast_dds = get_rmw_implementation_identifier().startswith("rmw_fastrtps")
    if not network and not _is_in_force("loopback"):
        replace_environment(on_localhost(os.environ))
    if interface := os.environ.get(INTERFACE_VARIABLE):
        replace_environment(on_interface(os.environ, interface))
        if is_fast_dds:
            _keep_fast_dds_to(interface)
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
    is_on_an_interface = bool(os.environ.get(INTERFACE_VARIABLE))
    return (_is_in_force("loopback") or asks_for_udp or is_on_an_interface) and not adds_shared_memory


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
    # SROS2's policy has no place for the hidden node.
    if rclpy.ok() and _uses_only_udp() and not asks_for_security(os.environ):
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
