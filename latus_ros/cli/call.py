"""`latus call`: sends one of the operator's calls to a running swarm."""

import os
import re
from argparse import Namespace

from latus_ros.base.errors import InputError
from latus_ros.install.interfaces import environment, require_ros
from latus_ros.protocol.namespaces import absolute_namespace


def _service(name: str, aircraft: str | None) -> str:
    """The service's name in the swarm's namespace. Raises InputError if `aircraft` does not suit it."""
    if aircraft is None:
        if name == "land":
            raise InputError("land: name one with --aircraft, or land them all with land_all")
        return name
    if name not in ("resume", "land"):
        raise InputError(f"--aircraft: {name} is for the whole swarm; only resume and land take an aircraft")
    if not re.fullmatch(r"uav\d+", aircraft):
        raise InputError(f"--aircraft: expected a name such as uav2, got {aircraft!r}")
    return f"{aircraft}/{name}"


def run(arguments: Namespace) -> int:
    """Prints the swarm's answer. Returns 0 if it agreed, and 1 if not."""
    namespace = absolute_namespace(arguments.namespace)
    service = _service(arguments.service, arguments.aircraft)
    require_ros()
    os.environ.update(environment())
    from latus_ros.nodes.operator import call, operator_node

    with operator_node(namespace, arguments.network) as node:
        agreed, words = call(node, service)
        print(words, flush=True)
    return 0 if agreed else 1
