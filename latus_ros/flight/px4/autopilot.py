"""The `Autopilot` interface for PX4, real or simulated, over MAVLink."""

import math
import statistics
import time
from collections import deque
from collections.abc import Iterable

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.autopilot import SILENT_AFTER_S, Autopilot
from latus_ros.flight.findings import Finding
from latus_ros.flight.frames import Triple
from latus_ros.flight.mavlink.connection import Connection
from latus_ros.flight.mavlink.rates import FULL, Rates, StreamMonitor
from latus_ros.flight.mavlink.signing import Refusal
from latus_ros.flight.px4.checks import check_parameters, check_release, check_start_point
from latus_ros.flight.px4.definitions import Mode
from latus_ros.flight.px4.releases import SIGNS_FROM
from latus_ros.flight.px4.telemetry import Px4Telemetry
from latus_ros.scenario.area_keys import Origin
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.flight_keys import Flight

_HEARTBEAT_LOST_S = 6.0
_REPEAT_S = 0.5
_SET_UP_TIMEOUT_S = 8.0
_ASK_ORIGIN_EVERY_S = 3.0
_ASK_ORIGIN_AFTER_JUMP_S = 2.0
_MAX_ROUND_TRIP_S = 5.0
_LAST_HEARTBEAT_TIMEOUT_S = 0.5
_MEASUREMENT_AGE_S = 0.015
_IGNORE_YAW = mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE | mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE


