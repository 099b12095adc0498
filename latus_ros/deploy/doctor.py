"""Checks an installation and a fleet. It imports late, since what it needs may be what is missing."""

import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from latus_ros.base.errors import InputError
from latus_ros.deploy import installation, interfaces

if TYPE_CHECKING:
    from latus_ros.scenario.keys import Scenario

OK, NOTE, PROBLEM = "ok", "note", "PROBLEM"
Finding = tuple[str, str, str]
_LINK_PATIENCE_S = 10.0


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
    from latus_ros.flight.limits import parameter_warnings
    from latus_ros.mission.flyer import open_link
    from latus_ros.scenario.fleet import fleet

    links = {}
    for aircraft in fleet(scenario):
        try:
            links[aircraft] = open_link(scenario, aircraft)
        except InputError as error:
            yield PROBLEM, aircraft.name, str(error)
    until = time.monotonic() + _LINK_PATIENCE_S
    while time.monotonic() < until and not all(link.is_set_up for link in links.values()):
        for link in links.values():
            link.poll(time.monotonic())
        time.sleep(0.02)
    for aircraft, link in links.items():
        link.connection.port.close()
        state, heard = link.telemetry, "".join(f"; it ignored {what}" for what in link.connection.ignored)
        if not state.located:
            lack = (
                "no position: wait for a GPS fix"
                if state.mode
                else "no heartbeat: check url, system_id and signing key"
            )
            yield PROBLEM, aircraft.name, f"{aircraft.url}: {lack}{heard}"
            continue
        yield OK, aircraft.name, "at {:.1f} m east, {:.1f} m north, {:.1f} m up".format(*state.position)
        yield from (
            (NOTE, aircraft.name, warning) for warning in parameter_warnings(aircraft, state.parameters)
        )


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
