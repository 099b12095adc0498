"""Gives its one result to each task whose sender was out of touch with the router."""

from collections import OrderedDict
from collections.abc import Callable

from latus_ros.base.recent import RecentKeys
from latus_ros.protocol import messages as m
from latus_ros.transport.frames import LateReport
from latus_ros.transport.task_frames import reported_result

_MAX_WAITING = 50_000
_Key = tuple[str, int]


class UnreportedTasks:
    """Such a task may well be done, so the router waits for its sender to come back and say."""

    def __init__(self, wait_s: float, publish: Callable[[m.TaskResult], None]) -> None:
        """A task fails once its sender has stayed away for `wait_s` of the router's time on the network."""
        self._wait_s = wait_s
        self._publish = publish
        self._waiting: OrderedDict[_Key, tuple[m.TaskResult, float]] = OrderedDict()
        """Each task's result if its sender stays away, and `_connected_s` when it went."""
        self._connected_s = 0.0
        self._offered = RecentKeys()

    def __len__(self) -> int:
        return len(self._waiting)

    def is_first_offer(self, task: m.Task) -> bool:
        """Whether the router has never heard of this task. It also remembers the task."""
        return self._offered.is_new((task.vehicle_id, task.id))

    def add(self, result: m.TaskResult, now: float) -> None:
        """Takes a task whose connection has ended, as the result that it gets if its sender stays away."""
        if len(self._waiting) >= _MAX_WAITING:
            self._fail_oldest(now)
        self._waiting[result.vehicle_id, result.id] = result, self._connected_s

    def take(self, task: m.Task) -> bool:
        """Stops waiting for this task, since its sender is back. Returns whether it was waited for."""
        return self._waiting.pop((task.vehicle_id, task.id), None) is not None

    def publish_late(self, task: m.Task, late: LateReport, now: float) -> None:
        """Publishes what the sender saw."""
        if late.route and not late.report.error:
            self._publish(reported_result(task, late.route, late.report, b"", now))
        else:
            reason = late.report.error or "the vehicle reported no aircraft for it"
            self._publish(m.TaskResult.undone(now, task, m.Outcome.FAILED, reason))

    def wait(self, connected_s: float, now: float) -> None:
        """Counts more time on the network, and fails the tasks whose senders have had enough of it."""
        self._connected_s += min(connected_s, self._wait_s)
        while self._waiting and self._connected_s - next(iter(self._waiting.values()))[1] >= self._wait_s:
            self._fail_oldest(now)

    def fail_all(self, now: float) -> None:
        while self._waiting:
            self._fail_oldest(now)

    def _fail_oldest(self, now: float) -> None:
        result, _ = self._waiting.popitem(last=False)[1]
        result.stamp = now
        self._publish(result)
