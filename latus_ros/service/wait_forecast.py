"""Predicts how long a task would wait on each processor, from the work that the router has handed out."""

import math
from collections.abc import Iterable

import numpy as np

from latus_ros.model.placement import Waits
from latus_ros.model.slot import Floats


class WaitForecast:
    """Each processor's seconds of work, which grow with each share and drain as time passes.

    A share counts from the moment it is placed. So the figure is the wait that the next one meets after
    its own upload, if uploads take equally long. There is a figure for each priority, of the work at that
    priority or above.
    """

    def __init__(self, aircraft: int, priorities: Iterable[int], late_work_yields: bool) -> None:
        """`late_work_yields` says that processors serve work that can be in time before work that cannot."""
        self._work_s = {priority: np.zeros((2, aircraft)) for priority in priorities}
        """By priority: all the work, and the part that is expected to be in time, by aircraft number."""
        self._late_work_yields = late_work_yields
        self._drained_at = -math.inf

    def fill(
        self,
        waits: Waits,
        processors: list[int],
        priority: int,
        bounds_s: tuple[Floats | float, Floats],
        now: float,
    ) -> None:
        """Sets `waits` for the given aircraft, within the least and the most that their open shares allow."""
        if now > self._drained_at:
            for work_s in self._work_s.values():
                np.maximum(work_s - (now - self._drained_at), 0.0, out=work_s)
            self._drained_at = now
        least_s, most_s = bounds_s
        work_s = np.minimum(np.maximum(self._work_s[priority][:, processors], least_s), most_s)
        self._work_s[priority][:, processors] = work_s
        waits.all_s[:] = work_s[0]
        waits.on_time_s[:] = work_s[1]

    def take(self, waits: Waits, processors: list[int], priority: int) -> None:
        """Takes in the shares that have been added to `waits` since `fill`."""
        added_s = np.array([waits.all_s, waits.on_time_s]) - self._work_s[priority][:, processors]
        if not self._late_work_yields:
            added_s[1] = added_s[0]
        for level, work_s in self._work_s.items():
            if level <= priority:
                work_s[:, processors] += added_s
