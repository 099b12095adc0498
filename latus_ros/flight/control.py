"""One aircraft's flight states, from the ground and back to it."""

import math
from collections.abc import Callable, Sequence

from latus_ros.flight.airspace import Airspace, Obstacle
from latus_ros.flight.arming import Arming
from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.limits import limits_of, parameter_warnings
from latus_ros.flight.px4 import Mode, mode_name
from latus_ros.flight.reference import Reference
from latus_ros.protocol.messages import ON_STATION, FlightStatus, Level
from latus_ros.protocol.messages import FlightState as State
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Scenario

SILENT_AFTER_S = 1.0
_HEARTBEAT_LOST_S = 6.0
_LEAD_S = 0.04
"""A measurement's usual age, and half the time for which a setpoint stands."""
_HEARTBEAT_LAG_S = 3.0
_ARRIVED_M, _SLOW_ENOUGH_TO_DESCEND_MPS = 1.0, 2.0
_COMMANDED = (State.CLIMBING, *ON_STATION, State.LANDING)


class FlightControl:
    def __init__(
        self,
        autopilot: Autopilot,
        aircraft: Aircraft,
        scenario: Scenario,
        report: Callable[[Level, str], None],
    ) -> None:
        self._autopilot, self._telemetry, self._aircraft = autopilot, autopilot.telemetry, aircraft
        self._settings, self._report = scenario.flight, report
        self.airspace = Airspace(scenario, aircraft.id)
        self.state, self.detail = State.CONNECTING, "no heartbeat from the autopilot"
        self._limits = limits_of(aircraft, self._settings, {})
        self._reference: Reference | None = None
        self._arming: Arming | None = None
        self._before_silence, self._silent_at = (self.state, self.detail), -math.inf
        self._complaints: dict[str, None] = {}
        self._landing_reason, self._handed_over = "", False
        self._ground_m, self._may_be_armed_until = 0.0, -math.inf

    @property
    def is_in_command(self) -> bool:
        return self.state in (State.ARMING, *_COMMANDED) or self._arming is not None

    def _enter(self, state: State, detail: str = "", level: Level = Level.OK) -> None:
        if (state, detail) != (self.state, self.detail):
            self.state, self.detail = state, detail
            self._report(level, state.name.lower() + (f": {detail}" if detail else ""))
        if state not in (State.ARMING, *_COMMANDED):
            self._reference = self._arming = None

    def take_off(self, now: float, others: Sequence[Obstacle]) -> None:
        if self.state != State.READY or self._landing_reason:
            return
        problem = self.airspace.no_room_to_start(self._telemetry.position, others)
        if problem or not self._telemetry.is_px4:
            self._enter(State.REFUSED, problem or "the autopilot is not PX4", Level.ERROR)
            return
        self._arming, self._ground_m = Arming(self._autopilot, now), self._telemetry.position[2]
        self._complaints.clear()
        self._enter(State.ARMING)

    def land(self, reason: str, level: Level = Level.OK) -> None:
        """Final. An aircraft that someone else is flying lands only if it is taken back."""
        if self._landing_reason:
            return
        self._landing_reason = reason
        if self.state == State.ARMING and self._arming:
            self._may_be_armed_until, self._arming = self._arming.asked_at + _HEARTBEAT_LAG_S, None
        if self.state in (State.ARMING, *_COMMANDED):
            self._enter(State.LANDING, reason, level)

    def take_back(self, now: float, from_a_pilot: bool) -> None:
        """Only ever on an operator's word, and never from a landing or a return."""
        mode = self._telemetry.mode
        allowed = mode not in (Mode.LAND, Mode.RETURN) if from_a_pilot else mode in (Mode.HOLD, Mode.OFFBOARD)
        if self.state == State.OVERRIDDEN and allowed and not self._arming:
            self._arming, self._handed_over = Arming(self._autopilot, now), False
            self._report(Level.WARN, f"taking control back from {mode_name(mode)}, as the operator asked")

    def abandon(self) -> None:
        """For a process that must end now: PX4 lands by itself."""
        if self.state in _COMMANDED:
            self._autopilot.request_landing()

    def step(self, now: float, wanted_mps: complex | None, frozen: bool, others: Sequence[Obstacle]) -> None:
        """Without a wanted velocity it holds. `frozen` also stops a climb."""
        self._autopilot.poll(now)
        while self._telemetry.complaints:
            text = self._telemetry.complaints.popleft()
            if text not in self._complaints and (self.state == State.ARMING or self._telemetry.armed):
                self._report(Level.WARN, f"PX4 says: {text}")
                self._complaints = dict.fromkeys([*self._complaints, text][-5:])
        if self.state == State.CONNECTING:
            self._connect()
        elif self._is_heard(now):
            self._notice_changes(now)
            if self._arming:
                self._arm(self._arming, now)
            elif self.state in _COMMANDED:
                self._fly(now, wanted_mps, frozen, others)

    def _connect(self) -> None:
        state = self._telemetry
        if not self._autopilot.is_set_up or not state.frame:
            if state.heartbeat_at > -math.inf:
                self.detail = "the autopilot has no position yet"
            return
        self._limits = limits_of(self._aircraft, self._settings, state.parameters)
        self._ground_m = state.frame.origin_up_m
        self._enter(State.READY)
        for warning in parameter_warnings(self._aircraft, state.parameters):
            self._report(Level.WARN, warning)

    def _is_heard(self, now: float) -> bool:
        state = self._telemetry
        if now - state.position_at > SILENT_AFTER_S or now - state.heartbeat_at > _HEARTBEAT_LOST_S:
            if self.state not in (State.SILENT, State.LANDED, State.REFUSED):
                self._before_silence = (
                    (State.READY, "") if self.state == State.ARMING else (self.state, self.detail)
                )
                self._enter(
                    State.SILENT, "no position from the autopilot, so setpoints have stopped", Level.ERROR
                )
            self._silent_at = now
            return False
        # Setpoints would undo a failsafe, so they wait for a heartbeat that says there is none.
        if self.state == State.SILENT and state.heartbeat_at > self._silent_at:
            self.state, self.detail = self._before_silence
            self._report(Level.OK, "the autopilot is heard again")
        return self.state != State.SILENT

    def _notice_changes(self, now: float) -> None:
        state = self._telemetry
        ours = state.mode == Mode.OFFBOARD or (state.mode == Mode.LAND and self._handed_over)
        if self.state in (*_COMMANDED, State.OVERRIDDEN) and not state.armed:
            if now > self._may_be_armed_until:
                expected = self.state == State.LANDING
                self._enter(
                    State.LANDED, "" if expected else "disarmed", Level.OK if expected else Level.WARN
                )
        elif (self.state in _COMMANDED and not ours) or (self.state == State.READY and state.armed):
            who = "a failsafe" if state.in_failsafe else "a pilot or the autopilot"
            self._enter(State.OVERRIDDEN, f"{who} has it in {mode_name(state.mode)}", Level.ERROR)
        elif self.state in _COMMANDED and self.airspace.is_breached(state.position):
            self.land("it has left the geofence", Level.ERROR)

    def _arm(self, arming: Arming, now: float) -> None:
        if arming.succeeded:
            self._arming, self._reference = None, self._reference if self.state == State.OVERRIDDEN else None
            self._enter(State.LANDING if self._landing_reason else State.CLIMBING, self._landing_reason)
        elif failure := arming.step(now, list(self._complaints)):
            self._enter(State.REFUSED if self.state == State.ARMING else self.state, failure, Level.ERROR)
        else:
            self._follow(now, 0j, self._telemetry.position[2], False, ())

    def _fly(self, now: float, wanted_mps: complex | None, frozen: bool, others: Sequence[Obstacle]) -> None:
        altitude_m, up_m = self._aircraft.altitude_m, self._telemetry.position[2]
        if self._landing_reason:
            self._enter(State.LANDING, self._landing_reason)
            self._descend(now, others)
            return
        if self.state != State.CLIMBING or abs(up_m - altitude_m) < _ARRIVED_M:
            arrived, self.state = (
                self.state == State.CLIMBING,
                State.HOLDING if wanted_mps is None else State.FLYING,
            )
            if arrived:
                self._report(Level.OK, f"at its altitude of {altitude_m:g} m")
        flying = self.state == State.FLYING
        self._follow(
            now,
            (wanted_mps or 0j) * flying,
            altitude_m,
            not (frozen and self.state == State.CLIMBING),
            others,
        )

    def _descend(self, now: float, others: Sequence[Obstacle]) -> None:
        state, handover_m = self._telemetry, self._ground_m + self._settings.land_from_m
        if state.mode == Mode.LAND:
            self._reference = None
        elif state.on_ground and state.position[2] < handover_m:
            self._autopilot.request_armed(False)
            self._follow(now, 0j, state.position[2] - 1.0, True, ())
        else:
            slow = not self._reference or abs(self._reference.level_mps) < _SLOW_ENOUGH_TO_DESCEND_MPS
            self._follow(now, 0j, min(handover_m - _ARRIVED_M, state.position[2]), slow, others)
            if state.position[2] < handover_m:
                self._handed_over = True
                self._autopilot.request_landing()

    def _follow(
        self, now: float, wanted_mps: complex, goal_m: float, may_climb: bool, others: Sequence[Obstacle]
    ) -> None:
        self._reference = self._reference or Reference(self.airspace, self._telemetry)
        self._reference.advance(wanted_mps, goal_m, may_climb, self._limits, others)
        self._autopilot.send_setpoint(*self._reference.ahead(now - self._telemetry.position_at + _LEAD_S))

    def status(self, now: float) -> FlightStatus:
        state = self._telemetry
        status = FlightStatus(
            now, self._aircraft.id, self.state, self.detail, state.armed, located=state.located
        )
        status.mode = mode_name(state.mode) if state.heartbeat_at > -math.inf else ""
        status.position, status.velocity = state.position, state.velocity
        status.max_speed_mps, status.battery_ratio = self._limits.speed_mps, state.battery_ratio
        if self._reference and self.state in _COMMANDED:
            status.tracking = True
            status.reference, status.reference_velocity = self._reference.position, self._reference.velocity
        return status
