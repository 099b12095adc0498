"""The environment in which nodes find each other."""

import os

from latus_ros.nodes.interfaces import environment


def node_environment(network: bool) -> dict[str, str]:
    """DDS stays on loopback unless `network` leaves that to the user's own ROS settings."""
    # Many small processes share the cores, and idle BLAS threads spin.
    variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | environment()
    if network:
        return variables
    variables.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        return variables | {"ROS_LOCALHOST_ONLY": "1"}
    return variables | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
