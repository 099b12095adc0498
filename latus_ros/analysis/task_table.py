"""A row for each task of a run, from a bag or from a simulation."""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.base.recent import RecentKeys
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Topic
from latus_ros.traffic.workload import Workload

if TYPE_CHECKING:  # A sweep's workers never need the libraries that read bags.
    from latus_ros.bags.recording import Recording

Row = dict[str, Any]
UNANSWERED = "unanswered"
"""The verdict of a task that has no result, as in a recording that was cut short."""

_RESULT_COLUMNS: dict[str, Any] = {field.name: field.type for field in fields(m.TaskResult)}
_TASK_COLUMNS = {"kind": str} | dict.fromkeys(("sent_s", "x_m", "y_m", "bits", "cycles_per_bit"), float)
COLUMNS: dict[str, type] = {"vehicle_id": str, "id": int, "verdict": str} | _TASK_COLUMNS | _RESULT_COLUMNS
"""Each column's name and type, in order. Any cell may also be None."""
_DURATIONS = [name for name in _RESULT_COLUMNS if name.endswith("_s") and name != "deadline_s"]
_LONGEST_ID = 1024
"""The result of a refused task repeats only this much of its vehicle's id."""


def _row(task: m.Task | None, result: m.TaskResult | None) -> Row:
    row: Row = dict.fromkeys(COLUMNS)
    if task:
        row.update(
            vehicle_id=task.vehicle_id,
            id=task.id,
            verdict=UNANSWERED,
            kind=task.kind,
            sent_s=task.stamp,
            x_m=task.position[0],
            y_m=task.position[1],
            bits=task.bits,
            cycles_per_bit=task.cycles_per_bit,
            deadline_s=task.deadline_s,
        )
    if result:
        # The conversion turns enums and NumPy's numbers into Python's own.
        row.update({name: kind(getattr(result, name)) for name, kind in _RESULT_COLUMNS.items()})
        row["verdict"] = result.verdict
        if result.status != m.Outcome.DONE:
            # The message holds zeros here, which would lower a mean.
            row.update(dict.fromkeys(_DURATIONS))
    return row


class TaskJoiner:
    """Listens to a run's messages, and passes on a row as soon as it has both a task and its result."""

    def __init__(self, take_row: Callable[[Row], None]) -> None:
        self._take_row = take_row
        self._seen = RecentKeys()
        self._waiting: dict[tuple[str, int], deque[Any]] = defaultdict(deque)
        """Tasks that wait for their results, or results that were recorded before their tasks."""

    def __call__(self, topic: Topic[Any], message: Any, /) -> None:
        if isinstance(message, m.TaskResult):
            self._join(message)
        elif isinstance(message, m.TaskBatch):
            for task in message.unpacked():
                self(topic, task)
        elif isinstance(message, m.Task) and self._seen.is_new(message.fingerprint):
            self._join(replace(message, payload=b"") if message.payload else message)

    def _join(self, message: m.Task | m.TaskResult) -> None:
        key = (message.vehicle_id[:_LONGEST_ID], message.id)
        waiting = self._waiting[key]
        if not waiting or type(waiting[0]) is type(message):
            waiting.append(message)
            return
        other = waiting.popleft()
        if not waiting:
            del self._waiting[key]
        self._take_row(_row(message, other) if isinstance(message, m.Task) else _row(other, message))

    def finish(self) -> None:
        """Passes on the rows of tasks without a result, and of results without a task."""
        for waiting in self._waiting.values():
            for message in waiting:
                self._take_row(_row(message, None) if isinstance(message, m.Task) else _row(None, message))
        self._waiting.clear()


def recorded_tasks(recording: "Recording", take_row: Callable[[Row], None]) -> None:
    """Calls `take_row` for each task in a bag, in the order in which they ended."""
    joiner = TaskJoiner(take_row)
    for topic, message, _ in recording.messages(only=(m.Task, m.TaskBatch, m.TaskResult)):
        joiner(topic, message)
    joiner.finish()


def simulated_tasks(workload: Workload, take_row: Callable[[Row], None]) -> dict[str, Any]:
    """Simulates the workload, calls `take_row` for each task as it ends, and returns the run's figures."""
    joiner = TaskJoiner(take_row)
    figures = SimulatedRun(workload, joiner).run()
    joiner.finish()
    return figures
