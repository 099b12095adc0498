"""HUEC: a high-altitude platform, and the least energy that meets the deadlines."""

import numpy as np

from latus_ros.model.slot import Slot
from latus_ros.planning.published.fixed_server import HapPolicy
from latus_ros.planning.published.prices import Prices

_TIE_BREAK = 1e-6


class Huec(HapPolicy):
    """Minimises joules plus lateness, at the price per second that J puts on a late task.

    Lateness counts for unreachable tasks too; otherwise they would get no CPU at all.
    """

    def prices(self, slot: Slot) -> Prices:
        late = slot.system.k * (1 + slot.system.late_weight)
        return Prices(_TIE_BREAK * slot.system.k, np.full(len(slot.tasks), late), np.ones(len(slot.lows)))
