"""Slots drawn from the paper's Table II, for benchmarks and tests."""

from dataclasses import replace

import numpy as np

from latus_ros.model.slot import Slot
from latus_ros.planning.slot_planner import build_slot
from latus_ros.protocol.messages import Demand
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.traffic.workload import load_workload

_LONGEST_QUEUE_J = 30.0


def random_slot(seed: int, tasks: int, lows: int = 4, scenario: Scenario | None = None) -> Slot:
    """Returns a seeded slot of this size. On average half of the energy queues are empty, and the rest
    uniform.
    """
    scenario = (scenario or Scenario()).updated(
        {"run.seed": seed, "traffic.vehicles": tasks, "lows.count": lows}
    )
    high, *others = fleet(scenario)
    queues_j = np.random.default_rng([seed, 3]).uniform(-_LONGEST_QUEUE_J, _LONGEST_QUEUE_J, lows).clip(0)
    demand = Demand(0.0, 1, False, list(range(tasks)), load_workload(scenario).tasks(1))
    return build_slot(scenario.system, high, list(zip(others, queues_j.tolist(), strict=True)), demand)


def held_still(slot: Slot) -> Slot:
    """Returns the slot with its aircraft held still and no cost of lateness, as `exact_optimum` needs."""
    return Slot(
        slot.system.model_copy(update={"late_weight": 0.0}),
        replace(slot.high, max_speed_mps=0.0),
        replace(slot.lows, max_speed_mps=np.zeros(len(slot.lows))),
        slot.tasks,
    )
