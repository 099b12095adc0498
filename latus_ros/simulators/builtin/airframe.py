"""A point mass under PX4's position controller, with its default gains. All in local north-east-down."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from latus_ros.flight.frames import Triple

NOTHING = (math.nan, math.nan, math.nan)
_POSITION_GAIN, _VELOCITY_GAIN, _INTEGRAL_GAIN = (0.95, 0.95, 1.0), (1.8, 1.8, 4.0), (0.4, 0.4, 2.0)
_LEVEL_DAMPING = 0.2
_MOST_LEVEL_MPS2, _MOST_VERTICAL_MPS2 = 9.5, 7.0
"""Level, a tilt of 45 degrees."""
_TILT_LAG_S = 0.12
_DRAG_PER_S = 0.15


@dataclass(frozen=True)
class Target:
    """NaN leaves a component uncontrolled."""

    position: Triple = NOTHING
    velocity: Triple = NOTHING
    acceleration: Triple = NOTHING


def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value


def _shorten_level(vector: list[float], most: float) -> None:
    if (length := math.hypot(vector[0], vector[1])) > most:
        vector[0], vector[1] = vector[0] * most / length, vector[1] * most / length


class Airframe:
    def __init__(self, parameters: Mapping[str, float]) -> None:
        self._parameters = parameters
        self.position, self.velocity = [0.0] * 3, [0.0] * 3
        self._thrust, self._integral = [0.0] * 3, [0.0] * 3

    @property
    def on_ground(self) -> bool:
        return self.position[2] >= 0.0

    def step(self, target: Target, step_s: float) -> None:
        wanted = [
            _or_zero(gain * (goal - at)) + _or_zero(feed)
            for gain, goal, at, feed in zip(
                _POSITION_GAIN, target.position, self.position, target.velocity, strict=True
            )
        ]
        _shorten_level(wanted, self._parameters["MPC_XY_VEL_MAX"])
        wanted[2] = min(
            max(wanted[2], -self._parameters["MPC_Z_VEL_MAX_UP"]), self._parameters["MPC_Z_VEL_MAX_DN"]
        )
        if self.on_ground and wanted[2] > -0.3:
            self.velocity, self._thrust, self._integral = [0.0] * 3, [0.0] * 3, [0.0] * 3
            return

        errors = [goal - speed for goal, speed in zip(wanted, self.velocity, strict=True)]
        asked = [
            _VELOCITY_GAIN[axis] * errors[axis] + self._integral[axis] + _or_zero(target.acceleration[axis])
            for axis in range(3)
        ]
        for axis in (0, 1):
            asked[axis] -= _LEVEL_DAMPING * (self._thrust[axis] - _DRAG_PER_S * self.velocity[axis])
        given = [asked[0], asked[1], min(max(asked[2], -_MOST_VERTICAL_MPS2), _MOST_VERTICAL_MPS2)]
        _shorten_level(given, _MOST_LEVEL_MPS2)
        for axis in range(3):
            # What the airframe could not give unwinds the integral.
            shortfall = 2.0 * (asked[axis] - given[axis]) / _VELOCITY_GAIN[axis]
            self._integral[axis] += _INTEGRAL_GAIN[axis] * (errors[axis] - shortfall) * step_s
            self._thrust[axis] += (given[axis] - self._thrust[axis]) * (1.0 - math.exp(-step_s / _TILT_LAG_S))
            self.velocity[axis] += (self._thrust[axis] - _DRAG_PER_S * self.velocity[axis]) * step_s
            self.position[axis] += self.velocity[axis] * step_s
        self.position[2] = min(self.position[2], 0.0)
