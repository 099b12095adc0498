"""One aircraft's flight states, from the ground and back to it."""

import math
from collections.abc import Callable, Sequence

from latus_ros.flight.arming import START_EXPIRED, START_LASTS_S, Arming
from latus_ros.flight.crash_detection import CrashDetector
from latus_ros.flight.guidance.airspace import Airspace, Obstacle
from latus_ros.flight.guidance.limits import Limits, limits_of
from latus_ros.flight.guidance.steering import Steering
from latus_ros.flight.incidents import CRASHED, FAILSAFE, FAULT
from latus_ros.flight.preflight import Preflight, refusal
from latus_ros.flight.px4.autopilot import SILENT_AFTER_S, Autopilot
from latus_ros.flight.px4.definitions import Mode, mode_name
from latus_ros.flight.regain_control import RegainControl, why_not_take_back
from latus_ros.protocol.messages import DOWN, ON_STATION, FlightStatus, Level
from latus_ros.protocol.messages import FlightState as State
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Scenario

_ARRIVED_M = 1.0
_MODE_KNOWN_FOR_S = 2.5
_BACKLOG_READ_IN_S = 0.5
_MEANT_TO_BE_ALOFT = (State.CLIMBING, *ON_STATION)
_STEERED = (*_MEANT_TO_BE_ALOFT, State.LANDING)


