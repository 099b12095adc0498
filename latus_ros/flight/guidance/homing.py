"""The flight back to the take-off point."""

import math
from collections.abc import Callable

from latus_ros.flight.guidance.limits import Limits

_ARRIVED_M = 0.4
_ARRIVED_MPS = 1.0
_BRAKING_SHARE = 0.4
"""Of the acceleration limit."""
_APPROACH_PER_S = 0.8
_PROGRESS_M = 0.5
_SIDESTEP_AFTER_S = 3.0
_SIDESTEP_S = 4.0
_SIDESTEP_MPS = 2.0
_GIVE_UP_AFTER_S = 30.0
_NEAR_ENOUGH_AFTER_S = 8.0
_STANDING_AFTER_S = 3.0

Way = Callable[[complex, complex], tuple[complex, float]]


def flight_time_s(distance_m: float, limits: Limits) -> float:
    """How long a straight flight takes, from rest to rest."""
    if distance_m < _ARRIVED_M:
        return 0.0
    mps2 = _BRAKING_SHARE * limits.acceleration_mps2
    top_mps = min(limits.speed_mps, math.sqrt(mps2 * distance_m))
    return distance_m / top_mps + top_mps / mps2 if top_mps else math.inf


def approach_speed_mps(distance_m: float, limits: Limits) -> float:
    """The speed from which an aircraft comes to rest that far ahead, without overshooting."""
    stopping_mps = math.sqrt(2 * _BRAKING_SHARE * limits.acceleration_mps2 * distance_m)
    return min(limits.speed_mps, stopping_mps, _APPROACH_PER_S * distance_m)


class Homing:
    """Chooses the velocity towards home. The airspace's bounds then keep the aircraft clear of the others.

    A neighbour may keep it from home. It then counts as arrived once it has stopped within `near_m`.
    """

    def __init__(self, home: complex, height_m: float, near_m: float, way: Way) -> None:
        """`way` is `Airspace.way`, which leads around the zones."""
        self._way = way
        self.home = home
        self.height_m = height_m
        """It flies home at the height at which it turned back."""
        self.is_over = False
        """Set once the descent has begun."""
        self._near_m = near_m
        self._nearest_m = math.inf
        self._progressed_at = math.inf
        self._moved_to = complex(math.inf)
        self._moved_at = math.inf

    def note_position(self, xy: complex, now: float, is_paused: bool) -> None:
        """Call it at every tick, before the rest. Time that `is_paused` is not a lack of progress."""
        if abs(xy - self._moved_to) > _PROGRESS_M:
            self._moved_to = xy
            self._moved_at = now
        _, distance_m = self._way(xy, self.home)
        if distance_m == math.inf:
            self._progressed_at = -math.inf  # The zones leave no way, so it is blocked.
            return
        # It may first have to brake from flying the other way, or go around something.
        if is_paused or abs(distance_m - self._nearest_m) > max(_PROGRESS_M, self._backing_m(distance_m)):
            self._nearest_m = distance_m
            self._progressed_at = now

    def _backing_m(self, distance_m: float) -> float:
        """How far it must be from its nearest approach for that to count as movement, and not a sidestep."""
        return 2 * _SIDESTEP_S * _SIDESTEP_MPS if distance_m > self._nearest_m else 0.0

    def has_arrived(self, xy: complex, velocity: complex, now: float) -> bool:
        distance_m = abs(self.home - xy)
        is_as_near_as_possible = (
            distance_m < self._near_m
            and now - self._progressed_at > _NEAR_ENOUGH_AFTER_S
            and now - self._moved_at > _STANDING_AFTER_S
        )
        return (distance_m < _ARRIVED_M and abs(velocity) < _ARRIVED_MPS) or is_as_near_as_possible

    def is_blocked(self, now: float) -> bool:
        return now - self._progressed_at > _GIVE_UP_AFTER_S

    def velocity_mps(self, xy: complex, now: float, limits: Limits) -> complex:
        waypoint, distance_m = self._way(xy, self.home)
        way = waypoint - xy
        if not way:
            return 0j
        stalled_s = now - self._progressed_at
        is_sidestepping = stalled_s % (_SIDESTEP_AFTER_S + _SIDESTEP_S) > _SIDESTEP_AFTER_S
        if is_sidestepping and distance_m >= self._near_m:
            # To the right, so that two which meet head on pass each other.
            return way / abs(way) * (0.5 - 1j) * min(_SIDESTEP_MPS, limits.speed_mps)
        return way / abs(way) * approach_speed_mps(distance_m, limits)
