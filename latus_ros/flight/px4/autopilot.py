"""The conversation with one PX4 autopilot, real or not. It never writes a parameter."""

import itertools
import math
import statistics
import time
from collections import deque

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.frames import Triple
from latus_ros.flight.guidance.limits import WATCHED_PARAMETERS
from latus_ros.flight.mavlink.connection import Connection
from latus_ros.flight.mavlink.rates import FULL, Rates, StreamWatch
from latus_ros.flight.px4.definitions import Mode
from latus_ros.flight.px4.telemetry import Telemetry
from latus_ros.protocol.messages import STILL
from latus_ros.scenario.area_keys import Origin

SILENT_AFTER_S = 1.0
HEARTBEAT_LAG_S = 1.5
"""The longest that PX4 takes to show in a heartbeat what it has agreed to."""
_HEARTBEAT_LOST_S = 6.0
_REPEAT_S = 0.5
_SET_UP_PATIENCE_S = 8.0
_ASK_ORIGIN_EVERY_S = 3.0
_ASK_ORIGIN_AFTER_JUMP_S = 2.0
_LONGEST_ROUND_TRIP_S = 5.0
_LAST_LOOK_S = 0.5
_MEASUREMENT_AGE_S = 0.015
_IGNORE_YAW = mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE | mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE


