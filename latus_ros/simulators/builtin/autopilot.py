"""The MAVLink side of the built-in autopilot."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.mavlink.connection import Connection
from latus_ros.flight.mavlink.ports import Port
from latus_ros.flight.px4.definitions import Mode, parameter_from_wire, parameter_to_wire
from latus_ros.flight.px4.releases import SIGNS_FROM, Release
from latus_ros.scenario.area_keys import Origin
from latus_ros.simulators.builtin.airframe import Target
from latus_ros.simulators.builtin.commander import ACCEPTED, Commander
from latus_ros.simulators.builtin.estimator import Estimator

PHYSICS_STEP_S = 0.025
_STREAMS_AT_BOOT_S = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 1.0,
    mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: 1.0,
}
"""As on PX4's telemetry port."""
_VALID_ESTIMATE = 0b11_0011_1111
_INVALID_ESTIMATE = (
    mavlink.ESTIMATOR_ATTITUDE | mavlink.ESTIMATOR_VELOCITY_VERT | mavlink.ESTIMATOR_POS_VERT_ABS
)
_DEFAULT_RELEASE = Release(1, 17)
_TEXT_CHUNK = 50
_GROUND_STATION_LOST_S = 2.5
_AUTOMATIC = mavlink.MAV_MODE_FLAG_GUIDED_ENABLED | mavlink.MAV_MODE_FLAG_AUTO_ENABLED


@cache
def _zero_fields(kind: Any) -> dict[str, Any]:
    lengths = zip(kind.ordered_fieldnames, kind.array_lengths, strict=True)
    return {name: [0] * length if length else 0 for name, length in lengths}


