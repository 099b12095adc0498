"""Detects from telemetry that an aircraft has crashed, or is no longer fit to fly."""

import math

from latus_ros.flight.guidance.airspace import Airspace
from latus_ros.flight.guidance.reference import Reference
from latus_ros.flight.telemetry import Telemetry
from latus_ros.scenario.keys import Scenario

_FALL_MARGIN_MPS = 2.5
"""An aircraft that descends this much faster than its autopilot's limit is falling."""
_MAX_TILT_DEG = 75.0
_AIRBORNE_ABOVE_M = 1.0
_DROP_MPS = 3.0
_DROP_BELOW_M = 3.0
_MOTOR_CUT_REPORT_DELAY_S = 3.0
"""A short fall is over before a heartbeat says that the motors were cut, so it is remembered this long."""
_IMPACT_MPS = 5.0
_IMPACT_S = 0.5
"""Only the ground stops a descent of `_IMPACT_MPS` within this time."""
_AT_REST_MPS = 0.3
_LANDED_REPORT_DELAY_S = 3.0
"""How long after an impact the autopilot may take to say that it is on the ground."""
_OFF_REFERENCE_TIMEOUT_S = 3.0
_NEW_ORIGIN_DELAY_S = 3.0
"""A jump of the estimate is no fault if a new origin arrives within this time and explains it."""


def _tilt_deg(telemetry: Telemetry) -> float:
    x, y, _, _ = telemetry.attitude or (0.0, 0.0, 0.0, 1.0)
    return math.degrees(2 * math.asin(min(math.hypot(x, y), 1.0)))


class CrashDetector:
    """Watches one aircraft for a crash, and for faults after which it must land."""

    def __init__(self, telemetry: Telemetry, airspace: Airspace, scenario: Scenario) -> None:
        self._telemetry = telemetry
        self._airspace = airspace
        self._flight = scenario.flight
        self._is_airborne = False
        self.has_flown = False
        self._on_reference_at = math.inf
        self._dropped_at = -math.inf
        self._dived_at = -math.inf
        """The last time of a fast descent that it has not been seen to pull out of."""

    def crash(self, now: float, *, is_piloted: bool, should_be_airborne: bool) -> str | None:
        """Returns the sign that the aircraft has crashed, or None. Call it at every tick.

        While `is_piloted`, a dive or a roll is not a crash, unless it ends on the ground. While
        `should_be_airborne`, any touchdown is.
        """
        telemetry = self._telemetry
        if self._is_airborne and telemetry.rebooted_at == now:
            return "its autopilot rebooted in the air"
        descent_mps = -telemetry.velocity[2]
        height_m = telemetry.position[2]
        has_new_airborne_position = self._is_airborne and telemetry.position_at == now
        if has_new_airborne_position and descent_mps > _DROP_MPS and height_m < _DROP_BELOW_M:
            self._dropped_at = now
        is_in_the_air = self._is_airborne and height_m > _AIRBORNE_ABOVE_M
        has_just_dropped = now - self._dropped_at < _MOTOR_CUT_REPORT_DELAY_S
        if telemetry.motors_cut and (is_in_the_air or has_just_dropped):
            return "its motors were cut in the air, by the kill switch or by termination"
        if has_new_airborne_position and not is_piloted:
            if descent_mps > self._max_descent_mps + _FALL_MARGIN_MPS:
                return f"it fell at {descent_mps:.0f} m/s"
            if _tilt_deg(telemetry) > _MAX_TILT_DEG:
                return "it tumbled"
        if has_new_airborne_position:
            self._note_dive(now, descent_mps)
        if self._is_airborne and self._has_hit_the_ground(now):
            return "it hit the ground in a dive or a fall"
        if self._is_airborne and telemetry.on_ground and should_be_airborne:
            return "it is on the ground, where it should be flying"
        if telemetry.on_ground:
            self._is_airborne = False
        elif telemetry.armed and height_m > _AIRBORNE_ABOVE_M:
            self._is_airborne = True
            self.has_flown = True
        return None

    def _note_dive(self, now: float, descent_mps: float) -> None:
        if descent_mps > _IMPACT_MPS:
            self._dived_at = now
        elif abs(descent_mps) > _AT_REST_MPS and now - self._dived_at > _IMPACT_S:
            self._dived_at = -math.inf

    def _has_hit_the_ground(self, now: float) -> bool:
        """Whether a dive has ended at once, with the aircraft landed or lying overturned."""
        telemetry = self._telemetry
        if now - self._dived_at > _LANDED_REPORT_DELAY_S:
            return False
        has_stopped = telemetry.position_at - self._dived_at > _IMPACT_S
        return telemetry.on_ground or (has_stopped and _tilt_deg(telemetry) > _MAX_TILT_DEG)

    @property
    def _max_descent_mps(self) -> float:
        autopilots_mps = self._telemetry.settings.max_descent_mps
        return autopilots_mps if math.isfinite(autopilots_mps) else self._flight.descent_mps

    def fault(self, now: float, reference: Reference | None) -> str | None:
        """Returns why an aircraft that the link is flying must leave service and land, or None."""
        estimate = self._telemetry.estimate
        if not reference or not reference.is_out_of_reach or not self._is_airborne:
            self._on_reference_at = now
        if now - self._on_reference_at > _OFF_REFERENCE_TIMEOUT_S:
            return "it cannot hold its reference"
        if self._airspace.is_breached(estimate.position):
            return "it has left the geofence"
        is_unexplained = now - estimate.jumped_at > _NEW_ORIGIN_DELAY_S
        if is_unexplained and estimate.total_jump_m > 2 * max(self._flight.tracking_margin_m, 1.0):
            return f"its estimate has jumped by {estimate.total_jump_m:.0f} m"
        return None
