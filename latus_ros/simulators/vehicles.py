"""The vehicle node: publishes its vehicles' tasks when they are due, and collects their results."""

import math
import zlib
from collections import deque
from collections.abc import Callable
from typing import Any

from latus_ros.base.recent import RecentKeys
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.traffic.workload import Workload

_PREPARE_AFTER_SLOTS = 0.7
"""By then the other nodes have done a slot's work."""


class Vehicles(Logic):
    """Node `number` drives its part of the vehicles. Together the nodes publish what `simulate` would."""

    def __init__(
        self, workload: Workload, send: topics.Send, number: int, name: str, is_heard: Callable[[], bool]
    ) -> None:
        """`is_heard` tells whether its tasks would arrive. A restarted node sends none until then."""
        super().__init__(name, workload.scenario, send)
        self._workload = workload
        self._number = number
        self._is_heard = is_heard
        self._unanswered: dict[tuple[str, int], float] = {}
        self._coming: deque[m.Task] = deque()
        self._prepared: dict[int, list[m.Task]] = {}
        self._begun_slots = RecentKeys()

    def publications(self) -> list[Topic[Any]]:
        return [topics.TASKS, topics.TASK_BATCHES]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [*super().subscriptions(), Subscription(topics.RESULTS, self._hear_result)]

    def _hear_result(self, result: m.TaskResult, now: float) -> None:
        self._unanswered.pop((result.vehicle_id, result.id), None)

    def _own_tasks(self, slot: int) -> list[m.Task]:
        nodes = self.scenario.traffic.nodes
        tasks = self._workload.tasks(slot)
        return [task for task in tasks if zlib.crc32(task.vehicle_id.encode()) % nodes == self._number]

    def _prepare_at(self) -> float:
        slot = self.mission.slot
        has_next = 0 < slot < self.scenario.run.slots
        if not has_next or slot + 1 in self._prepared:
            return math.inf
        return self.mission.stamp + _PREPARE_AFTER_SLOTS * self.slot_s

    def _prepare_next_slot(self) -> None:
        """Draws the tasks early, so that the time which that takes is no part of their delay."""
        slot = self.mission.slot + 1
        self._prepared = {slot: self._own_tasks(slot)}

    def on_mission(self, now: float) -> None:
        slot = self.mission.slot
        # A restarted mission node begins again every slot that the links had not heard of.
        if not slot or not self._is_heard() or not self._begun_slots.is_new(slot):
            return
        is_realised = self.scenario.run.timing == "realised"
        tasks = self._prepared.pop(slot) if slot in self._prepared else self._own_tasks(slot)
        for task in tasks:
            # From the slot's own start, even if this node's clock has not yet heard of it.
            task.stamp = self.mission.stamp + (task.stamp if is_realised else 0.0)
            self._coming.append(task)
        self._publish_due(max(now, self.mission.stamp))
        self._forget_overdue(now)

    def _publish_due(self, now: float) -> None:
        while self._coming and self._coming[0].stamp <= now:
            self._send_task(self._coming.popleft())

    def _send_task(self, task: m.Task) -> None:
        self._unanswered[task.vehicle_id, task.id] = task.stamp
        if task.needs_batch:
            self.send(topics.TASK_BATCHES, m.TaskBatch.of(task.stamp, [task]))
        else:
            self.send(topics.TASKS, task)

    def _forget_overdue(self, now: float) -> None:
        patience_s = 2 * self.scenario.service.task_timeout_s + self.slot_s
        overdue = [key for key, stamp in self._unanswered.items() if now - stamp > patience_s]
        for key in overdue:
            del self._unanswered[key]
        if overdue:
            self.report_once(now, m.Level.ERROR, "tasks are getting no result; is the mission node running?")

    def tick(self, now: float) -> float:
        self._publish_due(now)
        if now - self.mission_at > self.slot_s:
            self._forget_overdue(now)
        if now >= self._prepare_at():
            self._prepare_next_slot()
        return min(self._coming[0].stamp if self._coming else now + self.slot_s, self._prepare_at())
