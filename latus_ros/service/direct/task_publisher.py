"""Publishes the tasks and the results of real links, in batches where that is cheaper."""

import math

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

_EVERY_S = 0.02


class TaskPublisher:
    """Each result goes out at once on its own topic too, which costs little while nobody subscribes."""

    def __init__(self, send: topics.Send) -> None:
        self._send = send
        self._tasks: list[m.Task] = []
        self._results: list[m.TaskResult] = []
        self._flushed_at = -math.inf

    def add_task(self, task: m.Task) -> None:
        self._tasks.append(task)

    def add_result(self, result: m.TaskResult) -> None:
        self._send(topics.RESULTS, result)
        self._results.append(result)

    @property
    def due_at(self) -> float:
        """When to call `flush`."""
        return self._flushed_at + _EVERY_S if self._tasks or self._results else math.inf

    def flush(self, now: float) -> None:
        if self._tasks:
            self._send(topics.TASK_BATCHES, m.TaskBatch.of(now, self._tasks))
        if self._results:
            self._send(topics.RESULT_BATCHES, m.ResultBatch(now, self._results))
        self._tasks = []
        self._results = []
        self._flushed_at = now
