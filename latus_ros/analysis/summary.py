"""The figures of a run, gathered from its messages, whether simulated, flown or read from a bag."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from latus_ros.analysis.mission_progress import MissionProgress
from latus_ros.analysis.outcomes import outcome_of
from latus_ros.analysis.separation_log import SeparationLog
from latus_ros.analysis.task_figures import TaskFigures
from latus_ros.bags.trust import safe_scenario
from latus_ros.base.errors import InputError
from latus_ros.base.recent import RecentKeys
from latus_ros.flight.incidents import Incidents
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.work.load import WorkerLoad
from latus_ros.simulators.px4.status import SimulatorStatus

FORMAT_VERSION = 1
_FLIGHT_REPORT_S = 0.1
_MAX_FAILURES = 20


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _percentile(values: Sequence[float], percent: float) -> float | None:
    return float(np.percentile(values, percent)) if len(values) else None


def _least(values: Sequence[float]) -> float | None:
    """The smallest finite value, or None if there is none."""
    least = min(values, default=math.inf)
    return least if least < math.inf else None


class Summary:
    """Adds up a run's messages. Call it with each topic and message, then read `figures()`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.mission = m.MissionStatus(0.0)
        self.flights: dict[int, m.FlightStatus] = {}
        self.separation = SeparationLog(min(_FLIGHT_REPORT_S, scenario.system.slot_s))
        self.simulator = SimulatorStatus()
        self.counts: Counter[str] = Counter()
        self._sums = dict.fromkeys(("delay_s", "planned_s", "queue_j", "transmit_j", "extra_quota_j"), 0.0)
        self._peak_queue_j = 0.0
        self._peak_speed_mps = 0.0
        self._net_j = dict.fromkeys(range(1, scenario.lows.count + 1), 0.0)
        self._slots_served: Counter[int] = Counter()
        self._slot_began_s: dict[int, float] = {}
        self._planned_s: dict[int, float] = {}
        self._plan_ms = array("d")
        self._tracking_m = array("f")
        self._delays_s = array("d")
        self._task_figures = TaskFigures(scenario)
        self._worker_load = WorkerLoad()
        self._incidents = Incidents()
        self._progress = MissionProgress(scenario.run.slots)
        self._quota_j = scenario.energy.quota_j
        self._monitor_errors: list[str] = []
        self._seen_tasks = RecentKeys()
        self._handlers: dict[type, Callable[[Any], None]] = {
            m.Task: self._task,
            m.TaskResult: self._result,
            m.MissionStatus: self._mission,
            m.Plan: self._plan,
            m.UavStatus: self._status,
            m.WorkStatus: self._worker_load.add,
            m.ControlStatus: self._incidents.add,
            m.FlightStatus: self._flight,
            m.SimulatorPace: self.simulator.hear,
            m.RunInfo: self._retune,
            m.Event: self._event,
        }

    def __call__(self, topic: Topic[Any], message: Any, /) -> None:
        if handler := self._handlers.get(topic.message):
            handler(message)

    def _task(self, task: m.Task) -> None:
        if self._seen_tasks.is_new(task.fingerprint):
            self.counts["published"] += 1
            # A simulation's first tasks are really made at time 0.
            if not task.stamp and self.mission.stamp and not self.scenario.service.is_direct:
                self.counts["unstamped"] += 1
            self._task_figures.add_task(task)

    def _result(self, result: m.TaskResult) -> None:
        counts = self.counts
        counts[result.verdict] += 1
        self._task_figures.add_result(result)
        if result.status == m.Outcome.DONE:
            counts["done"] += 1
            if not result.reachable:
                counts["done and unreachable"] += 1
            self._delays_s.append(result.delay_s)
            self._sums["delay_s"] += result.delay_s
            self._sums["planned_s"] += result.planned_delay_s
        elif outcome_of(result) == "dropped":
            counts["dropped"] += 1

    def _mission(self, status: m.MissionStatus) -> None:
        self.mission = status
        self._progress.add(status)
        self._task_figures.compute_floors(self.flights)
        if status.slot:
            self._slot_began_s[status.slot] = status.stamp

    def _plan(self, plan: m.Plan) -> None:
        if plan.slot:
            self._planned_s.setdefault(plan.slot, plan.stamp)
            self._plan_ms.append(plan.plan_ms)
            if plan.note:
                self.counts["fallbacks"] += 1

    def _status(self, status: m.UavStatus) -> None:
        if status.uav not in self._net_j:
            return
        # Work that outlasts the last slot is still the mission's; the climb and the landing are not.
        self._net_j[status.uav] += status.compute_j + status.transmit_j
        self._sums["transmit_j"] += status.transmit_j
        if status.slot:
            self._net_j[status.uav] += status.flight_j - status.harvested_j
            self._slots_served[status.uav] += 1
            self._sums["queue_j"] += status.queue_j
            self._sums["extra_quota_j"] += self._quota_j - self.scenario.energy.quota_j
            self._peak_queue_j = max(self._peak_queue_j, status.queue_j)

    def _flight(self, status: m.FlightStatus) -> None:
        self.flights[status.uav] = status
        self.separation.add(status)
        self._incidents.add(status)
        if status.uav != HIGH and status.state == m.FlightState.FLYING:
            self._peak_speed_mps = max(self._peak_speed_mps, math.hypot(*status.velocity[:2]))
        if status.tracking and status.state in m.ON_STATION:
            self._tracking_m.append(math.dist(status.position, status.reference))

    def _retune(self, run: m.RunInfo) -> None:
        with suppress(InputError):  # The nodes ignore such a message too.
            self._quota_j = safe_scenario(run.scenario_yaml, "tuning").scenario.energy.quota_j

    def _event(self, event: m.Event) -> None:
        self.simulator.hear(event)
        is_failure = event.source == "monitor" and event.level == m.Level.ERROR
        is_new = event.text not in self._monitor_errors
        if is_failure and is_new and len(self._monitor_errors) < _MAX_FAILURES:
            self._monitor_errors.append(event.text)

    @property
    def crashed(self) -> set[int]:
        """The aircraft that have crashed."""
        return self._incidents.crashed

    @property
    def failure(self) -> str:
        """Every reason why the run fell short: the mission's, the monitor's and the simulator's."""
        return "; ".join(filter(None, (self.mission.failure, *self._monitor_errors, self.simulator.failure)))

    @property
    def slots(self) -> int:
        """The number of slots that have begun."""
        return len(self._slot_began_s)

    @property
    def mean_delay_s(self) -> float | None:
        return _ratio(self._sums["delay_s"], self.counts["done"])

    @property
    def _ended(self) -> int:
        return self.counts["done"] + self.counts["failed"] + self.counts["refused"]

    def _task_counts(self) -> dict[str, Any]:
        counts = self.counts
        return {
            "tasks_published": max(counts["published"], self._ended),
            "tasks_completed": counts["done"],
            "tasks_failed": counts["failed"] + counts["refused"],
            "tasks_refused": counts["refused"],
            "mean_delay_s": self.mean_delay_s,
        }

    def _deadline_ratios(self) -> dict[str, float | None]:
        counts = self.counts
        ended = self._ended
        return {
            "deadline_hit_ratio": _ratio(counts["met"], ended),
            "late_ratio": _ratio(counts["late"], ended),
            "unreachable_ratio": _ratio(counts["done and unreachable"], ended),
        }

    def _work(self) -> dict[str, Any]:
        return {"tasks_dropped": self.counts["dropped"], "kinds": self._task_figures.by_kind}

    def running_totals(self) -> dict[str, Any]:
        """Those of `figures()` that take no longer to work out as the run goes on."""
        return {"slots": self.slots, **self._task_counts(), **self._deadline_ratios(), **self._work()}

    def figures(self) -> dict[str, Any]:
        """Returns the figures that docs/reference/outputs.md defines. One that does not apply is None."""
        self.separation.flush()
        self._task_figures.compute_floors(self.flights)
        counts = self.counts
        sums = self._sums
        slot_s = self.scenario.system.slot_s
        statuses = self._slots_served.total()
        worker_load = self._worker_load.by_aircraft(self.scenario.lows.count + 1)
        waits_s = (
            self._planned_s.get(slot, math.inf) - began_s for slot, began_s in self._slot_began_s.items()
        )
        return {
            "version": FORMAT_VERSION,
            "policy": self.scenario.planner.policy,
            "timing": self.scenario.run.timing,
            "slots": self.slots,
            **self._task_counts(),
            "p95_delay_s": _percentile(self._delays_s, 95),
            "p99_delay_s": _percentile(self._delays_s, 99),
            "mean_floor_s": self._task_figures.mean_floor_s,
            "high_load": worker_load[HIGH] if worker_load else self._task_figures.high_load(self.slots),
            "worker_load": worker_load,
            "mean_planned_delay_s": _ratio(sums["planned_s"], counts["done"]),
            **self._deadline_ratios(),
            "mean_queue_j": _ratio(sums["queue_j"], statuses),
            "peak_queue_j": self._peak_queue_j,
            "net_energy_j": [_ratio(net_j, self._slots_served[uav]) for uav, net_j in self._net_j.items()],
            "mean_transmit_j": _ratio(sums["transmit_j"], statuses),
            "min_separation_m": _least(self.separation.lows_m),
            "min_separation_all_m": _least(self.separation.all_m),
            "peak_low_speed_mps": self._peak_speed_mps,
            "tracking_p95_m": _percentile(self._tracking_m, 95),
            "plan_ms_p50": _percentile(self._plan_ms, 50),
            "plan_ms_p99": _percentile(self._plan_ms, 99),
            "slots_overrun": sum(wait_s > slot_s for wait_s in waits_s),
            "plans_fallen_back": counts["fallbacks"],
            "aircraft_landed": sum(flight.state == m.FlightState.LANDED for flight in self.flights.values()),
            "aircraft_crashed": len(self._incidents.crashed),
            "failsafes": self._incidents.failsafes,
            "failure": self.failure,
            "slots_cancelled": self._progress.slots_cancelled,
            **self._work(),
            "tasks_unheard": max(self._ended - counts["published"], 0),
            "tasks_unstamped": counts["unstamped"],
            "quota_j": self.scenario.energy.quota_j + sums["extra_quota_j"] / max(statuses, 1),
            "separation_unknown_s": round(self.separation.unknown_s, 3),
            "real_time_factor": self.simulator.real_time_factor,
        }
