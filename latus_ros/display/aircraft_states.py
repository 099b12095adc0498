"""How each aircraft is, in words, from what its link and its agent say and from their silence."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from latus_ros.display.verdict import Severity, Verdict
from latus_ros.display.wording import duration
from latus_ros.flight.incidents import Incidents
from latus_ros.protocol import messages as m
from latus_ros.protocol.messages import FlightState, IncidentKind, Phase
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario

_SILENT_AFTER_S = 2.0
_MAX_DETAIL = 200
_OVERLOAD_BACKLOG_S = 1.0
_OVERLOAD_LASTS_S = 2.0
"""An aircraft is overloaded once its backlog has been above that and the usual deadline for this long."""
_DEADLINE_SMOOTHING = 0.02
_ALMOST_AT_ONCE_S = 1.0
"""Ctrl-C may reach a link just before the mission, and an incident may precede its change of state."""
_AIRBORNE = (FlightState.CLIMBING, *m.ON_STATION, FlightState.LANDING)
_STATE_WORDS = {state.value: state.name.lower() for state in FlightState}
_AFTER = {
    IncidentKind.CRASH.value: "a crash",
    IncidentKind.FAILSAFE.value: "a failsafe",
    IncidentKind.FAULT.value: "a fault",
}


def silent_after_s(scenario: Scenario) -> float:
    """How long something that speaks every slot may be quiet before the pages say so."""
    return max(_SILENT_AFTER_S, 3 * scenario.system.slot_s)


@dataclass(frozen=True)
class Condition:
    """One aircraft's state as the pages show it."""

    words: str
    is_airborne: bool | None
    """None if that is not known."""
    problem: Verdict | None = None
    past_tense: str = ""
    """For a problem that no other figure records: what to say of it after the run, before "for 12 s"."""


@dataclass
class Aircraft:
    """The latest that was heard of one aircraft. Times that end in `_at` are the listener's."""

    name: str
    cpu_hz: float
    flight: m.FlightStatus | None = None
    flight_at: float = -math.inf
    status: m.UavStatus | None = None
    status_at: float = -math.inf
    home: list[float] | None = None
    """East and north of where it was last seen waiting to take off."""
    on_station_stamp: float = -math.inf
    was_overridden: bool = False
    """Since it was last on station."""
    leaving_since_at: float = math.inf
    has_left_early: bool = False
    backlog_high_since_at: float = math.inf

    @property
    def backlog_s(self) -> float:
        return self.status.backlog_cycles / self.cpu_hz if self.status else math.nan


