"""Everything that is needed to start a flight or a replay, checked and written down."""

import atexit
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from latus_ros.bags.folder import claim_folder
from latus_ros.deploy import graph, preflight
from latus_ros.deploy.discovery import node_environment
from latus_ros.deploy.interfaces import ensure_messages
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import dump_scenario
from latus_ros.traffic.workload import load_workload


@dataclass(frozen=True)
class Deployment:
    processes: list[graph.Process]
    environment: dict[str, str]
    scenario_file: Path
    use_sim_time: bool
    notes: list[str] = field(default_factory=list)


def _written(scenario: Scenario) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="latus-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (folder / "scenario.yaml").write_text(dump_scenario(scenario), encoding="utf-8")
    return folder / "scenario.yaml"


def flight(
    scenario: Scenario, bag: Path | None, only: str, network: bool, as_json: bool = False
) -> Deployment:
    workload = load_workload(scenario)
    scenario, nodes = workload.scenario, graph.swarm_nodes(workload.scenario, only)
    preflight.check_flight(scenario, nodes)
    ensure_messages()
    options = [f"--bag={claim_folder(bag)}", *["--json"] * as_json] if "monitor" in nodes else []
    file = _written(scenario)
    processes = graph.processes(nodes, file, options)
    return Deployment(processes, node_environment(network), file, scenario.flight.speed != 1, workload.notes)


def replay(scenario: Scenario, bag: Path | None, rate: float, start_offset_s: float) -> Deployment:
    """Without a bag to play, the nodes listen for `ros2 bag play --clock` until they are stopped."""
    preflight.check_policy(scenario)
    ensure_messages()
    options = [f"--replay-inputs={topics.NAMESPACE}", "--stay"]
    if bag:
        options = [f"--replay-inputs={topics.REPLAY_NAMESPACE}", f"--play={bag.absolute()}"]
        options += [f"--rate={rate}", f"--start-offset={start_offset_s}"]
    file = _written(scenario)
    processes = graph.processes(graph.replay_nodes(scenario, bag is not None), file, options)
    return Deployment(processes, node_environment(False), file, True)
