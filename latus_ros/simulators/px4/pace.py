"""The rules that keep autopilots, their physics and the swarm's clock in step. Wall time is handed in.

An *engine* is a process that makes simulated time: each PX4 under SIH, or Gazebo for all of them.
The clock waits for the slowest autopilot, and an engine for the clock and for its own autopilots.
"""

import math
from dataclasses import dataclass

from latus_ros.simulators.px4.clock import TICK_S

LEAD_S = 3 * TICK_S
"""How far an engine may be ahead of the swarm's clock."""
_SPREAD_S = TICK_S + 0.005
"""Autopilots tell their time once a tick. One that is further behind another is late with its motors."""
_UNHEARD_WALL_S = 0.04
"""Gazebo runs no longer than this without a word from an autopilot, since all of them may be starved."""
_IDLE_WALL_S = 0.25


@dataclass
class AutopilotTime:
    uav: int
    time_s: float = -math.inf
    first_s: float = math.inf
    heard_wall: float = -math.inf

    @property
    def is_heard(self) -> bool:
        return self.time_s > -math.inf

    def hear(self, time_s: float, wall: float) -> None:
        self.first_s = min(self.first_s, time_s)
        self.time_s = max(self.time_s, time_s)
        self.heard_wall = wall


class SharedPhysics:
    """Gazebo waits for nobody, and an aircraft whose motor commands come late tumbles."""

    def __init__(self) -> None:
        self._free_wall = -math.inf

    def awaited(self, autopilots: list[AutopilotTime], wall: float) -> list[AutopilotTime]:
        """Those that must tell their time before it goes on. One that is still booting is not flying."""
        heard = [one for one in autopilots if one.is_heard]
        if not heard or wall - max(one.heard_wall for one in heard) > _UNHEARD_WALL_S:
            return heard
        newest_s = max(one.time_s for one in heard)
        late = [one for one in heard if newest_s - one.time_s > _SPREAD_S]
        # Gazebo can be stopped with their data still unsent. Then they answer, but never catch up.
        are_idle = all(wall - one.heard_wall < _UNHEARD_WALL_S for one in late)
        if not late or (are_idle and wall - self._free_wall > _IDLE_WALL_S):
            self._free_wall = wall
            return []
        return late


class SwarmClock:
    """Ticks on whole multiples of `TICK_S` of the simulator's time, never faster than the wall clock."""

    def __init__(self) -> None:
        self._ticks = 0
        self.ticked_wall = -math.inf

    @property
    def time_s(self) -> float:
        """Zero until every autopilot has been heard."""
        return self._ticks * TICK_S

    def _next_tick(self, autopilots: list[AutopilotTime]) -> int:
        if self._ticks:
            return self._ticks + 1
        return 1 + math.floor(max((one.first_s for one in autopilots if one.is_heard), default=0) / TICK_S)

    def awaited(self, autopilots: list[AutopilotTime]) -> list[AutopilotTime]:
        """Those whose last word is more than a tick before the next tick."""
        needed_s = (self._next_tick(autopilots) - 1) * TICK_S
        return [one for one in autopilots if one.time_s < needed_s]

    def is_outrun_by(self, engine: list[AutopilotTime], autopilots: list[AutopilotTime]) -> bool:
        """An engine whose autopilots are still booting must run, since they boot on its time."""
        return min(one.time_s for one in engine) > (self._next_tick(autopilots) - 1) * TICK_S + LEAD_S

    def advance(self, autopilots: list[AutopilotTime], limit_s: float, wall: float) -> bool:
        """Ticks, unless it is too early, an autopilot is behind, or the time has reached the limit."""
        if wall - self.ticked_wall < TICK_S or self.time_s >= limit_s or self.awaited(autopilots):
            return False
        self._ticks = self._next_tick(autopilots)
        self.ticked_wall = wall
        return True