class AircraftStates:
    """Hears a run's messages, and describes each aircraft at the time of the last one.

    Silence is measured against the other messages, not a clock, so a listener that stalls blames nobody.
    `timeout_s` is infinite for a simulation, whose aircraft have no links and need not report.
    """

    def __init__(self, scenario: Scenario, timeout_s: float) -> None:
        self.aircraft = [Aircraft(one.name, one.cpu_hz) for one in fleet(scenario)]
        self._slot_s = scenario.system.slot_s
        self._timeout_s = timeout_s
        self._phase: int = Phase.WAITING
        self._now = -math.inf
        self._first_agent_at = math.inf
        self._usual_deadline_s = 0.0
        self._incidents = Incidents()
        self._problem_slots: Counter[tuple[Severity, str, str]] = Counter()

    def hear(self, message: Any, now: float) -> None:
        self._now = max(self._now, now)
        match message:
            case m.MissionStatus():
                self._phase = message.phase
                self._count_problems()
            case m.TaskResult() if 0 < message.deadline_s < math.inf:
                usual_s = self._usual_deadline_s or message.deadline_s
                self._usual_deadline_s = usual_s + _DEADLINE_SMOOTHING * (message.deadline_s - usual_s)
            case m.ControlStatus() if message.uav < len(self.aircraft):
                self._incidents.add(message)
            case m.FlightStatus() if message.uav < len(self.aircraft):
                self._incidents.add(message)
                self._hear_flight(self.aircraft[message.uav], message, now)
            case m.UavStatus() if message.uav < len(self.aircraft):
                self._hear_agent(self.aircraft[message.uav], message, now)

    def _hear_flight(self, aircraft: Aircraft, flight: m.FlightStatus, now: float) -> None:
        aircraft.flight = flight
        aircraft.flight_at = now
        if (
            flight.located
            and flight.state in (FlightState.READY, FlightState.ARMING)
            and math.isfinite(sum(flight.position))
        ):
            aircraft.home = [round(value, 1) for value in flight.position[:2]]
        if flight.state in m.ON_STATION:
            aircraft.on_station_stamp = flight.stamp
            aircraft.was_overridden = False
            aircraft.leaving_since_at = math.inf
            aircraft.has_left_early = False
        elif flight.state == FlightState.OVERRIDDEN:
            aircraft.was_overridden = True
        elif flight.state in (FlightState.LANDING, FlightState.LANDED) and self._phase == Phase.SERVING:
            aircraft.leaving_since_at = min(aircraft.leaving_since_at, now)
            aircraft.has_left_early = now - aircraft.leaving_since_at > _ALMOST_AT_ONCE_S

    def _hear_agent(self, aircraft: Aircraft, status: m.UavStatus, now: float) -> None:
        aircraft.status = status
        aircraft.status_at = now
        self._first_agent_at = min(self._first_agent_at, now)
        if aircraft.backlog_s > max(_OVERLOAD_BACKLOG_S, self._usual_deadline_s):
            aircraft.backlog_high_since_at = min(aircraft.backlog_high_since_at, now)
        else:
            aircraft.backlog_high_since_at = math.inf

    def is_agent_silent(self, uav: int) -> bool:
        """True while the mission needs this agent and other messages go on without its own."""
        heard_at = max(self.aircraft[uav].status_at, self._first_agent_at)
        return Phase.WAITING < self._phase < Phase.LANDING and self._now - heard_at > self._timeout_s

    def condition(self, uav: int) -> Condition:
        aircraft = self.aircraft[uav]
        name = aircraft.name
        if not (flight := aircraft.flight):
            if self._phase == Phase.WAITING:
                return Condition("no data", None)
            return Condition(
                "no data", None, Verdict(Severity.UNKNOWN, "No data", f"{name} has not been heard")
            )
        state = _STATE_WORDS.get(flight.state, "unknown")
        detail = flight.detail[:_MAX_DETAIL]
        words = f"{state}: {detail}" if detail else state
        has_ended = self._phase == Phase.FINISHED or flight.state == FlightState.LANDED
        if self._now - aircraft.flight_at > self._timeout_s and not has_ended:
            fault = _fault(f"{name}'s link is silent, so its position is not known")
            return Condition(f"no data, was {state}", None, fault, f"{name}'s link was silent")
        if flight.state == FlightState.SILENT:
            fault = _fault(f"{name}'s autopilot is not heard")
            return Condition(words, None, fault, f"{name}'s autopilot was not heard")
        if flight.state == FlightState.REFUSED:
            return Condition(words, False, _fault(f"{name} could not take off: {detail}"))
        if flight.state == FlightState.OVERRIDDEN:
            return Condition(
                words, flight.armed, _fault(f"{name} is not under the swarm's control: {detail}")
            )
        is_airborne = flight.state in _AIRBORNE
        if flight.state in (FlightState.LANDING, FlightState.LANDED):
            return self._coming_down(uav, state, detail, is_airborne)
        if self.is_agent_silent(uav):
            fault = _fault(f"{name}'s agent is silent, so it computes nothing")
            return Condition(f"{state}, agent silent", is_airborne, fault, f"{name}'s agent was silent")
        if aircraft.status_at - aircraft.backlog_high_since_at >= _OVERLOAD_LASTS_S:
            why = f"{name} has {duration(aircraft.backlog_s)} of work waiting, more than it can do in time"
            overload = Verdict(Severity.WARNING, "Overloaded", why)
            return Condition(
                f"{state}, overloaded", is_airborne, overload, f"{name} had too much work waiting"
            )
        return Condition(words, is_airborne)

    def _coming_down(self, uav: int, state: str, detail: str, is_airborne: bool) -> Condition:
        """Says why an aircraft is landing or has landed, unless it is because the mission has ended."""
        aircraft = self.aircraft[uav]
        ending = [
            incident
            for number, incident in self._incidents.entries
            if number == uav and incident.stamp > aircraft.on_station_stamp - _ALMOST_AT_ONCE_S
        ]
        severity = Severity.WARNING
        if ending:
            state += f" after {_AFTER.get(ending[-1].kind, 'an incident')}"
            severity = Severity.FAULT
        elif aircraft.was_overridden:
            state += " after a pilot took over"
        elif aircraft.has_left_early:
            state += " early"
        else:
            return Condition(f"{state}: {detail}" if detail else state, is_airborne)
        why = f"{aircraft.name} {'is' if is_airborne else 'has'} {state}"
        if detail:
            why += f": {detail}"
        problem = _fault(why) if severity == Severity.FAULT else Verdict(severity, "Aircraft missing", why)
        is_missed = not ending and self._phase == Phase.SERVING
        past_tense = f"{aircraft.name} was out of service" if is_missed else ""
        return Condition(f"{state}: {detail}" if detail else state, is_airborne, problem, past_tense)

    def conditions(self) -> list[Condition]:
        """Every aircraft's, by its number."""
        return [self.condition(uav) for uav in range(len(self.aircraft))]

    def _count_problems(self) -> None:
        for condition in self.conditions():
            if condition.problem and condition.past_tense:
                problem = condition.problem
                self._problem_slots[problem.severity, problem.headline, condition.past_tense] += 1

    def past_problems(self) -> list[Verdict]:
        """What went wrong with aircraft in the run so far, and for how long."""
        return [
            Verdict(severity, headline, f"{words} for {duration(slots * self._slot_s)}")
            for (severity, headline, words), slots in self._problem_slots.most_common()
        ]


def _fault(why: str) -> Verdict:
    return Verdict(Severity.FAULT, "Fault", why)
