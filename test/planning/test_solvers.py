import json
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from latus_ros import api
from latus_ros.model.limits import pair_distances, violation
from latus_ros.planning.fallback import plan_or_fall_back
from latus_ros.planning.registry import BUILT_IN, policy_class
from latus_ros.studies.optimum import exact_optimum
from latus_ros.studies.random_slots import held_still, random_slot


def objective(slot, solver="joint"):
    return api.evaluate(slot, api.solve(slot, solver)).objective


def with_lows(slot, **columns):
    shaped = {
        name: np.broadcast_to(np.array(v, float), getattr(slot.lows, name).shape)
        for name, v in columns.items()
    }
    return replace(slot, lows=replace(slot.lows, **{name: v.copy() for name, v in shaped.items()}))


def assert_near_optimal(gaps):
    assert min(gaps) > -1e-6
    assert np.mean(gaps) <= 1e-3
    assert max(gaps) <= 1e-2


def test_joint_and_the_enumeration_reach_the_given_optima(shared):
    cases = [json.loads(line) for line in (shared / "slots" / "optima.jsonl").read_text().splitlines()]
    slots = [api.slot_from_json(case["slot"]) for case in cases]
    optima = [case["optimum"] for case in cases]
    assert_near_optimal([objective(slot) / optimum - 1 for slot, optimum in zip(slots, optima, strict=True)])
    assert [exact_optimum(slot) for slot in slots] == pytest.approx(optima, rel=1e-6)


def test_joint_is_near_the_optimum_on_unseen_slots():
    slots = [held_still(random_slot(seed, 6 + seed % 3)) for seed in range(5000, 5040)]
    assert_near_optimal([objective(slot) / exact_optimum(slot) - 1 for slot in slots])


@pytest.mark.parametrize(
    "changes", [{}, {"system.late_weight": 0}, {"traffic.bits": (1e5, 1e6)}, {"system.direct_hz": 0}]
)
def test_joint_is_never_worse_than_bcd(changes):
    for seed in range(8):
        slot = random_slot(seed, 10 + 10 * (seed % 4), scenario=api.Scenario().updated(changes))
        assert objective(slot) <= objective(slot, "bcd") * 1.001


@pytest.mark.parametrize("seed", range(4))
def test_closed_form_frequencies_match_cvxpy(seed):
    slot = random_slot(seed, 20, scenario=api.Scenario().updated({"traffic.bits": (5e5, 3e6)}))
    plan = api.solve(slot)
    worth = api.evaluate(slot, plan)
    tasks = slot.tasks
    lows = slot.lows
    system = slot.system
    host = np.where(plan.alpha == 1, plan.low, len(lows))
    ghz = cp.Variable(len(tasks))
    delay_s = worth.uplink_s + worth.relay_s + cp.multiply(tasks.cycles / 1e9, cp.inv_pos(ghz))
    late_s = worth.reachable.astype(float) @ cp.pos(delay_s - tasks.deadline_s)
    energy = (np.append(lows.queue_j * lows.kappa, 0)[host] * tasks.cycles * 1e18) @ cp.square(ghz)
    capacity = (host == np.arange(len(lows) + 1)[:, None]) @ ghz <= np.append(
        lows.cpu_hz, slot.high.cpu_hz
    ) / 1e9
    best = cp.Problem(
        cp.Minimize(system.k * (cp.sum(delay_s) + system.late_weight * late_s) + energy), [capacity]
    )
    fixed = lows.queue_j @ (worth.transmit_j + worth.flight_j)
    assert worth.objective == pytest.approx(best.solve(cp.CLARABEL) + fixed, rel=1e-4)


def hard_slots(seed):
    rng = np.random.default_rng(seed)
    slot = random_slot(seed, 8)
    one_point = replace(slot, tasks=replace(slot.tasks, xy=np.full((8, 2), 500.0)))
    scales = {
        "cpu_hz": 1e10,
        "kappa": 1e-27,
        "mass_kg": 4,
        "max_speed_mps": 10,
        "power_w": 1,
        "altitude_m": 50,
    }
    return {
        "no tasks": random_slot(seed, 0),
        "one L-UAV": random_slot(seed, 8, 1),
        "no L-UAV": random_slot(seed, 8, 0),
        "unlike aircraft": with_lows(slot, **{n: s * 10 ** rng.uniform(-1, 1, 4) for n, s in scales.items()}),
        "all at one point": with_lows(
            one_point, xy=500 + 6 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]), queue_j=0
        ),
        "all on top of each other": with_lows(one_point, xy=500),
        "huge queues": with_lows(slot, queue_j=10 ** rng.uniform(6, 12, 4)),
        "impossible deadlines": replace(slot, tasks=replace(slot.tasks, deadline_s=np.full(8, 1e-6))),
        "no direct link": replace(slot, system=slot.system.model_copy(update={"direct_hz": 0.0})),
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("case", hard_slots(0))
def test_plans_are_always_valid(name, case):
    for seed in range(20 if name == "joint" else 2):
        slot = hard_slots(seed)[case]
        plan = policy_class(name)(api.Scenario()).plan(slot, api.Budget())
        assert violation(slot, plan) == ""
        assert np.isfinite(api.evaluate(slot, plan).objective)


@pytest.mark.parametrize("solver", ["joint", "bcd"])
def test_aircraft_that_start_too_close_part_at_full_speed(solver):
    slot = with_lows(random_slot(0, 5, 2), xy=[[300, 300], [301, 300]], max_speed_mps=5, queue_j=100)
    assert pair_distances(api.solve(slot, solver).low_xy).min() == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("solver", ["joint", "bcd"])
def test_spent_budget_still_gives_a_valid_plan_that_can_be_repeated(solver):
    slot = random_slot(1, 30)
    spent = api.Budget(0.0)
    plan = api.solve(slot, solver, spent)
    assert (spent.cut_short, plan.note) == (True, "")
    assert api.evaluate(slot, plan).objective > objective(slot, solver)
    again = api.solve(slot, solver, api.Budget.repeat(spent.checkpoints, spent.cut_short))
    assert api.plan_to_json(slot, again) == api.plan_to_json(slot, plan)


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda slot, _: replace(api.solve(slot), high_xy=np.zeros(2)), "speed"),
    ],
)
def test_failing_solver_falls_back_and_says_so(solver, words):
    slot = random_slot(0, 10)
    plan = plan_or_fall_back(solver, slot, api.Budget())
    assert violation(slot, plan) == ""
    assert plan.note.startswith("fell back")
    assert words in plan.note
