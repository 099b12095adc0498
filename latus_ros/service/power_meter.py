"""Watts that a sensor reports on a topic, turned into joules."""

import math
from collections.abc import Callable

from latus_ros.protocol.messages import Level

_MOST_W = 1e9


class PowerMeter:
    """Averages the readings between two statuses, and tells the operator when they stop or resume.

    `source` names the topic in those reports, and `meanwhile` says what is done while it is silent.
    """

    def __init__(
        self, source: str, meanwhile: str, timeout_s: float, report: Callable[[float, Level, str], None]
    ) -> None:
        self._source = source
        self._meanwhile = meanwhile
        self._timeout_s = timeout_s
        self._report = report
        self._sum_w = 0.0
        self._readings = 0
        self._watts: float | None = None
        self._heard_at = self._taken_at = math.nan
        self.is_silent = False

    def hear(self, watts: float) -> None:
        """Takes a reading. One that is negative or not a number counts as silence."""
        if 0 <= watts <= _MOST_W:
            self._sum_w += watts
            self._readings += 1

    def take_j(self, now: float) -> float | None:
        """The joules since the last call, at the last known watts. None until there has been a reading."""
        if math.isnan(self._taken_at):
            self._heard_at = self._taken_at = now
        period_s = max(now - self._taken_at, 0.0)
        self._taken_at = now
        if self._readings:
            self._watts = self._sum_w / self._readings
            self._sum_w = 0.0
            self._readings = 0
            self._heard_at = now
        was_silent = self.is_silent
        self.is_silent = now - self._heard_at > self._timeout_s
        if self.is_silent and not was_silent:
            text = f"no valid std_msgs/Float64 for {self._timeout_s:g} s on {self._source}; {self._meanwhile}"
            self._report(now, Level.WARN, text)
        elif was_silent and not self.is_silent:
            self._report(now, Level.OK, f"{self._source} is heard again")
        return None if self._watts is None else self._watts * period_s
