"""What a hop costs where its band is shared: its own time, its wait, and the others' wait for it."""

import numpy as np

from latus_ros.model.placement import Airtime, Request
from latus_ros.model.slot import DIRECT, Floats, Ints

_BOTH_WAYS = 2.0
"""Two uploads that overlap delay each other equally, by the shorter one's time."""


def congested(task: Request, airtime: Airtime, usual_s: float) -> Request:
    """Returns the task with each hop's time raised by the waits that it would suffer and cause.

    The airtime ahead is taken to consist of uploads of exponential length, with mean `usual_s`.
    """
    # All hops are in one array, and the result is built by position, since this is done for every task.
    lows = len(task.uplink_s)
    hops_s = np.concatenate((task.uplink_s, (task.direct_s,), task.relay_s))
    ahead_s = np.empty_like(hops_s)
    ahead_s[: lows + 1] = airtime.upload_s
    ahead_s[lows + 1 :] = airtime.relay_s
    hops_s -= _BOTH_WAYS * ahead_s * np.expm1(hops_s / -usual_s)
    uplink_s = hops_s[:lows]
    relay_s = hops_s[lows + 1 :]
    nearest = int(uplink_s.argmin()) if lows else DIRECT
    best_relay = int((uplink_s + relay_s).argmin()) if lows else DIRECT
    return Request(
        task.xy, task.bits, task.cycles, task.deadline_s, uplink_s, relay_s, hops_s.item(lows), task.floor_s,
        nearest, best_relay, task.kind,
    )  # fmt: skip


def waits_together_s(alone_s: Floats, receiver: Ints) -> Floats:
    """For each task (rows) and receiver, what joining the others that go there would add to all waits."""
    waits_s = np.zeros_like(alone_s)
    for one in np.unique(receiver):
        own_s = alone_s[:, one]
        is_there = receiver == one
        there_s = np.sort(own_s[is_there])
        shorter = there_s.searchsorted(own_s)
        longer = len(there_s) - shorter
        longer[is_there] -= 1  # A task does not wait for itself.
        overlap_s = np.append(0.0, there_s.cumsum())[shorter] + own_s * longer
        waits_s[:, one] = _BOTH_WAYS * overlap_s
    return waits_s
