"""The `joint` solver: search the routes, move the aircraft, and settle the frequencies there."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from latus_ros.model.evaluation import evaluate
from latus_ros.model.hops import Hops
from latus_ros.model.slot import DIRECT, Floats, Ints, Placed, Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.joint.compiled import kernel
from latus_ros.planning.joint.congestion import waits_together_s
from latus_ros.planning.joint.following import pulls_of
from latus_ros.planning.joint.frequencies import EXACT, ROUGH
from latus_ros.planning.joint.links import drop_unreachable_deadlines, reprice, update_link_times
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
_SHARING_ROUNDS = 8

AddFuturePulls = Callable[[Floats], Floats]


# A call from Python costs as much as a small kernel does, so these join several.
@kernel
def _begin(state: State) -> None:
    update_link_times(state)
    drop_unreachable_deadlines(state)
    reprice(state, ROUGH)


@kernel
def _improve(state: State, chunk: Ints, ends_round: bool, bounds: Floats, table: Floats) -> float:
    """Moves and swaps the tasks of one chunk. Returns the gain, as a share of the delay cost."""
    gain = total_cost(state)
    delay_s = 0.0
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
    fly_to(state, xy)
    update_link_times(state)
    _conclude(state, low, shares)


@kernel
def _conclude(state: State, low: Ints, shares: Floats) -> None:
    """Fills in each task's L-UAV, and the rows alpha, low_hz and high_hz."""
    reprice(state, EXACT)
    for index, task in enumerate(state.tasks):
        if task["server"] == len(state.servers) - 1:
            low[index] = task["via"]
            shares[2, index] = task["hz"]
        else:
            low[index] = task["server"]
            shares[0, index] = 1.0
            shares[1, index] = task["hz"]


def _search(state: State, budget: Budget) -> None:
    count, servers = state.link_s.shape
    # An L-UAV's energy goes furthest on small tasks, so they get the first chance to move.
    order = state.tasks["cycles"].argsort(kind="stable")
    bounds = np.empty(count + servers)
    table = np.empty((servers, min(count, _MAX_TASKS_FOR_SWAPS)))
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


def _next_positions(
    slot: Slot, state: State, pulls: Floats, add_future_pulls: AddFuturePulls | None
) -> Floats:
    xy = np.empty((len(state.servers), 2))
    if (
        wanted_positions(state, add_future_pulls(pulls) if add_future_pulls else pulls, xy)
        < slot.system.separation_m
    ):
        xy[:-1] = keep_apart(slot, xy[:-1])
    return xy


def _routed(slot: Slot, state: State, budget: Budget, hops: Hops, waits_s: Floats, relaying: float) -> Plan:
    """The search over given hop times, which the kernels cannot work out for themselves."""
    state.link_s[:, :DIRECT] = hops.uplink_s
    state.tasks["direct_s"] = hops.direct_s
    state.servers["relay_bps"][:DIRECT] = slot.tasks.bits[0] / hops.relay_s[0]
    drop_unreachable_deadlines(state)
    state.link_s[:, :DIRECT] += waits_s[:, :DIRECT]
    state.tasks["direct_s"] += waits_s[:, DIRECT]
    state.servers["relay_bps"] /= 1 + relaying
    reprice(state, ROUGH)
    _search(state, budget)
    low = np.empty(len(slot.tasks), np.int64)
    shares = np.zeros((3, len(slot.tasks)))
    _conclude(state, low, shares)
    return Plan(slot.high.xy, slot.lows.xy, low, shares[0], shares[1], shares[2])


def _solve_in_channel(
    slot: Slot, budget: Budget, allowance_j: float | None, add_future_pulls: AddFuturePulls | None
) -> Plan:
    """Solves a slot with buildings or shared bands, and returns the best plan of several rounds.

    On shared bands the waits depend on the routes, so each round plans with the mean of those before.
    """
    hops = Hops.predicted(slot)
    tried = []
    alone_s = np.column_stack([hops.uplink_s, hops.direct_s])
    waits_s = np.zeros_like(alone_s)
    relaying = 0.0
    for done in range(1, (_SHARING_ROUNDS if slot.system.channel.is_shared else 1) + 1):
        state = initial_state(slot, allowance_j)
        plan = _routed(slot, state, budget, hops, waits_s, relaying)
        worth = evaluate(slot, plan)
        cost = worth.objective
        if allowance_j is not None:
            left_j = np.maximum(slot.lows.queue_j + worth.energy_j - allowance_j, 0.0)
            cost += left_j @ left_j / 2 - slot.lows.queue_j @ worth.energy_j
        tried.append((cost, state, plan))
        waits_s += (waits_together_s(alone_s, plan.low) - waits_s) / done
        relaying += (np.count_nonzero(worth.relay_s) - relaying) / done
    _, state, plan = min(tried, key=lambda one: one[0])
    placed = Placed(slot.tasks, plan.low, plan.alpha, len(slot.tasks))
    xy = _next_positions(
        slot, state, pulls_of(slot, placed, state.servers["energy_price"][:DIRECT]), add_future_pulls
    )
    return replace(plan, high_xy=xy[DIRECT], low_xy=xy[:DIRECT])


def solve(
    slot: Slot,
    budget: Budget,
    allowance_j: float | None = None,
    add_future_pulls: AddFuturePulls | None = None,
) -> Plan:
    """Returns a plan for the slot that minimises J.

    Args:
        slot: The aircraft and tasks.
        budget: The time limit of the search.
        allowance_j: What an L-UAV may spend in a slot. If given, energy is priced by the exact drift of
            its queue, and not by the linear bound in J.
        add_future_pulls: Takes this slot's pulls on the aircraft, and returns those to fly by.
    """
    channel = slot.system.channel
    if len(slot.tasks) and (channel.is_shared or not channel.is_clear):
        return _solve_in_channel(slot, budget, allowance_j, add_future_pulls)
    state = initial_state(slot, allowance_j)
    _begin(state)
    _search(state, budget)

    pulls = np.zeros((len(state.servers), 3))
    add_pulls(state, pulls)
    xy = _next_positions(slot, state, pulls, add_future_pulls)

    low = np.empty(len(slot.tasks), np.int64)
    shares = np.zeros((3, len(slot.tasks)))
    _finish(state, xy, low, shares)
    return Plan(xy[-1], xy[:-1], low, shares[0], shares[1], shares[2])
