"""The price of each L-UAV's energy, and the CPU frequency that is best at that price.

The paper's price is the energy queue itself. One task moves that by as much as its usual length, so it
swings between nothing and too much. Here a slow level learns the price at which an L-UAV spends just
its allowance, and the queue only tilts the price about that level.
"""

import numpy as np

from latus_ros.model.placement import Swarm
from latus_ros.model.slot import Floats, Slot, System
from latus_ros.planning.joint.circling import thriftiest
from latus_ros.scenario.keys import Scenario

_USUAL_QUEUE, _SWING = 1.0, 3.0
"""In allowances, at the paper's k: the queue aimed at, and the excess that multiplies the price by e."""
_LEARNING_SLOTS = 12.0
_LEVELS = (-6.0, 12.0)
"""Bounds on the level's logarithm, so that a long lull or an impossible quota is soon forgotten."""
_PAPERS_K = System().k


def allowance_j(scenario: Scenario) -> float:
    """What an L-UAV may spend in a slot beyond the least that keeps it aloft."""
    rotor = scenario.system.rotor
    aloft_j = thriftiest(rotor, scenario.lows.max_speed_mps)[1] * scenario.system.slot_s if rotor else 0.0
    return max(scenario.energy.quota_j + scenario.energy.harvest_max_j / 2 - aloft_j, 1e-3)


def swing_j(scenario: Scenario) -> float:
    """As in the paper, a larger k puts up with a longer queue."""
    return _SWING * allowance_j(scenario) * max(scenario.system.k / _PAPERS_K, 0.5)


class EnergyPrices:
    def __init__(self) -> None:
        self.levels: dict[int, float] = {}
        """By L-UAV: the logarithm of its usual price over the opening price."""

    def next(self, slot: Slot, scenario: Scenario) -> Floats:
        """Called once a slot."""
        ids, allowed_j = slot.lows.id.tolist(), allowance_j(scenario)
        usual_queue_j = _USUAL_QUEUE * allowed_j * scenario.system.k / _PAPERS_K
        tilt = np.minimum((slot.lows.queue_j - usual_queue_j) / swing_j(scenario), 6.0)
        level = np.array([self.levels.get(uav, 0.0) for uav in ids]) + tilt / _LEARNING_SLOTS
        level = np.minimum(np.maximum(level, _LEVELS[0]), _LEVELS[1])
        self.levels.update(zip(ids, level.tolist(), strict=True))
        return np.asarray(opening_price(scenario) * np.exp(level + tilt))


def opening_price(scenario: Scenario) -> float:
    """At this price, an L-UAV that always runs one task spends exactly its allowance."""
    return scenario.system.k * scenario.system.slot_s / (2 * allowance_j(scenario))


class Paces:
    """A cycle at frequency f costs 1 / f seconds of delay, and `wear * f**2` seconds' worth of energy."""

    def __init__(self, swarm: Swarm) -> None:
        self.wear: Floats = swarm.energy_price * swarm.lows.kappa / swarm.system.k
        self.best_hz: Floats = np.minimum(np.maximum(2 * self.wear, 1e-300) ** (-1 / 3), swarm.lows.cpu_hz)
        self.cycle_cost_s: Floats = 1 / self.best_hz + self.wear * self.best_hz**2
