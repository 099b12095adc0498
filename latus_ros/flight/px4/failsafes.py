"""Counts PX4's failsafes, including those that begin and end between two heartbeats."""

import math

ANNOUNCEMENT = "Failsafe activated"
"""How PX4's status text for a failsafe begins. Before 1.17 it is also sent for one that only warns."""
_REORDERED_WITHIN_S = 0.5


class FailsafeCounter:
    """A failsafe begins at its announcement or at a heartbeat that shows it, whichever comes first."""

    def __init__(self) -> None:
        self.count = 0
        self._is_active = False
        self._last_sign_at = -math.inf

    def take_text(self, text: str, now: float) -> None:
        if text.startswith(ANNOUNCEMENT):
            self._take_sign(now)

    def take_heartbeat(self, in_failsafe: bool, now: float) -> None:
        if in_failsafe:
            self._take_sign(now)
        # A heartbeat from just before the failsafe may arrive after its announcement.
        elif now - self._last_sign_at > _REORDERED_WITHIN_S:
            self._is_active = False

    def _take_sign(self, now: float) -> None:
        if not self._is_active:
            self.count += 1
        self._is_active = True
        self._last_sign_at = now
