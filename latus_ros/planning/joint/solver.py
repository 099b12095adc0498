"""The `joint` solver: search the routes, move the aircraft, and settle the frequencies there."""

from collections.abc import Callable

import numpy as np

from latus_ros.model.slot import Floats, Ints, Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.joint.compiled import kernel
from latus_ros.planning.joint.frequencies import EXACT, ROUGH
from latus_ros.planning.joint.links import drop_unreachable_deadlines, measure, reprice
from latus_ros.planning.joint.movement import add_pulls, fly_to, wanted_positions
from latus_ros.planning.joint.routes import force_moves, move_tasks, swap_tasks, total_cost
from latus_ros.planning.joint.state import State, initial_state
from latus_ros.planning.separation import keep_apart

_CHUNK = 128
"""Tasks searched between two looks at the budget."""
_MAX_TASKS_FOR_SWAPS = 128
"""Swaps cost the square of the task count, and gain less the more tasks each server has."""
_MAX_TASKS_FOR_FORCED_MOVES = 12
_MAX_ROUNDS = 8
_SETTLED = 0.005
"""A round that gains less than this share of the delay cost is the last."""


# A call from Python costs as much as a small kernel does, so these three join several.
@kernel
def _begin(state: State) -> None:
    measure(state)
    drop_unreachable_deadlines(state)
    reprice(state, ROUGH)


@kernel
def _improve(state: State, chunk: Ints, ends_round: bool, bounds: Floats, table: Floats) -> float:
    """Returns the gain, as a share of the delay cost."""
    gain, delay_s = total_cost(state), 0.0
    move_tasks(state, chunk, bounds)
    if len(state.tasks) <= _MAX_TASKS_FOR_SWAPS:
        swap_tasks(state, chunk, bounds, table)
    gain -= total_cost(state)
    if ends_round:
        reprice(state, ROUGH)
    for index, task in enumerate(state.tasks):
        delay_s += state.link_s[index, task["server"]] + task["cycles"] / task["hz"]
    return gain / (state.constants.k * delay_s)


@kernel
def _finish(state: State, xy: Floats, low: Ints, shares: Floats) -> None:
    """Fills in each task's L-UAV, and the rows alpha, low_hz and high_hz."""
    fly_to(state, xy)
    measure(state)
    reprice(state, EXACT)
    for index, task in enumerate(state.tasks):
        if task["server"] == len(state.servers) - 1:
            low[index], shares[2, index] = task["via"], task["hz"]
        else:
            low[index], shares[0, index], shares[1, index] = task["server"], 1.0, task["hz"]


def _search(state: State, budget: Budget) -> None:
    count, servers = state.link_s.shape
    # An L-UAV's energy goes furthest on small tasks, so they get the first chance to move.
    order = state.tasks["cycles"].argsort(kind="stable")
    bounds, table = np.empty(count + servers), np.empty((servers, min(count, _MAX_TASKS_FOR_SWAPS)))
    for _ in range(_MAX_ROUNDS):
        gain = 0.0
        for start in range(0, count, _CHUNK):
            if not budget.more():
                return
            gain += _improve(state, order[start : start + _CHUNK], start + _CHUNK >= count, bounds, table)
        if gain < _SETTLED:
            break
    if count <= _MAX_TASKS_FOR_FORCED_MOVES:
        scratch = np.empty((3, count), np.int64)
        for task in range(count):
            if budget.more():
                force_moves(state, task, scratch, bounds, table)


def solve(
    slot: Slot,
    budget: Budget,
    allowance_j: float | None = None,
    foresee: Callable[[Floats], Floats] | None = None,
) -> Plan:
    """Minimises J, or with an allowance the exact drift. `foresee` adds later slots' pulls to this one's."""
    state = initial_state(slot, allowance_j)
    _begin(state)
    _search(state, budget)

    pulls, xy = np.zeros((len(state.servers), 3)), np.empty((len(state.servers), 2))
    add_pulls(state, pulls)
    if wanted_positions(state, foresee(pulls) if foresee else pulls, xy) < slot.system.separation_m:
        xy[:-1] = keep_apart(slot, xy[:-1])

    low, shares = np.empty(len(slot.tasks), np.int64), np.zeros((3, len(slot.tasks)))
    _finish(state, xy, low, shares)
    return Plan(xy[-1], xy[:-1], low, shares[0], shares[1], shares[2])
