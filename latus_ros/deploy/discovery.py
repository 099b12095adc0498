"""The environment in which nodes find each other."""

from latus_ros.install.interfaces import environment
from latus_ros.protocol.discovery_range import on_interface, on_localhost


def node_environment(network: bool, interface: str = "") -> dict[str, str]:
    """The variables for a node's process. DDS stays on loopback without `network` or an `interface`."""
    # Many small processes share the cores, and idle BLAS threads spin.
    variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | environment()
    if interface:
        return on_interface(variables, interface)
    return variables if network else on_localhost(variables)
