"""Takes an aircraft around a zone that lies across the planner's direction.

The planner gives a velocity and no goal. So the aircraft makes for the first free place beyond the zone.
If the planner's directions from two places meet before that, its goal is in the zone or short of it, and
the aircraft stays on this side.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from latus_ros.flight.guidance.zones import Zones

_LOOK_AHEAD_M = 8.0
_LOOK_AHEAD_S = 4.0
_LEAST_SINE = 0.15
"""Two directions that differ by less say too little about where they meet."""
_TRY_AGAIN_AFTER_S = 60.0


@dataclass(frozen=True)
class _Detour:
    began_at: complex
    heading: complex
    goal: complex


class ZoneDetour:
    """Turns the planner's velocity, and never makes it faster. The airspace's bounds still apply after it."""

    def __init__(self, zones: "Zones | None") -> None:
        self._zones = zones
        self._detour: _Detour | None = None
        self._stays_until_s = 0.0

    def velocity_mps(self, xy: complex, wanted_mps: complex, now: float) -> complex:
        zones = self._zones
        if not zones or not wanted_mps or not zones.allows(xy):
            return wanted_mps
        speed_mps = abs(wanted_mps)
        heading = wanted_mps / speed_mps
        if self._detour and self._goal_is_not_beyond(self._detour, xy, heading):
            self._detour = None
            self._stays_until_s = now + _TRY_AGAIN_AFTER_S
        is_blocked = zones.room_ahead_m(xy, heading) < _LOOK_AHEAD_M + _LOOK_AHEAD_S * speed_mps
        if not self._detour and is_blocked and now >= self._stays_until_s:
            beyond = zones.first_free_beyond(xy, heading)
            self._detour = None if beyond is None else _Detour(xy, heading, beyond)
        if not self._detour:
            return wanted_mps
        waypoint, _ = zones.way(xy, self._detour.goal)
        if waypoint == self._detour.goal:
            self._detour = None  # It is past the zone, or no way leads there.
            return wanted_mps
        return speed_mps * (waypoint - xy) / abs(waypoint - xy)

    @staticmethod
    def _goal_is_not_beyond(detour: _Detour, xy: complex, heading: complex) -> bool:
        turn = heading / detour.heading
        if abs(turn.imag) < _LEAST_SINE:
            return turn.real < 0
        offset = (xy - detour.began_at) / detour.heading
        along_first_m = offset.real - offset.imag * turn.real / turn.imag
        is_converging = offset.imag * turn.imag < 0
        return not is_converging or along_first_m < abs(detour.goal - detour.began_at) - _LOOK_AHEAD_M
