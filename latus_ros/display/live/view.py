"""What the live page knows of one flight. It is handed messages and the wall time, and knows no ROS."""

import math
import secrets
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from latus_ros.display.ground import ground
from latus_ros.display.live.alerts import Alerts
from latus_ros.display.live.numbers import is_drawable, rounded
from latus_ros.display.live.traffic import POINTS, Traffic
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario

_STALE_AFTER_S = 2.0
_TRAIL_POINTS = 60
_TRAIL_STEP_M = 2.0
_MAX_TEXT = 300


@dataclass
class _Aircraft:
    cpu_hz: float
    flight: m.FlightStatus | None = None
    heard_at: float = -math.inf
    status: m.UavStatus | None = None
    place: list[float] | None = None
    trail: deque[list[float]] = field(default_factory=lambda: deque(maxlen=_TRAIL_POINTS))
    trail_grew_s: float = -math.inf


class View:
    """Collects a flight's messages, and gives the two JSON documents that the live page asks for."""

    def __init__(self, scenario: Scenario, title: str) -> None:
        self.scenario = scenario
        self.mission = m.MissionStatus(math.nan)
        self._title = title
        self._run = secrets.token_hex(4)
        """Tells a page that stays open that this is another flight."""
        self._slot_s = scenario.system.slot_s
        self._stale_after_s = max(_STALE_AFTER_S, 3 * self._slot_s / scenario.flight.speed)
        self._time_s = 0.0
        self._mission_at: float | None = None
        self._aircraft = [_Aircraft(one.cpu_hz) for one in fleet(scenario)]
        self._backlog_cycles: list[float] = []
        self._traffic = Traffic(self._slot_s)
        self._alerts = Alerts()

    def hear(self, message: Any, now: float) -> None:
        match message:
            case m.Task():
                self._traffic.add_task(message, self._time_s)
            case m.TaskResult():
                self._traffic.add_result(message, self._time_s)
                if message.status != m.Outcome.DONE:
                    self._alerts.add_undone(message, self._time_s)
            case m.FlightStatus() if message.uav < len(self._aircraft):
                self._hear_flight(self._aircraft[message.uav], message, now)
            case m.UavStatus() if message.uav < len(self._aircraft):
                self._aircraft[message.uav].status = message
            case m.Load():
                self._backlog_cycles = message.backlog_cycles
            case m.MissionStatus():
                self._hear_mission(message, now)
            case m.Event():
                self._alerts.add_event(message, self._time_s)

    def _hear_mission(self, status: m.MissionStatus, now: float) -> None:
        # A replay's stamps jump when it loops or drains, and the charts' time must not.
        step_s = status.stamp - self.mission.stamp
        self._time_s += step_s if 0 <= step_s < POINTS * self._traffic.point_s else self._slot_s
        self._traffic.advance(self._time_s)
        self.mission = status
        self._mission_at = now
        if status.phase > m.Phase.DRAINING:
            self._backlog_cycles = []

    def _hear_flight(self, aircraft: _Aircraft, flight: m.FlightStatus, now: float) -> None:
        aircraft.flight = flight
        aircraft.heard_at = now
        if not flight.located or not is_drawable(flight.position):
            return
        aircraft.place = [round(value, 1) for value in flight.position]
        xy = aircraft.place[:2]
        has_moved = not aircraft.trail or math.dist(aircraft.trail[-1], xy) >= _TRAIL_STEP_M
        if has_moved and self._time_s - aircraft.trail_grew_s >= 1.0:
            aircraft.trail.append(xy)
            aircraft.trail_grew_s = self._time_s

    def is_silent(self, now: float) -> bool:
        """True if the mission node's heartbeat has timed out, or was never heard."""
        return self._mission_at is None or now - self._mission_at > self._stale_after_s

    def _row(self, uav: int, now: float) -> dict[str, Any]:
        aircraft = self._aircraft[uav]
        flight = aircraft.flight or m.FlightStatus(0.0, uav)
        status = aircraft.status
        # The H-UAV has no energy model, so only its autopilot knows its charge.
        modelled = status if uav != HIGH else None
        battery_ratio = modelled.battery_ratio if modelled else flight.battery_ratio
        # The router also counts work that is still on its way to the aircraft.
        backlog_cycles = status.backlog_cycles if status else math.nan
        if uav < len(self._backlog_cycles):
            backlog_cycles = self._backlog_cycles[uav]
        return {
            "place": aircraft.place,
            "state": flight.state,
            "detail": flight.detail[:_MAX_TEXT],
            "stale": aircraft.flight is not None and now - aircraft.heard_at > self._stale_after_s,
            "battery_percent": rounded(100 * battery_ratio) if battery_ratio >= 0 else None,
            "queue_j": rounded(modelled.queue_j) if modelled else None,
            "backlog_ms": rounded(1e3 * backlog_cycles / aircraft.cpu_hz, 0),
        }

    def present(self, now: float) -> dict[str, Any]:
        """What changes from moment to moment."""
        is_heard = self._mission_at is not None
        return {
            "run": self._run,
            "time_s": round(self._time_s, 1),
            "heard": is_heard,
            "silent_s": round(now - (self._mission_at or 0.0)) if is_heard and self.is_silent(now) else None,
            "phase": self.mission.phase,
            "slot": self.mission.slot,
            "hold": self.mission.hold,
            "failure": self.mission.failure[:_MAX_TEXT],
            "aircraft": [self._row(uav, now) for uav in range(len(self._aircraft))],
            "vehicles": self._traffic.vehicles(self._time_s),
            "alerts": self._alerts.newest_first(),
        }

    def past(self) -> dict[str, Any]:
        """What changes slowly or never, and what a reloaded page would otherwise have lost."""
        scenario = self.scenario
        return {
            "run": self._run,
            "title": self._title,
            "origin": f"policy {scenario.planner.policy}, {scenario.flight.autopilot} autopilot",
            "slots": scenario.run.slots,
            "ground": ground(scenario),
            "trails": [list(aircraft.trail) for aircraft in self._aircraft],
            "charts": self._traffic.charts(),
            "window_s": POINTS * self._traffic.point_s,
        }
