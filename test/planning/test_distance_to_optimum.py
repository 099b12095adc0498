"""How far the solvers end from the best plan, where deadlines bind and aircraft move.

The reference tries every whole-task route at its best frequencies, then moves the aircraft and
refits the frequencies of the best few, and of `joint`'s, with SLSQP.
It shares only the model with the solvers.
"""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy import optimize

from latus_ros import api
from latus_ros.model import channel
from latus_ros.model.evaluation import reachable
from latus_ros.model.limits import violation
from latus_ros.planning.separation import within_reach
from latus_ros.studies.random_slots import random_slot

TASKS = 4
LOWS = 2
POLISHED = 3
GRID_HZ = np.geomspace(5e8, 1e10, 400)


def every_route(slot):
    """Each task's L-UAV, alpha and frequency, and the whole cost: a row for each way to route them all."""
    system = slot.system
    tasks = slot.tasks
    lows = slot.lows
    ways = [(api.DIRECT, 0), *itertools.product(range(LOWS), (0, 1))]
    low, alpha = np.array(list(itertools.product(ways, repeat=TASKS))).transpose(2, 0, 1)
    first_bps = np.column_stack(
        [channel.every_uplink(slot).rate_bps, channel.direct(slot, slot.high.xy).rate_bps]
    )
    relay_s = (low >= 0) * (1 - alpha) * tasks.bits / channel.relay(slot, lows.xy, slot.high.xy).rate_bps[low]
    hops_s = tasks.bits / first_bps[np.arange(TASKS), low] + relay_s
    late_weight = system.late_weight * reachable(slot)

    def cost(hz):
        delay_s = hops_s + tasks.cycles / hz
        joules = alpha * lows.kappa[low] * tasks.cycles * hz**2 + lows.power_w[low] * relay_s
        late_s = np.maximum(delay_s - tasks.deadline_s, 0)
        return system.k * (delay_s + late_weight * late_s) + lows.queue_j[low] * joules

    host = np.where(alpha, low, LOWS)
    together = host[:, :, None] == host[:, None]
    capacity_hz = np.append(lows.cpu_hz, slot.high.cpu_hz)[host]
    costs = cost(GRID_HZ[:, None, None])
    cheap = np.full(low.shape, -16.0)
    dear = np.full(low.shape, -4.0)
    for _ in range(14):
        middle = (cheap + dear) / 2
        hz = GRID_HZ[(costs + 10**middle * GRID_HZ[:, None, None]).argmin(axis=0)]
        over = (together * hz[:, None]).sum(axis=2) > capacity_hz
        cheap = np.where(over, middle, cheap)
        dear = np.where(over, dear, middle)
    hz = GRID_HZ[(costs + 10**dear * GRID_HZ[:, None, None]).argmin(axis=0)]
    return low, alpha.astype(float), hz, cost(hz).sum(axis=1)


def polished(slot, low, alpha, start_hz):
    """The unknowns are steps as shares of the reach, frequencies as shares of the start, and lateness."""
    system = slot.system
    reach_m = slot.high.max_speed_mps * slot.system.slot_s
    host = np.where(alpha, low, LOWS)
    capacity_hz = np.append(slot.lows.cpu_hz, slot.high.cpu_hz)
    late_price = system.k * system.late_weight * reachable(slot)

    def plan(steps, hz):
        xy = np.vstack([slot.lows.xy, slot.high.xy]) + reach_m * steps
        return api.Plan(xy[-1], xy[:-1], low, alpha, alpha * hz, (1 - alpha) * hz)

    def unpack(x):
        return x[2 * TASKS :].reshape(-1, 2), x[:TASKS] * start_hz, x[TASKS : 2 * TASKS]

    @cache
    def worth_at(x):
        return api.evaluate(slot, plan(*unpack(np.array(x))[:2]))

    def objective(x):
        worth = worth_at(tuple(x))
        late_s = unpack(x)[2]
        return system.k * worth.delay_s.sum() + late_price @ late_s + slot.lows.queue_j @ worth.energy_j

    def slack(x):
        steps, hz, late_s = unpack(x)
        spare_s = slot.tasks.deadline_s + late_s - worth_at(tuple(x)).delay_s
        return np.r_[spare_s, 1 - np.bincount(host, hz, LOWS + 1) / capacity_hz, 1 - (steps**2).sum(axis=1)]

    start = np.r_[np.ones(TASKS), np.full(TASKS, 0.1), np.zeros(2 * LOWS + 2)]
    bounds = [(0.05, 20)] * TASKS + [(0, 10)] * TASKS + [(-1, 1)] * (2 * LOWS + 2)
    constraints = {"type": "ineq", "fun": slack}
    found = optimize.minimize(objective, start, bounds=bounds, constraints=constraints, tol=1e-8)
    steps, hz, _ = unpack(found.x)
    best = plan(
        within_reach(steps, 1.0), hz / np.maximum(np.bincount(host, hz, LOWS + 1) / capacity_hz, 1)[host]
    )
    assert violation(slot, best) == ""
    return api.evaluate(slot, best).objective


@pytest.mark.slow
def test_solvers_against_a_search_with_deadlines_and_movement():
    # A slow H-UAV and middling tasks, so that most deadlines are reachable but not all at once.
    tasks = {"bits": (1e6, 2e6), "cycles_per_bit": (50, 100), "deadline_s": (0.06, 0.12)}
    scenario = api.Scenario().updated({"traffic": tasks, "high.cpu_hz": 1e10})
    gaps = {"joint": [], "bcd": []}
    late = 0
    for seed in range(20):
        slot = random_slot(seed, TASKS, LOWS, scenario)
        low, alpha, hz, costs = every_route(slot)
        ours = api.solve(slot)
        as_ours = np.flatnonzero(((low == ours.low) & (alpha == ours.alpha)).all(axis=1))
        rows = {*costs.argsort()[:POLISHED], *as_ours}
        best = min(polished(slot, low[row], alpha[row], hz[row]) for row in rows)
        for solver, so_far in gaps.items():
            worth = api.evaluate(slot, api.solve(slot, solver))
            so_far.append(worth.objective / best - 1)
            if solver == "joint":
                late += (worth.delay_s > slot.tasks.deadline_s - 1e-6)[worth.reachable].any()
    for solver, found in gaps.items():
        print(f"{solver}: least {min(found):+.3%}, mean {np.mean(found):+.3%}, worst {max(found):+.3%}")
    print(f"a deadline binds in {late} slots")
    assert late >= 5
    assert min(gaps["joint"]) > -1e-3, "the reference is no reference"
    assert np.mean(gaps["joint"]) < 0.005
    assert max(gaps["joint"]) < 0.03
    assert np.mean(gaps["joint"]) < np.mean(gaps["bcd"])
