"""The path that the autopilot is asked to follow: smooth, safe, and never far from the aircraft."""

import math
from collections.abc import Sequence

from latus_ros.flight.frames import Triple
from latus_ros.flight.guidance.airspace import Airspace, Obstacle, along, horizontal, within_bounds
from latus_ros.flight.guidance.limits import Limits
from latus_ros.flight.telemetry import Telemetry
from latus_ros.protocol.messages import Point, Vector3

_SPEEDING_UP_SHARE = 0.4
"""Plans stop dead at their goal. Braking harder than it speeds up makes the overshoot die away."""
_VERTICAL_MPS2 = 2.0
_ALLOWED_LAG_M = 1.2
"""When the aircraft is further behind than this, the reference slows down for it."""
_MAX_OFFSET_M = 4.0
"""The reference is never further than this from the aircraft."""
_LONGEST_STEP_S = 0.1
_SHARP_TURN_COSINE = 0.7
_CREEP_MPS = 0.3


def _limited(vector: complex, max_length: float) -> complex:
    return vector * (max_length / abs(vector)) if abs(vector) > max_length else vector


def _speed_to_keep_up(own_speed_mps: float, lag_m: float) -> float:
    """The highest speed of the reference that an aircraft at `own_speed_mps`, `lag_m` behind, can follow."""
    return max(own_speed_mps + 2.0 * (_ALLOWED_LAG_M - lag_m), 0.5)


def _slowed_for_the_turn(wanted_mps: complex, present_mps: complex) -> complex:
    """Brakes before a sharp turn. An aircraft that kept its speed would circle its goal for ever."""
    if not wanted_mps or not present_mps:
        return wanted_mps
    cosine = along(wanted_mps / abs(wanted_mps), present_mps / abs(present_mps))
    if cosine >= _SHARP_TURN_COSINE:
        return wanted_mps
    return _limited(wanted_mps, _CREEP_MPS + abs(present_mps) * max(cosine, 0.0))


