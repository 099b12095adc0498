"""Arming, modes and failsafes, with PX4's refusals and words."""

import math
from collections.abc import Callable

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.px4.definitions import Mode
from latus_ros.flight.px4.failsafes import ANNOUNCEMENT
from latus_ros.flight.px4.releases import NEWEST_SERIES, RC_LOSS_HOLD_LASTS_FROM, Series
from latus_ros.simulators.builtin.airframe import UNCONTROLLED, Airframe, Target
from latus_ros.simulators.builtin.estimator import Estimator
from latus_ros.simulators.builtin.parameters import parameters_of

ACCEPTED: int = mavlink.MAV_RESULT_ACCEPTED
REJECTED: int = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
_BOOT_S = 4.8
_SPOOL_UP_S = 2.0
_IDLE_DISARM_S = 11.0
_LANDED_DISARM_S = 2.0
_KILLED_DISARM_S = 5.0
_ON_OFFBOARD_LOSS = {3: Mode.RETURN, 4: Mode.LAND, 5: Mode.HOLD, 6: Mode.TERMINATION, 7: Mode.TERMINATION}
_ON_RC_LOSS = {1: Mode.HOLD, 2: Mode.RETURN, 3: Mode.LAND, 5: Mode.TERMINATION, 6: Mode.TERMINATION}
"""By COM_OBL_RC_ACT and NAV_RCL_ACT. To disarm in the air is to terminate."""
_EXCEPT_OFFBOARD = 4
_STICKS_OVERRIDE_AUTO = 1
_STICKS_OVERRIDE_OFFBOARD = 2


