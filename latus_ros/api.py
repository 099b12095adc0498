"""The Python interface that stays the same between releases. Every other module is internal."""

from typing import Any

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.base.errors import InputError
from latus_ros.model.evaluation import Evaluation, evaluate
from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.propagation import ChannelModel
from latus_ros.model.slot import DIRECT, Plan, Slot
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
]


def __getattr__(name: str) -> Any:
    """`Client` needs ROS, so it is imported only when it is asked for."""
    if name != "Client":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from latus_ros.nodes.client import Client

    return Client


def solve(slot: Slot, solver: str = "joint", budget: Budget | None = None) -> Plan:
    """A valid plan for one slot, by "joint" or "bcd"."""
    return plan_or_fall_back(registry.solver(solver), slot, budget or Budget())


def simulate(scenario: Scenario) -> dict[str, Any]:
    """The figures that `latus simulate --json` prints."""
    workload = load_workload(scenario)
    workload.log_notes()
    return SimulatedRun(workload).run()
