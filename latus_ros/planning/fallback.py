"""Makes sure that there is always a valid plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from latus_ros.model import channel
from latus_ros.model.limits import violation
from latus_ros.model.slot import DIRECT, Plan, Slot
from latus_ros.planning.budget import Budget


def plain_plan(slot: Slot) -> Plan:
    """Nothing moves, and the H-UAV computes everything, which costs the L-UAVs least."""
    tasks = slot.tasks
    low = np.full(len(tasks), DIRECT)
    if len(tasks) and not slot.system.direct_hz:
        low = channel.every_uplink(slot).distance_m2.argmin(axis=1)
    root = np.sqrt(tasks.cycles)
    high_hz = slot.high.cpu_hz * root / root.sum()
    return Plan(slot.high.xy, slot.lows.xy, low, np.zeros(len(tasks)), np.zeros(len(tasks)), high_hz)


def plan_or_fall_back(plan: Callable[[Slot, Budget], Plan], slot: Slot, budget: Budget) -> Plan:
    """Calls `plan`. If that raises or breaks a limit, returns a plain plan whose note says why."""
    try:
        result = plan(slot, budget)
        problem = violation(slot, result)
    except Exception as error:  # A user's policy may raise anything.
        problem = f"{type(error).__name__}: {error}"
    return replace(plain_plan(slot), note=f"fell back to a plain plan: {problem}") if problem else result
