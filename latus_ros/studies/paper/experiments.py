"""Which runs the paper's figures need, and what is measured in each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.planning.registry import BUILT_IN
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.studies.batch import Result
from latus_ros.studies.sweep import grid_points
from latus_ros.traffic.workload import load_workload

POLICY, SEED, DIRECT_HZ = "planner.policy", "run.seed", "system.direct_hz"
VEHICLES, LOWS, K = "traffic.vehicles", "lows.count", "system.k"
QUOTA, HARVEST, DISTRIBUTION = "energy.quota_j", "energy.harvest_max_j", "traffic.distribution"
POLICIES, OURS_AND_THEIRS = tuple(BUILT_IN), ("joint", "latus")
DISTRIBUTIONS = ("uniform", "centre", "lower_left", "top_bottom")
DIRECT_LINK = {"on": Scenario().system.direct_hz, "off": 0.0}
DEDR_EPSILON_J = 1e-3


@dataclass(frozen=True)
class Preset:
    seeds: int
    slots: int
    grid_slots: int
    """For the figures that vary a parameter, which take most of the runs."""
    map_slots: int
    vehicles: tuple[int, ...]
    lows: tuple[int, ...]
    k: tuple[float, ...]
    quota_j: tuple[float, ...]
    harvest_j: tuple[float, ...]


PRESETS = {
    "quick": Preset(2, 40, 15, 80, (10, 25, 40), (2, 6), (5, 50, 5000), (1, 16), (0, 2)),
    "full": Preset(4, 300, 300, 1000, (10, 20, 30, 40), (2, 4, 6), (5, 50, 5000), (1, 4, 16), (0, 0.5, 2)),
}


def experiments(preset: Preset) -> dict[str, list[dict[str, Any]]]:
    """Each experiment's runs, as changes to the default scenario."""
    common = {
        DIRECT_HZ: list(DIRECT_LINK.values()),
        SEED: range(preset.seeds),
        "run.slots": [preset.grid_slots],
    }
    pair = common | {POLICY: OURS_AND_THEIRS}
    grids: dict[str, dict[str, Any]] = {
        "default": common | {POLICY: POLICIES, "run.slots": [preset.slots]},
        "vehicles": common | {POLICY: POLICIES, VEHICLES: preset.vehicles},
        "maps": {POLICY: OURS_AND_THEIRS, DISTRIBUTION: DISTRIBUTIONS, "run.slots": [preset.map_slots]},
        "lows_and_k": pair | {LOWS: preset.lows, K: preset.k},
        "quota_and_harvest": pair | {QUOTA: preset.quota_j, HARVEST: preset.harvest_j},
    }
    return {name: grid_points(grid) for name, grid in grids.items()}


def scenario_for(point: dict[str, Any]) -> Scenario:
    """In the paper each slot starts with idle processors, and no battery runs out."""
    return Scenario().updated({"run.timing": "paper", "lows.battery_j": 1e15} | point)


def series_of(scenario: Scenario) -> Result:
    """For each slot, means over its tasks or over the L-UAVs; and every aircraft's path."""
    totals = np.zeros((5, scenario.run.slots))
    paths: list[list[list[float]]] = [[] for _ in range(scenario.lows.count + 1)]

    def watch(_: Topic[Any], message: Any, /) -> None:
        if isinstance(message, m.TaskResult):
            totals[:2, message.slot - 1] += (1, message.delay_s)
        elif isinstance(message, m.UavStatus):
            totals[2:, message.slot - 1] += (message.transmit_j, message.spent_j, message.queue_j)
        elif isinstance(message, m.FlightStatus):
            paths[message.uav].append([round(metres, 2) for metres in message.position[:2]])

    figures = SimulatedRun(load_workload(scenario), watch).run()
    delay_s, (transmit_j, spent_j, queue_j) = totals[1] / totals[0], totals[2:] / scenario.lows.count
    series = {"delay_s": delay_s, "transmit_j": transmit_j, "spent_j": spent_j, "queue_j": queue_j}
    return figures | {name: values.tolist() for name, values in series.items()} | {"paths": paths}
