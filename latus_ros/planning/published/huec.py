"""HUEC: a high-altitude platform, and the least energy that meets the deadlines."""

import numpy as np

from latus_ros.model.slot import Slot
from latus_ros.planning.published.fixed_server import HapPolicy
from latus_ros.planning.published.prices import Prices, drift_plus_penalty

_TIE_BREAK = 1e-6


class Huec(HapPolicy):
    """Minimises joules plus lateness. A second past a task's deadline costs what it costs that task in J.

    So an unreachable task pays k, as under every other policy; at no price it would get no CPU at all.
    """

    def prices(self, slot: Slot) -> Prices:
        in_j = drift_plus_penalty(slot)
        late = in_j.delay + in_j.late
        energy = np.ones(len(slot.lows))
        return Prices(_TIE_BREAK * in_j.delay, late, energy, minds_only_lateness=True)
