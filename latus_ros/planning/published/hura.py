"""HURA: a high-altitude platform, and a fixed energy limit in every slot."""

import numpy as np

from latus_ros.model.slot import Slot
from latus_ros.planning.published.fixed_server import HapPolicy
from latus_ros.planning.published.prices import Prices, drift_plus_penalty

_LATE_PRICE = 550.0
"""Of a second past a reachable deadline: that of J at the default k and late_weight."""


class Hura(HapPolicy):
    """Minimises delay. Each L-UAV may spend its quota and the mean harvest, and saves nothing up."""

    def prices(self, slot: Slot) -> Prices:
        cap_j = self.scenario.energy.quota_j + self.scenario.energy.harvest_max_j / 2
        # Time has a fixed worth against the cap, or a large k or late_weight would buy its way past it.
        scale = _LATE_PRICE / (slot.system.k * (1 + slot.system.late_weight))
        in_j = drift_plus_penalty(slot)
        return Prices(scale * in_j.delay, scale * in_j.late, np.zeros(len(slot.lows)), cap_j)
