"""The state of an autopilot, as its messages tell it."""

import math
from collections import deque
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.frames import LocalFrame, Quaternion, Triple
from latus_ros.flight.limits import WATCHED_PARAMETERS
from latus_ros.flight.px4 import parameter_from_wire
from latus_ros.protocol.messages import ORIGIN, STILL
from latus_ros.scenario.area_keys import Origin

_TEXT_CHUNK = 50
_REBOOT_S = 5.0
"""A clock that goes back further has restarted; by less, the message is merely late."""
_LATE_WITHIN_FRAMES = 64


class Telemetry:
    def __init__(self, world: Origin) -> None:
        self._world = world
        self.frame: LocalFrame | None = None
        self.position, self.velocity = ORIGIN, STILL
        self.attitude: Quaternion | None = None
        """As x, y, z, w: of the forward-left-up body, in the world frame."""
        self.body_rates_rad_s: Triple = STILL
        """About forward, left and up."""
        self._ned: Triple = ORIGIN
        self.clock_s = -math.inf
        """The autopilot's own time at `position`."""
        self.position_at = self.heartbeat_at = self._heard_at = -math.inf
        self.mode, self.armed, self.in_failsafe, self.is_px4 = 0, False, False, True
        self.can_arm, self.on_ground, self.battery_ratio = False, False, -1.0
        self.parameters: dict[str, float] = {}
        self.answers: dict[int, int] = {}
        """The latest result of each command, until someone takes it."""
        self.complaints: deque[str] = deque(maxlen=20)
        self._chunks = ""
        self._sequence = 0
        self._newest: dict[str, int] = {}

    @property
    def located(self) -> bool:
        return self.position_at > -math.inf

    @property
    def fix(self) -> Triple | None:
        """Latitude and longitude in degrees, and metres above mean sea level."""
        return self.frame.fix_from_ned(self._ned) if self.frame and self.located else None

    def take(self, message: Any, now: float) -> None:
        kind = message.get_type()
        is_late = self._is_overtaken(kind, message.get_seq(), now)
        if kind == "LOCAL_POSITION_NED":
            self._position(message, now)
        elif kind == "ATTITUDE_QUATERNION" and self.frame and not is_late:
            self.attitude = self.frame.enu_attitude_from_ned((message.q1, message.q2, message.q3, message.q4))
            self.body_rates_rad_s = (message.rollspeed, -message.pitchspeed, -message.yawspeed)
        elif kind == "HEARTBEAT" and not is_late:
            self.mode, self.armed = (
                message.custom_mode,
                bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED),
            )
            self.in_failsafe = message.system_status >= mavlink.MAV_STATE_CRITICAL
            self.heartbeat_at, self.is_px4 = now, message.autopilot == mavlink.MAV_AUTOPILOT_PX4
        elif kind == "EXTENDED_SYS_STATE" and not is_late:
            self.on_ground = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        elif kind == "SYS_STATUS":
            self.can_arm = bool(message.onboard_control_sensors_health & mavlink.MAV_SYS_STATUS_PREARM_CHECK)
            self.battery_ratio = message.battery_remaining / 100 if message.battery_remaining >= 0 else -1.0
        elif (
            kind == "GPS_GLOBAL_ORIGIN" and abs(message.latitude) <= 89e7 and abs(message.longitude) <= 180e7
        ):
            here = Origin(
                lat_deg=message.latitude / 1e7, lon_deg=message.longitude / 1e7, alt_m=message.altitude / 1e3
            )
            self.frame = LocalFrame(self._world, here)
        elif kind == "COMMAND_ACK":
            self.answers[message.command] = message.result
        elif kind == "PARAM_VALUE" and message.param_id in WATCHED_PARAMETERS:
            if math.isfinite(value := parameter_from_wire(message.param_value, message.param_type)):
                self.parameters[message.param_id] = value
        elif kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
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
        ned, ned_mps = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
        clock_s = message.time_boot_ms / 1e3
        if clock_s < self.clock_s - _REBOOT_S:
            self.frame, self.clock_s = None, -math.inf
        if self.frame and clock_s > self.clock_s and all(map(math.isfinite, (*ned, *ned_mps))):
            self.position, self.velocity = (
                self.frame.enu_point_from_ned(ned),
                self.frame.enu_vector_from_ned(ned_mps),
            )
            self._ned, self.clock_s, self.position_at = ned, clock_s, now

    def _text(self, message: Any) -> None:
        self._chunks = (self._chunks[:500] if message.chunk_seq else "") + message.text
        if len(message.text) < _TEXT_CHUNK or not message.id:
            self.complaints.append(self._chunks.strip())
