"""A point mass under PX4's position controller, with its default gains. All in local north-east-down."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from latus_ros.flight.frames import Quaternion, Triple

UNCONTROLLED = (math.nan, math.nan, math.nan)
_POSITION_GAIN = (0.95, 0.95, 1.0)
_VELOCITY_GAIN = (1.8, 1.8, 4.0)
_INTEGRAL_GAIN = (0.4, 0.4, 2.0)
_HORIZONTAL_DAMPING = 0.2
_MAX_HORIZONTAL_MPS2 = 9.5
"""At a tilt of about 45 degrees."""
_MAX_VERTICAL_MPS2 = 7.0
_TILT_LAG_S = 0.12
_DRAG_PER_S = 0.15
_GRAVITY_MPS2 = 9.81


@dataclass(frozen=True)
class Target:
    """What the position controller is asked for. NaN leaves a component uncontrolled."""

    position: Triple = UNCONTROLLED
    velocity: Triple = UNCONTROLLED
    acceleration: Triple = UNCONTROLLED


def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value


def _limit_horizontal(vector: list[float], max_length: float) -> None:
    if (length := math.hypot(vector[0], vector[1])) > max_length:
        vector[0] = vector[0] * max_length / length
        vector[1] = vector[1] * max_length / length


class Airframe:
    """The true motion of one aircraft. Its position counts from where it first stood."""

    def __init__(self, parameters: Mapping[str, float]) -> None:
        self._parameters = parameters
        self.position = [0.0] * 3
        self.velocity = [0.0] * 3
        self.wind_mps = (0.0, 0.0)
        self.has_tumbled = False
        """Set it, and it falls upside down whatever its motors do."""
        self.touchdown_mps = 0.0
        """The speed of its hardest touchdown so far."""
        self._thrust = [0.0] * 3
        self._integral = [0.0] * 3

    @property
    def on_ground(self) -> bool:
        return self.position[2] >= 0.0

    @property
    def attitude(self) -> Quaternion:
        """As w, x, y, z. It faces north, and leans into its thrust."""
        if self.has_tumbled:
            return 0.0, 1.0, 0.0, 0.0
        north, east, down = self._thrust
        up = _GRAVITY_MPS2 - down
        w = up + math.hypot(north, east, up)
        length = math.hypot(w, north, east)
        return w / length, east / length, -north / length, 0.0

    def _rest(self) -> None:
        self.velocity = [0.0] * 3
        self._thrust = [0.0] * 3
        self._integral = [0.0] * 3

    def fall(self, step_s: float) -> None:
        """Advances by `step_s` with the motors off."""
        if self.on_ground:
            self._rest()
        else:
            self._move((0.0, 0.0, _GRAVITY_MPS2), step_s)

    def step(self, target: Target, step_s: float) -> None:
        """Advances by `step_s` with the controller flying towards `target`."""
        wanted = [
            _or_zero(gain * (goal - at)) + _or_zero(feed)
            for gain, goal, at, feed in zip(
                _POSITION_GAIN, target.position, self.position, target.velocity, strict=True
            )
        ]
        _limit_horizontal(wanted, self._parameters["MPC_XY_VEL_MAX"])
        wanted[2] = min(
            max(wanted[2], -self._parameters["MPC_Z_VEL_MAX_UP"]), self._parameters["MPC_Z_VEL_MAX_DN"]
        )
        if self.on_ground and wanted[2] > -0.3:
            self._rest()
            return

        errors = [goal - speed for goal, speed in zip(wanted, self.velocity, strict=True)]
        asked = [
            _VELOCITY_GAIN[axis] * errors[axis] + self._integral[axis] + _or_zero(target.acceleration[axis])
            for axis in range(3)
        ]
        for axis in (0, 1):
            asked[axis] -= _HORIZONTAL_DAMPING * (self._thrust[axis] - _DRAG_PER_S * self.velocity[axis])
        given = [asked[0], asked[1], min(max(asked[2], -_MAX_VERTICAL_MPS2), _MAX_VERTICAL_MPS2)]
        _limit_horizontal(given, _MAX_HORIZONTAL_MPS2)
        response = 1.0 - math.exp(-step_s / _TILT_LAG_S)
        for axis in range(3):
            # What the airframe could not give unwinds the integral.
            shortfall = 2.0 * (asked[axis] - given[axis]) / _VELOCITY_GAIN[axis]
            self._integral[axis] += _INTEGRAL_GAIN[axis] * (errors[axis] - shortfall) * step_s
            self._thrust[axis] += (given[axis] - self._thrust[axis]) * response
        self._move(self._thrust, step_s)

    def _move(self, push_mps2: Sequence[float], step_s: float) -> None:
        for axis, wind_mps in enumerate((*self.wind_mps, 0.0)):
            self.velocity[axis] += (push_mps2[axis] - _DRAG_PER_S * (self.velocity[axis] - wind_mps)) * step_s
            self.position[axis] += self.velocity[axis] * step_s
        if self.on_ground:
            self.position[2] = 0.0
            self.touchdown_mps = max(self.touchdown_mps, self.velocity[2])
