"""Checks an installation and a fleet. It imports late, since what it needs may be what is missing."""

import importlib.util
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from latus_ros.base.errors import InputError
from latus_ros.deploy import interfaces
from latus_ros.deploy.discovery import node_environment

if TYPE_CHECKING:
    from latus_ros.scenario.keys import Scenario

OK, NOTE, PROBLEM = "ok", "note", "PROBLEM"
Finding = tuple[str, str, str]
_MODULES = "clarabel cvxpy matplotlib mcap numba numpy osqp pydantic pymavlink rich rosbags scipy zstandard"
_NAMED_OTHERWISE = {"dateutil": "python-dateutil", "serial": "pyserial", "yaml": "PyYAML"}
_PACKAGES = {name: name for name in _MODULES.split()} | _NAMED_OTHERWISE
_LINK_PATIENCE_S = 10.0
_NODE_TRIAL = """
import rclpy
from latus_ros.msg import Task
rclpy.init()
rclpy.create_node("latus_doctor").create_publisher(Task, "~/trial", 1).publish(Task())
rclpy.shutdown()
"""


def _attempt(subject: str, check: Callable[[], object], fine: str, failing: str = PROBLEM) -> Finding:
    try:
        return OK, subject, fine.format(check())
    except InputError as error:
        return failing, subject, str(error)


def _messages() -> None:
    if not interfaces.messages_are_current():
        raise InputError(
            "not built, or out of date: `latus swarm` builds them, or run `colcon build` and source it"
        )
    command = [sys.executable, "-c", _NODE_TRIAL]
    trial = subprocess.run(command, env=node_environment(False), cwd="/", capture_output=True, text=True)
    if trial.returncode:
        cause = trial.stderr.strip().rpartition("\n")[2]
        raise InputError(f"a node could not publish one ({cause}); build them again under the sourced ROS")


def _installation() -> Iterator[Finding]:
    missing = [package for module, package in _PACKAGES.items() if not importlib.util.find_spec(module)]
    yield (
        (PROBLEM, "Python", f"pip install {' '.join(missing)}")
        if missing
        else (OK, "Python", sys.version.split()[0])
    )
    yield (ros := _attempt("ROS 2", interfaces.require_ros, os.environ.get("ROS_DISTRO", "from PyPI")))
    if ros[0] == OK:
        yield _attempt("messages", _messages, "a node can publish them")
        if not shutil.which("ros2"):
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
    from latus_ros.simulators.px4.sitl import find_px4
    from latus_ros.traffic.workload import load_workload

    scenario = load_workload(scenario_from_options(options, settings)).scenario
    autopilot = scenario.flight.autopilot
    yield _attempt("scenario", lambda: preflight.check_scenario(scenario), f"can be flown on {autopilot}")
    yield _attempt("policy", lambda: preflight.check_policy(scenario), "can fly")
    yield _attempt("PX4", lambda: find_px4(scenario), "{}", PROBLEM if autopilot == "px4" else NOTE)
    if autopilot == "external":
        yield from _links(scenario)
    else:
        yield _attempt("ports", lambda: preflight.check_ports(scenario, graph.swarm_nodes(scenario)), "free")


def findings(options: Mapping[str, Any], settings: Sequence[str]) -> Iterator[Finding]:
    yield from _installation()
    if all(map(importlib.util.find_spec, _PACKAGES)):
        yield from _fleet(options, settings)
