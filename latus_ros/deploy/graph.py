"""Turns a scenario into the processes of a swarm. `latus swarm` and the launch files start this list."""

import math
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from latus_ros.base.errors import InputError, suggestion
from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.protocol.discovery_range import asks_for_security
from latus_ros.protocol.exit_status import CANNOT_RUN, FELL_SHORT
from latus_ros.scenario.fleet import fleet, vehicle_nodes
from latus_ros.scenario.keys import Scenario

_OWN_PROCESSES_UP_TO = 6
"""Aircraft. Beyond that they share, since DDS finds only about 32 processes on loopback."""
_SHARED_PROCESSES = 3
SHARED_LINKS_ENCLAVE = "links"
"""The SROS2 enclave of links that share a radio, and so a process. Any other node has its own."""
_ENCLAVE_VARIABLE = "ROS_SECURITY_ENCLAVE_OVERRIDE"
_SAFE_TO_RESTART = ("mission", "planner", "agent", "vehicles")
"""Not a link, which commands an aircraft, nor the world or the monitor, which would lose what they hold."""


def _kind(node: str) -> str:
    return node.rpartition("/")[2].rstrip("0123456789")


@dataclass(frozen=True)
class Process:
    """One process of a deployment: the nodes that it runs, and its command line."""

    nodes: tuple[str, ...]
    argv: list[str]

    @property
    def name(self) -> str:
        return ",".join(self.nodes)

    @property
    def is_safe_to_restart(self) -> bool:
        return all(_kind(node) in _SAFE_TO_RESTART for node in self.nodes)

    def ends_the_run(self, status: int) -> bool:
        """Whether its exit with this status stops the others. A monitor's crash does not."""
        concluded = "monitor" in self.nodes and status in (0, FELL_SHORT)
        return (
            concluded
            or status == CANNOT_RUN
            or (status != 0 and bool({"world", "radios", "player"} & set(self.nodes)))
        )


def _aircraft_nodes(scenario: Scenario, part: str) -> list[str]:
    return [f"{uav_name(uav)}/{part}" for uav in range(scenario.lows.count + 1)]


def swarm_nodes(scenario: Scenario, only: str = "") -> list[str]:
    """The names of a flight's nodes, or of those that `only` lists by node or group, with commas."""
    links = _aircraft_nodes(scenario, "link")
    agents = _aircraft_nodes(scenario, "agent")
    world = [] if scenario.flight.is_real else ["world"]
    vehicles = vehicle_nodes(scenario)
    radios = ["radios"] if scenario.service.links == "emulated" else []
    everything = ["planner", *world, *radios, "monitor", "mission", *vehicles, *links, *agents]
    groups = {name: [name] for name in everything} | {"vehicles": vehicles, "ground": ["monitor", *vehicles]}
    groups |= {uav_name(uav): list(pair) for uav, pair in enumerate(zip(links, agents, strict=True))}
    groups[uav_name(HIGH)] += ["mission", "planner"]
    names = re.findall(r"[^,\s]+", only)
    for name in set(names) - groups.keys():
        raise InputError(f"only: no node or group is named {name!r}; {suggestion(name, groups)}")
    return [node for node in everything if not names or any(node in groups[name] for name in names)]


def replay_nodes(scenario: Scenario, with_player: bool) -> list[str]:
    """The names of a replay's nodes. There is no link among them, so a replay reaches no aircraft."""
    nodes = ["planner", "monitor", "mission", *_aircraft_nodes(scenario, "agent")]
    return [*nodes, "player"] if with_player else nodes


def _sharing_a_port(scenario: Scenario, links: list[str]) -> list[tuple[str, ...]]:
    """The groups of links that have one URL, since only one process can open a port or a radio."""
    by_url: dict[str, list[str]] = {}
    for aircraft in fleet(scenario):
        if aircraft.url and f"{aircraft.name}/link" in links:
            by_url.setdefault(aircraft.url, []).append(f"{aircraft.name}/link")
    return [tuple(group) for group in by_url.values() if len(group) > 1]


def _by_process(scenario: Scenario, nodes: list[str]) -> list[tuple[str, ...]]:
    groups = _sharing_a_port(scenario, nodes) if scenario.flight.is_real else []
    kinds: dict[str, list[str]] = {}
    for node in nodes:
        if not any(node in group for group in groups):
            kinds.setdefault(_kind(node), []).append(node)
    for kind, alike in kinds.items():
        count = len(alike) if len(alike) <= _OWN_PROCESSES_UP_TO else _SHARED_PROCESSES
        if kind == "link" and "world" in nodes:
            # Each process costs 90 MB, and no simulated aircraft is the safer for one of its own.
            count = math.ceil(count / _OWN_PROCESSES_UP_TO)
        if asks_for_security(os.environ):
            # A process has one enclave.
            count = len(alike)
        groups += [tuple(alike[first::count]) for first in range(count)]
    return groups


def module_command(module: str) -> list[str]:
    """The command that runs one of our modules as a program, with SIGINT and SIGTERM blocked."""
    # With -m alone Python would import from the current folder, which may be a checkout without messages.
    start = f"import runpy, sys; sys.path.remove(''); runpy.run_module('{module}', run_name='__main__')"
    # Blocked until the module has its handlers, so that an early Ctrl-C cannot break an import.
    return ["env", "--block-signal=INT,TERM", sys.executable, "-c", start]


def in_enclave(command: list[str], namespace: str, nodes: tuple[str, ...]) -> list[str]:
    """The command, run in these nodes' enclave if SROS2 is switched on and the user has chosen none."""
    if not asks_for_security(os.environ) or os.environ.get(_ENCLAVE_VARIABLE):
        return command
    name = nodes[0] if len(nodes) == 1 else SHARED_LINKS_ENCLAVE
    return ["env", f"{_ENCLAVE_VARIABLE}={namespace}/{name}", *command]


def processes(
    scenario: Scenario, nodes: list[str], scenario_file: Path, options: list[str], namespace: str
) -> list[Process]:
    """Shares the nodes out among processes, each of which is given `options`."""
    command = [*module_command("latus_ros.nodes.host"), str(scenario_file)]
    options = [*options, f"--parent={os.getpid()}"]
    if "monitor" in nodes:
        options.append("--quiet")
    return [
        Process(group, in_enclave([*command, *group, *options], namespace, group))
        for group in _by_process(scenario, nodes)
    ]
