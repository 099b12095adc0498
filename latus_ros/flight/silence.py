"""Decides when a flying aircraft is too badly heard to be sent setpoints."""

import math

from latus_ros.flight.autopilot import SILENT_AFTER_S, Autopilot

_BACKLOG_S = 0.5
"""After a stall of the link itself, what it reads for this long may be old."""


class SilenceDetector:
    """Silence begins when the position is old or invalid, and ends at a heartbeat after it is good again.

    Setpoints could undo a failsafe that began during the silence, so they wait for that heartbeat.
    """

    def __init__(self, autopilot: Autopilot, is_real: bool) -> None:
        self._autopilot = autopilot
        self._is_real = is_real
        self.reason: str | None = None
        """Why the aircraft counts as silent, or None if it does not."""
        self._updated_at = 0.0
        self._stalled_at = -math.inf
        self._silent_at = -math.inf

    def update(self, now: float, is_flying: bool) -> None:
        """Call it at every tick, after the poll. Only an aircraft that `is_flying` can be silent."""
        if now - self._updated_at > SILENT_AFTER_S:
            self._stalled_at = now
        self._updated_at = now
        if not is_flying:
            self.reason = None
        elif reason := self._autopilot.silence or self._own_stall(now):
            self.reason = reason
            self._silent_at = now
        elif self._autopilot.telemetry.heartbeat_at > self._silent_at:
            self.reason = None

    def _own_stall(self, now: float) -> str | None:
        """Messages that waited for a stalled link look fresh, and may hide a failsafe that began since."""
        if self._is_real and now - self._stalled_at < _BACKLOG_S:
            return "this link has stalled"
        return None
