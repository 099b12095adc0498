"""The path that the autopilot is asked to follow: smooth, safe, and never far from the aircraft."""

import math
from collections.abc import Sequence

from latus_ros.flight.frames import Triple
from latus_ros.flight.guidance.airspace import Airspace, Obstacle, along, horizontal, within_bounds
from latus_ros.flight.guidance.limits import Limits
from latus_ros.flight.px4.telemetry import Telemetry
from latus_ros.protocol.messages import Point, Vector3

_SPEEDING_UP_SHARE = 0.4
"""Plans stop dead at their goal. Braking harder than it speeds up makes the overshoot die away."""
_VERTICAL_MPS2 = 2.0
_EASY_LAG_M, _LEASH_M = 1.2, 4.0
"""Behind by the first, the reference waits for the aircraft. It is never further away than the second."""
_LONGEST_STEP_S = 0.1
_SHARP_TURN_COSINE, _CREEP_MPS = 0.7, 0.3


def _limited(vector: complex, most: float) -> complex:
    return vector * (most / abs(vector)) if abs(vector) > most else vector


def _speed_to_keep_up(own_speed_mps: float, lag_m: float) -> float:
    return max(own_speed_mps + 2.0 * (_EASY_LAG_M - lag_m), 0.5)


def _slowed_for_the_turn(wanted_mps: complex, present_mps: complex) -> complex:
    """Brakes before a sharp turn. An aircraft that kept its speed would circle its goal for ever."""
    if not wanted_mps or not present_mps:
        return wanted_mps
    cosine = along(wanted_mps / abs(wanted_mps), present_mps / abs(present_mps))
    if cosine >= _SHARP_TURN_COSINE:
        return wanted_mps
    return _limited(wanted_mps, _CREEP_MPS + abs(present_mps) * max(cosine, 0.0))


class Reference:
    """It runs on the autopilot's clock, so a slow simulator is not left behind."""

    def __init__(self, airspace: Airspace, state: Telemetry) -> None:
        self._airspace, self._state, self._clock_s = airspace, state, state.clock_s
        self.xy, self.up_m = horizontal(state.position), state.position[2]
        moving = state.armed and not state.on_ground
        self.level_mps, self.up_mps = horizontal(state.velocity) * moving, state.velocity[2] * moving
        self._level_mps2, self._up_mps2 = 0j, 0.0

    @property
    def position(self) -> Point:
        return Point((self.xy.real, self.xy.imag, self.up_m))

    @property
    def velocity(self) -> Vector3:
        return Vector3((self.level_mps.real, self.level_mps.imag, self.up_mps))

    @property
    def is_out_of_reach(self) -> bool:
        """The aircraft is so far from it that it is being dragged along."""
        level_m = abs(self.xy - horizontal(self._state.position))
        return max(level_m, abs(self.up_m - self._state.position[2])) > 0.9 * _LEASH_M

    def ahead(self, seconds: float) -> tuple[Triple, Triple, Triple]:
        """Position, velocity and acceleration."""
        velocity = self.level_mps + self._level_mps2 * seconds
        xy = self.xy + (self.level_mps + velocity) / 2 * seconds
        return (
            (xy.real, xy.imag, self.up_m + self.up_mps * seconds),
            (velocity.real, velocity.imag, self.up_mps),
            (self._level_mps2.real, self._level_mps2.imag, self._up_mps2),
        )

    def advance(
        self, wanted_mps: complex, goal_m: float, may_climb: bool, limits: Limits, others: Sequence[Obstacle]
    ) -> None:
        """Brings the reference up to the latest measurement."""
        elapsed_s, self._clock_s = min(self._state.clock_s - self._clock_s, 2.0), self._state.clock_s
        if elapsed_s <= 0:
            return
        steps = math.ceil(elapsed_s / _LONGEST_STEP_S)
        measured_xy, measured_mps = horizontal(self._state.position), horizontal(self._state.velocity)
        if wanted_mps:
            heading = wanted_mps / abs(wanted_mps)
            lag_m = along(self.xy + self.level_mps * elapsed_s - measured_xy, heading)
            wanted_mps = _limited(
                wanted_mps, min(limits.speed_mps, _speed_to_keep_up(abs(measured_mps), lag_m))
            )
        sign = math.copysign(1, goal_m - self.up_m)
        lag_m = sign * (self.up_m + self.up_mps * elapsed_s - self._state.position[2])
        vertical_mps = _speed_to_keep_up(abs(self._state.velocity[2]), lag_m) * may_climb
        vertical_mps = min(vertical_mps, limits.climb_mps if sign > 0 else limits.descent_mps)
        for _ in range(steps):
            self._step_level(wanted_mps, goal_m, limits.acceleration_mps2, others, elapsed_s / steps)
            self._step_vertical(goal_m, vertical_mps, others, elapsed_s / steps)
        self.xy = measured_xy + _limited(self.xy - measured_xy, _LEASH_M)
        self.up_m = min(
            max(self.up_m, self._state.position[2] - _LEASH_M), self._state.position[2] + _LEASH_M
        )

    def _step_level(
        self, wanted_mps: complex, goal_m: float, most_mps2: float, others: Sequence[Obstacle], step_s: float
    ) -> None:
        before, most_change = self.level_mps, most_mps2 * step_s
        wanted_mps = _slowed_for_the_turn(wanted_mps, before)
        bounds = self._airspace.level_bounds(self.xy, self.up_m, goal_m, others)
        bounds += self._airspace.straight_stop_bounds(self.xy, before)
        velocity = before + _limited(within_bounds(wanted_mps, bounds) - before, most_change)
        velocity = _limited(velocity, abs(before) + _SPEEDING_UP_SHARE * most_change)
        # Again, so that braking for a bound comes before any turn.
        self.level_mps = before + _limited(within_bounds(velocity, bounds) - before, most_change)
        self._level_mps2 = (self.level_mps - before) / step_s
        self.xy += (before + self.level_mps) / 2 * step_s

    def _step_vertical(
        self, goal_m: float, most_mps: float, others: Sequence[Obstacle], step_s: float
    ) -> None:
        before, to_go_m = self.up_mps, abs(goal_m - self.up_m)
        down_mps, up_mps = self._airspace.vertical_bounds(self.xy, self.up_m, others)
        speed_mps = min(most_mps, math.sqrt(1.5 * _VERTICAL_MPS2 * to_go_m), 1.5 * to_go_m)
        wanted_mps = min(speed_mps, up_mps) if goal_m > self.up_m else -min(speed_mps, down_mps)
        self._up_mps2 = min(max((wanted_mps - before) / step_s, -_VERTICAL_MPS2), _VERTICAL_MPS2)
        self.up_mps += self._up_mps2 * step_s
        self.up_m += (before + self.up_mps) / 2 * step_s
