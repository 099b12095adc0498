"""The Python interface of latus_ros. It stays the same between releases, and every other module is internal.

To send tasks to a flying swarm: `Client`.
To run a simulation: `Scenario` or `load_scenario`, and `simulate`.
To plan one slot: `slot_from_json`, `solve`, `evaluate` and `plan_to_json`.
To write a policy: subclass `Policy`. Its `place` gets a `Request` and a `Swarm` and returns a `Placement`;
its `plan` gets a `Slot` and a `Budget` and returns a `Plan`.
To write a radio model: subclass `ChannelModel`.

Units are SI and stand in the names. Bad input raises `InputError`. Only `Client` may need ROS.
"""

import logging
import os
from pathlib import Path
from typing import Any

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.base.errors import InputError
from latus_ros.model.evaluation import Evaluation, evaluate
from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.propagation import ChannelModel
from latus_ros.model.slot import DIRECT, Plan, Slot
from latus_ros.nodes.client import Client
from latus_ros.planning import registry
from latus_ros.planning.budget import Budget
from latus_ros.planning.fallback import plan_or_fall_back
from latus_ros.planning.policy import Policy
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.slot_json import plan_to_json, slot_from_json
from latus_ros.scenario.yaml_file import load_scenario
from latus_ros.traffic.workload import load_workload

__all__ = [
    "DIRECT",
    "Budget",
    "ChannelModel",
    "Client",
    "Evaluation",
    "InputError",
    "Placement",
    "Plan",
    "Policy",
    "Request",
    "Scenario",
    "Slot",
    "Swarm",
    "evaluate",
    "load_scenario",
    "plan_to_json",
    "simulate",
    "slot_from_json",
    "solve",
    "tasks",
]


def solve(slot: Slot, solver: str = "joint", budget: Budget | None = None) -> Plan:
    """Plans one slot.

    Args:
        slot: The aircraft and the tasks, as `slot_from_json` reads them.
        solver: "joint", or "bcd" for the paper's block coordinate descent.
        budget: The time that the solver may take. By default there is no limit.

    Returns:
        A plan that keeps every hard limit. If the solver fails it is a simple one, and its `note` says why.
    """
    return plan_or_fall_back(registry.solver(solver), slot, budget or Budget())


def simulate(scenario: Scenario) -> dict[str, Any]:
    """Runs the scenario without ROS or flight dynamics, as fast as it computes.

    Returns:
        The figures that `latus simulate --json` prints, such as "mean_delay_s".
        docs/reference/outputs.md defines them.
    """
    workload = load_workload(scenario)
    workload.log_notes()
    return SimulatedRun(workload).run()


def tasks(source: Scenario | str | os.PathLike[str], namespace: str | None = None) -> list[dict[str, Any]]:
    """Returns a row for each task of a run, as `latus tasks` writes them, ready for `pandas.DataFrame`.

    Args:
        source: A scenario to simulate, or the path of a bag.
        namespace: The swarm to read, if the bag holds several.
    """
    # Imported here, since most callers never need the libraries that read bags.
    from latus_ros.analysis.task_table import recorded_tasks, simulated_tasks
    from latus_ros.bags.recording import Recording

    rows: list[dict[str, Any]] = []
    if isinstance(source, Scenario):
        workload = load_workload(source)
        workload.log_notes()
        simulated_tasks(workload, rows.append)
    else:
        recording = Recording(Path(source), namespace)
        recorded_tasks(recording, rows.append)
        for note in recording.notes:
            logging.getLogger("latus_ros").warning("%s", note)
    return rows