class Autopilot:
    """Requests may be made every tick. It decides when each goes out, and repeats what may have been lost."""

    def __init__(self, connection: Connection, world: Origin, rates: Rates = FULL) -> None:
        self.connection = connection
        self.telemetry = Telemetry(world)
        self.streams = StreamWatch(rates)
        self.round_trip_s = 0.0
        self._round_trips_s: deque[float] = deque(maxlen=5)
        self._rates = rates
        self._target = (connection.autopilot_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._now = self._polled_before_at = 0.0
        self._first_heard_at = math.inf
        self._sent_at: dict[object, float] = {}
        self._parameters_in_turn = itertools.cycle(WATCHED_PARAMETERS)

    @property
    def silence(self) -> str:
        """Why its position cannot be flown by, or "" if it can."""
        state = self.telemetry
        if self._now - state.heartbeat_at > _HEARTBEAT_LOST_S:
            ignored = (f"; it ignored {what}" for what in self.connection.ignored)
            return "no heartbeat from the autopilot" + "".join(ignored)
        if state.position_is_valid is False:
            return "the autopilot's position is not valid"
        if self._now - state.position_at > SILENT_AFTER_S or not state.estimate.frame:
            return "no position from the autopilot"
        return ""

    @property
    def is_set_up(self) -> bool:
        """It is heard, and has answered every question or had its time to."""
        state = self.telemetry
        has_answered = (
            len(state.parameters) == len(WATCHED_PARAMETERS)
            and state.release is not None
            and state.position_is_valid is not None
            and (state.estimate.ground_alt_m is not None or not state.armed)
            and len(self._round_trips_s) > 0
        )
        return not self.silence and (has_answered or not self._is_newly_heard)

    @property
    def _is_newly_heard(self) -> bool:
        return self._now - self._first_heard_at < _SET_UP_PATIENCE_S

    @property
    def has_just_reported(self) -> bool:
        """Its mode is known as well as it ever can be."""
        return self.telemetry.heartbeat_at == self._now

    def poll(self, now: float) -> None:
        self._polled_before_at = self._now
        self._now = now
        state, mav = self.telemetry, self.connection.mav
        if now - state.heartbeat_at > _HEARTBEAT_LOST_S:
            self._first_heard_at = math.inf
        for message in self.connection.receive():
            self.streams.count(message.get_msgId())
            state.take(message, now)
            if message.get_type() == "TIMESYNC" and message.tc1:
                self._time_round_trip(message.ts1 / 1e9)
        if state.rebooted_at == now:
            self.streams = StreamWatch(self._rates)
            self._first_heard_at = math.inf
        if self._is_due("heartbeat", 1.0):
            # PX4 explains its refusals only to a ground station.
            mav.heartbeat_send(
                mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE
            )
        if now - state.heartbeat_at <= _HEARTBEAT_LOST_S:
            self._first_heard_at = min(self._first_heard_at, now)
            self._ask_for_messages()
            self._ask_for_parameters()

    def _time_round_trip(self, asked_at: float) -> None:
        if 0 <= self._now - asked_at <= _LONGEST_ROUND_TRIP_S:
            # The answer came some time after the poll before; the wait since then is ours, not the line's.
            self._round_trips_s.append(max(self._polled_before_at - asked_at, 0.0))
            self.round_trip_s = statistics.median_high(self._round_trips_s)

    def _ask_for_messages(self) -> None:
        state, estimate = self.telemetry, self.telemetry.estimate
        for message, rate_hz in self.streams.requests(self._now).items():
            self._send(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, 1e6 / rate_hz)
        if self._is_due("round trip", 1.0):
            self.connection.mav.timesync_send(0, round(self._now * 1e9))
        origin_in_doubt = not estimate.frame or self._now - estimate.jumped_at < _ASK_ORIGIN_AFTER_JUMP_S
        if origin_in_doubt or self._is_due("origin", _ASK_ORIGIN_EVERY_S):
            self._request(mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        if state.release is None and (self._is_newly_heard or not state.armed):
            self._request(mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        if estimate.ground_alt_m is None and state.armed:
            self._request(mavlink.MAVLINK_MSG_ID_HOME_POSITION)

    def _ask_for_parameters(self) -> None:
        """On the ground they are read over and over, since someone may be changing them."""
        state = self.telemetry
        if not self._is_due("parameters", _REPEAT_S):
            return
        names = [name for name in WATCHED_PARAMETERS if name not in state.parameters and self._is_newly_heard]
        if not state.armed:
            names.append(next(self._parameters_in_turn))
        for name in names:
            self.connection.mav.param_request_read_send(*self._target, name.encode(), -1)

    def _is_due(self, request: object, every_s: float) -> bool:
        due = self._now - self._sent_at.get(request, -math.inf) >= every_s
        if due:
            self._sent_at[request] = self._now
        return due

    def _send(self, command: int, *values: float, unused: float = 0.0) -> None:
        self.connection.mav.command_long_send(
            *self._target, command, 0, *values, *[unused] * (7 - len(values))
        )

    def _request(self, message: int) -> None:
        if self._is_due(message, _REPEAT_S):
            self._send(mavlink.MAV_CMD_REQUEST_MESSAGE, message)

    def _order(self, command: int, *values: float, unused: float = 0.0) -> bool:
        """An order that would undo a pilot's goes out only as a heartbeat comes in. Returns whether it did.

        It goes out again only once a heartbeat has had the time to show its effect.
        """
        is_time = self.has_just_reported and self._is_due(
            (command, values), HEARTBEAT_LAG_S + self.round_trip_s
        )
        if is_time:
            self._send(command, *values, unused=unused)
        return is_time

    def request_offboard(self) -> bool:
        return self._order(mavlink.MAV_CMD_DO_SET_MODE, *Mode.OFFBOARD.request)

    def request_armed(self, armed: bool) -> bool:
        return self._order(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, float(armed))

    def request_landing(self) -> bool:
        return self._order(mavlink.MAV_CMD_NAV_LAND, unused=math.nan)

    def wait_for_heartbeat(self) -> None:
        """Blocks for a moment, so it is only for a process that is ending."""
        self._send(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        self._now = math.nextafter(self._now, math.inf)
        until = time.monotonic() + _LAST_LOOK_S
        while not self.has_just_reported and time.monotonic() < until:
            time.sleep(0.01)
            self.poll(self._now)

    def take_refusal(self) -> str:
        """The name of the result, if arming or the change of mode has been refused since the last call."""
        commands = (mavlink.MAV_CMD_COMPONENT_ARM_DISARM, mavlink.MAV_CMD_DO_SET_MODE)
        results = [self.telemetry.answers.pop(command, mavlink.MAV_RESULT_ACCEPTED) for command in commands]
        for result in set(results) - {mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS}:
            entry = mavlink.enums["MAV_RESULT"].get(result)
            return str(entry.name if entry else f"result {result}")
        return ""

    @property
    def lead_s(self) -> float:
        """From the latest measurement to the middle of the time for which a setpoint sent now will stand."""
        age_s = self._now - self.telemetry.position_at + _MEASUREMENT_AGE_S
        return age_s + self.round_trip_s + 0.5 / self._rates.setpoint_hz

    def send_setpoint(self, position: Triple, velocity: Triple, acceleration: Triple) -> None:
        """In the world frame."""
        estimate = self.telemetry.estimate
        # A fifth early, or the jitter of ticks would make it miss every other one.
        is_due = self._rates == FULL or self._is_due("setpoint", 0.8 / self._rates.setpoint_hz)
        if is_due and (frame := estimate.frame):
            self.connection.mav.set_position_target_local_ned_send(
                round(max(estimate.clock_s, 0.0) * 1e3),
                *self._target,
                mavlink.MAV_FRAME_LOCAL_NED,
                _IGNORE_YAW,
                *estimate.ned_point_from_enu(frame, position),
                *frame.ned_vector_from_enu(velocity),
                *frame.ned_vector_from_enu(acceleration),
                0.0,
                0.0,
            )

    def send_standstill(self) -> None:
        """A setpoint to stop where it is."""
        self.send_setpoint(self.telemetry.position, STILL, STILL)
