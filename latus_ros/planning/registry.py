"""Finds policies and solvers by name, importing only the one that is asked for."""

from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points

from latus_ros.base.errors import InputError, suggestion
from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.policy import Policy

ENTRY_POINT_GROUP = "latus_ros.policies"
BUILT_IN = {
    "joint": "latus_ros.planning.joint.policy:Joint",
    "latus": "latus_ros.planning.published.latus:Latus",
    "ft-latus": "latus_ros.planning.published.ft_latus:FtLatus",
    "hura": "latus_ros.planning.published.hura:Hura",
    "utdc": "latus_ros.planning.published.utdc:Utdc",
    "huec": "latus_ros.planning.published.huec:Huec",
    "direct": "latus_ros.planning.simple:Direct",
    "low-only": "latus_ros.planning.simple:LowOnly",
}
SOLVERS = {"joint": "latus_ros.planning.joint.solver:solve", "bcd": "latus_ros.planning.published.bcd:solve"}

Solver = Callable[[Slot, Budget], Plan]


def _target(name: str) -> str:
    """Installed packages are searched only when needed, since that takes a node's start-up time."""
    if name.lower() in BUILT_IN:
        return BUILT_IN[name.lower()]
    known = {point.name.lower(): point.value for point in entry_points(group=ENTRY_POINT_GROUP)} | BUILT_IN
    if name.lower() not in known:
        raise InputError(f"planner.policy: no policy is named {name!r}; {suggestion(name, known)}")
    return known[name.lower()]


def policy_class(name: str) -> type[Policy]:
    target = _target(name)
    try:
        found = EntryPoint(name, target, ENTRY_POINT_GROUP).load()
    except Exception as error:
        raise InputError(f"planner.policy: {name!r} ({target}) does not import: {error!r}") from error
    if not (isinstance(found, type) and issubclass(found, Policy)):
        raise InputError(f"planner.policy: {name!r} ({target}) is not a subclass of latus_ros.api.Policy")
    if found.plan is Policy.plan and found.place is Policy.place:
        raise InputError(f"planner.policy: {name!r} ({target}) has neither a method plan nor a method place")
    return found


def plans_only(name: str) -> bool:
    """Known of the published policies without importing their solvers."""
    return ".published." in BUILT_IN.get(name.lower(), "")


def solver(name: str) -> Solver:
    if name not in SOLVERS:
        raise InputError(f"no solver is named {name!r}; {suggestion(name, SOLVERS)}")
    found: Solver = EntryPoint(name, SOLVERS[name], "").load()
    return found
