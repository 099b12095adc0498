"""Where an aircraft is in the world frame, by an estimate that may jump or change its origin.

Heights count from where the aircraft stood. An aircraft cannot jump, so when its estimate does, the step
goes into a shift between the two frames, and the setpoints move with it.
"""

import math
from collections.abc import Sequence

from latus_ros.base.geodesy import east_north_from_degrees
from latus_ros.flight.frames import LocalFrame, Triple
from latus_ros.protocol.messages import ORIGIN, STILL, Point
from latus_ros.scenario.area_keys import Origin

_SMALLEST_JUMP_M = 1.0
_MAX_ACCELERATION_MPS2 = 10.0
_SAME_HOME_M = 1.0
_LONGEST_GAP_S = 2.0
"""After a longer gap in positions a jump cannot be told from flight, so the origin is asked for again."""


def _add(one: Sequence[float], other: Sequence[float], scale: float = 1.0) -> Triple:
    """Returns `one + scale * other`."""
    return one[0] + scale * other[0], one[1] + scale * other[1], one[2] + scale * other[2]


class Estimate:
    """The aircraft's position and velocity in the world frame, kept continuous across jumps."""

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
        self.home: Point | None = None
        """Where it last stood, in the world frame. Near the last flight's home, that home is kept."""
        self._kept_home: Point | None = None
        self._ned: Triple = ORIGIN
        self._shift: Triple = STILL
        self._is_continuous = False
        """Whether the last position is in the present frame, so that the next can be compared with it."""

    @property
    def total_jump_m(self) -> float:
        """How far the autopilot's estimate has jumped, in sum, since it left the ground."""
        return math.hypot(*self._shift)

    @property
    def fix(self) -> Triple | None:
        """Latitude and longitude in degrees and metres above mean sea level, or None if not known."""
        return self.frame.fix_from_ned(self._ned) if self.frame and self._is_continuous else None

    def _as_reported(self, frame: LocalFrame, ned: Triple) -> Triple:
        """The point in the world frame, without the shift that undoes jumps."""
        east, north, _ = frame.enu_point_from_ned(ned)
        ground_alt_m = frame.local.alt_m if self.ground_alt_m is None else self.ground_alt_m
        return east, north, frame.local.alt_m - ned[2] - ground_alt_m

    def ned_point_from_enu(self, frame: LocalFrame, point: Triple) -> Triple:
        """Converts a point of the world frame to the autopilot's, as it is after any jumps."""
        return _add(self._ned, frame.ned_vector_from_enu(_add(point, self.position, -1)))

    def set_ground_here(self) -> None:
        """Takes the present height as zero, and forgets earlier jumps. For an aircraft on the ground."""
        if self.frame and self._is_continuous:
            self.ground_alt_m = self.frame.local.alt_m - self._ned[2]
            self._shift = STILL
            self.position = Point(self._as_reported(self.frame, self._ned))
            kept = self._kept_home
            is_back = kept is not None and math.dist(kept[:2], self.position[:2]) < _SAME_HOME_M
            self.home = kept if is_back else self.position

    def keep_home(self) -> None:
        """Call it at take-off. Later flights from near here share this home, so errors do not add up."""
        self._kept_home = self.home

    def take_home(self, lat_deg: float, lon_deg: float, alt_m: float) -> None:
        """Takes the autopilot's home for where it stood, if the aircraft was first heard in flight."""
        if self.ground_alt_m is None:
            self.ground_alt_m = alt_m
            east, north = east_north_from_degrees(
                (self._world.lat_deg, self._world.lon_deg), lat_deg, lon_deg
            )
            self.home = Point((float(east), float(north), 0.0))
            self._is_continuous = False

    def take_origin(self, origin: Origin, now: float) -> None:
        """Takes the place on Earth of the autopilot's local frame."""
        if self.frame and self.frame.local == origin:
            return
        self.frame = LocalFrame(self._world, origin)
        if self._is_continuous:
            self._shift = _add(self.position, self._as_reported(self.frame, self._ned), -1)
            self.jumped_at = now

    def forget_origin(self) -> None:
        self.frame = None
        self._is_continuous = False

    def take_position(self, clock_s: float, ned: Triple, ned_mps: Triple, now: float) -> None:
        """Takes a measurement in the autopilot's frame, made at `clock_s` by its clock."""
        elapsed_s = clock_s - self.clock_s
        if self._is_continuous and elapsed_s > _LONGEST_GAP_S:
            self.forget_origin()
        if not self.frame or elapsed_s <= 0 or not math.isfinite(sum(ned) + sum(ned_mps)):
            return
        position = _add(self._as_reported(self.frame, ned), self._shift)
        velocity = self.frame.enu_vector_from_ned(ned_mps)
        if self._is_continuous:
            expected = _add(self.position, _add(self.velocity, velocity), elapsed_s / 2)
            if math.dist(position, expected) > _SMALLEST_JUMP_M + _MAX_ACCELERATION_MPS2 * elapsed_s**2 / 4:
                self._shift = _add(self._shift, _add(expected, position, -1))
                position = expected
                self.jumped_at = now
        self.position = Point(position)
        self.velocity = velocity
        self._ned = ned
        self.clock_s = clock_s
        self.heard_at = now
        self._is_continuous = True
