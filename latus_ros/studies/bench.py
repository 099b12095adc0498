"""Measures `joint`: its speed and quality against `bcd` and the optimum, and its growth with size."""

import resource
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from latus_ros.model.evaluation import evaluate
from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.registry import policy_class, solver
from latus_ros.scenario.keys import Scenario
from latus_ros.studies.optimum import exact_optimum
from latus_ros.studies.random_slots import held_still, random_slot
from latus_ros.studies.router_growth import large_simulation, placing_growth

SIZES = ((40, 4), (400, 40), (4000, 100))
_SLOTS = 100


def _timed(plan: Callable[[Slot, Budget], Plan], slots: list[Slot]) -> tuple[list[float], list[Plan]]:
    """Returns each slot's planning time in ms, and its plan. A first, untimed plan leaves compiling out."""
    plan(slots[0], Budget())
    times_ms = []
    plans = []
    for slot in slots:
        started = time.perf_counter()
        plans.append(plan(slot, Budget()))
        times_ms.append(1e3 * (time.perf_counter() - started))
    return times_ms, plans


def growth() -> list[dict[str, float]]:
    """Times the slot solver at each size, with no time limit. Memory is this process's peak so far."""
    rows: list[dict[str, float]] = []
    for tasks, lows in SIZES:
        policy = policy_class("joint")(Scenario())
        times_ms, _ = _timed(policy.plan, [random_slot(seed, tasks, lows) for seed in range(_SLOTS)])
        p50, p99 = np.percentile(times_ms, [50, 99]).tolist()
        rows.append(
            {
                "tasks": tasks,
                "lows": lows,
                "p50_ms": p50,
                "p99_ms": p99,
                "p99_of_slot": p99 / 1e3 / Scenario().system.slot_s,
                "times_smallest": p50 / (rows[0]["p50_ms"] if rows else p50),
                "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
            }
        )
    return rows


def speed() -> dict[str, float]:
    """Times `joint` against `bcd`. They take turns, so that other load on the computer slows both."""
    times_ms: dict[str, list[float]] = {"joint": [], "bcd": []}
    for first in range(0, 2 * _SLOTS, 10):
        slots = [random_slot(seed, *SIZES[0]) for seed in range(first, first + 10)]
        for name, so_far in times_ms.items():
            so_far += _timed(solver(name), slots)[0]
    joint_ms, bcd_ms = (float(np.mean(so_far)) for so_far in times_ms.values())
    return {"joint_ms": joint_ms, "bcd_ms": bcd_ms, "times_faster": bcd_ms / joint_ms}


def _objective(name: str, slot: Slot) -> float:
    return evaluate(slot, solver(name)(slot, Budget())).objective


def quality() -> dict[str, dict[str, float]]:
    """Returns the mean and worst ratio of `joint`'s objective J to the optimum's and to `bcd`'s."""
    still = [held_still(random_slot(seed, 6 + seed % 3)) for seed in range(2 * _SLOTS)]
    ratios = {"optimum": [_objective("joint", slot) / exact_optimum(slot) for slot in still]}
    for name, late_weight in (("bcd", Scenario().system.late_weight), ("bcd_without_late_weight", 0)):
        scenario = Scenario().updated({"system.late_weight": late_weight})
        slots = [random_slot(seed, 10 + 10 * (seed % 4), scenario=scenario) for seed in range(_SLOTS)]
        ratios[name] = [_objective("joint", slot) / _objective("bcd", slot) for slot in slots]
    return {name: {"mean": float(np.mean(values)), "worst": max(values)} for name, values in ratios.items()}


def bench() -> dict[str, Any]:
    """Returns every figure of `latus bench`."""
    # Growth comes first, before CVXPY adds to the memory.
    figures = {"version": 1, "growth": growth()}
    figures |= {"placing": placing_growth(), "large_simulation": large_simulation()}
    return figures | {"speed": speed(), "quality": quality()}
