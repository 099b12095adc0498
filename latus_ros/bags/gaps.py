"""Finds what a recording lacks, from what its messages say of each other."""

import math
from collections import Counter, defaultdict
from typing import Any

from latus_ros.base.recent import RecentKeys
from latus_ros.model.task_limits import MAX_VEHICLE_ID_LENGTH
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario

_ADVICE = "A recorder needs the QoS overrides in config/bag_qos.yaml to keep up with bursts of tasks"
_TaskName = tuple[str, int]


class _Numbering:
    """Counts what is missing from numbers that rise by one, and restart from 0 with their node."""

    def __init__(self) -> None:
        self.first: int | None = None
        self.last = 0
        self.missing = 0

    def add(self, number: int) -> None:
        if self.first is None:
            self.first = number
        elif number > self.last:
            self.missing += number - self.last - 1
        self.last = number


def _name(message: m.Task | m.TaskResult) -> _TaskName:
    """What pairs a task with its result. A refusal repeats only the start of an overlong name."""
    return message.vehicle_id[:MAX_VEHICLE_ID_LENGTH], message.id


class Gaps:
    """Is given every message of a recording, and then says what is missing from it.

    It remembers only the tasks and results that are not yet paired.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._phase: int | None = None
        self._heartbeat_s = math.inf
        """Stands in for the stamp of a task that has none."""
        self._began_in_service = False
        self._slots = _Numbering()
        self._plans = _Numbering()
        self._routings = _Numbering()
        self._seen = RecentKeys()
        self._first_task_s = math.inf
        self._last_result_s = -math.inf
        self._tasks: defaultdict[_TaskName, list[float]] = defaultdict(list)
        self._results: defaultdict[_TaskName, list[float]] = defaultdict(list)
        """Both hold when each task was made."""
        self._counts: Counter[type] = Counter()

    def add(self, message: Any) -> None:
        self._counts[type(message)] += 1
        match message:
            case m.MissionStatus():
                self._heartbeat(message)
            case m.PlannerRecord():
                self._plans.add(message.sequence)
            case m.RouterRecord():
                self._routings.add(message.sequence)
            case m.Task() if self._seen.is_new(message.fingerprint):
                made_s = message.stamp or self._heartbeat_s
                self._first_task_s = min(self._first_task_s, made_s)
                self._pair(_name(message), made_s, self._tasks, self._results)
            case m.TaskResult():
                self._last_result_s = max(self._last_result_s, message.stamp)
                took_s = message.delay_s or self._scenario.service.task_timeout_s
                self._pair(_name(message), message.stamp - took_s, self._results, self._tasks)

    def _heartbeat(self, status: m.MissionStatus) -> None:
        if self._phase is None:
            self._began_in_service = status.slot > 1 or status.phase > m.Phase.SERVING
        self._phase = status.phase
        self._heartbeat_s = status.stamp
        if status.slot:
            self._slots.add(status.slot)

    @staticmethod
    def _pair(
        name: _TaskName,
        made_s: float,
        own: defaultdict[_TaskName, list[float]],
        others: defaultdict[_TaskName, list[float]],
    ) -> None:
        if name not in others:
            own[name].append(made_s)
            return
        others[name].pop(0)
        if not others[name]:
            del others[name]

    def _is_cut_short(self) -> bool:
        return self._phase is not None and self._phase < m.Phase.LANDING

    def _lost_tasks(self) -> int:
        """Counts results without a task, but for tasks made before a late recorder listened."""
        listening_from_s = -math.inf
        if self._began_in_service and self._counts[m.Task]:
            listening_from_s = self._first_task_s + 2 * self._scenario.system.slot_s
        return sum(made_s > listening_from_s for made in self._results.values() for made_s in made)

    def _lost_results(self) -> int:
        """Counts tasks without a result, but for results not yet due when the recording ended."""
        due_before_s = math.inf
        if self._is_cut_short():
            due_before_s = self._last_result_s - self._scenario.service.task_timeout_s
        return sum(made_s < due_before_s for made in self._tasks.values() for made_s in made)

    def _gap_notes(self) -> list[str]:
        lacking = {
            "tasks whose results it holds": self._lost_tasks(),
            "results of tasks that it holds": self._lost_results(),
            "slots' heartbeats": self._slots.missing,
            "planner records": self._plans.missing,
            "router records": self._routings.missing,
        }
        counted = ", ".join(f"{count:,} {what}" for what, count in lacking.items() if count)
        if not counted:
            return []
        return [f"the bag has gaps, so its figures are not the run's: it lacks {counted}. {_ADVICE}"]

    def notes(self) -> list[str]:
        """A sentence for each way in which the recording is incomplete."""
        notes = []
        if self._phase is None and self._counts[m.Task] + self._counts[m.TaskResult]:
            notes.append("the recording is partial: it has none of the mission's heartbeats")
        if self._began_in_service:
            start = f"at slot {self._slots.first}" if self._slots.first else "after the last slot"
            notes.append(f"the recording is partial: it begins {start}, and its figures count from there")
        if self._is_cut_short():
            end = f"after slot {self._slots.last}" if self._slots.last else "before the first slot"
            still_open = sum(map(len, self._tasks.values())) - self._lost_results()
            notes.append(
                f"the recording is partial: it ends {end} of {self._scenario.run.slots}, "
                f"with the mission under way and {still_open:,} tasks still open"
            )
        return notes + self._gap_notes()
