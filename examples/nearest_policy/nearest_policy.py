"""A policy in a package of its own: pip install this folder, then `latus simulate --policy nearest`."""

import numpy as np

from latus_ros.api import DIRECT, Budget, Plan, Policy, Slot


class Nearest(Policy):
    """The nearest L-UAV computes a tenth of each task while its queue is empty. Nothing moves."""

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        tasks = slot.tasks
        lows = slot.lows
        low = np.full(len(tasks), DIRECT)
        alpha = np.zeros(len(tasks))
        low_hz = np.zeros(len(tasks))
        if len(lows):
            low = np.linalg.norm(tasks.xy[:, None] - lows.xy, axis=2).argmin(axis=1)
            alpha = np.where(lows.queue_j[low] == 0, 0.1, 0.0)
            low_hz = np.where(alpha > 0, lows.cpu_hz[low] / np.bincount(low)[low], 0.0)
        high_hz = slot.high.cpu_hz * tasks.cycles / tasks.cycles.sum()
        return Plan(slot.high.xy, lows.xy, low, alpha, low_hz, high_hz)
