"""The state of an autopilot, as its messages tell it."""

import math
from collections import deque
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.estimate import Estimate
from latus_ros.flight.frames import Quaternion, Triple
from latus_ros.flight.guidance.limits import WATCHED_PARAMETERS
from latus_ros.flight.px4.definitions import parameter_from_wire
from latus_ros.protocol.messages import STILL, Point, Vector3
from latus_ros.scenario.area_keys import Origin

_TEXT_CHUNK = 50
_REBOOT_S = 5.0
"""A clock that goes back further has restarted; by less, the message is merely late."""
_LATE_WITHIN_FRAMES = 64
_VALID_ESTIMATE = (
    mavlink.ESTIMATOR_VELOCITY_HORIZ | mavlink.ESTIMATOR_VELOCITY_VERT | mavlink.ESTIMATOR_POS_HORIZ_ABS
)


class Telemetry:
    def __init__(self, world: Origin) -> None:
        self.estimate = Estimate(world)
        self.attitude: Quaternion | None = None
        """As x, y, z, w: of the forward-left-up body, in the world frame."""
        self.body_rates_rad_s: Triple = STILL
        """About forward, left and up."""
        self.heartbeat_at = -math.inf
        self.mode = 0
        self.armed = False
        self.in_failsafe = False
        self.motors_cut = False
        """By the kill switch, or by flight termination."""
        self.is_px4 = True
        self.on_ground = False
        self.rebooted_at = -math.inf
        self.answers: dict[int, int] = {}
        """The latest result of each command, until someone takes it."""
        self.complaints: deque[str] = deque(maxlen=20)
        self._chunks = ""
        self._sequence = 0
        self._heard_at = -math.inf
        self._newest: dict[str, int] = {}
        self._forget_set_up()

    def _forget_set_up(self) -> None:
        self.parameters: dict[str, float] = {}
        self.release: tuple[int, int, int] | None = None
        self.position_is_valid: bool | None = None
        """None until the estimator has said."""
        self.armable_since = math.inf
        self.battery_ratio = -1.0

    @property
    def position(self) -> Point:
        return self.estimate.position

    @property
    def velocity(self) -> Vector3:
        return self.estimate.velocity

    @property
    def clock_s(self) -> float:
        return self.estimate.clock_s

    @property
    def position_at(self) -> float:
        return self.estimate.heard_at

    @property
    def located(self) -> bool:
        return self.position_at > -math.inf

    @property
    def fix(self) -> Triple | None:
        """Latitude and longitude in degrees, and metres above mean sea level."""
        return self.estimate.fix

    @property
    def can_arm(self) -> bool:
        return self.armable_since < math.inf

    def take(self, message: Any, now: float) -> None:
        kind = message.get_type()
        is_late = self._is_overtaken(kind, message.get_seq(), now)
        match kind:
            case "LOCAL_POSITION_NED":
                self._position(message, now)
            case "ATTITUDE_QUATERNION" if not is_late:
                self._attitude(message)
            case "HEARTBEAT" if not is_late:
                self._heartbeat(message, now)
            case "EXTENDED_SYS_STATE" if not is_late:
                self.on_ground = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
            case "SYS_STATUS" if not is_late:
                self._health(message, now)
            case "ESTIMATOR_STATUS" if not is_late:
                self.position_is_valid = message.flags & _VALID_ESTIMATE == _VALID_ESTIMATE
            case "GPS_GLOBAL_ORIGIN" if not is_late:
                self._origin(message, now)
            case "HOME_POSITION" if self.armed:
                self.estimate.take_home(message.altitude / 1e3)
            case "AUTOPILOT_VERSION":
                major, minor, patch, _ = message.flight_sw_version.to_bytes(4, "big")
                self.release = (major, minor, patch)
            case "COMMAND_ACK":
                self.answers[message.command] = message.result
            case "PARAM_VALUE" if message.param_id in WATCHED_PARAMETERS:
                if math.isfinite(value := parameter_from_wire(message.param_value, message.param_type)):
                    self.parameters[message.param_id] = value
            case "STATUSTEXT" if message.severity <= mavlink.MAV_SEVERITY_WARNING:
                self._text(message)

    def _is_overtaken(self, kind: str, sequence: int, now: float) -> bool:
        """By a newer one of its kind. A late heartbeat has no time, and would look like a change of mode."""
        ahead = (sequence - self._sequence) % 256
        if ahead > 256 - _LATE_WITHIN_FRAMES and now - self._heard_at < 0.5:
            ahead -= 256
        number = self._sequence + ahead
        if ahead >= 0:
            self._sequence, self._heard_at = number, now
        self._newest[kind] = max(self._newest.get(kind, number), number)
        return number < self._newest[kind]

    def _position(self, message: Any, now: float) -> None:
        clock_s = message.time_boot_ms / 1e3
        if clock_s < self.clock_s - _REBOOT_S:
            self.rebooted_at = now
            self.estimate.clock_s = -math.inf
            self.estimate.forget_origin()
            self._forget_set_up()
        # PX4 goes on sending a position that it no longer believes.
        if self.position_is_valid is not False:
            ned, ned_mps = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
            self.estimate.take_position(clock_s, ned, ned_mps, now)

    def _attitude(self, message: Any) -> None:
        if frame := self.estimate.frame:
            self.attitude = frame.enu_attitude_from_ned((message.q1, message.q2, message.q3, message.q4))
            self.body_rates_rad_s = (message.rollspeed, -message.pitchspeed, -message.yawspeed)

    def _heartbeat(self, message: Any, now: float) -> None:
        self.heartbeat_at = now
        self.mode = message.custom_mode
        self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        self.in_failsafe = message.system_status in (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)
        self.motors_cut = message.system_status == mavlink.MAV_STATE_FLIGHT_TERMINATION
        self.is_px4 = message.autopilot == mavlink.MAV_AUTOPILOT_PX4

    def _health(self, message: Any, now: float) -> None:
        can_arm = message.onboard_control_sensors_health & mavlink.MAV_SYS_STATUS_PREARM_CHECK
        self.armable_since = min(self.armable_since, now) if can_arm else math.inf
        self.battery_ratio = message.battery_remaining / 100 if message.battery_remaining >= 0 else -1.0

    def _origin(self, message: Any, now: float) -> None:
        lat_deg, lon_deg = message.latitude / 1e7, message.longitude / 1e7
        if abs(lat_deg) <= 89 and abs(lon_deg) <= 180:
            self.estimate.take_origin(
                Origin(lat_deg=lat_deg, lon_deg=lon_deg, alt_m=message.altitude / 1e3), now
            )

    def _text(self, message: Any) -> None:
        self._chunks = (self._chunks[:500] if message.chunk_seq else "") + message.text
        if len(message.text) < _TEXT_CHUNK or not message.id:
            self.complaints.append(self._chunks.strip())
