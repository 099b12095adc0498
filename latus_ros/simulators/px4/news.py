"""What the world node says of the simulator's pace, in events that a bag keeps, and how to read it back."""

import re

from latus_ros.protocol import messages as m

_PACE = re.compile(r"real-time factor (\d+\.\d+) now, (\d+\.\d+) since take-off")


def pace_text(recent_factor: float, mean_factor: float) -> str:
    return f"real-time factor {recent_factor:.2f} now, {mean_factor:.2f} since take-off"


class SimulatorNews:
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
