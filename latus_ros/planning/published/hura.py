"""HURA: a high-altitude platform, and a fixed energy limit in every slot."""

from dataclasses import replace

import numpy as np

from latus_ros.model.slot import Slot
from latus_ros.planning.published.fixed_server import HapPolicy
from latus_ros.planning.published.prices import Prices, drift_plus_penalty


class Hura(HapPolicy):
    """Minimises delay. Each L-UAV may spend its quota and the mean harvest, and saves nothing up."""

    def prices(self, slot: Slot) -> Prices:
        cap_j = self.scenario.energy.quota_j + self.scenario.energy.harvest_max_j / 2
        return replace(drift_plus_penalty(slot), energy=np.zeros(len(slot.lows)), cap_j=cap_j)
