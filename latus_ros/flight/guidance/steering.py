"""Flies an aircraft that is ours to fly: to its altitude, as the planner wishes, and down again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from latus_ros.flight.guidance.airspace import Airspace, Obstacle, horizontal
from latus_ros.flight.guidance.limits import HEIGHT_DRIFT_M, Limits
from latus_ros.flight.guidance.reference import Reference
from latus_ros.flight.px4.autopilot import Autopilot
from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol.messages import STILL, Vector3
from latus_ros.scenario.flight_keys import Flight

_BELOW_HANDOVER_M = 1.0
_SLOW_ENOUGH_TO_DESCEND_MPS = 2.0
_TOUCHDOWN_MPS = 0.7
_FLARE_MPS2 = 1.0
_BOXED_IN_AFTER_S, _LONGEST_DETOUR_S = 6.0, 20.0
_DETOUR_MPS, _DETOUR_CLIMB_M = 2.0, 2.0


@dataclass(frozen=True)
class _Detour:
    to: complex
    up_m: float
    until_s: float


class Steering:
    """It lasts for one spell of control."""

    def __init__(self, autopilot: Autopilot, airspace: Airspace, settings: Flight) -> None:
        self._autopilot = autopilot
        self._state = autopilot.telemetry
        self._airspace = airspace
        self._settings = settings
        self.reference: Reference | None = None
        self.has_asked_px4_to_land = False
        self._unblocked_at_s = math.inf
        self._detour: _Detour | None = None

    def restart(self) -> None:
        """From wherever the aircraft is at the next step."""
        self.reference = None

    def fly(self, wanted_mps: complex, altitude_m: float, limits: Limits, others: Sequence[Obstacle]) -> None:
        self._follow(wanted_mps, altitude_m, True, limits, others)

    def keep_height(self, altitude_m: float, limits: Limits, others: Sequence[Obstacle]) -> None:
        """Stops on its way to that altitude."""
        self._follow(0j, altitude_m, False, limits, others)

    def descend(self, limits: Limits, others: Sequence[Obstacle]) -> None:
        """We bring it down clear of the others, and PX4 lands it from `land_from_m`."""
        state, handover_m = self._state, self._settings.land_from_m
        if state.mode == Mode.LAND:
            self.reference = None
        elif state.on_ground:
            self.reference = None
            self._autopilot.send_setpoint(state.position, Vector3((0.0, 0.0, -_TOUCHDOWN_MPS)), STILL)
            self._autopilot.request_armed(False)
        elif detour := self._detour_to_free_ground(others):
            way = detour.to - horizontal(state.position)
            self._follow(way * _DETOUR_MPS / max(abs(way), _DETOUR_MPS), detour.up_m, True, limits, others)
        else:
            is_slow = not self.reference or abs(self.reference.level_mps) < _SLOW_ENOUGH_TO_DESCEND_MPS
            goal_m = min(handover_m - _BELOW_HANDOVER_M, state.position[2])
            self._follow(0j, goal_m, is_slow, self._near_the_ground(limits), others)
            if state.position[2] < handover_m:
                self.hand_over()

    def _detour_to_free_ground(self, others: Sequence[Obstacle]) -> _Detour | None:
        """Those beneath it may stand so that it can move away from none without nearing another."""
        clock_s, xy, up_m = self._state.clock_s, horizontal(self._state.position), self._state.position[2]
        if self._detour and (abs(self._detour.to - xy) < 0.5 or clock_s > self._detour.until_s):
            self._detour = None
        down_mps, _ = self._airspace.vertical_bounds(xy, up_m, others)
        if self._detour or down_mps > _TOUCHDOWN_MPS or self._unblocked_at_s > clock_s:
            self._unblocked_at_s = clock_s
        if clock_s - self._unblocked_at_s > _BOXED_IN_AFTER_S:
            self._unblocked_at_s = clock_s
            if (place := self._airspace.free_ground(xy, others)) is not None:
                over_m = min(up_m + _DETOUR_CLIMB_M, self._settings.geofence.ceiling_m - HEIGHT_DRIFT_M)
                self._detour = _Detour(place, max(over_m, up_m), clock_s + _LONGEST_DETOUR_S)
        return self._detour

    def hand_over(self) -> None:
        state = self._state
        if state.mode == Mode.OFFBOARD and not state.in_failsafe and self._autopilot.request_landing():
            self.has_asked_px4_to_land = True

    def _near_the_ground(self, limits: Limits) -> Limits:
        """The ground may be nearer than PX4 believes, so the last metres are flown at touchdown speed."""
        if self._settings.autopilot == "builtin":
            return limits
        room_m = max(self._state.position[2] - HEIGHT_DRIFT_M - 2 * _BELOW_HANDOVER_M, 0.0)
        most_mps = math.sqrt(_TOUCHDOWN_MPS**2 + 2 * _FLARE_MPS2 * room_m)
        return replace(limits, descent_mps=min(limits.descent_mps, most_mps))

    def _follow(
        self, wanted_mps: complex, goal_m: float, may_climb: bool, limits: Limits, others: Sequence[Obstacle]
    ) -> None:
        self._airspace.allow_for(
            self._autopilot.round_trip_s, self._state.parameters.get("COM_OF_LOSS_T", 1.0)
        )
        self.reference = self.reference or Reference(self._airspace, self._state)
        self.reference.advance(wanted_mps, goal_m, may_climb, limits, others)
        self._autopilot.send_setpoint(*self.reference.ahead(self._autopilot.lead_s))
