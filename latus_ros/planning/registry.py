"""Finds policies and solvers by name, importing only the one that is asked for."""

from collections.abc import Callable
from importlib.metadata import EntryPoint
from typing import Any

from latus_ros.base.errors import InputError, suggestion
from latus_ros.base.plugins import plug_in
from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.policy import Policy, places_on_arrival
from latus_ros.scenario.keys import Scenario

ENTRY_POINT_GROUP = "latus_ros.policies"
BUILT_IN = {
    "joint": "latus_ros.planning.joint.policy:Joint",
    "joint-v1": "latus_ros.planning.joint.policy:JointV1",
    "latus": "latus_ros.planning.published.latus:Latus",
    "ft-latus": "latus_ros.planning.published.ft_latus:FtLatus",
    "hura": "latus_ros.planning.published.hura:Hura",
    "utdc": "latus_ros.planning.published.utdc:Utdc",
    "huec": "latus_ros.planning.published.huec:Huec",
    "direct": "latus_ros.planning.simple:Direct",
    "low-only": "latus_ros.planning.simple:LowOnly",
    "earliest-finish": "latus_ros.planning.simple:EarliestFinish",
    "k-means": "latus_ros.planning.k_means:KMeans",
}
SAME_HARDWARE = ("joint", "joint-v1", "latus", "ft-latus", "direct", "low-only", "earliest-finish", "k-means")
"""Built-in policies that run in the scenario as it is written."""
_JOINT_VERSIONS = {1: "joint-v1", 2: "joint"}
SOLVERS = {"joint": "latus_ros.planning.joint.solver:solve", "bcd": "latus_ros.planning.published.bcd:solve"}

Solver = Callable[[Slot, Budget], Plan]


def policy_class(name: str) -> type[Policy]:
    """Returns the policy with this name. Raises InputError if there is none, or it decides nothing."""
    found: type[Policy] = plug_in(name, Policy, ENTRY_POINT_GROUP, BUILT_IN, "planner.policy", "policy")
    if found.plan is Policy.plan and found.place is Policy.place:
        raise InputError(f"planner.policy: {name!r} has neither a method plan nor a method place")
    return found


def recorded_name(name: str, context: dict[str, Any] | None) -> str:
    """Today's name of the policy that made a record with this context. `joint` has had several versions."""
    if name.lower() != "joint":
        return name
    memory = dict(context or {}).get("memory")
    version = dict(memory or {}).get("version", 1)
    if version not in _JOINT_VERSIONS:
        raise InputError(
            f"the bag was made by version {version!r:.20} of joint; upgrade latus_ros to replay it"
        )
    return _JOINT_VERSIONS[version]


def named_policy_places(scenario: Scenario) -> bool:
    """Whether the scenario's policy places tasks on arrival. It imports no published policy's solver."""
    name = scenario.planner.policy
    is_published = ".published." in BUILT_IN.get(name.lower(), "")
    return not is_published and places_on_arrival(policy_class(name), scenario)


def solver(name: str) -> Solver:
    """Returns the one-slot solver with this name. Raises InputError if there is none."""
    if name not in SOLVERS:
        raise InputError(f"no solver is named {name!r}; {suggestion(name, SOLVERS)}")
    found: Solver = EntryPoint(name, SOLVERS[name], "").load()
    return found
