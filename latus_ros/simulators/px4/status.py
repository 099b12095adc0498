"""The simulator's real-time factor and failures: measured by the world node, and read from its messages."""

import re
from typing import NamedTuple

from latus_ros.protocol import messages as m

_PERIOD_REAL_S = 3.0
_PACE_IN_OLD_BAGS = re.compile(r"real-time factor (\d+\.\d+) now, (\d+\.\d+) since take-off")
"""Bags before format 3 have no SimulatorPace, but an event with this text."""


class _Sample(NamedTuple):
    time_s: float
    real_s: float

    def factor_since(self, earlier: "_Sample") -> float:
        return (self.time_s - earlier.time_s) / (self.real_s - earlier.real_s)


class PaceMeter:
    """Measures the real-time factor, from its first call on."""

    def __init__(self) -> None:
        self._first: _Sample | None = None
        self._last = _Sample(0.0, 0.0)

    def measure(self, time_s: float, real_s: float) -> m.SimulatorPace | None:
        """Takes the simulated and the real time. Returns a message every few seconds, and otherwise None."""
        sample = _Sample(time_s, real_s)
        if not self._first:
            self._first = sample
            self._last = sample
        if real_s - self._last.real_s < _PERIOD_REAL_S:
            return None
        pace = m.SimulatorPace(
            stamp=time_s,
            recent_factor=sample.factor_since(self._last),
            mean_factor=sample.factor_since(self._first),
        )
        self._last = sample
        return pace


class SimulatorStatus:
    """What the world node has reported about PX4's simulator, live or in a bag."""

    def __init__(self) -> None:
        self.recent_factor: float | None = None
        """Simulated seconds for each real one, over the last few seconds. None without simulated PX4."""
        self.real_time_factor: float | None = None
        """The same, since take-off."""
        self._errors: dict[str, None] = {}

    def hear(self, message: m.SimulatorPace | m.Event) -> None:
        """Takes a message. Events of other nodes are ignored."""
        if isinstance(message, m.SimulatorPace):
            self.recent_factor = message.recent_factor
            self.real_time_factor = message.mean_factor
        elif message.source != "world":
            return
        elif message.level == m.Level.ERROR:
            self._errors[message.text] = None
        elif old := _PACE_IN_OLD_BAGS.fullmatch(message.text):
            self.hear(m.SimulatorPace(message.stamp, recent_factor=float(old[1]), mean_factor=float(old[2])))

    @property
    def failure(self) -> str:
        """Which of the simulator's processes died, and where their logs are. Empty if none did."""
        return "; ".join(self._errors)
