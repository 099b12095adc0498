"""Algorithm 1: matches each vehicle to an L-UAV."""

import numpy as np

from latus_ros.model import channel, equations
from latus_ros.model.slot import Floats, Ints, Slot
from latus_ros.planning.published.prices import Prices

_MAX_ROUNDS = 50


def match(slot: Slot, prices: Prices) -> Ints:
    """Returns, for each task, the index of the L-UAV that receives it."""
    tasks = slot.tasks
    lows = slot.lows
    cycles = tasks.cycles
    uplink_s = tasks.bits[:, None] / channel.every_uplink(slot).rate_bps
    # Where lateness is all that a policy minds about time, its price stands in for K.
    k = prices.late if prices.minds_only_lateness else np.full(len(tasks), prices.delay)

    def cost(task: int, hz: Floats) -> Floats:
        """(25), on every L-UAV."""
        energy_j = equations.compute_energy_j(lows.kappa, cycles[task], hz)
        return np.asarray(k[task] * (uplink_s[task] + cycles[task] / hz) + prices.energy * energy_j)

    # Stage 1: as if each task had a whole processor.
    low = np.array([cost(task, lows.cpu_hz).argmin() for task in range(len(tasks))], dtype=np.int64)

    # Stage 2: with even shares. As printed, all vehicles switch at once and need never settle.
    # Here one switches at a time, and counts itself in the load that it joins.
    load = np.bincount(low, minlength=len(lows))
    for _ in range(_MAX_ROUNDS):
        before = low.copy()
        for task in range(len(tasks)):
            load[low[task]] -= 1
            costs = cost(task, lows.cpu_hz / (load + 1))
            if costs.min() < costs[low[task]]:
                low[task] = costs.argmin()
            load[low[task]] += 1
        if np.array_equal(low, before):
            break
    return low
