"""Which runs the paper's figures and claims need, and what is measured in each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.traffic_keys import Distribution
from latus_ros.studies.batch import Result
from latus_ros.studies.sweep import grid_points
from latus_ros.traffic.workload import load_workload

POLICY = "planner.policy"
SEED = "run.seed"
SLOTS = "run.slots"
DIRECT_HZ = "system.direct_hz"
VEHICLES = "traffic.vehicles"
LOWS = "lows.count"
K = "system.k"
QUOTA = "energy.quota_j"
HARVEST = "energy.harvest_max_j"
DISTRIBUTION = "traffic.distribution"
HIGH_SPEED = "high.max_speed_mps"
LINK = "direct_link"
LINKS = ("on", "off")
"""No scenario key: "off" stands for a direct link of 0 Hz, and "on" for the reading's own."""
POLICIES = ("joint", "latus", "ft-latus", "hura", "utdc", "huec", "direct")
OURS_AND_THEIRS = ("joint", "latus")
CLUSTERED: tuple[Distribution, ...] = ("centre", "lower_left", "top_bottom")
DEDR_EPSILON_J = 1e-3
LARGE_K = 5e6
UNLIMITED_J = 1e15
SERIES = ("delay_s", "transmit_j", "spent_j", "queue_j", "paths", "net_energy_j")
"""What a run measures more than once, and so has no cell in a table of runs."""


@dataclass(frozen=True)
class Preset:
    """How many seeds and slots the experiments run, and the values of the keys that they vary."""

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


def reading(settings: dict[str, Any]) -> Scenario:
    """Returns the paper's Table II as a scenario, with the user's changes. Slots start idle and batteries
    never run out.
    """
    if POLICY in settings:
        raise InputError(f"--set: {POLICY} cannot be set, since every policy is run")
    base = Scenario().updated({"run.timing": "paper", "lows.battery_j": UNLIMITED_J} | settings, "--set")
    if not base.system.direct_hz:
        raise InputError(f"--set: {DIRECT_HZ} cannot be 0, since the link is tried both on and off")
    if not base.lows.count or not base.traffic.vehicles[0]:
        raise InputError(f"--set: the paper's figures need {LOWS} and {VEHICLES} of at least 1")
    return base


def experiments(preset: Preset, first_seed: int = 0) -> dict[str, list[dict[str, Any]]]:
    """Returns each experiment's runs, as changes to the scenario."""
    common = {LINK: LINKS, SEED: range(first_seed, first_seed + preset.seeds), SLOTS: [preset.grid_slots]}
    pair = common | {POLICY: OURS_AND_THEIRS}
    latus = common | {POLICY: ["latus"], SLOTS: [preset.slots]}
    link_on = latus | {LINK: ["on"]}
    grids: dict[str, list[dict[str, Any]]] = {
        "default": [latus | {POLICY: POLICIES}],
        "high_still": [latus | {HIGH_SPEED: [0]}],
        "clusters": [link_on | {DISTRIBUTION: CLUSTERED}],
        # With no limit on energy the queues stay empty, and delay alone is minimised.
        "large_k": [link_on | {K: [LARGE_K]}, link_on | {QUOTA: [UNLIMITED_J]}],
        "vehicles": [common | {POLICY: POLICIES, VEHICLES: preset.vehicles}],
        "maps": [{POLICY: OURS_AND_THEIRS, DISTRIBUTION: ("uniform", *CLUSTERED), SLOTS: [preset.map_slots]}],
        "lows_and_k": [pair | {LOWS: preset.lows, K: preset.k}],
        "quota_and_harvest": [pair | {QUOTA: preset.quota_j, HARVEST: preset.harvest_j}],
    }
    return {name: [point for grid in parts for point in grid_points(grid)] for name, parts in grids.items()}


def scenario_for(base: Scenario, point: dict[str, Any]) -> Scenario:
    """Returns the scenario of one run of an experiment."""
    changes = dict(point)
    if changes.pop(LINK, "on") == "off":
        changes[DIRECT_HZ] = 0.0
    return base.updated(changes, "--set")


def measure_run(scenario: Scenario) -> Result:
    """Simulates a scenario. Returns its figures, each slot's means over tasks or L-UAVs, and each aircraft's
    path.
    """
    totals = np.zeros((6, scenario.run.slots))
    done, delay_s, relayed_bits, *of_lows = totals
    paths: list[list[list[float]]] = [[] for _ in range(scenario.lows.count + 1)]
    bits: dict[tuple[str, int], float] = {}

    def watch(_: Topic[Any], message: Any, /) -> None:
        if isinstance(message, m.Task):
            bits[message.vehicle_id, message.id] = message.bits
        elif isinstance(message, m.TaskResult) and message.status == m.Outcome.DONE:
            done[message.slot - 1] += 1
            delay_s[message.slot - 1] += message.delay_s
            if message.relay_s:
                relayed_bits[message.slot - 1] += (1 - message.alpha) * bits[message.vehicle_id, message.id]
        elif isinstance(message, m.UavStatus) and message.slot:
            totals[3:, message.slot - 1] += (message.transmit_j, message.spent_j, message.queue_j)
        elif isinstance(message, m.FlightStatus):
            paths[message.uav].append([round(metres, 2) for metres in message.position[:2]])

    figures = SimulatedRun(load_workload(scenario), watch).run()
    series = {"delay_s": delay_s / np.maximum(done, 1)}
    for name, total in zip(("transmit_j", "spent_j", "queue_j"), of_lows, strict=True):
        series[name] = total / scenario.lows.count
    return figures | {
        "mean_relayed_bits": float(relayed_bits.mean()) / scenario.lows.count,
        **{name: values[: figures["slots"]].tolist() for name, values in series.items()},
        "paths": paths,
    }
