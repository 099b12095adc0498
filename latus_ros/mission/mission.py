"""The mission node: the slot clock, the phases and the operator's services."""

import math
import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from latus_ros.flight.incidents import IncidentLog, describe
from latus_ros.mission.battery_rules import longest_absence_s
from latus_ros.mission.sources import Links
from latus_ros.mission.stagger import Stagger
from latus_ros.model.numbering import uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import RECONNECT_S, Logic, is_current
from latus_ros.protocol.messages import FlightState, Level, Phase
from latus_ros.protocol.run_info import run_info
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.dispatcher import Dispatcher

_START_UP_TIMEOUT_S = 150.0
_REMIND_EVERY_S = 15.0
_WAIT_FOR_OTHERS_TO_LAND_S = 30.0
"""For aircraft that no link is flying, once the rest are down."""
_EXIT_DELAY_S = 0.5
_REJOIN_S = 3.0
"""A restarted mission listens for this long before it takes any node for silent."""
Answer = tuple[bool, str]


class Mission(Logic):
    """The logic of the mission node. Its status, sent at the start of each slot, is the swarm's heartbeat."""

    def __init__(
        self,
        scenario: Scenario,
        send: topics.Send,
        stopwatch: Callable[[], float],
        absent_nodes: Callable[[], list[str]],
        dispatcher: Dispatcher | None = None,
    ) -> None:
        """`stopwatch` gives real seconds. `absent_nodes` names those that must listen, and do not yet."""
        super().__init__("mission", scenario, send)
        self.dispatcher = dispatcher or Dispatcher(scenario, send, stopwatch)
        self.wake = self.dispatcher.wake
        self.roster = self.dispatcher.roster
        self._absent_nodes = absent_nodes
        self._next = m.MissionStatus(0.0)
        """What the next heartbeat will say."""
        self._incarnation = 1 + secrets.randbits(62)
        self._run_id = self._incarnation
        self._links = Links(scenario.lows.count + 1)
        self._started_links: list[int] = []
        self._land_at = m.LandAt.AS_IN_SCENARIO
        self._stagger = Stagger(scenario.energy.swap_s) if scenario.energy.swap_s else None
        self._in_service_at = -math.inf
        self._swap_expected_at = -math.inf
        self._starts_itself = not scenario.flight.is_real
        self._incidents = IncidentLog()
        self._warned_of: set[int] = set()
        self._stopwatch = stopwatch
        self._reconnected_by = stopwatch() + RECONNECT_S
        self._last_mission: m.MissionStatus | None = None
        """The last heartbeat that the links had from the mission node before this one."""
        self._rejoined_at = -math.inf
        self._heartbeat_due_at = -math.inf
        self._phase_at = -math.inf
        self._reminded_at = -math.inf
        self._airborne_at = -math.inf
        self._planner_missed = False
        self._were_landing_or_landed: set[int] = set()
        """At the last heartbeat."""
        self._take_off_timeout_s = 60.0 + max(aircraft.altitude_m for aircraft in fleet(scenario))

    def publications(self) -> list[Topic[Any]]:
        return [topics.MISSION, topics.ORDERS, topics.RUN, *self.dispatcher.publications()]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            *(one for one in self.dispatcher.subscriptions() if one.topic is not topics.MISSION),
            Subscription(topics.LAST_MISSION, self._hear_last_mission),
            Subscription(topics.LINKS, self._hear_link),
            *(Subscription(topics.CONTROL.of(uav), self._hear_control) for uav in self.roster.everyone),
        ]

    def _hear_last_mission(self, last: m.MissionStatus, now: float) -> None:
        """Keeps the heartbeat of the latest phase and slot. A link that was cut off has an earlier one."""
        known = self._last_mission
        is_behind = known is not None and (last.phase, last.slot) < (known.phase, known.slot)
        if Phase.WAITING < last.phase < Phase.FINISHED and is_current(last.stamp, now) and not is_behind:
            self._last_mission = last

    def _hear_link(self, status: m.LinkStatus, now: float) -> None:
        if is_current(status.stamp, now) and self._links.accepts(status, now) and status.absence_s > 0:
            self._swap_expected_at = now

    def _hear_control(self, status: m.ControlStatus, now: float) -> None:
        if status.uav in self.roster.everyone and is_current(status.stamp, now):
            self._incidents.add(status)

    def _has_reconnected(self, now: float) -> bool:
        """Whether every node is connected again after a restart, or the wait for them has run out."""
        if self._stopwatch() >= self._reconnected_by:
            return True
        has_agents = all(self.roster.has_agent(uav, now) for uav in self.roster.everyone)
        return has_agents and not self._absent_nodes()

    def _rejoin(self, last: m.MissionStatus, run_id: int, now: float) -> None:
        self._next = replace(last, hold=last.hold or self._next.hold)
        self._run_id = run_id
        self._in_service_at = now
        self._rejoined_at = now
        self._phase_at = now
        self._airborne_at = now
        self.report(now, Level.WARN, f"restarted, and carrying on: {Phase(last.phase).words}")

    def services(self) -> dict[str, Callable[[float], Answer]]:
        return {
            "start": self._start,
            "hold": self._hold,
            "resume": self._resume,
            "land_all": self._land_all,
            "return_all": self._return_all,
        }

    def _start(self, now: float) -> Answer:
        if self._next.phase != Phase.WAITING:
            return False, "the mission has already started"
        if missing := self._not_ready(now):
            return False, f"not ready: waiting for {', '.join(missing)}"
        if self._next.hold:
            return False, "the swarm is on hold: lift that with resume first"
        self._begin_take_off(now)
        return True, "taking off"

    def _begin_take_off(self, now: float) -> None:
        self._started_links = [link.link_id for link in self._links.heard(now)]
        self._enter(Phase.TAKING_OFF, now)

    def _hold(self, now: float) -> Answer:
        if self._next.phase >= Phase.LANDING:
            return False, "the swarm is landing"
        self._next.hold = True
        self.report(now, Level.WARN, "the operator has asked the aircraft to hold")
        return True, "holding; tasks are still served"

    def _resume(self, now: float) -> Answer:
        """Lifts a hold. Called again, it offers setpoints to aircraft that hold for the lack of them."""
        if self._next.phase >= Phase.LANDING:
            return False, "the swarm is landing"
        if self._next.hold:
            self._next.hold = False
            self.report(now, Level.OK, "the operator has lifted the hold")
            return True, "the hold is lifted"
        self._next.takeovers += 1
        overridden = self.roster.in_states((FlightState.OVERRIDDEN,), now)
        answers = [self._what_resume_does(uav) for uav in overridden]
        return True, "; ".join(answers) or "nothing was held or overridden"

    def _what_resume_does(self, uav: int) -> str:
        """The answer to the operator about one overridden aircraft."""
        name = uav_name(uav)
        control = self._incidents.latest.get(uav)
        if control and control.controller == m.Controller.FAILSAFE and control.holding:
            return f"taking control of {name} back, if its failsafe ends once it has setpoints"
        if control and control.controller == m.Controller.PILOT:
            return f"{name} is left to its pilot (to take it: latus call resume --aircraft {name})"
        return f"{name} is left alone ({self._detail(uav)})"

    def _land_all(self, now: float) -> Answer:
        self._next.takeovers += 1
        self._land_at = m.LandAt.HERE
        self._land(now, "")
        return True, "landing, but for any aircraft that a pilot or a failsafe has"

    def _return_all(self, now: float) -> Answer:
        if self._land_at == m.LandAt.HERE:
            return False, "the aircraft have already been told to land where they are"
        self._next.takeovers += 1
        self._land_at = m.LandAt.HOME
        self._land(now, "")
        return True, "flying home, but for any aircraft that a pilot or a failsafe has"

    def stop(self, now: float) -> None:
        super().stop(now)
        self._land_all(now)

    def _detail(self, uav: int) -> str:
        """The link's words for its state. Empty if this node has never heard that link."""
        flight = self.roster.flights.get(uav)
        return flight.detail if flight else ""

    def _is_landed_by_operator(self, uav: int) -> bool:
        """Whether the operator has told its link to land it. It may still be on its way down."""
        control = self._incidents.latest.get(uav)
        return control is not None and control.operator_landing

    def _landing_or_landed(self, now: float) -> set[int]:
        return set(self.roster.in_states((FlightState.LANDING, FlightState.LANDED), now))

    def _one_has_just_begun_landing(self, now: float) -> bool:
        """True for one heartbeat. That is no failure yet, since Ctrl-C may reach the links first."""
        return bool(self._landing_or_landed(now) - self._were_landing_or_landed)

    def _not_ready(self, now: float) -> list[str]:
        """Descriptions of whatever the start is still waiting for."""
        roster = self.roster
        missing = [] if self.dispatcher.has_planner(now) else ["the planner"]
        for uav in roster.everyone:
            state = roster.state(uav, now)
            is_unfit = self.scenario.flight.is_real and state != FlightState.READY
            if is_unfit or state in (FlightState.SILENT, FlightState.CONNECTING):
                detail = self._detail(uav)
                missing.append(f"{uav_name(uav)}'s link" + (f" ({detail})" if detail else ""))
            elif roster.flights[uav].armed:
                # This node may have been restarted so quickly that the links have yet to remind it.
                missing.append(f"{uav_name(uav)}'s link (its aircraft is already armed)")
            elif problem := self._links.why_not_start(uav, now):
                missing.append(f"{uav_name(uav)}'s link ({problem})")
            if not roster.has_agent(uav, now):
                missing.append(f"{uav_name(uav)}'s agent")
        return missing or self._absent_nodes()

    def _enter(self, phase: Phase, now: float) -> None:
        self._next.phase = phase
        self._next.slot = 1 if phase == Phase.SERVING else 0
        self._phase_at = now
        self.report(now, Level.OK, phase.words)

    def _record_failure(self, now: float, why: str) -> None:
        """Adds a reason why the run falls short. An empty one adds nothing."""
        if why:
            self._next.failure = "; ".join(filter(None, (self._next.failure, why)))
            self.report(now, Level.ERROR, why)

    def _land(self, now: float, why: str) -> None:
        """Begins the landing. `why` is the failure that causes it, or empty if there is none."""
        if self._next.phase < Phase.LANDING:
            self._record_failure(now, why)
            never_started = self._next.phase == Phase.WAITING and not self.roster.airborne(now)
            self._airborne_at = now
            self._enter(Phase.FINISHED if never_started else Phase.LANDING, now)

    def _wait(self, now: float) -> None:
        missing = self._not_ready(now)
        if not missing and self._starts_itself:
            self._begin_take_off(now)
        elif self._starts_itself and now - self._phase_at > _START_UP_TIMEOUT_S * self.scenario.flight.speed:
            self._land(now, f"gave up waiting for {', '.join(missing)}")
        elif not missing:
            self._repeat_warnings(now)
            self.report_once(
                now, Level.WARN, "ready: waiting for the operator's start service (latus call start)"
            )
        elif now - self._reminded_at > _REMIND_EVERY_S * self.scenario.flight.speed:
            self._reminded_at = now
            self.report(now, Level.WARN, f"waiting for {', '.join(missing)}")

    def _repeat_warnings(self, now: float) -> None:
        """Reports the links' preflight warnings, which may have been sent before anyone listened."""
        for uav, flight in self.roster.flights.items():
            if flight.detail and uav not in self._warned_of:
                self._warned_of.add(uav)
                self.report(now, Level.WARN, f"before you start {uav_name(uav)}: {flight.detail}")

    def _take_off(self, now: float) -> None:
        if self._next.hold:
            self._phase_at = now
        on_the_way = self.roster.in_states((FlightState.READY, FlightState.ARMING, FlightState.CLIMBING), now)
        if on_the_way and now - self._phase_at < self._take_off_timeout_s:
            return
        if self._one_has_just_begun_landing(now):
            return
        for uav in self.roster.everyone:
            state = FlightState(self.roster.state(uav, now))
            if state not in m.ON_STATION and not self._is_landed_by_operator(uav):
                why = self._detail(uav) or state.name.lower()
                self._record_failure(now, f"{uav_name(uav)} did not reach its altitude: {why}")
        if self.roster.in_states(m.ON_STATION, now):
            self._enter(Phase.SERVING, now)
        else:
            self._land(now, "")

    def _serve(self, now: float) -> None:
        self._next.slot += 1
        if self._next.slot > self.scenario.run.slots:
            self._enter(Phase.DRAINING, now)
        elif not self._has_aircraft_left(now) and not self._one_has_just_begun_landing(now):
            self._land(now, self._why_none_is_left(now))

    def _why_none_is_left(self, now: float) -> str:
        """The failure to record when no aircraft is in service, or "" if the operator landed them.

        A link may act on the operator's call, or on the planner's time-out, before this node does.
        """
        if any(map(self._is_landed_by_operator, self.roster.in_states((FlightState.LANDING,), now))):
            return ""
        return self._planner_lost() if self._planner_missed else "no aircraft is left in service"

    def _has_aircraft_left(self, now: float) -> bool:
        """Whether any is still in service, or with `energy.swap_s`, may yet be back with a new battery."""
        out_of_service = set(self.roster.in_states((*m.DOWN, FlightState.LANDING), now))
        # A flight status names no sender, so it does not outweigh a link's own word.
        out_of_service -= {link.uav for link in self._links.heard(now) if link.on_station}
        if len(out_of_service) < len(self.roster.everyone):
            self._in_service_at = now
            return True
        is_swapping = self._stagger is not None and now - self._swap_expected_at < RECONNECT_S
        return (
            is_swapping
            and now - self._in_service_at < longest_absence_s(self.scenario) + self._take_off_timeout_s
        )

    def _planner_lost(self) -> str:
        return f"the planner was silent for {self.scenario.flight.planner_timeout_s:g} s"

    def _drain(self, now: float) -> None:
        if not self.dispatcher.ledger.open and now - self._phase_at > 1.5 * self.slot_s:
            self._land(now, "")

    def _await_landing(self, now: float) -> None:
        roster = self.roster
        if roster.airborne(now):
            self._airborne_at = now
        for uav, flight in roster.flights.items():
            if flight.state == FlightState.OVERRIDDEN and uav not in self._incidents.crashed:
                name = uav_name(uav)
                text = f"{name} is not ours to land: its pilot can, or try latus call land --aircraft {name}"
                self.report_once(now, Level.WARN, text)
        maybe_flying = ", ".join(
            uav_name(uav)
            for uav in roster.everyone
            if roster.may_be_flying(uav) and uav not in self._incidents.crashed
        )
        if now - self._airborne_at <= (_WAIT_FOR_OTHERS_TO_LAND_S if maybe_flying else 2 * self.slot_s):
            return
        if maybe_flying and self.scenario.flight.is_real and self.stopped_at == math.inf:
            text = f"waiting for {maybe_flying}, which may still be flying; Ctrl-C ends the run anyway"
            self.report_once(now, Level.ERROR, text)
            return
        self._record_failure(now, f"{maybe_flying} may still be flying" if maybe_flying else "")
        self._enter(Phase.FINISHED, now)

    def _watch_planner(self, now: float) -> None:
        timeout_s = self.scenario.flight.planner_timeout_s
        missed = not self.dispatcher.has_planner(now)
        if missed and not self._planner_missed:
            text = (
                f"the planner is silent; start it again within {timeout_s:g} s (latus swarm --only planner)"
            )
            self.report(now, Level.ERROR, text)
        elif self._planner_missed and not missed:
            self.report(now, Level.OK, "the planner is heard again")
        self._planner_missed = missed
        if missed and now - max(self.dispatcher.planner_at, self._rejoined_at) > timeout_s:
            self._land(now, self._planner_lost())

    def _record_incidents(self, now: float) -> None:
        for uav, incident in self._incidents.entries:
            words = describe(uav, incident)
            if words not in self._next.failure:
                self._record_failure(now, words)

    def _advance_phase(self, now: float) -> None:
        if Phase.WAITING < self._next.phase < Phase.LANDING:
            self._watch_planner(now)
        match self._next.phase:
            case Phase.WAITING:
                self._wait(now)
            case Phase.TAKING_OFF:
                self._take_off(now)
            case Phase.DRAINING:
                self._drain(now)
            case Phase.LANDING:
                self._await_landing(now)

    def _heartbeat(self, now: float) -> None:
        if self._phase_at == -math.inf:
            self._phase_at = now
            self._reminded_at = now
            self.send(topics.RUN, run_info(self.scenario, "swarm", now))
        if self._last_mission and self._next.phase == Phase.WAITING:
            run_id = self._links.run_id(now)
            if run_id and self._has_reconnected(now):
                self._rejoin(self._last_mission, run_id, now)
        if Phase.WAITING < self._next.phase < Phase.FINISHED:
            self._record_incidents(now)
        if self._next.phase == Phase.SERVING:
            self._serve(now)
        if now - self._rejoined_at > _REJOIN_S:
            self._advance_phase(now)
        self._were_landing_or_landed = self._landing_or_landed(now)
        self.mission = replace(self._next, stamp=now)
        self.mission_at = now
        # Results first, since every node exits at the last heartbeat.
        self.dispatcher.follow(self.mission, now)
        self.send(topics.ORDERS, self._orders(now))
        self.send(topics.MISSION, self.mission)

    def _orders(self, now: float) -> m.MissionOrders:
        status = self.mission
        return m.MissionOrders(
            stamp=now,
            run_id=self._run_id,
            incarnation=self._incarnation,
            real_aircraft=self.scenario.flight.is_real,
            phase=status.phase,
            slot=status.slot,
            hold=status.hold,
            takeovers=status.takeovers,
            failure=status.failure,
            land_at=self._land_at,
            started_links=self._started_links if status.phase == Phase.TAKING_OFF else [],
            recalled_links=self._due_for_a_swap(now),
        )

    def _due_for_a_swap(self, now: float) -> list[int]:
        if not self._stagger or self._next.phase != Phase.SERVING or self._next.hold:
            return []
        left_s = (self.scenario.run.slots - self._next.slot) * self.slot_s
        link = self._stagger.due_to_leave(self._links.heard(now), left_s, now)
        return [link.link_id] if link else []

    def tick(self, now: float) -> float:
        if now >= self._heartbeat_due_at:
            # After a stall the slots go on from here, rather than in a burst.
            self._heartbeat_due_at = (
                self._heartbeat_due_at if now - self._heartbeat_due_at < self.slot_s / 2 else now
            ) + self.slot_s
            self._heartbeat(now)
        return min(self.dispatcher.tick(now), self._heartbeat_due_at)

    def is_done(self, now: float) -> bool:
        return self.mission.phase == Phase.FINISHED and now - self._phase_at >= _EXIT_DELAY_S

    def retune(self, scenario: Scenario) -> None:
        super().retune(scenario)
        self.dispatcher.retune(scenario)

    def close(self) -> None:
        self.dispatcher.close()
