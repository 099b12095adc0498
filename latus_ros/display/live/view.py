"""What the live page knows of one flight. It is handed messages and the wall time, and knows no ROS."""

import math
import secrets
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from latus_ros.analysis.mission_progress import MissionProgress
from latus_ros.analysis.outcomes import Causes
from latus_ros.display.aircraft_states import AircraftStates, Condition, silent_after_s
from latus_ros.display.ground import ground
from latus_ros.display.live.alerts import Alerts
from latus_ros.display.live.flight_verdict import flight_verdicts
from latus_ros.display.live.numbers import is_drawable, rounded
from latus_ros.display.live.totals import read_totals
from latus_ros.display.live.traffic import POINTS, Period, Traffic
from latus_ros.display.outcome_table import HEADINGS, kind_rows, task_cells
from latus_ros.display.verdict import Verdict, run_verdicts, unreachable_sentence
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario

_TRAIL_POINTS = 60
_TRAIL_STEP_M = 2.0
_TOTALS_OLD_AFTER_S = 5.0
_LOAD_REPORTS = 10
"""How many of an agent's reports its measured load is averaged over."""
_PHASE_WORDS = {phase.value: phase.words for phase in m.Phase}


def _busy_percent(reports: Sequence[m.WorkStatus]) -> float | None:
    available_s = sum(report.period_s * report.workers for report in reports)
    return (
        rounded(100 * sum(report.busy_s for report in reports) / available_s, 0) if available_s > 0 else None
    )


@dataclass
class _Track:
    """Where an aircraft is, and where it has been."""

    place: list[float] | None = None
    trail: deque[list[float]] = field(default_factory=lambda: deque(maxlen=_TRAIL_POINTS))
    trail_grew_s: float = -math.inf

    def add(self, position: m.Point, time_s: float) -> None:
        self.place = [round(value, 1) for value in position]
        xy = self.place[:2]
        has_moved = not self.trail or math.dist(self.trail[-1], xy) >= _TRAIL_STEP_M
        if has_moved and time_s - self.trail_grew_s >= 1.0:
            self.trail.append(xy)
            self.trail_grew_s = time_s


