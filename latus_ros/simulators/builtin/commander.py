"""Arming, modes and failsafes, with PX4's refusals and words."""

import math
from collections.abc import Callable

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.px4 import HOLD_ON_OFFBOARD_LOSS, LAND_ON_OFFBOARD_LOSS, Mode
from latus_ros.simulators.builtin.airframe import NOTHING, Airframe, Target

ACCEPTED, REJECTED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_TEMPORARILY_REJECTED
_BOOT_S, _SPOOL_UP_S, _IDLE_DISARM_S, _LANDED_DISARM_S = 4.8, 2.0, 11.0, 2.0
_ENDURANCE_S = 3600.0


class Commander:
    def __init__(self, say: Callable[[int, str], None]) -> None:
        self._say = say
        self.parameters: dict[str, float] = {
            "MPC_XY_VEL_MAX": 25.0,
            "MPC_Z_VEL_MAX_UP": 8.0,
            "MPC_Z_VEL_MAX_DN": 4.0,
            "COM_OBL_RC_ACT": HOLD_ON_OFFBOARD_LOSS,
            "COM_OF_LOSS_T": 1.0,
        }
        self.airframe = Airframe(self.parameters)
        self.clock_s, self.battery_ratio = 0.0, 1.0
        self.armed = self.in_failsafe = False
        self.preflight_fault = ""
        """Set it, and arming is refused with these words."""
        self.setpoint, self.setpoint_at = Target(), -math.inf
        self._chosen_mode = Mode.HOLD
        self._anchor: Target | None = None
        self._armed_at = self._airborne_at = 0.0

    @property
    def _has_setpoints(self) -> bool:
        return self.clock_s - self.setpoint_at <= self.parameters["COM_OF_LOSS_T"]

    @property
    def mode(self) -> Mode:
        if not self.in_failsafe:
            return self._chosen_mode
        actions = {HOLD_ON_OFFBOARD_LOSS: Mode.HOLD, LAND_ON_OFFBOARD_LOSS: Mode.LAND}
        return actions.get(int(self.parameters["COM_OBL_RC_ACT"]), Mode.POSITION)

    @property
    def has_booted(self) -> bool:
        return self.clock_s >= _BOOT_S

    @property
    def can_arm(self) -> bool:
        return (
            self.has_booted
            and not self.preflight_fault
            and (self.mode != Mode.OFFBOARD or self._has_setpoints)
        )

    def arm(self) -> int:
        if not self.armed and not self.can_arm:
            if self.preflight_fault:
                self._say(mavlink.MAV_SEVERITY_WARNING, f"Preflight Fail: {self.preflight_fault}\t")
            self._say(mavlink.MAV_SEVERITY_CRITICAL, "Arming denied: Resolve system health failures first\t")
            return int(REJECTED)
        if not self.armed:
            self.armed, self._armed_at, self._airborne_at = True, self.clock_s, math.inf
            self._say(mavlink.MAV_SEVERITY_INFO, "Armed by external command\t")
        return int(ACCEPTED)

    def disarm(self, by: str = "external command") -> int:
        if not self.airframe.on_ground:
            self._say(mavlink.MAV_SEVERITY_CRITICAL, "Disarming denied: not landed\t")
            return int(REJECTED)
        if self.armed:
            self.armed = self.in_failsafe = False
            self._say(mavlink.MAV_SEVERITY_INFO, f"Disarmed by {by}\t")
        return int(ACCEPTED)

    def choose(self, mode: Mode) -> int:
        if mode == Mode.OFFBOARD and self.armed and not self._has_setpoints:
            return int(REJECTED)
        if mode == Mode.LAND and self.mode != Mode.LAND:
            self._say(mavlink.MAV_SEVERITY_INFO, "Landing at current position\t")
        self._chosen_mode, self._anchor, self.in_failsafe = mode, None, False
        return int(ACCEPTED)

    def step(self, step_s: float) -> None:
        self.clock_s += step_s
        if not self.armed:
            return
        self.battery_ratio = max(self.battery_ratio - step_s / _ENDURANCE_S, 0.0)
        lost = self._chosen_mode == Mode.OFFBOARD and not self._has_setpoints
        if lost and not self.in_failsafe:
            self._anchor = None
            self._say(mavlink.MAV_SEVERITY_WARNING, "Failsafe activated\t")
        self.in_failsafe = lost
        if self.clock_s - self._armed_at > _SPOOL_UP_S:
            self.airframe.step(self._target(), step_s)
        if not self.airframe.on_ground:
            if self._airborne_at == math.inf:
                self._say(mavlink.MAV_SEVERITY_INFO, "Takeoff detected\t")
            self._airborne_at = self.clock_s
        elif self.clock_s - self._airborne_at > _LANDED_DISARM_S:
            self.disarm("landing")
        elif self._airborne_at == math.inf and self.clock_s - self._armed_at > _IDLE_DISARM_S:
            self.disarm("auto preflight disarming")

    def _target(self) -> Target:
        mode, (north, east, down) = self.mode, self.airframe.position
        if mode == Mode.OFFBOARD:
            return self.setpoint
        if self.in_failsafe and mode == Mode.POSITION:
            return Target(NOTHING, (0.0, 0.0, 0.6))  # With no sticks to hold it up, it sinks.
        if self._anchor is None:
            # PX4's own modes brake gently, at 3 m/s^2.
            coast_s = math.hypot(*self.airframe.velocity[:2]) / 6.0
            ahead = [coast_s * speed for speed in self.airframe.velocity]
            self._anchor = Target(
                (0.0, 0.0, down) if mode == Mode.RETURN else (north + ahead[0], east + ahead[1], down)
            )
        is_home = mode == Mode.RETURN and math.hypot(north, east) < 2.0
        if mode == Mode.LAND or is_home:
            return Target((*self._anchor.position[:2], math.nan), (0.0, 0.0, 1.5 if down < -10.0 else 0.7))
        return self._anchor
