"""How the router's cost grows with the swarm, and whether a large one simulates faster than real time."""

import time
from typing import Any

import numpy as np

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.model.hops import Hops
from latus_ros.model.placement import Swarm
from latus_ros.planning.energy_prices import opening_price
from latus_ros.planning.placing import place_all
from latus_ros.planning.registry import policy_class
from latus_ros.scenario.keys import Scenario
from latus_ros.studies.random_slots import random_slot
from latus_ros.traffic.workload import load_workload

LOWS = (4, 25, 100, 250)
_BATCH = 200
_BATCHES = 20
_LARGE = {
    "traffic.vehicles": 4000,
    "lows.count": 100,
    "traffic.bits": (1e5, 1e6),
    "service.max_rate_hz": 1e6,
}


def _placing_us(lows: int) -> float:
    """Returns the time to predict one task's hops and place it, as the median of several batches."""
    scenario = Scenario()
    times_s = []
    for seed in range(_BATCHES):
        slot = random_slot(seed, _BATCH, lows)
        policy = policy_class("joint")(scenario)
        price = np.full(lows, opening_price(scenario))
        swarm = Swarm(slot.system, slot.high, slot.lows, price, slot.backlog)
        started = time.perf_counter()
        place_all(policy.place, Hops.predicted(slot).requests(), swarm)
        times_s.append(time.perf_counter() - started)
    return 1e6 * float(np.median(times_s)) / _BATCH


def placing_growth() -> list[dict[str, float]]:
    """Returns the time to place a task for each number of L-UAVs."""
    times_us = [_placing_us(lows) for lows in LOWS]
    return [
        {"lows": lows, "task_us": task_us, "times_smallest": task_us / times_us[0]}
        for lows, task_us in zip(LOWS, times_us, strict=True)
    ]


def large_simulation(slots: int = 50) -> dict[str, Any]:
    """Simulates 4,000 tasks a slot on 100 L-UAVs, and returns how much faster than real time that ran."""
    scenario = Scenario().updated(_LARGE | {"run.slots": slots})
    run = SimulatedRun(load_workload(scenario))
    started = time.perf_counter()
    figures = run.run()
    took_s = time.perf_counter() - started
    return {
        "tasks": _LARGE["traffic.vehicles"],
        "lows": scenario.lows.count,
        "tasks_failed": figures["tasks_failed"],
        "times_real_time": slots * scenario.system.slot_s / took_s,
    }
