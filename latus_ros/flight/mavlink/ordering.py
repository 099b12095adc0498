"""Detects MAVLink messages that a radio has delivered out of order."""

import math

_SEQUENCE_NUMBERS = 256
_LATE_WITHIN_FRAMES = 64
_LATE_WITHIN_S = 0.5
"""After a longer gap, a sequence number that seems to have gone back has wrapped around."""


class MessageOrder:
    """Follows one sender's sequence numbers. A heartbeat has no time, so only they show that it is late."""

    def __init__(self) -> None:
        self._newest = 0
        """The sequence number, counted on past its wrap."""
        self._newest_at = -math.inf
        self._newest_of_kind: dict[str, int] = {}

    def is_overtaken(self, kind: str, sequence: int, now: float) -> bool:
        """Takes note of a message, and returns whether a newer one of its kind has already arrived."""
        ahead = (sequence - self._newest) % _SEQUENCE_NUMBERS
        if ahead > _SEQUENCE_NUMBERS - _LATE_WITHIN_FRAMES and now - self._newest_at < _LATE_WITHIN_S:
            ahead -= _SEQUENCE_NUMBERS
        number = self._newest + ahead
        if ahead >= 0:
            self._newest = number
            self._newest_at = now
        self._newest_of_kind[kind] = max(self._newest_of_kind.get(kind, number), number)
        return number < self._newest_of_kind[kind]
