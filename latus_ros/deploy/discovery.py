"""The environment in which nodes find each other."""

import os

from latus_ros.base.resources import share_dir
from latus_ros.deploy.interfaces import environment

_PROFILE_VARIABLES = {2: "FASTRTPS_DEFAULT_PROFILES_FILE", 3: "FASTDDS_DEFAULT_PROFILES_FILE"}
"""By Fast DDS's major version."""


def _radio_profile() -> dict[str, str]:
    """Quick resending of lost messages, unless the user has a profile of their own."""
    if any(map(os.environ.get, _PROFILE_VARIABLES.values())):
        return {}
    major = 2 if os.environ.get("ROS_DISTRO") in ("humble", "jazzy") else 3
    return {_PROFILE_VARIABLES[major]: str(share_dir() / "config" / f"fastdds{major}_radio.xml")}


def node_environment(network: bool) -> dict[str, str]:
    """DDS stays on loopback unless `network` leaves that to the user's own ROS settings."""
    # Many small processes share the cores, and idle BLAS threads spin.
    variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | environment()
    if network:
        return variables | _radio_profile()
    variables.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        return variables | {"ROS_LOCALHOST_ONLY": "1"}
    return variables | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
