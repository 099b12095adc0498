"""One aircraft's flight states, from the ground and back to it."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from latus_ros.flight.arming import START_EXPIRED, START_LASTS_S, Arming
from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.crash_detection import CrashDetector
from latus_ros.flight.findings import Finding, refusal
from latus_ros.flight.guidance.airspace import Airspace, Obstacle, horizontal
from latus_ros.flight.guidance.homing import Homing
from latus_ros.flight.guidance.limits import Limits, limits_of
from latus_ros.flight.guidance.steering import Steering
from latus_ros.flight.guidance.zone_detour import ZoneDetour
from latus_ros.flight.incidents import IncidentRecorder
from latus_ros.flight.preflight import Preflight
from latus_ros.flight.regain_control import RegainControl, why_not_take_back
from latus_ros.flight.silence import SilenceDetector
from latus_ros.flight.telemetry import Activity
from latus_ros.protocol.messages import (
    DOWN,
    ON_STATION,
    Controller,
    ControlStatus,
    FlightStatus,
    IncidentKind,
    Level,
)
from latus_ros.protocol.messages import FlightState as State
from latus_ros.scenario.fleet import Aircraft, clearance_m
from latus_ros.scenario.keys import Scenario

_ALTITUDE_TOLERANCE_M = 1.0
_LOWEST_RETURN_M = 10.0
_MODE_VALID_FOR_S = 2.5
"""How long the mode in a heartbeat is taken to hold."""
_AIRBORNE = (State.CLIMBING, *ON_STATION)
_STEERED = (*_AIRBORNE, State.LANDING)


class FlightControl:
    """The rules by which a link arms, flies and lands its aircraft, and gives way to pilots and failsafes."""

    def __init__(
        self,
        autopilot: Autopilot,
        aircraft: Aircraft,
        scenario: Scenario,
        report: Callable[[Level, str], None],
    ) -> None:
        """`report` takes the events that an operator should see."""
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._aircraft = aircraft
        self._scenario = scenario
        self._is_real = scenario.flight.is_real
        self._report = report
        self.airspace = Airspace(scenario, aircraft.id)
        self._zone_detour = ZoneDetour(self.airspace.zones)
        self._preflight = Preflight(autopilot, aircraft, scenario)
        self._crash_detector = CrashDetector(self._telemetry, self.airspace, scenario)
        self._silence = SilenceDetector(autopilot, self._is_real)
        self._incidents = IncidentRecorder(self._telemetry)
        self._steering = Steering(autopilot, self.airspace, scenario.flight)
        self._arming: Arming | None = None
        self._taking_back: RegainControl | None = None
        self._stage = State.CONNECTING
        """The state without SILENT: what the aircraft goes back to when it is heard again."""
        self._detail = "no heartbeat from the autopilot"
        self._now = 0.0
        self._awaits_start = True
        self._has_crashed = False
        self.start_refusal: str | None = None
        """A reason that the link has, beside the preflight, why the aircraft must not take off."""
        self.may_start_again = False
        """Set by the link while the mission is in service, so that a landed aircraft stays ready."""
        self.must_not_hold = False
        """Set by the link when the battery allows no pause on the way home."""
        self._others: Sequence[Obstacle] = ()
        self._lands_at_home = False
        self._homing: Homing | None = None
        self._landing_reason = ""
        """Empty until a landing has been ordered."""
        self._operator_ordered_landing = False
        self._may_be_armed_until = -math.inf
        self._reported_warnings: deque[str] = deque(maxlen=5)
        self._reported_findings: set[str] = set()

    @property
    def state(self) -> State:
        knows_the_mode = self._now - self._telemetry.heartbeat_at < _MODE_VALID_FOR_S
        if self._stage == State.OVERRIDDEN and knows_the_mode:
            return State.OVERRIDDEN
        return State.SILENT if self._silence.reason else self._stage

    @property
    def is_in_command(self) -> bool:
        """Whether the link is arming the aircraft, flying it or taking it back."""
        return self.state in (State.ARMING, *_STEERED) or self._taking_back is not None

    @property
    def limits(self) -> Limits:
        return limits_of(self._aircraft, self._scenario.flight, self._telemetry.settings)

    def _enter(self, stage: State, detail: str = "", level: Level = Level.OK) -> None:
        if (stage, detail) != (self._stage, self._detail):
            self._report(level, stage.name.lower() + (f": {detail}" if detail else ""))
        self._stage = stage
        self._detail = detail
        if stage != State.ARMING:
            self._arming = None
        if stage != State.OVERRIDDEN:
            self._taking_back = None

    def take_off(self, now: float, started_at: float) -> None:
        """Begins arming. A simulated aircraft waits until it is ready. A real one that is not stays down.

        `started_at` is the earliest time at which the operator can have given the start.
        """
        if not self._awaits_start or self._landing_reason:
            return
        if self._is_real and now - started_at > START_LASTS_S:
            self._cancel_start(START_EXPIRED)
        elif self._stage == State.READY:
            self._begin_arming(now, started_at)
        elif self._is_real:
            self._cancel_start(self._detail)

    def _cancel_start(self, reason: str) -> None:
        self._awaits_start = False
        if self._stage != State.OVERRIDDEN:
            self._enter(State.REFUSED, reason, Level.ERROR)

    @property
    def has_started(self) -> bool:
        """Whether the link has armed the aircraft, has taken it over, or has had its start cancelled."""
        return not self._awaits_start

    def forbid_start(self) -> None:
        """Keeps an aircraft that has yet to take off on the ground, where the mission has already started."""
        if self._awaits_start and self.may_start_again:
            self._cancel_start("the operator called a landing")

    def start_again(self, now: float) -> str | None:
        """Arms an aircraft on the ground, after the whole preflight. Returns why it will not, or None."""
        if self._has_crashed:
            return "it has crashed"
        if self._stage not in DOWN:
            return f"it is {self.state.name.lower()}"
        if not self._autopilot.is_set_up:
            return self._autopilot.silence or "its autopilot's settings are still being read"
        if unfit := refusal(self._findings(self._others)):
            return unfit
        self._landing_reason = ""
        self._lands_at_home = False
        self._homing = None
        self.must_not_hold = False
        self._steering = Steering(self._autopilot, self.airspace, self._scenario.flight)
        self._begin_arming(now, started_at=now)
        return None

    def _begin_arming(self, now: float, started_at: float) -> None:
        self._awaits_start = False
        self._reported_warnings.clear()
        self._arming = Arming(self._autopilot, now, is_real=self._is_real, started_at=started_at)
        self._enter(State.ARMING)

    @property
    def has_landing_order(self) -> bool:
        return bool(self._landing_reason)

    @property
    def is_bound_for_home(self) -> bool:
        """Whether it has been told to land at home, and has yet to come down."""
        return self._lands_at_home and self._stage not in DOWN

    @property
    def is_flying_home(self) -> bool:
        """Whether it is bound for home, and not yet above it."""
        return self.is_bound_for_home and not (self._homing and self._homing.is_over)

    def land(
        self, reason: str, level: Level = Level.OK, *, at_home: bool = False, by_operator: bool = False
    ) -> None:
        """Orders a landing, where the aircraft is or `at_home`.

        A later order can end a flight home, but never begins one. An aircraft that a pilot or a failsafe has
        lands only if it is taken back.
        """
        if self._landing_reason and (at_home or not self.is_flying_home):
            return
        self._landing_reason = reason
        self._operator_ordered_landing = by_operator
        self._lands_at_home = at_home and self._stage not in (State.ARMING, *DOWN)
        if self._arming:
            self._may_be_armed_until = self._arming.answer_due_at + _MODE_VALID_FOR_S
        if self._stage in (State.ARMING, *_STEERED):
            self._enter(State.LANDING, reason, level)

    def land_short_of_home(self, why: str) -> None:
        self.land(f"it cannot reach home, since {why}", Level.WARN)

    def regain_control(self, now: float, by_name: bool) -> str | None:
        """Begins to take the aircraft back. Returns why it will not, or None. Only for the operator's calls.

        `by_name` says that the operator named this aircraft, rather than calling to the whole swarm.
        """
        if self._has_crashed:
            return "it has crashed"
        if self._silence.reason:
            return self._silence.reason
        if self._stage != State.OVERRIDDEN:
            return f"it is {self._stage.name.lower()}, not overridden"
        if why_not := why_not_take_back(self._telemetry, by_name):
            return why_not
        if not self._landing_reason and (unfit := refusal(self._preflight.configuration_findings())):
            return unfit
        if not self._taking_back:
            self._taking_back = RegainControl(self._autopilot, now)
            mode = self._telemetry.mode_name
            self._report(Level.WARN, f"taking control back from {mode}, as the operator asked")
        return None

    def regain_control_for_swarm_call(self, now: float) -> None:
        """Begins to take the aircraft back, when the operator's call was to the whole swarm.

        The mission has told the operator that aircraft holding in a failsafe will be taken back. So if this
        is one of them and it cannot be, the reason is reported.
        """
        why_not = self.regain_control(now, by_name=False)
        holds_in_failsafe = self._telemetry.in_failsafe and self._telemetry.activity == Activity.HOLDING
        if why_not and self._stage == State.OVERRIDDEN and holds_in_failsafe:
            self._report_not_taken_back(why_not)

    def _report_not_taken_back(self, why_not: str) -> None:
        self._taking_back = None
        self._report(Level.ERROR, f"not taken back: {why_not}")

    def land_before_exit(self) -> None:
        """For a process that must end now: the autopilot is told to land, unless someone has taken over."""
        if self.state in _STEERED:
            self._autopilot.wait_for_heartbeat()
            self._steering.hand_over_landing()

    def step(self, now: float, wanted_mps: complex | None, held: bool, others: Sequence[Obstacle]) -> None:
        """One tick: reads the autopilot, updates the state, and sends what that state calls for.

        `wanted_mps` is the planner's horizontal velocity; without one the aircraft holds its position.
        `held` is the operator's hold, which also stops a climb and postpones arming.
        """
        self._now = now
        self._others = others
        self._autopilot.poll(now)
        self._report_autopilot_events()
        if self._has_crashed:
            return
        self._detect_crash()
        self._incidents.record_failsafes(now)
        self._detect_override()
        self._detect_silence()
        if self._silence.reason:
            return
        if self._awaits_start and self._stage in DOWN:
            self._stand_by(others)
        elif self._stage in DOWN and self.may_start_again:
            self._preflight.stand_by()
        elif self._arming:
            self._arm(self._arming, held, others)
        elif self._taking_back:
            self._take_back(self._taking_back)
        elif self._stage in _STEERED:
            self._land_if_unfit()
            self._steer(wanted_mps, held, others)

    def _report_autopilot_events(self) -> None:
        telemetry = self._telemetry
        while telemetry.warnings:
            text = telemetry.warnings.popleft()
            if text not in self._reported_warnings and (self._stage == State.ARMING or telemetry.armed):
                self._report(Level.WARN, f"{self._autopilot.name} says: {text}")
                self._reported_warnings.append(text)
        if telemetry.rebooted_at == self._now:
            self._report(Level.WARN, "the autopilot has rebooted")
        if telemetry.estimate.jumped_at == self._now and telemetry.armed:
            self._report(Level.WARN, "its estimate has jumped or changed origin; it stays where it is")

    def _detect_crash(self) -> None:
        telemetry = self._telemetry
        sign = self._crash_detector.crash(
            self._now,
            is_piloted=self._stage == State.OVERRIDDEN and telemetry.armed and not telemetry.in_failsafe,
            should_be_airborne=self._stage in _AIRBORNE and not self._silence.reason and self._is_ours,
        )
        if sign:
            self._has_crashed = True
            self._awaits_start = False
            self._silence.reason = None
            self._taking_back = None
            self._incidents.record(self._now, IncidentKind.CRASH, sign)
            self._enter(State.OVERRIDDEN, f"crashed: {sign}", Level.ERROR)

    @property
    def _is_ours(self) -> bool:
        """Whether the autopilot is doing what the link last asked of it."""
        telemetry = self._telemetry
        if telemetry.in_failsafe or telemetry.motors_cut:
            return False
        is_our_landing = telemetry.activity == Activity.LANDING and self._steering.has_handed_over_landing
        return telemetry.follows_setpoints or is_our_landing

    def _detect_override(self) -> None:
        """An armed aircraft is overridden if the link did not arm it, or if it is no longer ours."""
        if self._has_crashed or self._stage == State.ARMING:
            return
        if not self._telemetry.armed:
            self._detect_disarming()
        elif self._stage == State.CONNECTING and not self._autopilot.is_set_up:
            return
        elif self._stage in DOWN or not self._is_ours:
            self._enter(State.OVERRIDDEN, self._describe_override(), Level.ERROR)

    def _describe_override(self) -> str:
        telemetry = self._telemetry
        if telemetry.motors_cut:
            return "its kill switch is on"
        if telemetry.in_failsafe:
            return f"a failsafe has it in {telemetry.mode_name}"
        return f"a pilot or the autopilot has it in {telemetry.mode_name}"

    def _detect_disarming(self) -> None:
        if self._stage in DOWN or self._now <= self._may_be_armed_until:
            return
        if self._stage == State.LANDING:
            self._enter(State.LANDED)
        elif self._stage in _AIRBORNE:
            self._enter(State.LANDED, self._record_fault("it disarmed unasked"), Level.ERROR)
        elif self._awaits_start and not self._crash_detector.has_flown:
            self._lands_at_home = False
            self._landing_reason = ""  # It is down, so that order must not block the start.
            self._enter(State.CONNECTING, "disarmed")
        else:
            self._awaits_start = False
            self._enter(State.LANDED, "disarmed", Level.WARN)

    def _detect_silence(self) -> None:
        was_silent = self._silence.reason is not None
        is_flying = not self._has_crashed and self._stage not in DOWN
        self._silence.update(self._now, is_flying)
        if reason := self._silence.reason:
            if not was_silent:
                self._report(Level.ERROR, f"silent: {reason}, so setpoints have stopped")
            if self._taking_back:
                self._report_not_taken_back(reason)
            self._steering.restart()
        elif was_silent and is_flying:
            self._report(Level.OK, "the autopilot is heard again")

    def _record_fault(self, fault: str) -> str:
        """Records that the aircraft leaves service, and returns the words for its status."""
        self._incidents.record(self._now, IncidentKind.FAULT, fault)
        return f"out of service: {fault}"

    def _land_if_unfit(self) -> None:
        if self._landing_reason and not self.is_flying_home:
            return
        if fault := self._crash_detector.fault(self._now, self._steering.reference):
            self.land(self._record_fault(fault), Level.ERROR)

    def _findings(self, others: Sequence[Obstacle]) -> list[Finding]:
        findings = self._preflight.findings(self._now, others)
        if self.start_refusal and not refusal(findings):
            findings.append(Finding("link", Level.ERROR, self.start_refusal))
        return findings

    def _stand_by(self, others: Sequence[Obstacle]) -> None:
        """Before the start, the aircraft is READY for as long as it passes the preflight."""
        self._preflight.stand_by()
        if not self._autopilot.is_set_up:
            self._stage = State.CONNECTING
            self._detail = self._autopilot.silence or "reading the autopilot's settings"
            self._reported_findings.clear()
            return
        findings = self._findings(others)
        # Ignore digits when removing repeated findings, since measurements vary.
        by_letters = {"".join(filter(str.isalpha, finding.text)): finding for finding in findings}
        for letters, finding in by_letters.items():
            if letters not in self._reported_findings:
                self._report(finding.level, finding.text)
        self._reported_findings = set(by_letters)
        if unfit := refusal(findings):
            self._stage = State.REFUSED
            self._detail = unfit
        else:
            if self._stage != State.READY:
                self._enter(State.READY)
            self._detail = "; ".join(finding.text for finding in findings)

    def _arm(self, arming: Arming, held: bool, others: Sequence[Obstacle]) -> None:
        if arming.succeeded:
            self._telemetry.estimate.keep_home()
            self._enter(State.CLIMBING)
            return
        if not self._telemetry.armed:
            self._telemetry.estimate.set_ground_here()
        unfit = refusal(self._preflight.findings(self._now, others)) if self._is_real else None
        if failure := arming.step(self._now, held=held, unfit=unfit, warnings=list(self._reported_warnings)):
            self._cancel_start(failure)

    def _take_back(self, attempt: RegainControl) -> None:
        if attempt.succeeded:
            self._awaits_start = False
            self._homing = None
            self._steering = Steering(self._autopilot, self.airspace, self._scenario.flight)
            self._enter(State.LANDING if self._landing_reason else State.CLIMBING, self._landing_reason)
        elif failure := attempt.step(self._now):
            self._report_not_taken_back(failure)

    def _steer(self, wanted_mps: complex | None, held: bool, others: Sequence[Obstacle]) -> None:
        altitude_m = self._aircraft.altitude_m
        is_at_altitude = abs(self._telemetry.position[2] - altitude_m) < _ALTITUDE_TOLERANCE_M
        if self._stage == State.CLIMBING and is_at_altitude:
            self._stage = State.HOLDING
            self._report(Level.OK, f"at its altitude of {altitude_m:g} m")
        if self._stage == State.LANDING:
            if not self._fly_home(held and not self.must_not_hold, others):
                self._steering.descend(self.limits, others)
        elif self._stage == State.CLIMBING and held:
            self._steering.pause_climb(altitude_m, self.limits, others)
        elif self._stage == State.CLIMBING:
            self._steering.fly(0j, altitude_m, self.limits, others)
        elif wanted_mps is None:
            self._stage = State.HOLDING
            self._steering.fly(0j, altitude_m, self.limits, others)
        else:
            self._stage = State.FLYING
            xy = horizontal(self._telemetry.position)
            wanted_mps = self._zone_detour.velocity_mps(xy, wanted_mps, self._now)
            self._steering.fly(wanted_mps, altitude_m, self.limits, others)

    def _fly_home(self, held: bool, others: Sequence[Obstacle]) -> bool:
        """Sends a setpoint towards home. Returns False if the aircraft is to come down where it is."""
        if self._lands_at_home and not self._homing:
            self._homing = self._plan_way_home()
        homing = self._homing
        if not homing or not self.is_flying_home:
            return False
        # The aircraft settles on its reference, so that is what must reach home.
        reference = self._steering.reference
        xy = reference.xy if reference else horizontal(self._telemetry.position)
        homing.note_position(xy, self._now, is_paused=held)
        if homing.has_arrived(xy, horizontal(self._telemetry.velocity), self._now):
            homing.is_over = True
            self._steering.landing_spot = xy
        elif homing.is_blocked(self._now):
            self.land_short_of_home("its way is blocked")
        else:
            wanted_mps = 0j if held else homing.velocity_mps(xy, self._now, self.limits)
            self._steering.fly(wanted_mps, homing.height_m, self.limits, others)
            return True
        return False

    def _plan_way_home(self) -> Homing | None:
        position = self._telemetry.position
        home = self._telemetry.estimate.home
        near_m = clearance_m(self._scenario) / 2
        if home is None:
            self.land_short_of_home("its take-off point is not known")
            return None
        homing = Homing(horizontal(home), position[2], near_m, self.airspace.way)
        if position[2] < min(self._aircraft.altitude_m / 2, _LOWEST_RETURN_M):
            homing.is_over = True
            if abs(homing.home - horizontal(position)) > near_m:
                self.land_short_of_home("it is too low to fly there")
        return homing

    def status(self, now: float) -> FlightStatus:
        """The message that gives the aircraft's state, position and reference."""
        telemetry = self._telemetry
        state = self.state
        status = FlightStatus(
            stamp=now,
            uav=self._aircraft.id,
            state=state,
            detail=self._detail,
            armed=telemetry.armed,
            mode=telemetry.mode_name,
            located=telemetry.located,
            position=telemetry.position,
            velocity=telemetry.velocity,
            max_speed_mps=self.limits.speed_mps,
            battery_ratio=telemetry.battery_ratio,
        )
        if state == State.SILENT and self._silence.reason:
            status.detail = self._silence.reason
        if state in _STEERED and (reference := self._steering.reference):
            status.tracking = True
            status.reference = reference.position
            status.reference_velocity = reference.velocity
        return status

    def control_status(self, now: float) -> ControlStatus:
        """The message that says who controls the aircraft, and what has gone wrong."""
        return ControlStatus(
            stamp=now,
            uav=self._aircraft.id,
            controller=self._controller,
            holding=self._telemetry.activity == Activity.HOLDING,
            operator_landing=self.has_landing_order and self._operator_ordered_landing,
            incidents=list(self._incidents.latest),
        )

    @property
    def _controller(self) -> Controller:
        telemetry = self._telemetry
        if self._has_crashed or telemetry.motors_cut or not telemetry.armed:
            return Controller.NOBODY
        if telemetry.in_failsafe:
            return Controller.FAILSAFE
        return Controller.LINK if self._stage in (State.ARMING, *_STEERED) else Controller.PILOT
