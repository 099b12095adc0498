"""What `ros2 run latus_ros NODE` starts: one node, alone."""

import argparse
import os
import re
import sys
from functools import partial
from pathlib import Path
from typing import NoReturn

from latus_ros.base.errors import InputError, suggestion
from latus_ros.cli.arguments.flying import add_network_options
from latus_ros.deploy import graph, preflight
from latus_ros.model.numbering import uav_name
from latus_ros.nodes import host
from latus_ros.nodes.host_options import HostOptions
from latus_ros.protocol.discovery_range import INTERFACE_VARIABLE
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import with_paths_from
from latus_ros.service.direct.port_check import OPEN_TO_ANYONE, check_task_ports, is_open_to_anyone
from latus_ros.traffic.workload import load_workload


def _prepare(network: bool, role: str, scenario: Scenario) -> Scenario:
    scenario = load_workload(with_paths_from(scenario, Path.cwd())).scenario
    roles = graph.swarm_nodes(scenario)
    if role not in roles:
        raise InputError(f"this scenario has no {role}; {suggestion(role, roles)}")
    preflight.check_flight(scenario, [role])
    check_task_ports(scenario, [role])
    if is_open_to_anyone(scenario, network) and role.endswith(("mission", "agent")):
        print(f"latus: {OPEN_TO_ANYONE}", file=sys.stderr)
    return scenario


def main(kind: str) -> NoReturn:
    """Runs a node of this kind, such as planner or link, with the options in `sys.argv`."""
    parser = argparse.ArgumentParser(
        f"ros2 run latus_ros {kind}",
        epilog="After --ros-args it takes remappings, `-p scenario:=FILE`, and any scenario key as a "
        "parameter, such as `-p lows.count:=2`.",
    )
    add_network_options(parser)
    is_on_an_aircraft = kind in ("link", "agent")
    if is_on_an_aircraft:
        parser.add_argument("--aircraft", default=uav_name(0), metavar="uavN", help="whose it is (uav0)")
    first_of_ros = sys.argv.index("--ros-args") if "--ros-args" in sys.argv else len(sys.argv)
    arguments = parser.parse_args(sys.argv[1:first_of_ros])
    role = "vehicles0" if kind == "vehicles" else kind
    if is_on_an_aircraft:
        if not re.fullmatch(r"uav\d+", arguments.aircraft):
            parser.error(f"--aircraft: expected a name such as uav2, got {arguments.aircraft!r}")
        role = f"{arguments.aircraft}/{kind}"
    if arguments.interface:
        os.environ[INTERFACE_VARIABLE] = arguments.interface
    options = HostOptions("", [role], network=arguments.network, ros_arguments=sys.argv[first_of_ros:])
    host.run(options, partial(_prepare, arguments.network))
