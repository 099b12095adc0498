"""The objective that block coordinate descent minimises. The baselines differ in it."""

from dataclasses import dataclass

import numpy as np

from latus_ros.model.evaluation import Evaluation, reachable
from latus_ros.model.slot import Floats, Slot

OVERSPEND_PRICE = 1e3
"""Per joule above a cap. A cap is soft only so that a slot that cannot keep it still has a plan."""


@dataclass(frozen=True)
class Prices:
    """The weights of delay, lateness and energy in an objective."""

    delay: float
    """Per second of delay."""
    late: Floats
    """For each task, per second past its deadline."""
    energy: Floats
    """For each L-UAV, per joule."""
    cap_j: float | None = None
    """What one L-UAV may spend in the slot."""
    minds_only_lateness: bool = False
    """Then `delay` merely breaks ties."""

    def total(self, slot: Slot, outcome: Evaluation) -> float:
        """The objective's value for an evaluated plan."""
        late_s = np.maximum(outcome.delay_s - slot.tasks.deadline_s, 0.0)
        over_j = 0.0 if self.cap_j is None else np.maximum(outcome.energy_j - self.cap_j, 0.0).sum()
        time = self.delay * outcome.delay_s.sum() + self.late @ late_s
        return float(time + self.energy @ outcome.energy_j + OVERSPEND_PRICE * over_j)


def drift_plus_penalty(slot: Slot) -> Prices:
    """P1, with (18e) made soft: the objective J."""
    system = slot.system
    late = np.where(reachable(slot), system.k * system.late_weight, 0.0)
    return Prices(system.k, late, slot.lows.queue_j)