class FlightControl:
    def __init__(
        self,
        autopilot: Autopilot,
        aircraft: Aircraft,
        scenario: Scenario,
        report: Callable[[Level, str], None],
    ) -> None:
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._aircraft = aircraft
        self._scenario = scenario
        self._is_real = scenario.flight.is_real
        self._report = report
        self.airspace = Airspace(scenario, aircraft.id)
        self._preflight = Preflight(autopilot, aircraft, scenario)
        self._crash_detector = CrashDetector(self._telemetry, self.airspace, scenario)
        self._steering = Steering(autopilot, self.airspace, scenario.flight)
        self._arming: Arming | None = None
        self._taking_back: RegainControl | None = None
        self._stage = State.CONNECTING
        """The state, but for SILENT, which hides it for a while."""
        self._detail = "no heartbeat from the autopilot"
        self._silence = ""
        self._silent_at = -math.inf
        self._stalled_at = -math.inf
        self._now = 0.0
        self._awaits_start = True
        self._has_crashed = False
        self._landing_reason = ""
        self._may_be_armed_until = -math.inf
        self._complaints: dict[str, None] = {}
        self._findings_told: set[str] = set()

    @property
    def state(self) -> State:
        is_known_to_be_overridden = (
            self._stage == State.OVERRIDDEN and self._now - self._telemetry.heartbeat_at < _MODE_KNOWN_FOR_S
        )
        return State.SILENT if self._silence and not is_known_to_be_overridden else self._stage

    @property
    def is_in_command(self) -> bool:
        return self.state in (State.ARMING, *_STEERED) or self._taking_back is not None

    @property
    def _limits(self) -> Limits:
        return limits_of(self._aircraft, self._scenario.flight, self._telemetry.parameters)

    def _enter(self, stage: State, detail: str = "", level: Level = Level.OK) -> None:
        if (stage, detail) != (self._stage, self._detail):
            self._report(level, stage.name.lower() + (f": {detail}" if detail else ""))
        self._stage = stage
        self._detail = detail
        if stage != State.ARMING:
            self._arming = None
        if stage != State.OVERRIDDEN:
            self._taking_back = None

    def take_off(self, now: float, asked_at: float) -> None:
        """A simulated aircraft goes once it is ready. A real one goes now, or not at all."""
        if not self._awaits_start or self._landing_reason:
            return
        if self._is_real and now - asked_at > START_LASTS_S:
            self._call_off(START_EXPIRED)
        elif self._stage == State.READY:
            self._awaits_start = False
            self._complaints.clear()
            self._arming = Arming(self._autopilot, now, asked_at if self._is_real else None)
            self._enter(State.ARMING)
        elif self._is_real:
            self._call_off(self._detail)

    def _call_off(self, reason: str) -> None:
        self._awaits_start = False
        if self._stage != State.OVERRIDDEN:
            self._enter(State.REFUSED, reason, Level.ERROR)

    def land(self, reason: str, level: Level = Level.OK) -> None:
        """Final. An aircraft that someone else is flying lands only if it is taken back."""
        if self._landing_reason:
            return
        self._landing_reason = reason
        if self._arming:
            self._may_be_armed_until = self._arming.answer_due_at + _MODE_KNOWN_FOR_S
        if self._stage in (State.ARMING, *_STEERED):
            self._enter(State.LANDING, reason, level)

    def regain_control(self, now: float, by_name: bool) -> str:
        """Only ever at an operator's word. Returns why it will not, or ""."""
        if self._has_crashed:
            return "it has crashed"
        if self._silence:
            return self._silence
        if self._stage != State.OVERRIDDEN:
            return f"it is {self._stage.name.lower()}, not overridden"
        if why_not := why_not_take_back(self._telemetry, by_name):
            return why_not
        if not self._landing_reason and (unfit := refusal(self._preflight.lasting_findings())):
            return unfit
        if not self._taking_back:
            self._taking_back = RegainControl(self._autopilot, now)
            mode = mode_name(self._telemetry.mode)
            self._report(Level.WARN, f"taking control back from {mode}, as the operator asked")
        return ""

    def abandon(self) -> None:
        """For a process that must end now: PX4 lands by itself, unless it has just been taken from us."""
        if self.state in _STEERED:
            self._autopilot.wait_for_heartbeat()
            self._steering.hand_over()

    def step(self, now: float, wanted_mps: complex | None, held: bool, others: Sequence[Obstacle]) -> None:
        """Without a wanted velocity it holds. `held` also stops a climb, and puts off arming."""
        if now - self._now > SILENT_AFTER_S:
            self._stalled_at = now
        self._now = now
        self._autopilot.poll(now)
        self._pass_on_news()
        if self._has_crashed:
            return
        self._notice_crash()
        self._notice_who_has_it()
        self._notice_silence()
        if self._silence:
            return
        if self._awaits_start and self._stage in DOWN:
            self._stand_by(others)
        elif self._arming:
            self._arm(self._arming, held, others)
        elif self._taking_back:
            self._take_back(self._taking_back)
        elif self._stage in _STEERED:
            self._notice_faults()
            self._steer(wanted_mps, held, others)

    def _pass_on_news(self) -> None:
        state = self._telemetry
        while state.complaints:
            text = state.complaints.popleft()
            if text not in self._complaints and (self._stage == State.ARMING or state.armed):
                self._report(Level.WARN, f"PX4 says: {text}")
                self._complaints = dict.fromkeys([*self._complaints, text][-5:])
        if state.rebooted_at == self._now:
            self._report(Level.WARN, "the autopilot has rebooted")
        if state.estimate.jumped_at == self._now and state.armed:
            self._report(Level.WARN, "its estimate has jumped or changed origin; it stays where it is")

    def _notice_crash(self) -> None:
        state = self._telemetry
        is_piloted = self._stage == State.OVERRIDDEN and state.armed and not state.in_failsafe
        should_be_aloft = self._stage in _MEANT_TO_BE_ALOFT and not self._silence and self._is_ours
        if sign := self._crash_detector.crash(self._now, is_piloted, should_be_aloft):
            self._has_crashed = True
            self._awaits_start = False
            self._silence = ""
            self._taking_back = None
            self._enter(State.OVERRIDDEN, CRASHED + sign, Level.ERROR)

    @property
    def _is_ours(self) -> bool:
        state = self._telemetry
        is_our_landing = state.mode == Mode.LAND and self._steering.has_asked_px4_to_land
        return (
            (state.mode == Mode.OFFBOARD or is_our_landing) and not state.in_failsafe and not state.motors_cut
        )

    def _notice_who_has_it(self) -> None:
        if self._has_crashed or self._stage == State.ARMING:
            return
        if not self._telemetry.armed:
            self._notice_disarming()
        elif self._stage == State.CONNECTING and not self._autopilot.is_set_up:
            return
        elif self._stage in DOWN or not self._is_ours:
            self._enter(State.OVERRIDDEN, self._who_has_it(), Level.ERROR)

    def _who_has_it(self) -> str:
        state = self._telemetry
        if state.motors_cut:
            return "its kill switch is on"
        if state.in_failsafe:
            return FAILSAFE + mode_name(state.mode)
        return f"a pilot or the autopilot has it in {mode_name(state.mode)}"

    def _notice_disarming(self) -> None:
        if self._stage in DOWN or self._now <= self._may_be_armed_until:
            return
        if self._stage == State.LANDING:
            self._enter(State.LANDED)
        elif self._stage in _MEANT_TO_BE_ALOFT:
            self._enter(State.LANDED, FAULT + "it disarmed unasked", Level.ERROR)
        elif self._awaits_start and not self._crash_detector.has_flown:
            self._enter(State.CONNECTING, "disarmed")
        else:
            self._awaits_start = False
            self._enter(State.LANDED, "disarmed", Level.WARN)

    def _notice_silence(self) -> None:
        if self._has_crashed or self._stage in DOWN:
            self._silence = ""
        elif silence := self._autopilot.silence or self._own_stall():
            if not self._silence:
                self._report(Level.ERROR, f"silent: {silence}, so setpoints have stopped")
            self._silence = silence
            self._silent_at = self._now
            self._taking_back = None
            self._steering.restart()
        # Setpoints would undo a failsafe, so they wait for a heartbeat that says there is none.
        elif self._silence and self._telemetry.heartbeat_at > self._silent_at:
            self._silence = ""
            self._report(Level.OK, "the autopilot is heard again")

    def _own_stall(self) -> str:
        """What waited for a stalled process looks fresh, and may hide a failsafe that began meanwhile."""
        is_catching_up = self._now - self._stalled_at < _BACKLOG_READ_IN_S
        return "this link has stalled" if self._is_real and is_catching_up else ""

    def _notice_faults(self) -> None:
        if fault := self._crash_detector.fault(self._now, self._steering.reference):
            self.land(FAULT + fault, Level.ERROR)
        battery_ratio = self._telemetry.battery_ratio
        if self._is_real and 0 <= battery_ratio <= self._scenario.energy.reserve_ratio:
            self.land("the battery is at its reserve", Level.WARN)

    def _stand_by(self, others: Sequence[Obstacle]) -> None:
        self._preflight.stand_by()
        if not self._autopilot.is_set_up:
            self._stage = State.CONNECTING
            self._detail = self._autopilot.silence or "reading the autopilot's settings"
            self._findings_told.clear()
            return
        findings = self._preflight.findings(self._now, others)
        # Figures in a finding may flicker, and that is no news.
        found = {"".join(filter(str.isalpha, finding.text)): finding for finding in findings}
        for words in found.keys() - self._findings_told:
            self._report(found[words].level, found[words].text)
        self._findings_told = set(found)
        if unfit := refusal(findings):
            self._stage = State.REFUSED
            self._detail = unfit
        else:
            if self._stage != State.READY:
                self._enter(State.READY)
            self._detail = "; ".join(finding.text for finding in findings)

    def _arm(self, arming: Arming, held: bool, others: Sequence[Obstacle]) -> None:
        if arming.succeeded:
            self._enter(State.CLIMBING)
            return
        if not self._telemetry.armed:
            self._telemetry.estimate.stand()
        unfit = refusal(self._preflight.findings(self._now, others)) if self._is_real else ""
        if failure := arming.step(self._now, held, unfit, list(self._complaints)):
            self._call_off(failure)

    def _take_back(self, attempt: RegainControl) -> None:
        if attempt.succeeded:
            self._awaits_start = False
            self._steering = Steering(self._autopilot, self.airspace, self._scenario.flight)
            self._enter(State.LANDING if self._landing_reason else State.CLIMBING, self._landing_reason)
        elif failure := attempt.step(self._now):
            self._taking_back = None
            self._report(Level.ERROR, f"not taken back: {failure}")

    def _steer(self, wanted_mps: complex | None, held: bool, others: Sequence[Obstacle]) -> None:
        altitude_m = self._aircraft.altitude_m
        if self._stage == State.CLIMBING and abs(self._telemetry.position[2] - altitude_m) < _ARRIVED_M:
            self._stage = State.HOLDING
            self._report(Level.OK, f"at its altitude of {altitude_m:g} m")
        if self._stage == State.LANDING:
            self._steering.descend(self._limits, others)
        elif self._stage == State.CLIMBING and held:
            self._steering.keep_height(altitude_m, self._limits, others)
        elif self._stage == State.CLIMBING:
            self._steering.fly(0j, altitude_m, self._limits, others)
        else:
            self._stage = State.HOLDING if wanted_mps is None else State.FLYING
            self._steering.fly(wanted_mps or 0j, altitude_m, self._limits, others)

    def status(self, now: float) -> FlightStatus:
        telemetry, state = self._telemetry, self.state
        status = FlightStatus(
            stamp=now,
            uav=self._aircraft.id,
            state=state,
            detail=self._silence if state == State.SILENT else self._detail,
            armed=telemetry.armed,
            mode=mode_name(telemetry.mode) if telemetry.heartbeat_at > -math.inf else "",
            located=telemetry.located,
            position=telemetry.position,
            velocity=telemetry.velocity,
            max_speed_mps=self._limits.speed_mps,
            battery_ratio=telemetry.battery_ratio,
        )
        if state in _STEERED and (reference := self._steering.reference):
            status.tracking = True
            status.reference = reference.position
            status.reference_velocity = reference.velocity
        return status
