"""What a hop costs where its band is shared: its own time, its wait, and the others' wait for it."""

from dataclasses import replace

import numpy as np

from latus_ros.model.placement import Airtime, Request
from latus_ros.model.slot import DIRECT, Floats, Ints

_BOTH_WAYS = 2.0
"""Two uploads that overlap delay each other equally, by the shorter one's time."""


def _with_waits(alone_s: Floats, ahead_s: Floats | float, usual_s: float) -> Floats:
    """The airtime ahead is taken to consist of uploads of exponential length, with mean `usual_s`."""
    return np.asarray(alone_s - _BOTH_WAYS * ahead_s * np.expm1(-alone_s / usual_s))


def congested(task: Request, airtime: Airtime, usual_s: float) -> Request:
    """Returns the task with each hop's time raised by the waits that it would suffer and cause."""
    first_s = _with_waits(np.append(task.uplink_s, task.direct_s), airtime.upload_s, usual_s)
    task = replace(task, uplink_s=first_s[:DIRECT], direct_s=first_s.item(DIRECT))
    if task.nearest != DIRECT:
        task.relay_s = _with_waits(task.relay_s, airtime.relay_s, usual_s)
        task.nearest = int(task.uplink_s.argmin())
        task.best_relay = int((task.uplink_s + task.relay_s).argmin())
    return task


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
