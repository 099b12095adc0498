"""Keeps ROS's own discovery on this computer, whichever middleware is installed."""

import os
from collections.abc import Mapping

_CYCLONE_ROOM = "<Discovery><MaxAutoParticipantIndex>64</MaxAutoParticipantIndex></Discovery>"
"""Without multicast, Humble's Cyclone DDS has room for 10 processes, and the default swarm has 11."""


def on_localhost(environment: Mapping[str, str]) -> dict[str, str]:
    """A copy of the environment in which ROS discovers only nodes on this computer."""
    variables = {name: value for name, value in environment.items() if name != "ROS_STATIC_PEERS"}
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
