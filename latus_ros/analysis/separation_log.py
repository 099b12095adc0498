"""How close the aircraft came, from positions that are reported at different moments."""

import math
from array import array

import numpy as np
from scipy.spatial.distance import pdist

from latus_ros.model.numbering import HIGH
from latus_ros.protocol.messages import DOWN, FlightState, FlightStatus

_OPEN_WINDOWS = 50
"""How far behind the newest a report may arrive."""
_EXTRAPOLATE_S = 1.0
"""How long an aircraft is assumed to keep its velocity, when no later report says where it went."""
_INTERPOLATE_S = 5.0
"""The longest gap between two reports that is bridged by a straight line."""

_Position = list[float]


def _extrapolated(report: FlightStatus, time_s: float) -> _Position:
    ahead_s = time_s - report.stamp
    return [at + speed * ahead_s for at, speed in zip(report.position, report.velocity, strict=True)]


def _interpolated(before: FlightStatus, after: FlightStatus, time_s: float) -> _Position:
    share = (time_s - before.stamp) / (after.stamp - before.stamp)
    return [start + share * (end - start) for start, end in zip(before.position, after.position, strict=True)]


class SeparationLog:
    """The least distance in 3-D between aircraft, in each window of time that has a report.

    All aircraft are moved to one time in the window. One that has no report in it is placed by its reports
    before and after, so that a late position does not hide a close pass.
    """

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._open: dict[int, dict[int, FlightStatus]] = {}
        self._latest: dict[int, FlightStatus] = {}
        """Each aircraft's newest report in the windows that are closed."""
        self.time_s = array("d")
        self.lows_m = array("d")
        self.all_m = array("d")
        """For each window: its time, and the least distance between L-UAVs and between any two."""
        self.unknown_s = 0.0
        """The time for which an armed aircraft could not be placed, and so was not compared."""

    def add(self, status: FlightStatus) -> None:
        if status.located and status.state != FlightState.SILENT:
            self._open.setdefault(round(status.stamp / self._window_s), {})[status.uav] = status
            if len(self._open) > _OPEN_WINDOWS:
                self._close(min(self._open))

    def flush(self) -> None:
        """Compares the reports that are still waiting for later ones."""
        for window in sorted(self._open):
            self._close(window)

    def _next_report(self, uav: int) -> FlightStatus | None:
        windows = [window for window, reports in self._open.items() if uav in reports]
        return self._open[min(windows)][uav] if windows else None

    def _estimate(self, last: FlightStatus, time_s: float) -> _Position | None:
        """Where an aircraft was at a time for which it has no report, or None if that is not known."""
        following = self._next_report(last.uav)
        if following and last.stamp <= time_s < following.stamp <= last.stamp + _INTERPOLATE_S:
            return _interpolated(last, following, time_s)
        if not last.armed:
            # In a simulation nothing is armed, and an aircraft that leaves service simply vanishes.
            return list(last.position) if last.state in DOWN else None
        return _extrapolated(last, time_s) if abs(time_s - last.stamp) <= _EXTRAPOLATE_S else None

    def _close(self, window: int) -> None:
        reports = self._open.pop(window)
        time_s = reports[min(reports)].stamp
        for uav, report in reports.items():
            if uav not in self._latest or report.stamp > self._latest[uav].stamp:
                self._latest[uav] = report
        positions: dict[int, _Position] = {}
        lacks_one = False
        for uav, last in sorted(self._latest.items()):
            position = _extrapolated(reports[uav], time_s) if uav in reports else self._estimate(last, time_s)
            if position:
                positions[uav] = position
            elif last.armed and last.stamp < time_s:
                lacks_one = True
        if lacks_one:
            self.unknown_s += self._window_s
        if len(positions) < 2:
            return
        distances = pdist(np.array(list(positions.values())))
        # The H-UAV sorts first, and so do its pairs.
        between_lows = distances[len(positions) - 1 :] if HIGH in positions else distances
        self.time_s.append(time_s)
        self.lows_m.append(between_lows.min(initial=math.inf))
        self.all_m.append(distances.min())