class Reference:
    """A point that moves within the limits and the airspace, for the aircraft to track.

    It advances by the autopilot's clock, so that a slow simulator is not left behind.
    """

    def __init__(self, airspace: Airspace, telemetry: Telemetry) -> None:
        self._airspace = airspace
        self._telemetry = telemetry
        self._clock_s = telemetry.clock_s
        self.xy = horizontal(telemetry.position)
        self.up_m = telemetry.position[2]
        is_flying = telemetry.armed and not telemetry.on_ground
        self.horizontal_mps = horizontal(telemetry.velocity) if is_flying else 0j
        self.up_mps = telemetry.velocity[2] if is_flying else 0.0
        self._horizontal_mps2 = 0j
        self._up_mps2 = 0.0

    @property
    def position(self) -> Point:
        return Point((self.xy.real, self.xy.imag, self.up_m))

    @property
    def velocity(self) -> Vector3:
        return Vector3((self.horizontal_mps.real, self.horizontal_mps.imag, self.up_mps))

    @property
    def is_out_of_reach(self) -> bool:
        """Whether the aircraft is so far off that the reference is being pulled along with it."""
        horizontal_m = abs(self.xy - horizontal(self._telemetry.position))
        return max(horizontal_m, abs(self.up_m - self._telemetry.position[2])) > 0.9 * _MAX_OFFSET_M

    def ahead(self, seconds: float) -> tuple[Triple, Triple, Triple]:
        """The position, velocity and acceleration that it will have after `seconds`.

        The last step's acceleration is taken to last only until it has changed the velocity by the present
        speed. Braking ends at rest, and a slow radio must not magnify small corrections around a standstill.
        """
        acceleration = self._horizontal_mps2
        change_mps = acceleration * seconds
        accelerating_s = seconds
        if abs(change_mps) > abs(self.horizontal_mps):
            accelerating_s = abs(self.horizontal_mps) / abs(acceleration)
            change_mps = acceleration * accelerating_s
            acceleration = 0j
        velocity = self.horizontal_mps + change_mps
        xy = self.xy + velocity * seconds - change_mps * accelerating_s / 2
        return (
            (xy.real, xy.imag, self.up_m + self.up_mps * seconds),
            (velocity.real, velocity.imag, self.up_mps),
            (acceleration.real, acceleration.imag, self._up_mps2),
        )

    def advance(
        self,
        wanted_mps: complex,
        goal_m: float,
        limits: Limits,
        others: Sequence[Obstacle],
        *,
        may_change_height: bool = True,
    ) -> None:
        """Advances to the time of the latest measurement, towards `wanted_mps` and the height `goal_m`."""
        elapsed_s = min(self._telemetry.clock_s - self._clock_s, 2.0)
        self._clock_s = self._telemetry.clock_s
        if elapsed_s <= 0:
            return
        steps = math.ceil(elapsed_s / _LONGEST_STEP_S)
        measured_xy = horizontal(self._telemetry.position)
        measured_mps = horizontal(self._telemetry.velocity)
        if wanted_mps:
            heading = wanted_mps / abs(wanted_mps)
            lag_m = along(self.xy + self.horizontal_mps * elapsed_s - measured_xy, heading)
            wanted_mps = _limited(
                wanted_mps, min(limits.speed_mps, _speed_to_keep_up(abs(measured_mps), lag_m))
            )
        vertical_mps = self._max_vertical_mps(goal_m, limits, elapsed_s) if may_change_height else 0.0
        for _ in range(steps):
            self._step_horizontal(wanted_mps, goal_m, limits.acceleration_mps2, others, elapsed_s / steps)
            self._step_vertical(goal_m, vertical_mps, others, elapsed_s / steps)
        self.xy = measured_xy + _limited(self.xy - measured_xy, _MAX_OFFSET_M)
        self.up_m = min(
            max(self.up_m, self._telemetry.position[2] - _MAX_OFFSET_M),
            self._telemetry.position[2] + _MAX_OFFSET_M,
        )

    def _max_vertical_mps(self, goal_m: float, limits: Limits, elapsed_s: float) -> float:
        sign = math.copysign(1, goal_m - self.up_m)
        lag_m = sign * (self.up_m + self.up_mps * elapsed_s - self._telemetry.position[2])
        followed_mps = _speed_to_keep_up(abs(self._telemetry.velocity[2]), lag_m)
        return min(followed_mps, limits.climb_mps if sign > 0 else limits.descent_mps)

    def _step_horizontal(
        self, wanted_mps: complex, goal_m: float, max_mps2: float, others: Sequence[Obstacle], step_s: float
    ) -> None:
        before = self.horizontal_mps
        max_change = max_mps2 * step_s
        wanted_mps = _slowed_for_the_turn(wanted_mps, before)
        bounds = self._airspace.horizontal_bounds(self.xy, self.up_m, goal_m, others)
        bounds += self._airspace.straight_stop_bounds(self.xy, before)
        velocity = before + _limited(within_bounds(wanted_mps, bounds) - before, max_change)
        velocity = _limited(velocity, abs(before) + _SPEEDING_UP_SHARE * max_change)
        # Again, so that braking for a bound comes before any turn.
        self.horizontal_mps = before + _limited(within_bounds(velocity, bounds) - before, max_change)
        self._horizontal_mps2 = (self.horizontal_mps - before) / step_s
        self.xy += (before + self.horizontal_mps) / 2 * step_s

    def _step_vertical(
        self, goal_m: float, max_mps: float, others: Sequence[Obstacle], step_s: float
    ) -> None:
        before = self.up_mps
        to_go_m = abs(goal_m - self.up_m)
        down_mps, up_mps = self._airspace.vertical_bounds(self.xy, self.up_m, others)
        speed_mps = min(max_mps, math.sqrt(1.5 * _VERTICAL_MPS2 * to_go_m), 1.5 * to_go_m)
        wanted_mps = min(speed_mps, up_mps) if goal_m > self.up_m else -min(speed_mps, down_mps)
        self._up_mps2 = min(max((wanted_mps - before) / step_s, -_VERTICAL_MPS2), _VERTICAL_MPS2)
        self.up_mps += self._up_mps2 * step_s
        self.up_m += (before + self.up_mps) / 2 * step_s
