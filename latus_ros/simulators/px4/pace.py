"""The rules that keep autopilots, their physics and the swarm's clock in step.

An *engine* is a process that makes simulated time: each PX4 under SIH, or Gazebo for all of them.
The clock waits for the slowest autopilot, and an engine for the clock and for its own autopilots.
Names that end in `real_s` are real seconds on the monotonic clock. Other times are simulated.
"""

import math
from dataclasses import dataclass

from latus_ros.simulators.px4.clock import TICK_S

_MAX_LEAD_S = 3 * TICK_S
"""How far an engine may be ahead of the swarm's clock."""
_MAX_SPREAD_S = TICK_S + 0.005
"""Autopilots report their time once a tick. One that lags another by more sends late motor commands."""
_SILENCE_LIMIT_REAL_S = 0.04
"""Gazebo runs no longer than this without a message from any autopilot, since all of them may be starved."""
_IDLE_RELEASE_PERIOD_REAL_S = 0.25
"""How often Gazebo is let go on for a moment, while late autopilots answer but do not catch up."""


@dataclass
class AutopilotTime:
    """The latest and the first time that one PX4 has reported, and when it was last heard."""

    uav: int
    time_s: float = -math.inf
    first_s: float = math.inf
    heard_real_s: float = -math.inf

    @property
    def is_heard(self) -> bool:
        return self.time_s > -math.inf

    def hear(self, time_s: float, real_s: float) -> None:
        self.first_s = min(self.first_s, time_s)
        self.time_s = max(self.time_s, time_s)
        self.heard_real_s = real_s


class SharedPhysics:
    """Decides when Gazebo must be stopped.

    Gazebo does not itself wait for the autopilots, and an aircraft whose motor commands come late tumbles.
    """

    def __init__(self) -> None:
        self._released_real_s = -math.inf

    def awaited(self, autopilots: list[AutopilotTime], real_s: float) -> list[AutopilotTime]:
        """Returns the autopilots that must report before Gazebo goes on, leaving out any still booting."""
        heard = [one for one in autopilots if one.is_heard]
        if not heard or real_s - max(one.heard_real_s for one in heard) > _SILENCE_LIMIT_REAL_S:
            return heard
        newest_s = max(one.time_s for one in heard)
        late = [one for one in heard if newest_s - one.time_s > _MAX_SPREAD_S]
        # Gazebo can be stopped with their data still unsent. Then they answer, but never catch up.
        are_idle = all(real_s - one.heard_real_s < _SILENCE_LIMIT_REAL_S for one in late)
        if not late or (are_idle and real_s - self._released_real_s > _IDLE_RELEASE_PERIOD_REAL_S):
            self._released_real_s = real_s
            return []
        return late


class SwarmClock:
    """Ticks on whole multiples of `TICK_S` of the simulator's time, never faster than real time."""

    def __init__(self) -> None:
        self._ticks = 0
        self.ticked_real_s = -math.inf

    @property
    def time_s(self) -> float:
        """Zero until every autopilot has been heard."""
        return self._ticks * TICK_S

    def _next_tick(self, autopilots: list[AutopilotTime]) -> int:
        """Returns the next tick's number. The first tick follows the boot of the last autopilot."""
        if self._ticks:
            return self._ticks + 1
        return 1 + math.floor(max((one.first_s for one in autopilots if one.is_heard), default=0) / TICK_S)

    def awaited(self, autopilots: list[AutopilotTime]) -> list[AutopilotTime]:
        """Returns the autopilots whose reported time is more than a tick before the next tick."""
        needed_s = (self._next_tick(autopilots) - 1) * TICK_S
        return [one for one in autopilots if one.time_s < needed_s]

    def is_outrun_by(self, engine: list[AutopilotTime], autopilots: list[AutopilotTime]) -> bool:
        """True if the engine, given by its own autopilots, is so far ahead that it must be stopped.

        An engine with an autopilot that is still booting never is, since PX4 boots on the engine's time.
        """
        return min(one.time_s for one in engine) > (self._next_tick(autopilots) - 1) * TICK_S + _MAX_LEAD_S

    def advance(self, autopilots: list[AutopilotTime], limit_s: float, real_s: float) -> bool:
        """Ticks and returns True, unless it is too early, an autopilot is behind, or it is at `limit_s`."""
        if real_s - self.ticked_real_s < TICK_S or self.time_s >= limit_s or self.awaited(autopilots):
            return False
        self._ticks = self._next_tick(autopilots)
        self.ticked_real_s = real_s
        return True
