"""Where an aircraft is in the world frame, by an estimate that may jump or change its origin.

Heights count from where the aircraft stood. An aircraft cannot jump, so when its estimate does, the step
goes into a shift between the two frames, and the aircraft is not sent chasing it.
"""

import math
from collections.abc import Sequence

from latus_ros.flight.frames import LocalFrame, Triple
from latus_ros.protocol.messages import ORIGIN, STILL, Point
from latus_ros.scenario.area_keys import Origin

_SMALLEST_JUMP_M = 1.0
_MOST_MPS2 = 10.0
_LONGEST_GAP_S = 2.0
"""After a longer one a jump cannot be told from flight, so the origin is asked for again."""


def _plus(one: Sequence[float], other: Sequence[float], times: float = 1.0) -> Triple:
    return one[0] + times * other[0], one[1] + times * other[1], one[2] + times * other[2]


class Estimate:
    def __init__(self, world: Origin) -> None:
        self._world = world
        self.frame: LocalFrame | None = None
        self.position = ORIGIN
        self.velocity = STILL
        self.clock_s = -math.inf
        """The autopilot's own time at `position`."""
        self.heard_at = -math.inf
        self.jumped_at = -math.inf
        self.ground_alt_m: float | None = None
        """Above mean sea level, by this aircraft's own reading."""
        self._ned: Triple = ORIGIN
        self._shift: Triple = STILL
        self._is_continuous = False

    @property
    def doubt_m(self) -> float:
        """How far the autopilot's idea of its place has jumped since it left the ground."""
        return math.hypot(*self._shift)

    @property
    def fix(self) -> Triple | None:
        return self.frame.fix_from_ned(self._ned) if self.frame and self._is_continuous else None

    def _as_reported(self, frame: LocalFrame, ned: Triple) -> Triple:
        east, north, _ = frame.enu_point_from_ned(ned)
        ground_alt_m = frame.local.alt_m if self.ground_alt_m is None else self.ground_alt_m
        return east, north, frame.local.alt_m - ned[2] - ground_alt_m

    def ned_point_from_enu(self, frame: LocalFrame, point: Triple) -> Triple:
        """The point as the autopilot must be told it."""
        return _plus(self._ned, frame.ned_vector_from_enu(_plus(point, self.position, -1)))

    def stand(self) -> None:
        """It is on the ground, so this is height zero, and the estimate as it is now is the best there is."""
        if self.frame and self._is_continuous:
            self.ground_alt_m = self.frame.local.alt_m - self._ned[2]
            self._shift = STILL
            self.position = Point(self._as_reported(self.frame, self._ned))

    def take_home(self, alt_m: float) -> None:
        """For an aircraft that was already flying when it was first heard."""
        if self.ground_alt_m is None:
            self.ground_alt_m = alt_m
            self._is_continuous = False

    def take_origin(self, origin: Origin, now: float) -> None:
        if self.frame and self.frame.local == origin:
            return
        self.frame = LocalFrame(self._world, origin)
        if self._is_continuous:
            self._shift = _plus(self.position, self._as_reported(self.frame, self._ned), -1)
            self.jumped_at = now

    def forget_origin(self) -> None:
        self.frame = None
        self._is_continuous = False

    def take_position(self, clock_s: float, ned: Triple, ned_mps: Triple, now: float) -> None:
        elapsed_s = clock_s - self.clock_s
        if self._is_continuous and elapsed_s > _LONGEST_GAP_S:
            self.forget_origin()
        if not self.frame or elapsed_s <= 0 or not math.isfinite(sum(ned) + sum(ned_mps)):
            return
        position = _plus(self._as_reported(self.frame, ned), self._shift)
        velocity = self.frame.enu_vector_from_ned(ned_mps)
        if self._is_continuous:
            expected = _plus(self.position, _plus(self.velocity, velocity), elapsed_s / 2)
            if math.dist(position, expected) > _SMALLEST_JUMP_M + _MOST_MPS2 * elapsed_s**2 / 4:
                self._shift = _plus(self._shift, _plus(expected, position, -1))
                position = expected
                self.jumped_at = now
        self.position = Point(position)
        self.velocity = velocity
        self._ned = ned
        self.clock_s = clock_s
        self.heard_at = now
        self._is_continuous = True
