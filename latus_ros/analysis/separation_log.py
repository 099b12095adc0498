"""How close the aircraft came, from positions that are reported at different moments."""

import math
from array import array

import numpy as np
from scipy.spatial.distance import pdist

from latus_ros.model.numbering import HIGH
from latus_ros.protocol.messages import FlightState, FlightStatus

_OPEN_WINDOWS = 50
"""How far behind the newest a report may arrive."""


class SeparationLog:
    """Reports in one window are moved to a common time by their velocities, then compared in 3-D."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._open: dict[int, dict[int, FlightStatus]] = {}
        self.time_s = array("d")
        self.lows_m = array("d")
        self.all_m = array("d")
        """For each window: its time, and the least distance between L-UAVs and between any two."""

    def add(self, status: FlightStatus) -> None:
        if status.located and status.state != FlightState.SILENT:
            self._open.setdefault(round(status.stamp / self._window_s), {})[status.uav] = status
            if len(self._open) > _OPEN_WINDOWS:
                self._close(min(self._open))

    def flush(self) -> None:
        """Compares the reports that are still waiting for later ones."""
        for window in sorted(self._open):
            self._close(window)

    def _close(self, window: int) -> None:
        reports = self._open.pop(window)
        if len(reports) < 2:
            return
        rows = np.array(
            [(report.stamp, *report.position, *report.velocity) for _, report in sorted(reports.items())]
        )
        time_s = float(rows[0, 0])
        distances = pdist(rows[:, 1:4] + rows[:, 4:] * (time_s - rows[:, :1]))
        # The H-UAV sorts first, and so do its pairs.
        between_lows = distances[len(reports) - 1 :] if HIGH in reports else distances
        self.time_s.append(time_s)
        self.lows_m.append(between_lows.min(initial=math.inf))
        self.all_m.append(distances.min())
