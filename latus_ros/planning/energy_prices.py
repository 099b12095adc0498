"""The price of each L-UAV's energy, and the CPU frequency that is best at that price.

The paper's price is the energy queue itself. One task can change that by its whole usual length, so it
swings between zero and far too much. Here a proportional-integral controller sets the price's logarithm:
the integral ("level") finds the price at which an L-UAV spends its allowance, and the queue adjusts it.
"""

import numpy as np

from latus_ros.model.placement import Swarm
from latus_ros.model.slot import Floats, Lows, Slot, System
from latus_ros.planning.joint.circling import least_power_flight
from latus_ros.scenario.keys import Scenario

_TARGET_QUEUE = 1.0
"""The queue aimed at, in allowances, at the paper's k."""
_QUEUE_SCALE = 3.0
"""The excess over that queue that multiplies the price by e, in the same unit."""
_LEARNING_SLOTS = 12.0
_LEVELS = (-6.0, 12.0)
"""Bounds on the level's logarithm, so that a long lull or an impossible quota is soon forgotten."""
_PAPERS_K = System().k


def allowance_j(scenario: Scenario) -> float:
    """What an L-UAV may spend in a slot beyond the least that keeps it aloft."""
    rotor = scenario.system.rotor
    aloft_j = (
        least_power_flight(rotor, scenario.lows.max_speed_mps)[1] * scenario.system.slot_s if rotor else 0.0
    )
    return max(scenario.energy.quota_j + scenario.energy.harvest_max_j / 2 - aloft_j, 1e-3)


def sustained_hz(lows: Lows, scenario: Scenario) -> Floats:
    """The frequency at which each L-UAV's CPU, running one task at a time, spends its allowance."""
    return np.cbrt(allowance_j(scenario) / scenario.system.slot_s / np.maximum(lows.kappa, 1e-200))


def target_queue_j(scenario: Scenario) -> float:
    """The queue that the controller aims at. As in the paper, it rises with k."""
    return _TARGET_QUEUE * allowance_j(scenario) * scenario.system.k / _PAPERS_K


def queue_scale_j(scenario: Scenario) -> float:
    """The growth of the queue that multiplies the price by e. As in the paper, it rises with k."""
    return _QUEUE_SCALE * allowance_j(scenario) * max(scenario.system.k / _PAPERS_K, 0.5)


class EnergyPrices:
    """The controller that prices each L-UAV's energy, so that it keeps its quota on average."""

    def __init__(self) -> None:
        self.levels: dict[int, float] = {}
        """By L-UAV: the logarithm of its usual price over the opening price."""

    def next(self, slot: Slot, scenario: Scenario, excess: Floats | None = None) -> Floats:
        """Updates the controller and returns each L-UAV's price. Call it once a slot.

        It steers `excess` to zero: by default the queue less its target, in units of `queue_scale_j`.
        """
        ids = slot.lows.id.tolist()
        if excess is None:
            excess = (slot.lows.queue_j - target_queue_j(scenario)) / queue_scale_j(scenario)
        queue_term = np.minimum(excess, 6.0)
        level = np.array([self.levels.get(uav, 0.0) for uav in ids]) + queue_term / _LEARNING_SLOTS
        level = np.minimum(np.maximum(level, _LEVELS[0]), _LEVELS[1])
        self.levels.update(zip(ids, level.tolist(), strict=True))
        return np.asarray(opening_price(scenario) * np.exp(level + queue_term))


def opening_price(scenario: Scenario) -> float:
    """At this price, an L-UAV that always runs one task spends exactly its allowance."""
    return scenario.system.k * scenario.system.slot_s / (2 * allowance_j(scenario))


class CycleCosts:
    """For each L-UAV, the CPU frequency at which a cycle costs least, and that cost in seconds of delay.

    A cycle at frequency f costs `1 / f` seconds of delay, and energy worth `energy_weight * f**2` seconds.
    """

    def __init__(self, swarm: Swarm) -> None:
        self.energy_weight: Floats = swarm.energy_price * swarm.lows.kappa / swarm.system.k
        self.best_hz: Floats = swarm.lows.cpu_hz
        if not swarm.workers:  # Real workers have one speed.
            self.best_hz = np.minimum(np.maximum(2 * self.energy_weight, 1e-300) ** (-1 / 3), self.best_hz)
        self.cycle_cost_s: Floats = 1 / self.best_hz + self.energy_weight * self.best_hz**2
