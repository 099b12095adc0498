"""The least J of a small slot, by trying every split of its tasks. It shares no code with the solvers."""

import numpy as np

from latus_ros.model import channel, equations
from latus_ros.model.slot import Floats, Slot

_HALVINGS = 50


def _computing_cost(k: float, cycles: Floats, cpu_hz: float, kappa: float, queue_j: float) -> Floats:
    """Returns the least cost of computing each set of tasks on one processor, by bisection on its price.

    Each row of `cycles` is a set, with zero for a task that is elsewhere.
    """
    present = cycles > 0
    cycles = np.maximum(cycles, 1.0)

    def frequencies(price: Floats) -> Floats:
        # Newton's method on k w = price f^2 + 2 Q kappa w f^3, from above.
        wear = 2 * queue_j * kappa * cycles
        hz = np.minimum(np.sqrt(k * cycles / price), np.cbrt(k / max(2 * queue_j * kappa, 1e-200)))
        for _ in range(8):
            hz = hz - (price * hz**2 + wear * hz**3 - k * cycles) / (2 * price * hz + 3 * wear * hz**2)
        return np.asarray(hz)

    low = np.full((len(cycles), 1), -30.0)
    high = np.zeros((len(cycles), 1))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        over = frequencies(10**middle).sum(axis=1, keepdims=True, where=present) > cpu_hz
        low = np.where(over, middle, low)
        high = np.where(over, high, middle)
    hz = frequencies(10**high)
    cost = k * cycles / hz + queue_j * equations.compute_energy_j(kappa, cycles, hz)
    return np.asarray(cost.sum(axis=1, where=present))


def exact_optimum(slot: Slot) -> float:
    """Returns the least J of a slot whose aircraft are held still and in which lateness costs nothing.

    In such a slot each task is best run whole in one place.
    """
    k = slot.system.k
    tasks = slot.tasks
    lows = slot.lows
    sets = np.arange(2 ** len(tasks))
    holds = sets[:, None] >> np.arange(len(tasks)) & 1
    uplink = k * tasks.bits[:, None] / channel.every_uplink(slot).rate_bps
    relay = (
        (k + lows.queue_j * lows.power_w)
        * tasks.bits[:, None]
        / channel.relay(slot, lows.xy, slot.high.xy).rate_bps
    )
    to_high = (uplink + relay).min(axis=1, initial=np.inf)
    if slot.system.direct_hz:
        to_high = np.minimum(to_high, k * tasks.bits / channel.direct(slot, slot.high.xy).rate_bps)

    best = holds @ to_high + _computing_cost(k, holds * tasks.cycles, slot.high.cpu_hz, 0.0, 0.0)
    whole = sets[:, None]
    part = sets
    for low in range(len(lows)):
        own = holds @ uplink[:, low]
        own += _computing_cost(k, holds * tasks.cycles, lows.cpu_hz[low], lows.kappa[low], lows.queue_j[low])
        best = np.where(whole & part == part, best[whole ^ part] + own, np.inf).min(axis=1)
    return float(best[-1])