class View:
    """Collects a flight's messages, and gives the three JSON documents that the live page asks for."""

    def __init__(self, scenario: Scenario, title: str) -> None:
        self.scenario = scenario
        self.mission = m.MissionStatus(math.nan)
        self.is_concluded = False
        """True once the monitor has given the figures that it prints."""
        self._title = title
        self._run = secrets.token_hex(4)
        """Tells a page that stays open that this is another flight."""
        self._slot_s = scenario.system.slot_s
        self._timeout_s = silent_after_s(scenario) / min(scenario.flight.speed, 1.0)
        self._time_s = 0.0
        self._mission_at: float | None = None
        self._progress = MissionProgress(scenario.run.slots)
        self._states = AircraftStates(scenario, self._timeout_s)
        self._tracks = [_Track() for _ in self._states.aircraft]
        self._backlog_cycles: list[float] = []
        self._work: list[deque[m.WorkStatus]] = [deque(maxlen=_LOAD_REPORTS) for _ in self._tracks]
        self._links: list[m.LinkRate] = []
        self._traffic = Traffic(self._slot_s)
        self._causes = Causes()
        self._totals: dict[str, Any] | None = None
        self._totals_at = -math.inf
        self._alerts = Alerts()

    def hear(self, message: Any, now: float) -> None:
        self._states.hear(message, now)
        match message:
            case m.Task():
                self._traffic.add_task(message, self._time_s)
            case m.TaskBatch():
                for task in message.tasks:
                    self._traffic.add_task(task, self._time_s)
            case m.TaskResult():
                self._traffic.add_result(message, self._time_s)
                self._causes.add(message)
                if message.status != m.Outcome.DONE:
                    self._alerts.add_undone(message, self._time_s)
            case m.FlightStatus(located=True) if message.uav < len(self._tracks):
                if is_drawable(message.position):
                    self._tracks[message.uav].add(message.position, self._time_s)
            case m.Load():
                self._backlog_cycles = message.backlog_cycles
            case m.WorkStatus() if message.uav < len(self._work):
                self._work[message.uav].append(message)
            case m.LinkRates():
                self._links = message.links
            case m.MissionStatus():
                self._hear_mission(message, now)
            case m.RunSummary() if totals := read_totals(message):
                self._totals = totals
                self._totals_at = now
                self.is_concluded = message.concluded
            case m.Event():
                self._alerts.add_event(message, self._time_s)

    def _hear_mission(self, status: m.MissionStatus, now: float) -> None:
        # A replay's stamps jump when it loops or drains, and the charts' time must not.
        step_s = status.stamp - self.mission.stamp
        self._time_s += step_s if 0 <= step_s < POINTS * self._traffic.point_s else self._slot_s
        self._traffic.advance(self._time_s)
        if status.phase == m.Phase.SERVING and self.mission.phase != m.Phase.SERVING:
            self._traffic.forget_recent()
        self._progress.add(status)
        self.mission = status
        self._mission_at = now
        if status.phase > m.Phase.DRAINING:
            self._backlog_cycles = []

    @property
    def awaits_conclusion(self) -> bool:
        """True if a monitor has been heard, and has yet to give its last figures."""
        return self._totals is not None and not self.is_concluded

    def is_silent(self, now: float) -> bool:
        """True if the mission node's heartbeat has timed out, or was never heard."""
        return self._mission_at is None or now - self._mission_at > self._timeout_s

    def _row(
        self, uav: int, condition: Condition, rates_bps: dict[tuple[int, bool], float]
    ) -> dict[str, Any]:
        aircraft = self._states.aircraft[uav]
        status = None if self._states.is_agent_silent(uav) else aircraft.status
        # The H-UAV has no energy model, so only its autopilot knows its charge.
        modelled = status if uav != HIGH else None
        battery_ratio = modelled.battery_ratio if modelled else -1.0
        if uav == HIGH and aircraft.flight:
            battery_ratio = aircraft.flight.battery_ratio
        backlog_cycles = status.backlog_cycles if status else math.nan
        # The router also counts work that is still on its way to the aircraft.
        if status and uav < len(self._backlog_cycles):
            backlog_cycles = self._backlog_cycles[uav]
        return {
            "place": self._tracks[uav].place,
            "home": aircraft.home,
            "state": condition.words,
            "airborne": condition.is_airborne,
            "severity": condition.problem.severity.name.lower() if condition.problem else "good",
            "battery_percent": rounded(100 * battery_ratio) if battery_ratio >= 0 else None,
            "queue_j": rounded(modelled.queue_j) if modelled else None,
            "backlog_ms": rounded(1e3 * backlog_cycles / aircraft.cpu_hz, 0),
            "busy_percent": _busy_percent(self._work[uav]) if status else None,
            "uplink_mbps": rounded(rates_bps.get((uav, False), math.nan) / 1e6),
            "relay_mbps": rounded(rates_bps.get((uav, True), math.nan) / 1e6),
        }

    def _verdicts(self, conditions: list[Condition], recent: Period) -> list[Verdict]:
        if self._totals and self.is_concluded:
            return run_verdicts(self._totals, self._causes, self._states.past_problems())
        return flight_verdicts(self.mission, self._progress.slots_cancelled, conditions, recent)

    def _task_rows(self, recent: Period) -> list[list[str]]:
        """The table of outcomes: the recent tasks while any are served, the whole run, and each kind."""
        rows = []
        if self.mission.phase <= m.Phase.DRAINING and not self.is_concluded:
            span_s = recent.span_s or self._traffic.recent_s
            rows.append(
                [f"last {span_s:.0f} s", *task_cells(recent.tally.figures() if recent.tally.counts else None)]
            )
        label = "whole run"
        age_s = (self._mission_at or 0.0) - self._totals_at
        if self.awaits_conclusion and age_s > _TOTALS_OLD_AFTER_S:
            label += f", {age_s:.0f} s ago"
        rows.append([label, *task_cells(self._totals)])
        return rows + kind_rows(self._totals) if self._totals else rows

    def _phase_words(self) -> str:
        if self._mission_at is None:
            return "starting"
        words = _PHASE_WORDS.get(self.mission.phase, "unknown")
        planned = self.scenario.run.slots
        if cancelled := self._progress.slots_cancelled:
            words = "ended" if self.mission.phase == m.Phase.FINISHED else words
            return f"{words} early, after slot {planned - cancelled} of {planned}"
        if self.mission.hold:
            words += ", held"
        return f"{words}, slot {self.mission.slot} of {planned}" if self.mission.slot else words

    def _share_served(self) -> float:
        planned = max(self.scenario.run.slots, 1)
        if self.mission.phase > m.Phase.SERVING:
            return 1 - self._progress.slots_cancelled / planned
        return self.mission.slot / planned

    def present(self, now: float) -> dict[str, Any]:
        """What changes from moment to moment."""
        is_heard = self._mission_at is not None
        conditions = self._states.conditions()
        recent = self._traffic.recent()
        of_aircraft = {
            (link.uav, link.relay): link.measured_bps for link in self._links if not link.vehicle_id
        }
        # A vehicle may have links to several aircraft, and the one that it used last is shown.
        oldest_first = sorted(self._links, key=lambda link: -link.age_s)
        of_vehicles = {link.vehicle_id: link.measured_bps for link in oldest_first if link.vehicle_id}
        return {
            "run": self._run,
            "heard": is_heard,
            "silent_s": round(now - (self._mission_at or 0.0)) if is_heard and self.is_silent(now) else None,
            "ended": self.is_concluded or self.mission.phase == m.Phase.FINISHED,
            "phase": self._phase_words(),
            "share_served": self._share_served(),
            "verdicts": [verdict.as_json() for verdict in self._verdicts(conditions, recent)],
            "unreachable": unreachable_sentence(self._totals or recent.tally.figures()),
            "report": self._totals.get("report") if self._totals else None,
            "tasks": self._task_rows(recent),
            "aircraft": [self._row(uav, condition, of_aircraft) for uav, condition in enumerate(conditions)],
            "vehicles": self._traffic.vehicles(self._time_s, of_vehicles),
            "alerts": self._alerts.newest_first(),
        }

    def past(self) -> dict[str, Any]:
        """What changes slowly, and what a reloaded page would otherwise have lost."""
        return {
            "run": self._run,
            "trails": [list(track.trail) for track in self._tracks],
            "charts": self._traffic.charts(),
            "window_s": POINTS * self._traffic.point_s,
        }

    def setting(self) -> dict[str, Any]:
        """What never changes in a flight."""
        scenario = self.scenario
        return {
            "run": self._run,
            "title": self._title,
            "origin": f"policy {scenario.planner.policy}, {scenario.flight.autopilot} autopilot",
            "ground": ground(scenario),
            "task_headings": HEADINGS,
            "measures_load": scenario.service.runs_functions,
            "measures_links": scenario.service.is_direct,
        }
