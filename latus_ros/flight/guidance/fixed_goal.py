"""Brings an aircraft to rest on a point that the planner names slot after slot."""

import cmath

from latus_ros.flight.guidance.homing import approach_speed_mps
from latus_ros.flight.guidance.limits import Limits

_SAME_POINT_M = 1e-6
_FULL_SPEED_SHARE = 0.99
"""A step at over this share of the speed limit was cut short, so its end is not the policy's goal."""


def _leads_to(goal: complex, start: complex, end: complex) -> bool:
    """Whether a step ends on `goal`, or on the straight way to it."""
    way = goal - start
    straight = cmath.rect(min(abs(end - start), abs(way)), cmath.phase(way))
    return abs(start + straight - end) < _SAME_POINT_M


class FixedGoal:
    """Notices when the planner's steps keep ending on one point, and slows the approach to it.

    A step's velocity covers the whole step in one slot, as if the aircraft had no inertia. An aircraft that
    followed it would swing around the point for ever.
    """

    def __init__(self, slot_s: float) -> None:
        self._slot_s = slot_s
        self._last_end: complex | None = None
        self._goal: complex | None = None
        self._planned_mps = 0j

    def take_step(self, end: complex, velocity_mps: complex, xy: complex, limits: Limits) -> None:
        """Takes a setpoint's position and velocity, with where the aircraft is.

        A point within one step of the aircraft becomes the goal when two steps in a row end on it. It stays
        the goal for as long as the steps lead to it.
        """
        is_near = abs(end - xy) < limits.speed_mps * self._slot_s
        is_below_full_speed = abs(velocity_mps) < _FULL_SPEED_SHARE * limits.speed_mps
        is_repeated = self._last_end is not None and abs(end - self._last_end) < _SAME_POINT_M
        start = end - velocity_mps * self._slot_s
        if is_near and is_below_full_speed and is_repeated:
            self._goal = end
        elif self._goal is not None and not _leads_to(self._goal, start, end):
            self._goal = None
        self._last_end = end
        self._planned_mps = velocity_mps

    def velocity_mps(self, xy: complex, limits: Limits) -> complex:
        """The velocity to fly at from `xy`. Without a goal it is the planner's, and with one no faster."""
        if self._goal is None:
            return self._planned_mps
        way = self._goal - xy
        return cmath.rect(min(approach_speed_mps(abs(way), limits), abs(self._planned_mps)), cmath.phase(way))
