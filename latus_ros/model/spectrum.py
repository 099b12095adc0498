"""A band that a receiver shares out in equal turns: with n uploads under way, each has 1/n of its rate."""

import heapq
import math
from collections import OrderedDict
from typing import Generic, TypeVar

import numpy as np

from latus_ros.base.serial_numbers import SerialNumbers
from latus_ros.model.slot import Floats, Ints

Upload = TypeVar("Upload")


def together_s(alone_s: Floats, receiver: Ints) -> Floats:
    """How long each upload takes if all start at once, and those to one receiver share its band.

    `alone_s` is the time that each would take with the band to itself.
    """
    taken_s = np.empty(len(alone_s))
    for one in np.unique(receiver):
        uploads = np.flatnonzero(receiver == one)
        uploads = uploads[alone_s[uploads].argsort(kind="stable")]
        own_s = alone_s[uploads]
        taken_s[uploads] = np.cumsum(own_s) + own_s * np.arange(len(uploads))[::-1]
    return taken_s


class Band(Generic[Upload]):
    """One shared band, with uploads that start at any time. A start time in the past counts as now."""

    def __init__(self, give_up_after_s: float = math.inf) -> None:
        self._give_up_after_s = give_up_after_s
        self._now = -math.inf
        self._airtime_s = 0.0
        """The airtime that an upload would have had by now, had it always been under way."""
        self._under_way: OrderedDict[int, tuple[float, Upload]] = OrderedDict()
        """By number, and so oldest first: when its sender gives up, and the upload."""
        self._ends: list[tuple[float, int]] = []
        """A heap of the `_airtime_s` at which each ends, and its number."""
        self._numbers = SerialNumbers()
        self._ended: list[tuple[float, Upload]] = []

    def _next_end_s(self) -> float:
        while self._ends[0][1] not in self._under_way:
            heapq.heappop(self._ends)
        return self._now + (self._ends[0][0] - self._airtime_s) * len(self._under_way)

    def next_event_s(self) -> float:
        """When the next upload ends or is given up; infinite if none is under way."""
        if not self._under_way:
            return math.inf
        gives_up_s, _ = next(iter(self._under_way.values()))
        return min(self._next_end_s(), gives_up_s)

    def _pass_time(self, until_s: float) -> None:
        if until_s > self._now:
            if self._under_way:
                self._airtime_s += (until_s - self._now) / len(self._under_way)
            self._now = until_s

    def _run_until(self, now: float) -> None:
        while (event_s := self.next_event_s()) <= now:
            ends = event_s == self._next_end_s()
            self._pass_time(event_s)
            if ends:
                _, upload = self._under_way.pop(self._ends[0][1])
                self._ended.append((self._now, upload))
            else:
                self._under_way.popitem(last=False)
            if not self._under_way:
                self._ends.clear()
        self._pass_time(now)

    def start(self, upload: Upload, alone_s: float, now: float) -> None:
        """Begins an upload that would take `alone_s` with the band to itself."""
        self._run_until(now)
        number = next(self._numbers)
        self._under_way[number] = (self._now + self._give_up_after_s, upload)
        heapq.heappush(self._ends, (self._airtime_s + alone_s, number))

    def ended(self, now: float) -> list[tuple[float, Upload]]:
        """The uploads that have ended since this was last asked, each with the time at which it did."""
        self._run_until(now)
        ended = self._ended
        self._ended = []
        return ended
