"""Reads PX4's parameters, and tells one that does not exist from one whose answer was lost."""

import math
from collections import Counter
from functools import lru_cache

from latus_ros.flight.px4.releases import PARAMETERS, UNKNOWN_RELEASE, Release
from latus_ros.flight.telemetry import AutopilotSettings

_NAMES = frozenset(parameter.name for parameter in PARAMETERS)
_UNREAD_PER_ROUND = 8
_REREAD_PER_ROUND = 2
_ABSENT_AFTER_ROUNDS = 8


@lru_cache
def _names_to_read(release: Release) -> tuple[str, ...]:
    return tuple(parameter.name for parameter in PARAMETERS if parameter.may_be_in(release))


class ParameterReader:
    """Decides which parameters to ask for in each round of requests, and keeps the answers.

    PX4 before 1.18 does not answer for a name that it lacks. So a parameter is absent once it has gone
    unanswered in several rounds in which others were answered.
    """

    def __init__(self) -> None:
        self.release = UNKNOWN_RELEASE
        self.values: dict[str, float] = {}
        self._unanswered_rounds: Counter[str] = Counter()
        self._last_round: list[str] = []
        self._last_round_was_answered = True
        self._rereads = 0

    def take(self, name: str, value: float) -> None:
        """Takes one answer."""
        if name in _NAMES:
            self.values[name] = value
            self._last_round_was_answered = True

    def is_absent(self, name: str) -> bool:
        return name not in self.values and self._unanswered_rounds[name] >= _ABSENT_AFTER_ROUNDS

    @property
    def unread(self) -> list[str]:
        """The parameters that this release may have, and that are neither read nor found absent."""
        names = _names_to_read(self.release)
        return [name for name in names if name not in self.values and not self.is_absent(name)]

    def next_round(self, on_ground: bool) -> list[str]:
        """Returns the names to ask for now. On the ground all are read again in turn, in case they change."""
        if self._last_round_was_answered:
            self._unanswered_rounds.update(self._last_round)
        unread = self.unread
        # A line that does not answer is not loaded with more than the few that are read again.
        self._last_round = unread[:_UNREAD_PER_ROUND] if self._last_round_was_answered else []
        self._last_round_was_answered = False
        rereads = self._next_rereads() if on_ground or unread else []
        return list(dict.fromkeys(self._last_round + rereads))

    def _next_rereads(self) -> list[str]:
        names = [
            one.name for one in PARAMETERS if one.name in self.values or one.is_required_of(self.release)
        ]
        first = self._rereads
        self._rereads += _REREAD_PER_ROUND
        return [names[turn % len(names)] for turn in range(first, self._rereads)]

    @property
    def settings(self) -> AutopilotSettings:
        """What guidance needs to know of the parameters that have been read."""
        values = {name: value for name, value in self.values.items() if math.isfinite(value)}
        unknown = AutopilotSettings()
        return AutopilotSettings(
            max_speed_mps=values.get("MPC_XY_VEL_MAX", unknown.max_speed_mps),
            max_climb_mps=values.get("MPC_Z_VEL_MAX_UP", unknown.max_climb_mps),
            max_descent_mps=values.get("MPC_Z_VEL_MAX_DN", unknown.max_descent_mps),
            setpoint_timeout_s=values.get("COM_OF_LOSS_T", unknown.setpoint_timeout_s),
        )
