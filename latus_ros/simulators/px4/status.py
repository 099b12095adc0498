"""What the world node says of the simulator's pace, in events that a bag keeps, and how to read it back."""

import re

from latus_ros.protocol import messages as m

_PACE = re.compile(r"real-time factor (\d+\.\d+) now, (\d+\.\d+) since take-off")
_EVERY_WALL_S = 3.0


class PaceMeter:
    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None
        self._last = (0.0, 0.0)

    def measure(self, time_s: float, wall: float) -> str:
        """Words for an event every few seconds, and otherwise nothing."""
        if not self._first:
            self._first = self._last = (time_s, wall)
        if wall - self._last[1] < _EVERY_WALL_S:
            return ""
        recent, mean = ((time_s - from_s) / (wall - since) for from_s, since in (self._last, self._first))
        self._last = (time_s, wall)
        return f"real-time factor {recent:.2f} now, {mean:.2f} since take-off"


class SimulatorStatus:
    def __init__(self) -> None:
        self.recent_factor: float | None = None
        self.real_time_factor: float | None = None
        """Simulated seconds for each second of the wall clock, since take-off."""
        self._errors: dict[str, None] = {}

    def hear(self, event: m.Event) -> None:
        if event.source != "world":
            return
        if event.level == m.Level.ERROR:
            self._errors[event.text] = None
        elif pace := _PACE.fullmatch(event.text):
            self.recent_factor, self.real_time_factor = map(float, pace.groups())

    @property
    def failure(self) -> str:
        """Which of the simulator's processes died, and where their logs are."""
        return "; ".join(self._errors)
