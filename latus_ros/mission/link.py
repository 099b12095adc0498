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
_SETPOINT_LASTS_SLOTS = 3.5


class Link(Logic):
    def __init__(self, scenario: Scenario, send: topics.Send, uav: int, port: Port | None = None) -> None:
        aircraft = fleet(scenario)[uav]
        super().__init__(f"{aircraft.name}/link", scenario, send)
        self._uav = uav
        self._aircraft_name = aircraft.name
        self._autopilot = open_autopilot(scenario, aircraft, port)
        self._roster = Roster(scenario)
        self.telemetry = self._autopilot.telemetry
        self._now = 0.0
        self._due_at = self._status_due_at = -math.inf
        self.control = FlightControl(
            self._autopilot, aircraft, scenario, lambda level, text: self.report(self._now, level, text)
        )
        self._setpoint, self._setpoint_at = m.Setpoint(-math.inf, m.ORIGIN, m.STILL), -math.inf
        self._unneeded_at = -math.inf
        """The last time at which no setpoint was to be expected."""
        self._takeovers: int | None = None
        self._orphaned = False
        self._unstarted_at = -math.inf
        """The last time at which the swarm was known to be waiting for its start."""

    @property
    def round_trip_s(self) -> float:
        return self._autopilot.round_trip_s

    def publications(self) -> list[Topic[Any]]:
        return [topics.FLIGHT.of(self._uav), topics.LAST_MISSION]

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
            self._setpoint, self._setpoint_at = setpoint, now

    def _hear_agent(self, status: m.UavStatus, now: float) -> None:
        self._now = now
        if is_current(status.stamp, now) and not status.in_service:
            self.control.land("the battery is at its reserve", m.Level.WARN)

    def _others(self, now: float) -> list[Obstacle]:
        roster, obstacle = self._roster, self.control.airspace.obstacle
        return [
            obstacle(status, now - roster.flight_at[uav])
            for uav, status in roster.flights.items()
            if status.located
        ]

    def follow(self, status: m.MissionStatus, now: float) -> None:
        """Phases never go back. A mission that is behind has been restarted, and is told where it was."""
        if status.phase >= self.mission.phase:
            super().follow(status, now)

    def on_mission(self, now: float) -> None:
        self._now = now
        phase = self.mission.phase
        if phase == m.Phase.WAITING and not self._roster.airborne(now):
            self._unstarted_at = now
        elif phase == m.Phase.TAKING_OFF and not self.mission.hold:
            self.control.take_off(now, asked_at=self._unstarted_at)
        elif phase >= m.Phase.LANDING:
            self.control.land("the mission is over")
        if phase != m.Phase.SERVING or self.control.state not in m.ON_STATION:
            self._unneeded_at = now
        if self._takeovers is not None and self.mission.takeovers > self._takeovers:
            self.control.regain_control(now, by_name=False)
        self._takeovers = self.mission.takeovers

    def _wanted_velocity(self, now: float) -> complex | None:
        quiet_s = now - max(self._setpoint_at, self._unneeded_at)
        timeout_s = self.scenario.flight.planner_timeout_s
        orphaned = (
            quiet_s > silence_timeout_s(self.scenario)
            and self.control.is_in_command
            and self.mission.phase < m.Phase.LANDING
        )
        if orphaned != self._orphaned and self.control.state in m.ON_STATION:
            text = f"no setpoints from the planner: holding, and landing after {timeout_s:g} s"
            self.report(now, *((m.Level.WARN, text) if orphaned else (m.Level.OK, "setpoints have resumed")))
        self._orphaned = orphaned
        if orphaned and quiet_s > timeout_s:
            self.control.land(f"no word from the planner for {timeout_s:g} s", m.Level.ERROR)
        fresh = now - self._setpoint_at <= _SETPOINT_LASTS_SLOTS * self.slot_s
        serving = self.mission.phase == m.Phase.SERVING and not self.mission.hold
        return horizontal(self._setpoint.velocity) if fresh and serving else None

    def tick(self, now: float) -> float:
        if now < self._due_at:
            return self._due_at
        self._now, self._due_at = now, max(self._due_at + STREAM_EVERY_S, now + STREAM_EVERY_S / 2)
        self.control.step(now, self._wanted_velocity(now), self.mission.hold, self._others(now))
        if now >= self._status_due_at:
            self._status_due_at = now + _STATUS_EVERY_S - STREAM_EVERY_S / 2
            self.send(topics.FLIGHT.of(self._uav), self.control.status(now))
            self._remind_the_mission(now)
        for what in self._autopilot.connection.ignored:
            self.report_once(now, m.Level.WARN, f"ignoring {what}")
        return self._due_at

    def _remind_the_mission(self, now: float) -> None:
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
        self.control.abandon()
        self._autopilot.connection.port.close()
