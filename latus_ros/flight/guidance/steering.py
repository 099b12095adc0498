"""Flies an aircraft that the link controls: to its altitude, as the planner asks, and down again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.guidance.airspace import Airspace, Obstacle, horizontal
from latus_ros.flight.guidance.limits import HEIGHT_DRIFT_M, Limits
from latus_ros.flight.guidance.reference import Reference
from latus_ros.flight.telemetry import Activity
from latus_ros.protocol.messages import STILL, Vector3
from latus_ros.scenario.flight_keys import Flight

_BELOW_HANDOVER_M = 1.0
_SLOW_ENOUGH_TO_DESCEND_MPS = 2.0
_SLOW_ENOUGH_TO_HAND_OVER_MPS = 0.2
_TOUCHDOWN_MPS = 0.7
_FLARE_MPS2 = 1.0
_BLOCKED_AFTER_S = 6.0
_LONGEST_DETOUR_S = 20.0
_DETOUR_MPS = 2.0
_LEAVING_ZONE_MPS = 3.0
_DETOUR_CLIMB_M = 2.0
_OVER_THE_SPOT_M = 0.5
_BACK_TO_THE_SPOT_MPS = 1.0
_WAIT_FOR_THE_SPOT_S = 10.0
"""How long it tries, at the hand-over height, to return over `landing_spot`. Then it lands where it is."""


@dataclass(frozen=True)
class _Detour:
    to: complex
    up_m: float
    until_s: float


class Steering:
    """Sends the setpoints of one period of control, from take-off or take-back until it is lost."""

    def __init__(self, autopilot: Autopilot, airspace: Airspace, settings: Flight) -> None:
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._airspace = airspace
        self._settings = settings
        self.reference: Reference | None = None
        self.has_handed_over_landing = False
        self._unblocked_at_s = math.inf
        self._detour: _Detour | None = None
        self.landing_spot: complex | None = None
        """If set, a descent that gives way to another aircraft comes back over this point."""
        self._low_since_s = math.inf

    def restart(self) -> None:
        """Makes the reference begin again from wherever the aircraft is at the next step."""
        self.reference = None

    def fly(self, wanted_mps: complex, altitude_m: float, limits: Limits, others: Sequence[Obstacle]) -> None:
        """Sends a setpoint towards that horizontal velocity and that altitude."""
        self._follow(wanted_mps, altitude_m, limits, others)

    def pause_climb(self, altitude_m: float, limits: Limits, others: Sequence[Obstacle]) -> None:
        """Sends a setpoint that stops it on its way to that altitude."""
        self._follow(0j, altitude_m, limits, others, may_change_height=False)

    def descend(self, limits: Limits, others: Sequence[Obstacle]) -> None:
        """Brings it down clear of the others and of the zones. From `land_from_m` the autopilot lands it."""
        telemetry = self._telemetry
        handover_m = self._settings.land_from_m
        if telemetry.activity == Activity.LANDING:
            self.reference = None
        elif telemetry.on_ground:
            self.reference = None
            self._autopilot.send_setpoint(telemetry.position, Vector3((0.0, 0.0, -_TOUCHDOWN_MPS)), STILL)
            self._autopilot.request_armed(False)
        elif (outside := self._airspace.way_out_of_zone(horizontal(telemetry.position))) is not None:
            way = outside - horizontal(telemetry.position)
            self._follow(way * _LEAVING_ZONE_MPS / abs(way), telemetry.position[2], limits, others)
        elif detour := self._detour_to_free_ground(others):
            self.landing_spot = None
            way = detour.to - horizontal(telemetry.position)
            self._follow(way * _DETOUR_MPS / max(abs(way), _DETOUR_MPS), detour.up_m, limits, others)
        else:
            is_slow = not self.reference or abs(self.reference.horizontal_mps) < _SLOW_ENOUGH_TO_DESCEND_MPS
            goal_m = min(handover_m - _BELOW_HANDOVER_M, telemetry.position[2])
            back_mps = self._back_to_the_spot_mps()
            self._follow(back_mps, goal_m, self._near_the_ground(limits), others, may_change_height=is_slow)
            if telemetry.position[2] < handover_m:
                self._low_since_s = min(self._low_since_s, telemetry.clock_s)
                if not back_mps and not self._is_still_moving_clear():
                    self.hand_over_landing()

    def _back_to_the_spot_mps(self) -> complex:
        """The velocity towards `landing_spot`. Zero if it is there, or is to land where it is."""
        has_waited = self._telemetry.clock_s - self._low_since_s > _WAIT_FOR_THE_SPOT_S
        if self.landing_spot is None or not self.reference or has_waited:
            return 0j
        way = self.landing_spot - self.reference.xy
        return way * _BACK_TO_THE_SPOT_MPS / abs(way) if abs(way) > _OVER_THE_SPOT_M else 0j

    def _is_still_moving_clear(self) -> bool:
        """Whether it is braking, or moving away from the geofence or another aircraft, and will soon stop.

        The autopilot's landing knows of neither, and swings back past the point at which it took over.
        """
        reference = self.reference
        if not reference or reference.is_out_of_reach or self._airspace.is_breached(self._telemetry.position):
            return False
        return abs(reference.horizontal_mps) > _SLOW_ENOUGH_TO_HAND_OVER_MPS

    def _detour_to_free_ground(self, others: Sequence[Obstacle]) -> _Detour | None:
        """The way to another landing place, once the aircraft below have blocked its descent for long."""
        clock_s = self._telemetry.clock_s
        xy = horizontal(self._telemetry.position)
        up_m = self._telemetry.position[2]
        if self._detour and (abs(self._detour.to - xy) < 0.5 or clock_s > self._detour.until_s):
            self._detour = None
        down_mps, _ = self._airspace.vertical_bounds(xy, up_m, others)
        if self._detour or down_mps > _TOUCHDOWN_MPS or self._unblocked_at_s > clock_s:
            self._unblocked_at_s = clock_s
        if clock_s - self._unblocked_at_s > _BLOCKED_AFTER_S:
            self._unblocked_at_s = clock_s
            if (place := self._airspace.free_ground(xy, others)) is not None:
                over_m = min(up_m + _DETOUR_CLIMB_M, self._settings.geofence.ceiling_m - HEIGHT_DRIFT_M)
                self._detour = _Detour(place, max(over_m, up_m), clock_s + _LONGEST_DETOUR_S)
        return self._detour

    def hand_over_landing(self) -> None:
        """Asks the autopilot to land by itself, unless a pilot or a failsafe has the aircraft."""
        telemetry = self._telemetry
        if telemetry.follows_setpoints and not telemetry.in_failsafe and self._autopilot.request_landing():
            self.has_handed_over_landing = True

    def _near_the_ground(self, limits: Limits) -> Limits:
        """Limits the last metres to touchdown speed, since the ground may be nearer than estimated."""
        if self._settings.autopilot == "builtin":
            return limits
        room_m = max(self._telemetry.position[2] - HEIGHT_DRIFT_M - 2 * _BELOW_HANDOVER_M, 0.0)
        max_mps = math.sqrt(_TOUCHDOWN_MPS**2 + 2 * _FLARE_MPS2 * room_m)
        return replace(limits, descent_mps=min(limits.descent_mps, max_mps))

    def _follow(
        self,
        wanted_mps: complex,
        goal_m: float,
        limits: Limits,
        others: Sequence[Obstacle],
        *,
        may_change_height: bool = True,
    ) -> None:
        self._airspace.set_delays(self._autopilot.round_trip_s, self._telemetry.settings.setpoint_timeout_s)
        self.reference = self.reference or Reference(self._airspace, self._telemetry)
        self.reference.advance(wanted_mps, goal_m, limits, others, may_change_height=may_change_height)
        self._autopilot.send_setpoint(*self.reference.ahead(self._autopilot.lead_s))