class Commander:
    """The autopilot's state machine. Its methods and attributes also play the pilot's actions and faults.

    A method that carries out a command returns its MAV_RESULT.
    """

    def __init__(self, send_text: Callable[[int, str], None], estimator: Estimator, series: Series) -> None:
        """`send_text` takes a MAV_SEVERITY and a status text. `series` is the PX4 that it behaves as."""
        self._send_text = send_text
        self.estimator = estimator
        self._series = series
        self.parameters = parameters_of(series)
        self.airframe = Airframe(self.parameters)
        self.battery_ratio = 1.0
        self.endurance_s = 3600.0
        self.swap_s = math.inf
        """After this long disarmed, it has a full battery."""
        self._disarmed_s = 0.0
        self.safety_is_on = False
        self.kill_switch_is_on = False
        self.preflight_fault = ""
        """Set it, and arming is refused with these words."""
        self.boot()

    def boot(self) -> None:
        """Sets the state that it has after power-on."""
        self.clock_s = 0.0
        self.armed = False
        self.chosen_mode = Mode.HOLD
        self.failsafe_mode: Mode | None = None
        """Of a failsafe that lasts until someone chooses a mode, as most do."""
        self.setpoint = Target()
        self.setpoint_at = -math.inf
        self.home_alt_m = self.estimator.origin.alt_m
        self.home_degrees = (self.estimator.origin.lat_deg, self.estimator.origin.lon_deg)
        """Where it armed."""
        self._mode_on_the_ground = Mode.HOLD
        self._hold_point: Target | None = None
        self._hold_point_for: tuple[Mode, bool] | None = None
        self._armed_at = 0.0
        self._airborne_at = 0.0
        self._motors_ran_at = 0.0

    @property
    def _has_setpoints(self) -> bool:
        return self.clock_s - self.setpoint_at <= self.parameters["COM_OF_LOSS_T"]

    @property
    def _failsafe(self) -> Mode | None:
        """The mode that a failsafe forces now, or None."""
        if not self.armed:
            return None
        if self.failsafe_mode:
            return self.failsafe_mode
        if not self.estimator.is_valid and self.chosen_mode != Mode.ALTITUDE:
            return self._on_position_loss
        if self.chosen_mode == Mode.OFFBOARD and not self._has_setpoints:
            return _ON_OFFBOARD_LOSS.get(int(self.parameters["COM_OBL_RC_ACT"]), Mode.POSITION)
        return None

    @property
    def _on_position_loss(self) -> Mode:
        if self.parameters.get("COM_POS_FS_ACT") == 1:
            return Mode.TERMINATION
        return Mode.DESCEND if self._series > NEWEST_SERIES else Mode.LAND

    @property
    def in_failsafe(self) -> bool:
        return self._failsafe is not None

    @property
    def mode(self) -> Mode:
        return self._failsafe or self.chosen_mode

    @property
    def motors_are_cut(self) -> bool:
        return self.kill_switch_is_on or self.failsafe_mode == Mode.TERMINATION

    @property
    def has_booted(self) -> bool:
        return self.clock_s >= _BOOT_S

    @property
    def _reason_not_to_arm(self) -> str:
        if self.safety_is_on:
            return "Press safety button first"
        if self.kill_switch_is_on:
            return "Kill switch engaged"
        return self.preflight_fault

    @property
    def can_arm(self) -> bool:
        mode_can_run = self.estimator.is_valid and (self.mode != Mode.OFFBOARD or self._has_setpoints)
        return self.has_booted and mode_can_run and not self._reason_not_to_arm

    def arm(self) -> int:
        if not self.armed and not self.can_arm:
            if reason := self._reason_not_to_arm:
                self._send_text(mavlink.MAV_SEVERITY_WARNING, f"Preflight Fail: {reason}\t")
            self._send_text(
                mavlink.MAV_SEVERITY_CRITICAL, "Arming denied: Resolve system health failures first\t"
            )
            return REJECTED
        if not self.armed:
            self.armed = True
            self._armed_at = self.clock_s
            self._motors_ran_at = self.clock_s
            self._airborne_at = math.inf
            self.home_alt_m = self.estimator.alt_m(self.airframe.position)
            self.home_degrees = self.estimator.degrees(self.airframe.position)
            self._send_text(mavlink.MAV_SEVERITY_INFO, "Armed by external command\t")
        return ACCEPTED

    def disarm(self, by: str = "external command") -> int:
        if not self.airframe.on_ground and not self.kill_switch_is_on:
            self._send_text(mavlink.MAV_SEVERITY_CRITICAL, "Disarming denied: not landed\t")
            return REJECTED
        if self.armed:
            self.armed = False
            self.chosen_mode = self._mode_on_the_ground
            if self.failsafe_mode != Mode.TERMINATION:
                self.failsafe_mode = None
            self._send_text(mavlink.MAV_SEVERITY_INFO, f"Disarmed by {by}\t")
        return ACCEPTED

    def choose(self, mode: Mode) -> int:
        """Changes the mode. As in PX4, this ends a failsafe, whoever asks."""
        lacks_setpoints = mode == Mode.OFFBOARD and self.armed and not self._has_setpoints
        if lacks_setpoints or self.failsafe_mode == Mode.TERMINATION:
            return REJECTED
        if mode == Mode.LAND and self.mode != Mode.LAND:
            self._send_text(mavlink.MAV_SEVERITY_INFO, "Landing at current position\t")
        if mode not in (Mode.LAND, Mode.RETURN):
            self._mode_on_the_ground = mode
        self.chosen_mode = mode
        self.failsafe_mode = None
        return ACCEPTED

    def move_sticks(self) -> None:
        """The pilot moves the sticks, which takes over if the parameters allow it."""
        if "MAN_OVERRIDE_SPD" in self.parameters:
            overrides = self.parameters["MAN_OVERRIDE_SPD"] >= 0
        else:
            needed = _STICKS_OVERRIDE_OFFBOARD if self.mode == Mode.OFFBOARD else _STICKS_OVERRIDE_AUTO
            overrides = bool(int(self.parameters["COM_RC_OVERRIDE"]) & needed)
        if self.armed and overrides:
            self.choose(Mode.POSITION)

    def start_failsafe(self, mode: Mode) -> None:
        """Begins a failsafe that lasts until someone chooses a mode."""
        if self.armed and self.failsafe_mode != Mode.TERMINATION:
            self.failsafe_mode = mode

    def lose_rc(self) -> None:
        """The pilot's transmitter goes out of reach."""
        is_ignored = self.mode == Mode.OFFBOARD and int(self.parameters["COM_RCL_EXCEPT"]) & _EXCEPT_OFFBOARD
        if not is_ignored and (mode := _ON_RC_LOSS.get(int(self.parameters["NAV_RCL_ACT"]))):
            self.start_failsafe(mode)

    def regain_rc(self) -> None:
        """The transmitter is heard again after `lose_rc`, which ends a Hold only in older releases."""
        if self.failsafe_mode == Mode.HOLD and self._series < RC_LOSS_HOLD_LASTS_FROM:
            self.failsafe_mode = None

    def step(self, step_s: float) -> None:
        self.clock_s += step_s
        if not self.armed:
            self.airframe.fall(step_s)
            self._disarmed_s += step_s
            if self._disarmed_s >= self.swap_s:
                self.battery_ratio = 1.0
            return
        self._disarmed_s = 0.0
        self.battery_ratio = max(self.battery_ratio - step_s / self.endurance_s, 0.0)
        self.estimator.drift(step_s)
        mode = self._follow_mode()
        if self.motors_are_cut or self.airframe.has_tumbled:
            self.airframe.fall(step_s)
        elif self.clock_s - self._armed_at > _SPOOL_UP_S:
            self.airframe.step(self._target(mode), step_s)
        self._disarm_if_idle()

    def _follow_mode(self) -> Mode:
        """Returns the mode to fly, and announces a failsafe that has just begun."""
        failsafe = self._failsafe
        mode = failsafe or self.chosen_mode
        if (mode, failsafe is not None) != self._hold_point_for:
            self._hold_point_for = (mode, failsafe is not None)
            self._hold_point = None
            if failsafe:
                self._send_text(mavlink.MAV_SEVERITY_CRITICAL, f"{ANNOUNCEMENT}\t")
            if failsafe == Mode.TERMINATION:
                self.failsafe_mode = failsafe
        return mode

    def _disarm_if_idle(self) -> None:
        if not self.kill_switch_is_on:
            self._motors_ran_at = self.clock_s
        if self.clock_s - self._motors_ran_at > _KILLED_DISARM_S:
            self.disarm("kill-switch")
        elif not self.airframe.on_ground:
            if self._airborne_at == math.inf:
                self._send_text(mavlink.MAV_SEVERITY_INFO, "Takeoff detected\t")
            self._airborne_at = self.clock_s
        elif self.clock_s - self._airborne_at > _LANDED_DISARM_S:
            self.disarm("landing")
        elif self._airborne_at == math.inf and self.clock_s - self._armed_at > _IDLE_DISARM_S:
            self.disarm("auto preflight disarming")

    def _target(self, mode: Mode) -> Target:
        """What the airframe is to fly towards in that mode, in true coordinates."""
        north, east, down = self.airframe.position
        if mode == Mode.OFFBOARD:
            asked = self.setpoint
            return Target(self.estimator.true(asked.position), asked.velocity, asked.acceleration)
        if self.in_failsafe and mode == Mode.POSITION:
            return Target(UNCONTROLLED, (0.0, 0.0, 0.6))  # With no sticks to hold it up, it sinks.
        if self._hold_point is None:
            # PX4's own modes brake gently, at 3 m/s^2.
            coast_s = math.hypot(*self.airframe.velocity[:2]) / 6.0
            ahead = [coast_s * speed for speed in self.airframe.velocity]
            self._hold_point = Target(
                (0.0, 0.0, down) if mode == Mode.RETURN else (north + ahead[0], east + ahead[1], down)
            )
        is_home = mode == Mode.RETURN and math.hypot(north, east) < 2.0
        if mode in (Mode.LAND, Mode.DESCEND) or is_home:
            height_m = self.estimator.alt_m(self.airframe.position) - self.home_alt_m
            return Target(
                (*self._hold_point.position[:2], math.nan), (0.0, 0.0, 1.5 if height_m > 10.0 else 0.7)
            )
        return self._hold_point