class Px4Autopilot(Autopilot):
    """Talks to one PX4 over `connection`, at the given message rates, and repeats what may have been lost."""

    name = "PX4"
    heartbeat_lag_s = 1.5
    setpoints_first_s = 1.2
    telemetry: Px4Telemetry

    def __init__(self, connection: Connection, world: Origin, rates: Rates = FULL) -> None:
        self.connection = connection
        self.telemetry = Px4Telemetry(world)
        self._streams = StreamMonitor(rates)
        self.round_trip_s = 0.0
        self._round_trips_s: deque[float] = deque(maxlen=5)
        self._rates = rates
        self._target = (connection.autopilot_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._now = 0.0
        self._polled_before_at = 0.0
        self._first_heard_at = math.inf
        self._sent_at: dict[object, float] = {}
        self._awaiting_answer: set[int] = set()
        """The commands that were sent and have not been answered."""

    @property
    def silence(self) -> str | None:
        telemetry = self.telemetry
        if self._now - telemetry.heartbeat_at > _HEARTBEAT_LOST_S:
            ignored = (f"; it ignored {what}" for what in self.ignored)
            return "no heartbeat from the autopilot" + "".join(ignored)
        if telemetry.position_is_valid is False:
            return "the autopilot's position is not valid"
        if self._now - telemetry.position_at > SILENT_AFTER_S or not telemetry.estimate.frame:
            return "no position from the autopilot"
        return None

    @property
    def is_set_up(self) -> bool:
        telemetry = self.telemetry
        has_answered = (
            not telemetry.parameters.unread
            and telemetry.has_given_release
            and telemetry.position_is_valid is not None
            and (telemetry.estimate.ground_alt_m is not None or not telemetry.armed)
            and len(self._round_trips_s) > 0
        )
        return not self.silence and (has_answered or not self._is_newly_heard)

    @property
    def _is_newly_heard(self) -> bool:
        return self._now - self._first_heard_at < _SET_UP_TIMEOUT_S

    @property
    def has_just_reported(self) -> bool:
        return self.telemetry.heartbeat_at == self._now

    @property
    def position_hz(self) -> float | None:
        return self._streams.position_hz

    @property
    def ignored(self) -> Iterable[str]:
        for what in self.connection.ignored:
            is_unsigned = what == Refusal.UNSIGNED.value
            yield what + (" (PX4 before {}.{} cannot sign)".format(*SIGNS_FROM) if is_unsigned else "")

    @property
    def is_expected_firmware(self) -> bool:
        return self.telemetry.is_px4

    def check_configuration(self, aircraft: Aircraft) -> Iterable[Finding]:
        yield from check_release(self.telemetry.parameters.release)
        yield from check_parameters(self.telemetry.parameters, aircraft)

    def check_simulator(self, aircraft: Aircraft, flight: Flight) -> Iterable[Finding]:
        return check_start_point(self.telemetry.position, aircraft, flight)

    def poll(self, now: float) -> None:
        self._polled_before_at = self._now
        self._now = now
        telemetry = self.telemetry
        if now - telemetry.heartbeat_at > _HEARTBEAT_LOST_S:
            self._first_heard_at = math.inf
        for message in self.connection.receive():
            self._streams.count(message.get_msgId())
            telemetry.take(message, now)
            if message.get_type() == "TIMESYNC" and message.tc1:
                self._measure_round_trip(message.ts1 / 1e9)
        if telemetry.rebooted_at == now:
            self._streams = StreamMonitor(self._rates)
            self._first_heard_at = math.inf
        if self._is_due("heartbeat", 1.0):
            # PX4 explains its refusals only to a ground station.
            self.connection.mav.heartbeat_send(
                type=mavlink.MAV_TYPE_GCS,
                autopilot=mavlink.MAV_AUTOPILOT_INVALID,
                base_mode=0,
                custom_mode=0,
                system_status=mavlink.MAV_STATE_ACTIVE,
            )
        if now - telemetry.heartbeat_at <= _HEARTBEAT_LOST_S:
            self._first_heard_at = min(self._first_heard_at, now)
            self._ask_for_messages()
            self._ask_for_parameters()

    def _measure_round_trip(self, asked_at: float) -> None:
        if 0 <= self._now - asked_at <= _MAX_ROUND_TRIP_S:
            # The answer came some time after the poll before; the wait since then is ours, not the line's.
            self._round_trips_s.append(max(self._polled_before_at - asked_at, 0.0))
            self.round_trip_s = statistics.median_high(self._round_trips_s)

    def _ask_for_messages(self) -> None:
        telemetry = self.telemetry
        estimate = telemetry.estimate
        for message, rate_hz in self._streams.requests(self._now).items():
            self._send_command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, 1e6 / rate_hz)
        if self._is_due("round trip", 1.0):
            self.connection.mav.timesync_send(0, round(self._now * 1e9))
        origin_may_have_changed = (
            not estimate.frame or self._now - estimate.jumped_at < _ASK_ORIGIN_AFTER_JUMP_S
        )
        if origin_may_have_changed or self._is_due("origin", _ASK_ORIGIN_EVERY_S):
            self._request_message(mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        if not telemetry.has_given_release and (self._is_newly_heard or not telemetry.armed):
            self._request_message(mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        if estimate.ground_alt_m is None and telemetry.armed:
            self._request_message(mavlink.MAVLINK_MSG_ID_HOME_POSITION)

    def _ask_for_parameters(self) -> None:
        if self._is_due("parameters", _REPEAT_S):
            for name in self.telemetry.parameters.next_round(on_ground=not self.telemetry.armed):
                self.connection.mav.param_request_read_send(*self._target, name.encode(), param_index=-1)

    def _is_due(self, request: object, every_s: float) -> bool:
        """Whether that request was last sent `every_s` ago or more. If so, it now counts as sent."""
        due = self._now - self._sent_at.get(request, -math.inf) >= every_s
        if due:
            self._sent_at[request] = self._now
        return due

    def _send_command(self, command: int, *values: float, unused: float = 0.0) -> None:
        """Sends a COMMAND_LONG, with `unused` in those of its seven parameters that are not given."""
        confirmation = 0
        padding = [unused] * (7 - len(values))
        self.connection.mav.command_long_send(*self._target, command, confirmation, *values, *padding)

    def _request_message(self, message: int) -> None:
        if self._is_due(message, _REPEAT_S):
            self._send_command(mavlink.MAV_CMD_REQUEST_MESSAGE, message)

    def _command(self, command: int, *values: float, unused: float = 0.0) -> bool:
        """Sends a command that could undo a pilot's, only as a heartbeat comes in. Returns whether it did.

        It is repeated only once a heartbeat has had the time to show its effect.
        """
        is_time = self.has_just_reported and self._is_due(
            (command, values), self.heartbeat_lag_s + self.round_trip_s
        )
        if is_time:
            self._awaiting_answer.add(command)
            self.telemetry.command_results.pop(command, None)
            self._send_command(command, *values, unused=unused)
        return is_time

    def request_following(self) -> bool:
        return self._command(mavlink.MAV_CMD_DO_SET_MODE, *Mode.OFFBOARD.request)

    def request_armed(self, armed: bool) -> bool:
        return self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, float(armed))

    def request_landing(self) -> bool:
        return self._command(mavlink.MAV_CMD_NAV_LAND, unused=math.nan)

    def wait_for_heartbeat(self) -> None:
        self._send_command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        self._now = math.nextafter(self._now, math.inf)
        until = time.monotonic() + _LAST_HEARTBEAT_TIMEOUT_S
        while not self.has_just_reported and time.monotonic() < until:
            time.sleep(0.01)
            self.poll(self._now)

    def take_refusal(self) -> str | None:
        for command in (mavlink.MAV_CMD_COMPONENT_ARM_DISARM, mavlink.MAV_CMD_DO_SET_MODE):
            result = self.telemetry.command_results.pop(command, mavlink.MAV_RESULT_IN_PROGRESS)
            # An answer that names no recipient may be to someone else's command.
            if result == mavlink.MAV_RESULT_IN_PROGRESS or command not in self._awaiting_answer:
                continue
            self._awaiting_answer.remove(command)
            if result != mavlink.MAV_RESULT_ACCEPTED:
                entry = mavlink.enums["MAV_RESULT"].get(result)
                return str(entry.name if entry else f"result {result}")
        return None

    @property
    def lead_s(self) -> float:
        age_s = self._now - self.telemetry.position_at + _MEASUREMENT_AGE_S
        return age_s + self.round_trip_s + 0.5 / self._rates.setpoint_hz

    def send_setpoint(self, position: Triple, velocity: Triple, acceleration: Triple) -> None:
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
                yaw=0.0,
                yaw_rate=0.0,
            )

    def close(self) -> None:
        self.connection.port.close()
