"""Checks an installation and a fleet. It imports late, since what it needs may be what is missing."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from latus_ros.base.errors import InputError
from latus_ros.install import installation, interfaces

if TYPE_CHECKING:
    from latus_ros.scenario.keys import Scenario

OK, NOTE, PROBLEM = "ok", "note", "PROBLEM"
Finding = tuple[str, str, str]


def _attempt(subject: str, check: Callable[[], object], fine: str, failing: str = PROBLEM) -> Finding:
    try:
        return OK, subject, fine.format(check())
    except InputError as error:
        return failing, subject, str(error)


def _ros() -> Iterator[Finding]:
    found = _attempt("ROS 2", interfaces.require_ros, os.environ.get("ROS_DISTRO", "from PyPI"))
    yield found
    if found[0] != OK:
        return
    yield _attempt("messages", installation.check_messages, "a node can publish them")
    if ros2 := shutil.which("ros2"):
        yield _attempt("ros2", lambda: installation.check_ros2(ros2), "{}")
        yield _attempt("ros2 bag", installation.check_bag_tools, "has the MCAP plug-in", NOTE)
    else:
        yield (
            NOTE,
            "ros2",
            "not on PATH: use `latus swarm` and `latus call`, or install ROS 2 for `ros2 launch`",
        )


def _links(scenario: "Scenario") -> Iterator[Finding]:
    """Listens and reads parameters. Nothing is armed or written."""
    from latus_ros.deploy.preflight import check_aircraft
    from latus_ros.protocol.messages import Level

    verdicts = {Level.OK: OK, Level.WARN: NOTE, Level.ERROR: PROBLEM}
    for name, finding in check_aircraft(scenario):
        yield verdicts[finding.level], name, finding.text


def _fleet(options: Mapping[str, Any], settings: Sequence[str]) -> Iterator[Finding]:
    from latus_ros.deploy import graph, preflight
    from latus_ros.scenario.options import scenario_from_options
    from latus_ros.simulators.px4.sitl import check_simulator
    from latus_ros.traffic.workload import load_workload

    scenario = load_workload(scenario_from_options(options, settings)).scenario
    autopilot = scenario.flight.autopilot
    yield _attempt("scenario", lambda: preflight.check_scenario(scenario), f"can be flown on {autopilot}")
    yield _attempt("policy", lambda: preflight.check_policy(scenario), "can fly")
    yield _attempt("PX4", lambda: check_simulator(scenario), "{}", PROBLEM if autopilot == "px4" else NOTE)
    if autopilot == "external":
        yield from _links(scenario)
    else:
        yield _attempt("ports", lambda: preflight.check_ports(scenario, graph.swarm_nodes(scenario)), "free")


def findings(options: Mapping[str, Any], settings: Sequence[str]) -> Iterator[Finding]:
    packages = _attempt("Python", installation.check_packages, "{}")
    yield packages
    yield from _ros()
    if packages[0] == OK:
        yield from _fleet(options, settings)
