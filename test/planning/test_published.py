"""The quality of the paper's own steps, against searches that share no code with them, and its baselines."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from latus_ros import api
from latus_ros.model import channel
from latus_ros.planning.fallback import plain_plan
from latus_ros.planning.published import allocation, trajectory
from latus_ros.planning.published.huec import Huec
from latus_ros.planning.published.hura import Hura
from latus_ros.planning.published.matching import match
from latus_ros.planning.published.prices import drift_plus_penalty
from latus_ros.studies.random_slots import random_slot


def matching_costs(slot, matchings):
    """Equation (25) for each task, with every processor split evenly."""
    tasks = slot.tasks
    lows = slot.lows
    uplink_s = (tasks.bits[:, None] / channel.every_uplink(slot).rate_bps)[np.arange(len(tasks)), matchings]
    hz = lows.cpu_hz[matchings] / (matchings[:, :, None] == matchings[:, None, :]).sum(axis=2)
    joules = lows.kappa[matchings] * tasks.cycles * hz**2
    return slot.system.k * (uplink_s + tasks.cycles / hz) + lows.queue_j[matchings] * joules


def test_algorithm_1_ends_where_no_vehicle_gains_by_switching():
    for seed in range(20):
        slot = random_slot(seed, 25)
        found = match(slot, drift_plus_penalty(slot))
        own = matching_costs(slot, found[None])[0]
        for task in range(25):
            switched = np.tile(found, (4, 1))
            switched[:, task] = range(4)
            assert own[task] <= matching_costs(slot, switched)[:, task].min() * (1 + 1e-9)


def test_algorithm_1_is_near_the_best_matching_and_beats_the_nearest():
    every = np.array(list(itertools.product(range(4), repeat=6)))
    gaps = []
    gaps_of_nearest = []
    for seed in range(100):
        slot = random_slot(seed, 6)
        found = [match(slot, drift_plus_penalty(slot)), channel.every_uplink(slot).distance_m2.argmin(axis=1)]
        costs = matching_costs(slot, np.array(found)).sum(axis=1)
        gap, gap_of_nearest = costs / matching_costs(slot, every).sum(axis=1).min() - 1
        gaps.append(gap)
        gaps_of_nearest.append(gap_of_nearest)
    print(f"Algorithm 1 above the best matching: mean {np.mean(gaps):.1%}, worst {max(gaps):.1%}")
    assert min(gaps) > -1e-9
    assert np.mean(gaps) < 0.05 < np.mean(gaps_of_nearest)


@pytest.mark.parametrize("reach_m", [5, 50])
@pytest.mark.parametrize("seed", range(3))
def test_p4_finds_the_best_place_on_a_grid(seed, reach_m):
    """Within one slot's reach, and ten. Over hundreds of metres the cost has several valleys."""
    slot = random_slot(seed, 8, scenario=api.Scenario().updated({"traffic.bits": (5e5, 3e6)}))
    slot = replace(slot, high=replace(slot.high, max_speed_mps=reach_m / slot.system.slot_s))
    prices = drift_plus_penalty(slot)
    zeros = np.zeros(8)
    start = api.Plan(slot.high.xy, slot.lows.xy, match(slot, prices), zeros, zeros, zeros)
    plan = start = allocation.even_frequencies(slot, start)
    for _ in range(10):
        plan = trajectory.move_high(slot, plan, prices)

    def objective(high_xy):
        return api.evaluate(slot, replace(start, high_xy=high_xy)).objective

    steps = np.outer(np.linspace(0, reach_m, 9)[1:], np.exp(2j * np.pi * np.arange(24) / 24)).ravel()
    on_grid = min(objective(slot.high.xy + np.array([step.real, step.imag])) for step in steps)
    still = objective(slot.high.xy)
    assert still - objective(plan.high_xy) >= 0.99 * (still - on_grid) > 0


@pytest.mark.parametrize("changes", [{"system.k": 5e4}, {"system.k": 5e7}, {"system.late_weight": 1e4}])
def test_hura_keeps_its_cap_whatever_time_is_worth(changes):
    world = Hura.world(api.Scenario().updated(changes))
    for seed in range(2):
        slot = random_slot(seed, 25, scenario=world)
        spent_j = api.evaluate(slot, Hura(world).plan(slot, api.Budget())).energy_j
        assert spent_j.max() == pytest.approx(4.25, abs=0.01)


def test_huec_prices_a_late_second_as_j_does():
    slot = random_slot(0, 25)
    huec = Huec(api.Scenario())
    # On so slow a clock every task is late, and nothing but its delay changes.
    slow = replace(plain_plan(slot), high_hz=np.full(25, 1e7))
    before = api.evaluate(slot, slow)
    assert 0 < before.reachable.sum() < 25
    for task in range(25):
        after = api.evaluate(slot, replace(slow, high_hz=np.where(np.arange(25) == task, 5e6, 1e7)))
        in_j = (after.objective - before.objective) / (after.delay_s - before.delay_s).sum()
        assert huec.prices(slot).late[task] == pytest.approx(in_j)


def test_huecs_seeded_figures():
    changes = {"planner.policy": "huec", "run.timing": "paper", "run.slots": 8, "run.seed": 3}
    assert api.simulate(api.Scenario().updated(changes))["mean_delay_s"] == pytest.approx(
        0.432663216, rel=1e-6
    )
