"""The settings that keep ROS on this computer or on one network, whichever middleware is installed."""

import fcntl
import os
import socket
from collections.abc import Mapping

from latus_ros.base.errors import InputError, suggestion

INTERFACE_VARIABLE = "LATUS_INTERFACE"
"""Carries --interface to each of our processes."""
ZENOH_NOTE = (
    "under rmw_zenoh nodes meet only through its router: run `ros2 run rmw_zenoh_cpp rmw_zenohd`. Our "
    "loopback setting has no effect on it, and it listens on every network unless ZENOH_ROUTER_CONFIG_URI "
    "names a configuration that says otherwise"
)
_GET_INTERFACE_ADDRESS = 0x8915
"""Linux's SIOCGIFADDR."""
_CYCLONE_ROOM = "<Discovery><MaxAutoParticipantIndex>64</MaxAutoParticipantIndex></Discovery>"
"""Without multicast, Humble's Cyclone DDS has room for 10 processes, and the default swarm has 11."""


def on_localhost(environment: Mapping[str, str]) -> dict[str, str]:
    """A copy of the environment in which ROS discovers only nodes on this computer."""
    dropped = ("ROS_STATIC_PEERS", INTERFACE_VARIABLE)
    variables = {name: value for name, value in environment.items() if name not in dropped}
    if environment.get("ROS_DISTRO") == "humble":
        variables["ROS_LOCALHOST_ONLY"] = "1"
    else:
        variables["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Cyclone reads a list, in which the later setting wins.
    users = environment.get("CYCLONEDDS_URI", "")
    if _CYCLONE_ROOM not in users:
        variables["CYCLONEDDS_URI"] = ",".join(filter(None, (_CYCLONE_ROOM, users)))
    return variables


def replace_environment(variables: Mapping[str, str]) -> None:
    """Makes these variables the whole of this process's environment."""
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)


def interface_address(name: str) -> str:
    """The IPv4 address of a network interface. Raises InputError if there is none."""
    names = [one for _, one in socket.if_nameindex()]
    if name not in names:
        raise InputError(f"interface: this computer has none named {name!r}; {suggestion(name, names)}")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as any_socket:
        try:
            answer = fcntl.ioctl(any_socket, _GET_INTERFACE_ADDRESS, name.encode().ljust(40, b"\0"))
        except OSError:
            raise InputError(f"interface: {name} has no IPv4 address; is it up?") from None
    return socket.inet_ntoa(answer[20:24])


def on_interface(environment: Mapping[str, str], name: str) -> dict[str, str]:
    """A copy of the environment in which our processes use DDS on this network interface alone."""
    address = interface_address(name)
    if uses_zenoh(environment):
        raise InputError("interface: under rmw_zenoh, set the router's listen endpoints instead")
    variables = {key: value for key, value in environment.items() if key != "ROS_LOCALHOST_ONLY"}
    cyclone = f'<General><Interfaces><NetworkInterface address="{address}"/></Interfaces></General>'
    users = environment.get("CYCLONEDDS_URI", "")
    if cyclone not in users:
        variables["CYCLONEDDS_URI"] = ",".join(filter(None, (users, cyclone)))
    return variables | {INTERFACE_VARIABLE: name, "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}


def uses_zenoh(environment: Mapping[str, str]) -> bool:
    return environment.get("RMW_IMPLEMENTATION", "").startswith("rmw_zenoh")


def asks_for_security(environment: Mapping[str, str]) -> bool:
    """Whether SROS2 is switched on."""
    return environment.get("ROS_SECURITY_ENABLE") == "true"
