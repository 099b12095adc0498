"""Everything that is needed to start a flight or a replay, checked and written down."""

import atexit
import math
import os
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from latus_ros.bags.folder import claim_folder
from latus_ros.bags.trust import NOT_RUN
from latus_ros.deploy import graph, preflight
from latus_ros.deploy.discovery import node_environment
from latus_ros.install.interfaces import ensure_messages
from latus_ros.protocol import topics
from latus_ros.protocol.discovery_range import ZENOH_NOTE, uses_zenoh
from latus_ros.protocol.namespaces import absolute_namespace
from latus_ros.protocol.swarm_time import runs_on_simulated_time
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import dump_scenario
from latus_ros.service.direct.port_check import OPEN_TO_ANYONE, check_task_ports, is_open_to_anyone
from latus_ros.service.work.kinds import without_code
from latus_ros.traffic.workload import load_workload

_HEARTBEAT_PIPE = "heartbeats"
_SHORTEST_HANG_S = 5.0
"""A busy computer can keep a healthy process waiting for seconds."""


@dataclass(frozen=True)
class Deployment:
    """The processes of a flight or a replay, and what a supervisor needs to run them."""

    processes: list[graph.Process]
    environment: dict[str, str]
    scenario_file: Path
    use_sim_time: bool
    namespace: str
    notes: list[str] = field(default_factory=list)
    restart_command: list[str] = field(default_factory=list)
    """With --only and a node's name, it starts that node again."""
    recover_summary: graph.Process | None = None
    """Sums up the bag if the monitor cannot."""
    reach: list[str] = field(default_factory=list)
    """The options with which another of our processes finds these nodes."""
    hang_timeout_s: float = math.inf
    """A process that is safe to restart is restarted after so long a silence in flight."""

    @property
    def heartbeats(self) -> Path:
        return self.scenario_file.with_name(_HEARTBEAT_PIPE)


def _written(scenario: Scenario) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="latus-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (folder / "scenario.yaml").write_text(dump_scenario(scenario), encoding="utf-8")
    return folder / "scenario.yaml"


def _hang_timeout_s(scenario: Scenario) -> float:
    """A third of the wait for a planner, which leaves time to start one; but never less than a slow plan."""
    slow_plan_s = 3 * max(scenario.system.slot_s, scenario.planner.budget_s or 0.0)
    return max(
        scenario.flight.planner_timeout_s / 3 / max(scenario.flight.speed, 1), slow_plan_s, _SHORTEST_HANG_S
    )


def _network_notes(scenario: Scenario, network: bool) -> list[str]:
    notes = [ZENOH_NOTE] if uses_zenoh(os.environ) else []
    return [*notes, OPEN_TO_ANYONE] if is_open_to_anyone(scenario, network) else notes


def flight(
    scenario: Scenario,
    bag: Path | None,
    only: str,
    network: bool,
    as_json: bool = False,
    namespace: str = topics.NAMESPACE,
    interface: str = "",
) -> Deployment:
    """Checks that the scenario can be flown, builds the messages, and claims the bag's folder.

    `only` names the nodes or groups to start here, and is empty for all. `network` lets DDS reach other
    computers, and so does `interface`, by that one alone. `as_json` has the summary printed as JSON.
    """
    namespace = absolute_namespace(namespace)
    network = network or bool(interface)
    workload = load_workload(scenario)
    scenario = workload.scenario
    nodes = graph.swarm_nodes(workload.scenario, only)
    preflight.check_flight(scenario, nodes)
    check_task_ports(scenario, nodes)
    ensure_messages()
    environment = node_environment(network, interface)
    file = _written(scenario)
    reach = ["--network"] if network else []
    if namespace != topics.NAMESPACE:
        reach.append(f"--namespace={namespace}")
    options = [*reach, f"--heartbeats={file.with_name(_HEARTBEAT_PIPE)}"]
    recover_summary = None
    if "monitor" in nodes:
        folder = claim_folder(bag)
        form = ["--json"] if as_json else []
        options += [f"--bag={folder}", *form]
        command = [*graph.module_command("latus_ros.deploy.recover_summary"), str(folder), *form]
        recover_summary = graph.Process(("recover_summary",), command)
    return Deployment(
        processes=graph.processes(scenario, nodes, file, options, namespace),
        environment=environment,
        scenario_file=file,
        use_sim_time=runs_on_simulated_time(scenario),
        namespace=namespace,
        notes=[*workload.notes, *_network_notes(scenario, network)],
        restart_command=[
            "latus",
            "swarm",
            str(file),
            *reach,
            *([f"--interface={interface}"] if interface else []),
        ],
        recover_summary=recover_summary,
        reach=reach,
        hang_timeout_s=_hang_timeout_s(scenario),
    )


def _for_replay(scenario: Scenario) -> Scenario:
    """On modelled links, which open no port; and on the modelled CPU, unless the user named the functions."""
    scenario = scenario.updated({"service.links": "modelled"})
    functions = {kind.function for kind in scenario.service.all_kinds().values()}
    return without_code(scenario) if NOT_RUN in functions else scenario


def replay(
    scenario: Scenario,
    bag: Path | None,
    rate: float,
    start_offset_s: float,
    recorded_namespace: str = topics.NAMESPACE,
) -> Deployment:
    """The nodes that play a bag, and plan and serve its tasks again.

    Without a bag to play, they listen for `ros2 bag play --clock` until they are stopped.
    """
    scenario = _for_replay(scenario)
    preflight.check_policy(scenario)
    ensure_messages()
    inputs = topics.REPLAY_NAMESPACE if bag else recorded_namespace
    reach = [f"--namespace={topics.REPLAY_NAMESPACE}", f"--replay-inputs={inputs}"]
    options = ["--stay"]
    if bag:
        options = [f"--play={bag.absolute()}", f"--rate={rate}", f"--start-offset={start_offset_s}"]
        options.append(f"--play-namespace={recorded_namespace}")
    file = _written(scenario)
    options += [*reach, f"--heartbeats={file.with_name(_HEARTBEAT_PIPE)}"]
    nodes = graph.replay_nodes(scenario, with_player=bag is not None)
    return Deployment(
        processes=graph.processes(scenario, nodes, file, options, topics.REPLAY_NAMESPACE),
        environment=node_environment(network=False),
        scenario_file=file,
        use_sim_time=True,
        namespace=topics.REPLAY_NAMESPACE,
        notes=_network_notes(scenario, network=False),
        reach=reach,
    )
