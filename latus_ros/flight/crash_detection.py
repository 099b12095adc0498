"""Tells from telemetry that an aircraft has crashed, or is no longer fit to fly."""

import math

from latus_ros.flight.guidance.airspace import Airspace
from latus_ros.flight.guidance.reference import Reference
from latus_ros.flight.px4.telemetry import Telemetry
from latus_ros.scenario.keys import Scenario

_FALLING_BEYOND_MPS = 2.5
"""Faster down than the autopilot's limit by this much."""
_MOST_TILT_DEG = 75.0
_OFF_THE_GROUND_M = 1.0
_DROP_MPS, _DROP_BELOW_M, _CUT_IS_TOLD_IN_S = 3.0, 3.0, 3.0
"""A short fall is over before a heartbeat says that the motors were cut, so it is remembered."""
_OUT_OF_REACH_S = 3.0
_ORIGIN_ARRIVES_IN_S = 3.0
"""A jump is no fault if a new origin explains it."""


def _tilt_deg(state: Telemetry) -> float:
    x, y, _, _ = state.attitude or (0.0, 0.0, 0.0, 1.0)
    return math.degrees(2 * math.asin(min(math.hypot(x, y), 1.0)))


class CrashDetector:
    def __init__(self, state: Telemetry, airspace: Airspace, scenario: Scenario) -> None:
        self._state = state
        self._airspace = airspace
        self._scenario = scenario
        self._is_aloft = False
        self.has_flown = False
        self._within_reach_at = math.inf
        self._dropped_at = -math.inf

    def crash(self, now: float, is_piloted: bool, should_be_aloft: bool) -> str:
        """What shows that it has crashed, or "". A pilot may dive and roll as they please."""
        state = self._state
        if self._is_aloft and state.rebooted_at == now:
            return "its autopilot rebooted in the air"
        is_dropping = -state.velocity[2] > _DROP_MPS and state.position[2] < _DROP_BELOW_M
        if self._is_aloft and state.position_at == now and is_dropping:
            self._dropped_at = now
        is_in_the_air = self._is_aloft and state.position[2] > _OFF_THE_GROUND_M
        if state.motors_cut and (is_in_the_air or now - self._dropped_at < _CUT_IS_TOLD_IN_S):
            return "its motors were cut in the air, by the kill switch or by termination"
        if self._is_aloft and state.position_at == now and not is_piloted:
            most_mps = state.parameters.get("MPC_Z_VEL_MAX_DN", self._scenario.flight.descent_mps)
            if -state.velocity[2] > most_mps + _FALLING_BEYOND_MPS:
                return f"it fell at {-state.velocity[2]:.0f} m/s"
            if _tilt_deg(state) > _MOST_TILT_DEG:
                return "it tumbled"
        if self._is_aloft and state.on_ground and should_be_aloft:
            return "it is on the ground, where it should be flying"
        if state.on_ground:
            self._is_aloft = False
        elif state.armed and state.position[2] > _OFF_THE_GROUND_M:
            self._is_aloft = True
            self.has_flown = True
        return ""

    def fault(self, now: float, reference: Reference | None) -> str:
        """Why an aircraft that we fly must leave service and land, or ""."""
        state, estimate = self._state, self._state.estimate
        if not reference or not reference.is_out_of_reach or not self._is_aloft:
            self._within_reach_at = now
        if now - self._within_reach_at > _OUT_OF_REACH_S:
            return "it cannot hold its reference"
        if self._airspace.is_breached(state.position):
            return "it has left the geofence"
        has_settled = now - estimate.jumped_at > _ORIGIN_ARRIVES_IN_S
        if has_settled and estimate.doubt_m > 2 * max(self._scenario.flight.tracking_margin_m, 1.0):
            return f"its estimate has jumped by {estimate.doubt_m:.0f} m"
        return ""
