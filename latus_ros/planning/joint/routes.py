"""Local search over which server runs each task."""

import math

from latus_ros.model.slot import Floats, Ints
from latus_ros.planning.joint.compiled import kernel
from latus_ros.planning.joint.frequencies import (
    NO_TASK,
    ROUGH,
    adopt,
    cost_floor,
    reduced_cost,
    settle,
    trial,
)
from latus_ros.planning.joint.state import State

_NO_SERVER = -1
_TRIES = 3
"""Candidates solved exactly for each task, in the order of their bounds."""
_WORTHWHILE_S = 1e-5
"""The least gain that counts, in seconds of delay."""


@kernel
def _transfer(state: State, index: int, target: int) -> None:
    task = state.tasks[index]
    source = state.servers[task["server"]]
    source["count"] -= 1
    last = state.members[task["server"], source["count"]]
    state.members[task["server"], task["seat"]] = last
    state.tasks[last]["seat"] = task["seat"]
    task["server"] = target
    task["seat"] = state.servers[target]["count"]
    state.members[target, task["seat"]] = index
    state.servers[target]["count"] += 1


@kernel
def _take_least(bounds: Floats) -> tuple[int, float]:
    """Returns the index and value of the least bound, and sets it to infinity."""
    best = 0
    for index in range(len(bounds)):
        if bounds[index] < bounds[best]:
            best = index
    bound = bounds[best]
    bounds[best] = math.inf
    return best, bound


@kernel
def move_tasks(state: State, order: Ints, bounds: Floats) -> None:
    """Moves each task to the server where the total is least."""
    servers = state.servers
    bounds = bounds[: len(state.servers)]
    worthwhile = _WORTHWHILE_S * state.constants.k
    for task in order:
        source = state.tasks[task]["server"]
        saving = reduced_cost(state, task, source) - worthwhile
        for server in range(len(servers)):
            cannot_gain = server == source or cost_floor(state, task, server) >= saving
            bounds[server] = math.inf if cannot_gain else reduced_cost(state, task, server)
        target = _NO_SERVER
        without = joined = (0.0, 0.0, 0.0)
        for attempt in range(_TRIES):
            server, bound = _take_least(bounds)
            if attempt == 0 and bound < saving:
                without = trial(state, source, task, NO_TASK, math.inf)
                saving = servers[source]["cost"] - without[0] - worthwhile
            if not bound < saving:
                break
            outcome = trial(state, server, NO_TASK, task, servers[server]["cost"] + saving)
            if outcome[0] - servers[server]["cost"] < saving:
                target = server
                joined = outcome
                saving = outcome[0] - servers[server]["cost"]
        if target != _NO_SERVER:
            _transfer(state, task, target)
            adopt(state, source, without)
            adopt(state, target, joined)


@kernel
def _tabulate(state: State, table: Floats, server: int) -> None:
    for task in range(len(state.tasks)):
        table[server, task] = reduced_cost(state, task, server)


@kernel
def _try_swap(state: State, task: int, other: int) -> bool:
    here = state.tasks[task]["server"]
    there = state.tasks[other]["server"]
    total = state.servers[here]["cost"] + state.servers[there]["cost"] - _WORTHWHILE_S * state.constants.k
    far = trial(state, there, other, task, math.inf)
    near = trial(state, here, task, other, total - far[0])
    if not near[0] + far[0] < total:
        return False
    _transfer(state, task, there)
    _transfer(state, other, here)
    adopt(state, here, near)
    adopt(state, there, far)
    return True


@kernel
def swap_tasks(state: State, order: Ints, bounds: Floats, table: Floats) -> None:
    """Exchanges pairs of tasks where that lowers the total. `table` is room for reduced costs."""
    bounds = bounds[: len(state.tasks)]
    for server in range(len(state.servers)):
        _tabulate(state, table, server)
    for task in order:
        here = state.tasks[task]["server"]
        if here == len(state.servers) - 1:
            continue  # Every pair has a task on an L-UAV, and is tried from there.
        for other in range(len(state.tasks)):
            there = state.tasks[other]["server"]
            bounds[other] = table[there, task] - table[here, task] + table[here, other] - table[there, other]
        for _ in range(_TRIES):
            other, bound = _take_least(bounds)
            if not bound < -_WORTHWHILE_S * state.constants.k:
                break
            there = state.tasks[other]["server"]
            if _try_swap(state, task, other):
                _tabulate(state, table, here)
                _tabulate(state, table, there)
                break


@kernel
def total_cost(state: State) -> float:
    """The sum of all servers' costs, which the search minimises."""
    cost = 0.0
    for server in state.servers:
        cost += server["cost"]
    return cost


@kernel
def _assign(state: State, servers: Ints) -> None:
    for task in range(len(servers)):
        source = state.tasks[task]["server"]
        if source != servers[task]:
            _transfer(state, task, servers[task])
            settle(state, source, ROUGH)
            settle(state, servers[task], ROUGH)


@kernel
def force_moves(state: State, task: int, scratch: Ints, bounds: Floats, table: Floats) -> None:
    """Moves the task where it looks worse, lets the others make room, and keeps that if the total falls.

    This finds chains of three or more changes, which matter when each server has only a task or two.
    """
    best = scratch[0]
    forced = scratch[1]
    others = scratch[2, :-1]
    for index in range(len(others)):
        others[index] = index + 1 if index >= task else index
    tried = -math.inf
    for _ in range(_TRIES):
        target = _NO_SERVER
        least = math.inf
        for server in range(len(state.servers)):
            cost = reduced_cost(state, task, server)
            if server != state.tasks[task]["server"] and tried < cost < least:
                target = server
                least = cost
        if target == _NO_SERVER:
            return
        tried = least + _WORTHWHILE_S * state.constants.k
        before = total_cost(state)
        for index in range(len(best)):
            best[index] = forced[index] = state.tasks[index]["server"]
        forced[task] = target
        _assign(state, forced)
        move_tasks(state, others, bounds)
        swap_tasks(state, others, bounds, table)
        move_tasks(state, others, bounds)
        if not total_cost(state) < before - _WORTHWHILE_S * state.constants.k:
            _assign(state, best)
