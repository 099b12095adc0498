"""The link node: turns the mission and the planner's setpoints into the flight of one aircraft."""

import cmath
import math
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from latus_ros.flight.control import FlightControl
from latus_ros.flight.guidance.airspace import horizontal
from latus_ros.flight.guidance.fixed_goal import FixedGoal
from latus_ros.flight.mavlink.ports import Port
from latus_ros.flight.open_autopilot import open_autopilot
from latus_ros.mission.battery_rules import BatteryRules
from latus_ros.mission.neighbours import Neighbours
from latus_ros.mission.sources import MissionSource, SetpointSource
from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import silence_timeout_s

STREAM_EVERY_S = 0.05
_STATUS_EVERY_S = 0.1
_SLOW_STATUS_EVERY_S = 1.0
_SETPOINT_LASTS_SLOTS = 3.5
_OPERATOR_ASKED = "the operator asked"
_SECOND_MISSION = "a second mission is heard in this domain and namespace"
Answer = tuple[bool, str]


class Link(Logic):
    """The logic of one aircraft's link node, the only node that talks to its autopilot."""

    def __init__(self, scenario: Scenario, send: topics.Send, uav: int, port: Port | None = None) -> None:
        """A given `port` is used instead of the aircraft's URL."""
        aircraft = fleet(scenario)[uav]
        super().__init__(f"{aircraft.name}/link", scenario, send)
        self._uav = uav
        self._aircraft_name = aircraft.name
        self._id = 1 + secrets.randbits(62)
        self._silence_s = silence_timeout_s(scenario)
        self._autopilot = open_autopilot(scenario, aircraft, port)
        self.telemetry = self._autopilot.telemetry
        self._now = 0.0
        self.control = FlightControl(
            self._autopilot, aircraft, scenario, lambda level, text: self.report(self._now, level, text)
        )
        self._battery = BatteryRules(scenario, aircraft, self.control, self.telemetry)
        self._neighbours = Neighbours(scenario, uav)
        self._mission_source = MissionSource(scenario.flight.is_real, self._silence_s)
        self._setpoints = SetpointSource(self.slot_s)
        self._fixed_goal = FixedGoal(self.slot_s)
        self._due_at = -math.inf
        self._status_due_at = -math.inf
        self._sent_control = m.ControlStatus(-math.inf, uav)
        self._sent_link = m.LinkStatus(-math.inf, uav)
        self._alerts: set[str] = set()
        self._no_setpoint_due_at = -math.inf
        """The last time at which no setpoint was to be expected."""
        self._high = m.LinkStatus(-math.inf, HIGH)
        self._high_heard_at = -math.inf
        self._high_absent_until = -math.inf
        self._takeovers: int | None = None
        self._lacks_setpoints = False
        self._holds_by_itself = False
        """The operator's hold, where it has reached this link and not the mission."""
        self._waiting_for_start_at = -math.inf
        """The last time at which the swarm was known to be waiting for its start."""

    @property
    def round_trip_s(self) -> float:
        return self._autopilot.round_trip_s

    def publications(self) -> list[Topic[Any]]:
        return [topics.FLIGHT.of(self._uav), topics.CONTROL.of(self._uav), topics.LINKS, topics.LAST_MISSION]

    def subscriptions(self) -> list[Subscription[Any]]:
        neighbours = self._neighbours
        return [
            Subscription(topics.MISSION, self._hear_status),
            Subscription(topics.ORDERS, self._hear_orders),
            Subscription(topics.SETPOINT.of(self._uav), self._hear_setpoint),
            Subscription(topics.STATUS.of(self._uav), self._battery.hear_agent),
            Subscription(topics.LINKS, self._hear_link),
            *(Subscription(topics.FLIGHT.of(other), neighbours.hear_flight) for other in neighbours.others),
        ]

    def services(self) -> dict[str, Callable[[float], Answer]]:
        """The first four name this aircraft, and may take it from its pilot. The rest never do."""
        handlers: dict[str, Callable[[float], Answer]] = {
            "start": self._start,
            "resume": self._resume,
            "land": partial(self._land, at_home=False, by_name=True),
            "return": partial(self._land, at_home=True, by_name=True),
            "land_all": partial(self._land, at_home=False, by_name=False),
            "return_all": partial(self._land, at_home=True, by_name=False),
            "hold": self._hold,
            "lift_hold": self._lift_hold,
        }
        return {f"{self._aircraft_name}/{name}": handler for name, handler in handlers.items()}

    def _start(self, now: float) -> Answer:
        self._now = now
        if why_not := self._why_not_start_again(now) or self.control.start_again(now):
            return False, f"{self._aircraft_name} stays on the ground: {why_not}"
        return True, f"{self._aircraft_name} is taking off"

    def _why_not_start_again(self, now: float) -> str | None:
        if self.mission.phase == m.Phase.WAITING:
            return "the mission has not started; start the whole swarm"
        if self.mission.phase > m.Phase.SERVING or self.stopped_at < math.inf:
            return "the mission is ending"
        if now - self.mission_at > self._silence_s:
            return "the mission is not heard"
        if self._is_held:
            return "the swarm is on hold"
        if self._neighbours.never_heard:
            name = uav_name(min(self._neighbours.never_heard))
            return f"it has not heard where {name} is, and could not keep clear of it; start {name}'s link"
        return None

    def _resume(self, now: float) -> Answer:
        self._now = now
        if self.mission.phase == m.Phase.WAITING:
            return False, "the mission has not started"
        if why_not := self.control.regain_control(now, by_name=True):
            return False, f"{self._aircraft_name} is not taken: {why_not}"
        return True, f"taking control of {self._aircraft_name} back"

    def _land(self, now: float, *, at_home: bool, by_name: bool) -> Answer:
        self._now = now
        name = self._aircraft_name
        self._holds_by_itself = False
        if not by_name:
            self.control.forbid_start()
            self._battery.cancel_swap()
        if self.control.state in m.DOWN:
            return not by_name, f"{name} is on the ground"
        if at_home and by_name:
            self._battery.leave_for_swap(_OPERATOR_ASKED, at_home=True, by_operator=True)
        else:
            self._battery.cancel_swap()
            self.control.land(_OPERATOR_ASKED, at_home=at_home, by_operator=True)
        if not self.control.is_in_command and (why_not := self.control.regain_control(now, by_name)):
            return False, f"{name} is not taken: {why_not}. If it is ours again, it lands"
        return True, f"{name} is flying home" if self.control.is_flying_home else f"landing {name}"

    def _hold(self, now: float) -> Answer:
        name = self._aircraft_name
        if self.control.state == m.FlightState.LANDING and not self.control.is_flying_home:
            return False, f"{name} is landing, and goes on"
        self._holds_by_itself = True
        if self.control.state in m.DOWN:
            return True, f"{name} is on the ground"
        if not self.control.is_in_command:
            return False, f"{name} is not ours to hold: {self.control.status(now).detail}"
        return True, f"{name} is holding"

    def _lift_hold(self, now: float) -> Answer:
        self._holds_by_itself = False
        return True, f"{self._aircraft_name} has no hold of its own"

    @property
    def _is_held(self) -> bool:
        """The mission's hold ends with its service, or when it is no longer heard and the aircraft leaves."""
        is_stale = (
            self._now - self.mission_at > self._silence_s and self.control.state == m.FlightState.LANDING
        )
        by_mission = self.mission.hold and self.mission.phase < m.Phase.LANDING and not is_stale
        return by_mission or self._holds_by_itself

    def _hear_status(self, status: m.MissionStatus, now: float) -> None:
        if is_current(status.stamp, now):
            self._mission_source.hear_status(status, now)
        elif not self._mission_source.was_missed(status, now):
            self.report_once(
                now, m.Level.WARN, "ignoring a mission from another time: a bag, or a wrong clock"
            )

    def _hear_orders(self, orders: m.MissionOrders, now: float) -> None:
        if not is_current(orders.stamp, now) or not self._mission_source.accepts(orders, now):
            return
        self._now = now
        if self.mission.hold and not orders.hold:
            self._holds_by_itself = False
        status = m.MissionStatus(
            stamp=orders.stamp,
            phase=orders.phase,
            slot=orders.slot,
            hold=orders.hold,
            takeovers=orders.takeovers,
            failure=orders.failure,
        )
        self.follow(status, now)
        self._obey(orders, now)

    def _obey(self, orders: m.MissionOrders, now: float) -> None:
        flight = self.scenario.flight
        if orders.phase == m.Phase.WAITING and not self._neighbours.any_airborne(now):
            self._waiting_for_start_at = now
        elif orders.phase == m.Phase.TAKING_OFF and not self._is_held:
            # The start names the links that took part in it, by ids that no recording can hold.
            took_part = self._id in orders.started_links
            self.control.take_off(now, started_at=self._waiting_for_start_at if took_part else -math.inf)
        elif orders.phase >= m.Phase.LANDING:
            as_in_scenario = orders.land_at == m.LandAt.AS_IN_SCENARIO
            at_home = flight.lands_at_home if as_in_scenario else orders.land_at == m.LandAt.HOME
            self._battery.cancel_swap()
            if not (as_in_scenario and self.control.has_landing_order):
                self.control.land("the mission is over", at_home=at_home)
        if self._id in orders.recalled_links and self.control.state in m.ON_STATION:
            self._battery.leave_for_swap("it is its turn to change its battery", flight.lands_at_home)
        if orders.phase != m.Phase.SERVING or self.control.state not in m.ON_STATION:
            self._no_setpoint_due_at = now
        if self._takeovers is not None and orders.takeovers > self._takeovers:
            self._holds_by_itself = False
            self.control.regain_control_for_swarm_call(now)
        self._takeovers = orders.takeovers

    def _hear_setpoint(self, setpoint: m.Setpoint, now: float) -> None:
        velocity_mps = horizontal(setpoint.velocity)
        if not is_current(setpoint.stamp, now) or not cmath.isfinite(velocity_mps):
            return
        before = self._setpoints.latest
        self._setpoints.take(setpoint, now)
        if self._setpoints.latest is not before:
            xy = horizontal(self.telemetry.position)
            self._fixed_goal.take_step(horizontal(setpoint.position), velocity_mps, xy, self.control.limits)

    def _hear_link(self, status: m.LinkStatus, now: float) -> None:
        if not is_current(status.stamp, now):
            return
        self._neighbours.hear_link(status, now)
        if status.uav == HIGH and status.run_id == self._mission_source.run_id:
            self._high = status
            self._high_heard_at = now
            if status.absence_s > 0:
                self._high_absent_until = now + min(status.absence_s, self._battery.longest_absence_s)
            elif status.on_station:
                self._high_absent_until = -math.inf

    def _is_high_away_as_announced(self, now: float) -> bool:
        """From when the H-UAV's computer goes silent after its announcement, until it is back or overdue."""
        is_still_announcing = (
            self._high.absence_s > 0 and now - self._high_heard_at < 2 * _SLOW_STATUS_EVERY_S
        )
        return now < self._high_absent_until and not is_still_announcing

    def _watch_planner(self, now: float) -> None:
        """Warns when the planner's setpoints stop, and lands if they stay away for its timeout."""
        if self._is_high_away_as_announced(now):
            self._no_setpoint_due_at = now
        quiet_s = now - max(self._setpoints.heard_at, self._no_setpoint_due_at)
        timeout_s = self.scenario.flight.planner_timeout_s
        lacks_setpoints = (
            quiet_s > self._silence_s and self.control.is_in_command and self.mission.phase < m.Phase.LANDING
        )
        if lacks_setpoints != self._lacks_setpoints and self.control.state in m.ON_STATION:
            if lacks_setpoints:
                text = f"no setpoints from the planner: holding, and landing after {timeout_s:g} s"
                self.report(now, m.Level.WARN, text)
            elif now - self._setpoints.heard_at <= self._silence_s:
                self.report(now, m.Level.OK, "setpoints have resumed")
            elif self._is_high_away_as_announced(now):
                self.report(now, m.Level.OK, "holding while the H-UAV changes its battery")
        self._lacks_setpoints = lacks_setpoints
        if lacks_setpoints and quiet_s > timeout_s and not self.control.has_landing_order:
            reason = f"no word from the planner for {timeout_s:g} s"
            self.control.land(reason, m.Level.ERROR, at_home=self.scenario.flight.lands_at_home)

    def _wanted_velocity(self, now: float) -> complex | None:
        """The planner's horizontal velocity, or None if the aircraft is to hold its position."""
        is_fresh = now - self._setpoints.heard_at <= _SETPOINT_LASTS_SLOTS * self.slot_s
        is_serving = self.mission.phase == m.Phase.SERVING and not self._is_held
        if is_fresh and is_serving and not self._setpoints.has_conflict(now):
            return self._fixed_goal.velocity_mps(horizontal(self.telemetry.position), self.control.limits)
        return None

    def tick(self, now: float) -> float:
        if now < self._due_at:
            return self._due_at
        self._now = now
        self._due_at = max(self._due_at + STREAM_EVERY_S, now + STREAM_EVERY_S / 2)
        self._watch_planner(now)
        control = self.control
        others = self._neighbours.obstacles(control.airspace, now)
        if control.state in m.ON_STATION:
            others += self._neighbours.needed_homes(now)
        control.may_start_again = m.Phase.WAITING < self.mission.phase <= m.Phase.SERVING
        has_two_missions = self._mission_source.has_conflict(now)
        control.start_refusal = _SECOND_MISSION if has_two_missions else self._battery.start_refusal
        control.step(now, self._wanted_velocity(now), self._is_held, others)
        if now >= self._status_due_at:
            self._status_due_at = now + _STATUS_EVERY_S - STREAM_EVERY_S / 2
            self._battery.step(now, may_start=not self._why_not_start_again(now))
            self._send_statuses(now)
            self._alert_on_second_sources(now)
        for what in self._autopilot.ignored:
            self.report_once(now, m.Level.WARN, f"ignoring {what}")
        return self._due_at

    def _alert_on_second_sources(self, now: float) -> None:
        alerts = {
            f"{uav_name(uav)} is reported in two places; keeping clear of both"
            for uav in self._neighbours.in_conflict(now)
        }
        if self._mission_source.has_conflict(now):
            alerts.add(f"{_SECOND_MISSION}, and is not obeyed")
        if self._setpoints.has_conflict(now):
            alerts.add("setpoints are coming from two sources; holding")
        if self._battery.hears_two_agents(now):
            alerts.add("a second agent reports on this aircraft, and is not believed")
        for text in sorted(alerts - self._alerts):
            self.report(now, m.Level.ERROR, text)
        self._alerts = alerts

    def _send_statuses(self, now: float) -> None:
        control = self.control.control_status(now)
        is_due = now - self._sent_control.stamp >= _SLOW_STATUS_EVERY_S
        if is_due or replace(self._sent_control, stamp=now) != control:
            self._sent_control = control
            self.send(topics.CONTROL.of(self._uav), control)
        self._send_link_status(now)
        self.send(topics.FLIGHT.of(self._uav), self.control.status(now))
        # A restarted mission node goes on from this.
        is_under_way = m.Phase.WAITING < self.mission.phase < m.Phase.FINISHED
        if is_under_way and now - self.mission_at > self._silence_s:
            self.send(topics.LAST_MISSION, replace(self.mission, stamp=now))

    def _send_link_status(self, now: float) -> None:
        sent = self._sent_link
        on_station = self.control.state in m.ON_STATION
        run_id = self._mission_source.run_id
        has_changed = on_station != sent.on_station or run_id != sent.run_id
        if has_changed or now - sent.stamp >= _SLOW_STATUS_EVERY_S:
            self._sent_link = m.LinkStatus(
                now, self._uav, link_id=self._id, run_id=run_id, on_station=on_station
            )
            self._battery.fill(self._sent_link)
            self.send(topics.LINKS, self._sent_link)

    def stop(self, now: float) -> None:
        self._now = now
        super().stop(now)
        self._battery.cancel_swap()
        self.control.forbid_start()
        self.control.land("it was asked to stop")

    def is_done(self, now: float) -> bool:
        return not self.control.is_in_command and super().is_done(now)

    def close(self) -> None:
        self.control.land_before_exit()
        self._autopilot.close()
