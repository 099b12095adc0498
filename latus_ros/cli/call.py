"""`latus call`: sends one of the operator's calls to a running swarm."""

import os
import re
import sys
from argparse import Namespace

from latus_ros.base.errors import InputError
from latus_ros.install.interfaces import environment, require_ros
from latus_ros.protocol.namespaces import absolute_namespace

_AT_EACH_LINK = {"land_all": "land_all", "return_all": "return_all", "hold": "hold", "resume": "lift_hold"}
"""The calls that go to every link as well, so that they work without the mission node."""


def _service(name: str, aircraft: str | None) -> str:
    """The service's name in the swarm's namespace. Raises InputError if `aircraft` does not suit it."""
    if aircraft is None:
        if name in ("land", "return"):
            raise InputError(f"{name}: name one with --aircraft, or {name} them all with {name}_all")
        return name
    if name not in ("start", "resume", "land", "return"):
        raise InputError(
            f"--aircraft: {name} is for the whole swarm; only start, resume, land and return take an aircraft"
        )
    if not re.fullmatch(r"uav\d+", aircraft):
        raise InputError(f"--aircraft: expected a name such as uav2, got {aircraft!r}")
    return f"{aircraft}/{name}"


def run(arguments: Namespace) -> int:
    """Prints each answer, and who gave none. Returns 0 if all answered and the service agreed, and else 1."""
    namespace = absolute_namespace(arguments.namespace)
    service = _service(arguments.service, arguments.aircraft)
    require_ros()
    os.environ.update(environment())
    from latus_ros.nodes.operator import call, operator_node

    with operator_node(namespace, arguments.network) as node:
        answers = call(node, service, _AT_EACH_LINK.get(service))
        main = answers.pop(service)
        print(main.words if main else "the mission node did NOT answer")
        for aircraft in sorted(answers, key=lambda name: int(name.removeprefix("uav"))):
            answer = answers[aircraft]
            if answer is None:
                print(f"{aircraft} did NOT answer")
            elif service != "resume" or main is None:
                print(answer.words)
        sys.stdout.flush()
    return 0 if main and main.agreed and None not in answers.values() else 1
