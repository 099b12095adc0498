"""The conversation with one PX4 autopilot, real or not. It never writes a parameter."""

import math

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.connection import Connection
from latus_ros.flight.frames import Triple
from latus_ros.flight.limits import WATCHED_PARAMETERS
from latus_ros.flight.px4 import Mode
from latus_ros.flight.telemetry import Telemetry
from latus_ros.scenario.area_keys import Origin

_REPEAT_S = 0.5
_PARAMETER_PATIENCE_S = 8.0
_POSITION_EVERY_US = 33_333
_IGNORE_YAW = mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE | mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE


class Autopilot:
    """Requests may be made every tick. Each goes out twice a second, which also rides out loss."""

    def __init__(self, connection: Connection, world: Origin) -> None:
        self.connection, self.telemetry = connection, Telemetry(world)
        self._target = (connection.autopilot_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._now = 0.0
        self._first_heard_at = math.inf
        self._sent_at: dict[object, float] = {}
        self._has_stream = False

    @property
    def is_set_up(self) -> bool:
        state = self.telemetry
        read_all = len(state.parameters) == len(WATCHED_PARAMETERS)
        return state.located and (read_all or self._now - self._first_heard_at > _PARAMETER_PATIENCE_S)

    def poll(self, now: float) -> None:
        self._now, state, mav = now, self.telemetry, self.connection.mav
        for message in self.connection.receive():
            state.take(message, now)
        if self._is_due("heartbeat"):
            # PX4 explains its refusals only to a ground station.
            mav.heartbeat_send(
                mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE
            )
        if state.heartbeat_at == -math.inf:
            return
        self._first_heard_at = min(self._first_heard_at, now)
        self._has_stream |= state.answers.pop(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, None) is not None
        if not self._has_stream:
            stream = (mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, _POSITION_EVERY_US)
            self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, *stream)
        if state.frame is None:
            self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        for name in () if self.is_set_up else WATCHED_PARAMETERS:
            if name not in state.parameters and self._is_due(name):
                mav.param_request_read_send(*self._target, name.encode(), -1)

    def _is_due(self, request: object) -> bool:
        due = self._now - self._sent_at.get(request, -math.inf) >= _REPEAT_S
        if due:
            self._sent_at[request] = self._now
        return due

    def _command(self, command: int, *values: float, unused: float = 0.0) -> None:
        if self._is_due((command, values)):
            self.connection.mav.command_long_send(
                *self._target, command, 0, *values, *[unused] * (7 - len(values))
            )

    def request_offboard(self) -> None:
        self._command(mavlink.MAV_CMD_DO_SET_MODE, *Mode.OFFBOARD.request)

    def request_armed(self, armed: bool) -> None:
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, float(armed))

    def request_landing(self) -> None:
        self._command(mavlink.MAV_CMD_NAV_LAND, unused=math.nan)

    def take_refusal(self) -> str:
        """The name of the result, if arming or the change of mode has been refused since the last call."""
        commands = (mavlink.MAV_CMD_COMPONENT_ARM_DISARM, mavlink.MAV_CMD_DO_SET_MODE)
        results = [self.telemetry.answers.pop(command, mavlink.MAV_RESULT_ACCEPTED) for command in commands]
        for result in set(results) - {mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS}:
            entry = mavlink.enums["MAV_RESULT"].get(result)
            return str(entry.name if entry else f"result {result}")
        return ""

    def send_setpoint(self, position: Triple, velocity: Triple, acceleration: Triple) -> None:
        """In the world frame."""
        if frame := self.telemetry.frame:
            self.connection.mav.set_position_target_local_ned_send(
                round(max(self.telemetry.clock_s, 0.0) * 1e3),
                *self._target,
                mavlink.MAV_FRAME_LOCAL_NED,
                _IGNORE_YAW,
                *frame.ned_point_from_enu(position),
                *frame.ned_vector_from_enu(velocity),
                *frame.ned_vector_from_enu(acceleration),
                0.0,
                0.0,
            )