class BuiltinAutopilot:
    """A simulated aircraft that answers on a MAVLink port as PX4 does."""

    def __init__(
        self,
        port: Port,
        system_id: int,
        origin: Origin,
        key: bytes | None = None,
        release: Release | None = None,
    ) -> None:
        """It stands at `origin`, and has the version, parameters and failsafes of `release`.

        With a `key` it signs, if that release can. The default release is 1.17, or with a key 1.18.
        """
        self.release = release or (Release(*SIGNS_FROM) if key else _DEFAULT_RELEASE)
        if self.release.series < SIGNS_FROM:
            key = None
        self.connection = Connection(port, (system_id, mavlink.MAV_COMP_ID_AUTOPILOT1), key=key)
        self.estimator = Estimator(origin)
        self.commander = Commander(self._send_text, self.estimator, self.release.series)
        self._system_id = system_id
        self._mav = self.connection.mav
        self._texts = 0
        self._senders: dict[int, Callable[[], None]] = {
            mavlink.MAVLINK_MSG_ID_HEARTBEAT: self._send_heartbeat,
            mavlink.MAVLINK_MSG_ID_SYS_STATUS: self._send_health,
            mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self._send_landed_state,
            mavlink.MAVLINK_MSG_ID_ESTIMATOR_STATUS: self._send_validity,
            mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: self._send_position,
            mavlink.MAVLINK_MSG_ID_ATTITUDE_QUATERNION: self._send_attitude,
            mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: self._send_origin,
            mavlink.MAVLINK_MSG_ID_HOME_POSITION: self._send_home,
            mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION: self._send_version,
        }
        self._start_streams()

    def _start_streams(self) -> None:
        self._ground_station_at = -math.inf
        self._every_s = dict(_STREAMS_AT_BOOT_S)
        self._due_s = dict.fromkeys(self._every_s, 0.0)

    def reboot(self) -> None:
        """Restarts it. Parameters are kept, requested rates are lost, and the origin moves to where it is."""
        self.estimator.move_origin(self.estimator.local(self.commander.airframe.position))
        self.commander.boot()
        self._start_streams()

    def listen(self) -> None:
        """Reads and answers what has arrived, without advancing time."""
        for message in self.connection.receive():
            kind = message.get_type()
            if (
                kind == "SET_POSITION_TARGET_LOCAL_NED"
                and message.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
            ):
                self._take_setpoint(message)
            elif kind == "HEARTBEAT" and message.type == mavlink.MAV_TYPE_GCS:
                self._ground_station_at = self.commander.clock_s
            elif kind == "TIMESYNC" and not message.tc1:
                self._mav.timesync_send(round(self.commander.clock_s * 1e9) + 1, message.ts1)
            elif kind == "COMMAND_LONG":
                self._mav.command_ack_send(
                    message.command,
                    self._execute(message),
                    target_system=message.get_srcSystem(),
                    target_component=message.get_srcComponent(),
                )
            elif (
                kind in ("PARAM_REQUEST_READ", "PARAM_SET") and message.param_id in self.commander.parameters
            ):
                self._answer_parameter(message)

    def step(self, step_s: float) -> None:
        """Listens, advances by `step_s`, and sends the streams that are due."""
        self.listen()
        substeps = math.ceil(step_s / PHYSICS_STEP_S - 1e-9)
        for _ in range(substeps):
            self.commander.step(step_s / substeps)
        now = self.commander.clock_s
        for number, due_s in self._due_s.items():
            if now >= due_s - 1e-9:
                self._due_s[number] = max(due_s + self._every_s[number], now)
                self._senders[number]()

    def _take_setpoint(self, message: Any) -> None:
        names = ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")
        given = (getattr(message, name) for name in names)
        used = [
            x if math.isfinite(x) and not message.type_mask >> bit & 1 else math.nan
            for bit, x in enumerate(given)
        ]
        self.commander.setpoint = Target(
            position=(used[0], used[1], used[2]),
            velocity=(used[3], used[4], used[5]),
            acceleration=(used[6], used[7], used[8]),
        )
        self.commander.setpoint_at = self.commander.clock_s

    def _execute(self, message: Any) -> int:
        """Carries out a COMMAND_LONG, and returns its MAV_RESULT."""
        commander = self.commander
        command = message.command
        if command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            return commander.arm() if message.param1 == 1 else commander.disarm()
        if command == mavlink.MAV_CMD_NAV_LAND:
            return commander.choose(Mode.LAND)
        if command == mavlink.MAV_CMD_DO_SET_MODE:
            mode = next((mode for mode in Mode if mode.request[1:] == (message.param2, message.param3)), None)
            return commander.choose(mode) if mode else int(mavlink.MAV_RESULT_DENIED)
        if command == mavlink.MAV_CMD_REQUEST_MESSAGE and message.param1 in self._senders:
            self._senders[message.param1]()
            return ACCEPTED
        if command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            if message.param1 in self._senders and message.param2 > 0:
                self._every_s[message.param1] = message.param2 / 1e6
                self._due_s[message.param1] = 0.0
            return ACCEPTED
        return int(mavlink.MAV_RESULT_UNSUPPORTED)

    def _answer_parameter(self, message: Any) -> None:
        parameters = self.commander.parameters
        name = message.param_id
        if message.get_type() == "PARAM_SET":
            parameters[name] = parameter_from_wire(message.param_value, message.param_type)
        value, kind = parameter_to_wire(parameters[name])
        self._mav.param_value_send(name.encode(), value, kind, len(parameters), list(parameters).index(name))

    def _send_text(self, severity: int, text: str) -> None:
        if self.commander.clock_s - self._ground_station_at > _GROUND_STATION_LOST_S:
            return
        self._texts = self._texts % 0xFFFF + 1
        data = text.encode()
        for chunk, start in enumerate(range(0, len(data) + 1, _TEXT_CHUNK)):
            self._mav.statustext_send(severity, data[start : start + _TEXT_CHUNK], self._texts, chunk)

    def _send(self, kind: Any, **fields: Any) -> None:
        """Sends a message of that pymavlink class, with zero in every field that is not given."""
        self._mav.send(kind(**(_zero_fields(kind) | fields)))

    def _send_heartbeat(self) -> None:
        commander = self.commander
        flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mavlink.MAV_MODE_FLAG_STABILIZE_ENABLED
        if commander.mode >= Mode.TAKEOFF:
            flags |= _AUTOMATIC
        status = mavlink.MAV_STATE_STANDBY if commander.can_arm else mavlink.MAV_STATE_UNINIT
        if commander.armed:
            flags |= mavlink.MAV_MODE_FLAG_SAFETY_ARMED
            status = mavlink.MAV_STATE_CRITICAL if commander.in_failsafe else mavlink.MAV_STATE_ACTIVE
        if commander.motors_are_cut:
            status = mavlink.MAV_STATE_FLIGHT_TERMINATION
        self._mav.heartbeat_send(
            mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_PX4, flags, commander.mode, status
        )

    def _send_health(self) -> None:
        health = mavlink.MAV_SYS_STATUS_PREARM_CHECK if self.commander.can_arm else 0
        self._send(
            mavlink.MAVLink_sys_status_message,
            onboard_control_sensors_health=health,
            voltage_battery=16_000,
            current_battery=-1,
            battery_remaining=round(100 * self.commander.battery_ratio),
        )

    def _send_landed_state(self) -> None:
        aloft = (
            mavlink.MAV_LANDED_STATE_LANDING
            if self.commander.mode in (Mode.LAND, Mode.DESCEND)
            else mavlink.MAV_LANDED_STATE_IN_AIR
        )
        self._mav.extended_sys_state_send(
            0, mavlink.MAV_LANDED_STATE_ON_GROUND if self.commander.airframe.on_ground else aloft
        )

    def _send_position(self) -> None:
        airframe = self.commander.airframe
        self._mav.local_position_ned_send(
            round(self.commander.clock_s * 1e3), *self.estimator.local(airframe.position), *airframe.velocity
        )

    def _send_attitude(self) -> None:
        commander = self.commander
        self._mav.attitude_quaternion_send(
            round(commander.clock_s * 1e3), *commander.airframe.attitude, 0, 0, 0
        )

    def _send_validity(self) -> None:
        flags = _VALID_ESTIMATE if self.estimator.is_valid else _INVALID_ESTIMATE
        self._send(
            mavlink.MAVLink_estimator_status_message,
            time_usec=round(self.commander.clock_s * 1e6),
            flags=flags,
        )

    def _send_home(self) -> None:
        lat_deg, lon_deg = self.commander.home_degrees
        alt_mm = round(self.commander.home_alt_m * 1e3)
        self._send(
            mavlink.MAVLink_home_position_message,
            latitude=round(lat_deg * 1e7),
            longitude=round(lon_deg * 1e7),
            altitude=alt_mm,
            q=[1, 0, 0, 0],
        )

    def _send_origin(self) -> None:
        origin = self.estimator.origin
        self._mav.gps_global_origin_send(
            round(origin.lat_deg * 1e7), round(origin.lon_deg * 1e7), round(origin.alt_m * 1e3)
        )

    def _send_version(self) -> None:
        capabilities = (
            mavlink.MAV_PROTOCOL_CAPABILITY_MAVLINK2
            | mavlink.MAV_PROTOCOL_CAPABILITY_SET_POSITION_TARGET_LOCAL_NED
        )
        self._send(
            mavlink.MAVLink_autopilot_version_message,
            capabilities=capabilities,
            flight_sw_version=self.release.to_wire(),
            uid=self._system_id,
        )
