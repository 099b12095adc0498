"""Answers the tasks that were lost with the mission node.

A mission node that runs answers each task within the time-out. So a task that was open while that node
was silent or restarting, and has no result a while after the time-out, never will have. The ledger keeps
quiet about tasks of that age, so a mission node that was only frozen does not answer them again.
"""

import math
from collections import Counter, deque
from typing import Any

from latus_ros.base.recent import RecentKeys
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import RECONNECT_S, Logic
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import silence_timeout_s

REASON = "the mission node stopped before it had answered"
_MAX_WATCHED = 200_000
_Key = tuple[str, int]


def responder_takes_over_after_s(scenario: Scenario) -> float:
    """The age from which an unanswered task is the responder's to answer, and no longer the ledger's."""
    timeout_s = scenario.service.task_timeout_s
    if scenario.service.is_direct:
        # Vehicles go on without the mission node, and report when it is back.
        timeout_s += scenario.flight.planner_timeout_s + RECONNECT_S + timeout_s
    return timeout_s + 1.5 * silence_timeout_s(scenario)


class LostTaskResponder(Logic):
    """Publishes a failure for each task that was lost. It runs in the monitor node, which hears them all."""

    def __init__(self, scenario: Scenario, send: topics.Send) -> None:
        super().__init__("monitor", scenario, send)
        self._silence_timeout_s = silence_timeout_s(scenario)
        self._answer_after_s = responder_takes_over_after_s(scenario) + self._silence_timeout_s / 2
        self._seen = RecentKeys()
        self._watched: deque[tuple[float, _Key, float]] = deque()
        """When each task was heard, whose it is, and its deadline; oldest first."""
        self._results: Counter[_Key] = Counter()
        self._result_order: deque[tuple[float, _Key]] = deque()
        self._may_be_lost_until = -math.inf
        """A task that was heard before then may have been lost."""

    def publications(self) -> list[Topic[Any]]:
        return [topics.RESULTS]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            Subscription(topics.MISSION, self.hear_mission),
            Subscription(topics.TASKS, self.hear_task),
            Subscription(topics.TASK_BATCHES, self._hear_batch),
            Subscription(topics.RESULTS, self.hear_result),
        ]

    def hear_mission(self, status: m.MissionStatus, now: float) -> None:
        # By the stamps, since this node may itself be behind with its reading.
        was_silent = (
            status.stamp - self.mission.stamp > self._silence_timeout_s and self.mission_at > -math.inf
        )
        was_restarted = status.phase < self.mission.phase
        if was_silent or was_restarted:
            self._note_outage(now)
        self._hear_mission(status, now)

    def _note_outage(self, now: float) -> None:
        # A restarted mission node can be heard before it hears the vehicles.
        self._may_be_lost_until = now + RECONNECT_S * self.scenario.flight.speed

    def hear_task(self, task: m.Task, now: float) -> None:
        has_a_mission = self.mission_at > -math.inf
        if self._seen.is_new(task.fingerprint) and has_a_mission and len(self._watched) < _MAX_WATCHED:
            self._watched.append((now, (task.vehicle_id[:1024], task.id), task.deadline_s))

    def _hear_batch(self, batch: m.TaskBatch, now: float) -> None:
        for task in batch.tasks:
            self.hear_task(task, now)

    def hear_result(self, result: m.TaskResult, now: float) -> None:
        """Kept apart from the tasks, since a result may be heard before its task."""
        if result.reason != REASON and len(self._result_order) < 2 * _MAX_WATCHED:
            key = result.vehicle_id, result.id
            self._results[key] += 1
            self._result_order.append((now, key))

    def tick(self, now: float) -> float:
        self._settle(now - self._answer_after_s, now)
        while self._result_order and self._result_order[0][0] < now - 2 * self._answer_after_s:
            key = self._result_order.popleft()[1]
            self._results[key] -= 1
            if not self._results[key]:
                del self._results[key]
        return now + self.slot_s

    def answer_the_rest(self, now: float) -> None:
        """Answers every lost task now, whatever its age. Call it when the run ends."""
        self._settle(math.inf, now)

    def _settle(self, heard_before: float, now: float) -> None:
        is_silent = now - self.mission_at > self._silence_timeout_s and self.mission.phase != m.Phase.FINISHED
        if is_silent:
            self._note_outage(now)
        answered = 0
        while self._watched and self._watched[0][0] <= heard_before:
            heard_at, key, deadline_s = self._watched.popleft()
            if heard_at <= self._may_be_lost_until and key not in self._results:
                failure = m.TaskResult(now, *key, m.Outcome.FAILED, REASON, deadline_s=deadline_s)
                self.send(topics.RESULTS, failure)
                answered += 1
        if answered:
            self.report_once(now, m.Level.ERROR, f"tasks have failed: {REASON}")
