"""The link node: turns the mission and the planner's setpoints into the flight of one aircraft."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from latus_ros.flight.control import FlightControl
from latus_ros.flight.guidance.airspace import Obstacle, horizontal
from latus_ros.flight.mavlink.ports import Port
from latus_ros.flight.open_autopilot import open_autopilot
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import Roster, silence_timeout_s

STREAM_EVERY_S = 0.05
_STATUS_EVERY_S = 0.1
_CONTROL_STATUS_EVERY_S = 1.0
_SETPOINT_LASTS_SLOTS = 3.5


class Link(Logic):
    """The logic of one aircraft's link node, the only node that talks to its autopilot."""

    def __init__(self, scenario: Scenario, send: topics.Send, uav: int, port: Port | None = None) -> None:
        """A given `port` is used instead of the aircraft's URL."""
        aircraft = fleet(scenario)[uav]
        super().__init__(f"{aircraft.name}/link", scenario, send)
        self._uav = uav
        self._aircraft_name = aircraft.name
        self._autopilot = open_autopilot(scenario, aircraft, port)
        self._roster = Roster(scenario)
        self.telemetry = self._autopilot.telemetry
        self._now = 0.0
        self._due_at = -math.inf
        self._status_due_at = -math.inf
        self._sent_control = m.ControlStatus(-math.inf, uav)
        self.control = FlightControl(
            self._autopilot, aircraft, scenario, lambda level, text: self.report(self._now, level, text)
        )
        self._setpoint = m.Setpoint(-math.inf, m.ORIGIN, m.STILL)
        self._setpoint_at = -math.inf
        self._no_setpoint_due_at = -math.inf
        """The last time at which no setpoint was to be expected."""
        self._takeovers: int | None = None
        self._lacks_setpoints = False
        self._waiting_for_start_at = -math.inf
        """The last time at which the swarm was known to be waiting for its start."""

    @property
    def round_trip_s(self) -> float:
        return self._autopilot.round_trip_s

    def publications(self) -> list[Topic[Any]]:
        return [topics.FLIGHT.of(self._uav), topics.CONTROL.of(self._uav), topics.LAST_MISSION]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            Subscription(topics.MISSION, self._hear_mission),
            Subscription(topics.SETPOINT.of(self._uav), self._hear_setpoint),
            Subscription(topics.STATUS.of(self._uav), self._hear_agent),
            *self._roster.flight_subscriptions(but=self._uav),
        ]

    def services(self) -> dict[str, Callable[[float], tuple[bool, str]]]:
        return {f"{self._aircraft_name}/resume": self._resume, f"{self._aircraft_name}/land": self._land}

    def _resume(self, now: float) -> tuple[bool, str]:
        self._now = now
        if self.mission.phase == m.Phase.WAITING:
            return False, "the mission has not started"
        if why_not := self.control.regain_control(now, by_name=True):
            return False, f"{self._aircraft_name} is not taken: {why_not}"
        return True, f"taking control of {self._aircraft_name} back"

    def _land(self, now: float) -> tuple[bool, str]:
        self._now = now
        if self.control.state in m.DOWN:
            return False, f"{self._aircraft_name} is on the ground"
        self.control.land("the operator asked")
        if not self.control.is_in_command and (why_not := self.control.regain_control(now, by_name=True)):
            return False, f"{self._aircraft_name} is not taken: {why_not}. If it is ours again, it lands"
        return True, f"landing {self._aircraft_name}"

    def _hear_setpoint(self, setpoint: m.Setpoint, now: float) -> None:
        if (
            is_current(setpoint.stamp, now)
            and setpoint.stamp > self._setpoint.stamp
            and cmath.isfinite(horizontal(setpoint.velocity))
        ):
            self._setpoint = setpoint
            self._setpoint_at = now

    def _hear_agent(self, status: m.UavStatus, now: float) -> None:
        if is_current(status.stamp, now):
            self.control.agent_reports_low_battery = not status.in_service

    def _others(self, now: float) -> list[Obstacle]:
        """The other aircraft whose positions are known."""
        roster = self._roster
        return [
            self.control.airspace.obstacle(status, now - roster.flight_at[uav])
            for uav, status in roster.flights.items()
            if status.located
        ]

    def follow(self, status: m.MissionStatus, now: float) -> None:
        """Ignores an earlier phase: it comes from a restarted mission node that has yet to catch up."""
        if status.phase >= self.mission.phase:
            super().follow(status, now)

    def on_mission(self, now: float) -> None:
        self._now = now
        phase = self.mission.phase
        if phase == m.Phase.WAITING and not self._roster.airborne(now):
            self._waiting_for_start_at = now
        elif phase == m.Phase.TAKING_OFF and not self.mission.hold:
            self.control.take_off(now, started_at=self._waiting_for_start_at)
        elif phase >= m.Phase.LANDING:
            self.control.land("the mission is over")
        if phase != m.Phase.SERVING or self.control.state not in m.ON_STATION:
            self._no_setpoint_due_at = now
        if self._takeovers is not None and self.mission.takeovers > self._takeovers:
            self.control.regain_control(now, by_name=False)
        self._takeovers = self.mission.takeovers

    def _watch_planner(self, now: float) -> None:
        """Warns when the planner's setpoints stop, and lands if they stay away for its timeout."""
        quiet_s = now - max(self._setpoint_at, self._no_setpoint_due_at)
        timeout_s = self.scenario.flight.planner_timeout_s
        lacks_setpoints = (
            quiet_s > silence_timeout_s(self.scenario)
            and self.control.is_in_command
            and self.mission.phase < m.Phase.LANDING
        )
        if lacks_setpoints != self._lacks_setpoints and self.control.state in m.ON_STATION:
            if lacks_setpoints:
                text = f"no setpoints from the planner: holding, and landing after {timeout_s:g} s"
                self.report(now, m.Level.WARN, text)
            else:
                self.report(now, m.Level.OK, "setpoints have resumed")
        self._lacks_setpoints = lacks_setpoints
        if lacks_setpoints and quiet_s > timeout_s:
            self.control.land(f"no word from the planner for {timeout_s:g} s", m.Level.ERROR)

    def _wanted_velocity(self, now: float) -> complex | None:
        """The planner's horizontal velocity, or None if the aircraft is to hold its position."""
        fresh = now - self._setpoint_at <= _SETPOINT_LASTS_SLOTS * self.slot_s
        serving = self.mission.phase == m.Phase.SERVING and not self.mission.hold
        return horizontal(self._setpoint.velocity) if fresh and serving else None

    def tick(self, now: float) -> float:
        if now < self._due_at:
            return self._due_at
        self._now = now
        self._due_at = max(self._due_at + STREAM_EVERY_S, now + STREAM_EVERY_S / 2)
        self._watch_planner(now)
        self.control.step(now, self._wanted_velocity(now), self.mission.hold, self._others(now))
        if now >= self._status_due_at:
            self._status_due_at = now + _STATUS_EVERY_S - STREAM_EVERY_S / 2
            self._send_control_status(now)
            self.send(topics.FLIGHT.of(self._uav), self.control.status(now))
            self._republish_last_mission(now)
        for what in self._autopilot.ignored:
            self.report_once(now, m.Level.WARN, f"ignoring {what}")
        return self._due_at

    def _send_control_status(self, now: float) -> None:
        status = self.control.control_status(now)
        has_changed = replace(self._sent_control, stamp=now) != status
        if has_changed or now - self._sent_control.stamp >= _CONTROL_STATUS_EVERY_S:
            self._sent_control = status
            self.send(topics.CONTROL.of(self._uav), status)

    def _republish_last_mission(self, now: float) -> None:
        """While the mission node is silent, repeats its last status, from which a restarted one goes on."""
        is_under_way = m.Phase.WAITING < self.mission.phase < m.Phase.FINISHED
        if is_under_way and now - self.mission_at > silence_timeout_s(self.scenario):
            self.send(topics.LAST_MISSION, replace(self.mission, stamp=now))

    def stop(self, now: float) -> None:
        self._now = now
        super().stop(now)
        self.control.land("it was asked to stop")

    def is_done(self, now: float) -> bool:
        return not self.control.is_in_command and super().is_done(now)

    def close(self) -> None:
        self.control.land_before_exit()
        self._autopilot.close()
