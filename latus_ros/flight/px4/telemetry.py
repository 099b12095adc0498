"""Reads PX4's MAVLink messages into `Telemetry`."""

import math
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.mavlink.ordering import MessageOrder
from latus_ros.flight.px4.definitions import activity_of, mode_name, parameter_from_wire
from latus_ros.flight.px4.failsafes import FailsafeCounter
from latus_ros.flight.px4.parameters import ParameterReader
from latus_ros.flight.px4.releases import Release
from latus_ros.flight.telemetry import Telemetry
from latus_ros.scenario.area_keys import Origin

_TEXT_CHUNK = 50
_MAX_TEXT = 500
_REBOOT_S = 5.0
"""A clock that goes back by more than this has restarted. By less, the message is only late."""
_VALID_ESTIMATE = (
    mavlink.ESTIMATOR_VELOCITY_HORIZ | mavlink.ESTIMATOR_VELOCITY_VERT | mavlink.ESTIMATOR_POS_HORIZ_ABS
)


class Px4Telemetry(Telemetry):
    """Telemetry that is kept up to date from PX4's messages, with PX4's release and parameters beside it."""

    def __init__(self, world: Origin) -> None:
        super().__init__(world)
        self.is_px4 = True
        self.command_results: dict[int, int] = {}
        """The latest result of each command, until it is taken."""
        self._text_so_far = ""
        self._failsafes = FailsafeCounter()
        self._order = MessageOrder()

    def forget_set_up(self) -> None:
        super().forget_set_up()
        self.parameters = ParameterReader()
        self.has_given_release = False

    def take(self, message: Any, now: float) -> None:
        """Updates the state from one message of the autopilot."""
        kind = message.get_type()
        is_late = self._order.is_overtaken(kind, message.get_seq(), now)
        match kind:
            case "LOCAL_POSITION_NED":
                self._take_position(message, now)
            case "ATTITUDE_QUATERNION" if not is_late:
                self._take_attitude(message)
            case "HEARTBEAT" if not is_late:
                self._take_heartbeat(message, now)
            case "EXTENDED_SYS_STATE" if not is_late:
                self.on_ground = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
            case "SYS_STATUS" if not is_late:
                self._take_health(message, now)
            case "ESTIMATOR_STATUS" if not is_late:
                self.position_is_valid = message.flags & _VALID_ESTIMATE == _VALID_ESTIMATE
            case "GPS_GLOBAL_ORIGIN" if not is_late:
                self._take_origin(message, now)
            case "HOME_POSITION" if self.armed:
                self.estimate.take_home(
                    message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3
                )
            case "AUTOPILOT_VERSION":
                self.parameters.release = Release.from_wire(message.flight_sw_version)
                self.has_given_release = True
            case "COMMAND_ACK":
                self.command_results[message.command] = message.result
            case "PARAM_VALUE":
                self._take_parameter(message)
            case "STATUSTEXT" if message.severity <= mavlink.MAV_SEVERITY_WARNING:
                self._take_text(message, now)

    def _take_position(self, message: Any, now: float) -> None:
        clock_s = message.time_boot_ms / 1e3
        if clock_s < self.clock_s - _REBOOT_S:
            self.rebooted_at = now
            self.estimate.clock_s = -math.inf
            self.estimate.forget_origin()
            self.forget_set_up()
        # PX4 goes on sending its position while the estimate is invalid.
        if self.position_is_valid is not False:
            ned = (message.x, message.y, message.z)
            ned_mps = (message.vx, message.vy, message.vz)
            self.estimate.take_position(clock_s, ned, ned_mps, now)

    def _take_attitude(self, message: Any) -> None:
        if frame := self.estimate.frame:
            self.attitude = frame.enu_attitude_from_ned((message.q1, message.q2, message.q3, message.q4))
            self.body_rates_rad_s = (message.rollspeed, -message.pitchspeed, -message.yawspeed)

    def _take_heartbeat(self, message: Any, now: float) -> None:
        in_failsafe = message.system_status in (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)
        if self.heartbeat_at == -math.inf:
            self.first_heard_in_failsafe = in_failsafe
        self._failsafes.take_heartbeat(in_failsafe, now)
        self.failsafe_count = self._failsafes.count
        self.in_failsafe = in_failsafe
        self.heartbeat_at = now
        self.mode_name = mode_name(message.custom_mode)
        self.activity = activity_of(message.custom_mode)
        self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        self.motors_cut = message.system_status == mavlink.MAV_STATE_FLIGHT_TERMINATION
        self.is_px4 = message.autopilot == mavlink.MAV_AUTOPILOT_PX4

    def _take_health(self, message: Any, now: float) -> None:
        can_arm = message.onboard_control_sensors_health & mavlink.MAV_SYS_STATUS_PREARM_CHECK
        self.armable_since = min(self.armable_since, now) if can_arm else math.inf
        self.battery_ratio = message.battery_remaining / 100 if message.battery_remaining >= 0 else -1.0

    def _take_origin(self, message: Any, now: float) -> None:
        lat_deg = message.latitude / 1e7
        lon_deg = message.longitude / 1e7
        if abs(lat_deg) <= 89 and abs(lon_deg) <= 180:
            origin = Origin(lat_deg=lat_deg, lon_deg=lon_deg, alt_m=message.altitude / 1e3)
            self.estimate.take_origin(origin, now)

    def _take_parameter(self, message: Any) -> None:
        self.parameters.take(message.param_id, parameter_from_wire(message.param_value, message.param_type))
        self.settings = self.parameters.settings

    def _take_text(self, message: Any, now: float) -> None:
        """A long text comes in chunks, of which only the last is short."""
        if not message.chunk_seq:
            self._failsafes.take_text(message.text, now)
            self.failsafe_count = self._failsafes.count
        self._text_so_far = (self._text_so_far[:_MAX_TEXT] if message.chunk_seq else "") + message.text
        if len(message.text) < _TEXT_CHUNK or not message.id:
            self.warnings.append(self._text_so_far.strip())
