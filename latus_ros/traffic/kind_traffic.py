"""Gives the built-in vehicles' random tasks their kinds of work, with each kind's payloads and deadlines."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES
from latus_ros.protocol.messages import Task
from latus_ros.scenario.functions import load_function
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.work_keys import KindTraffic

_RANDOM_STREAM = 8
_MOST_BYTES = 2**28
"""Of one kind's payloads, which are all held in memory."""


def _files(folder: Path) -> Iterator[bytes]:
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith("."):
            if not 0 < path.stat().st_size <= MAX_PAYLOAD_BYTES:
                raise InputError(f"{path} is empty, or larger than {MAX_PAYLOAD_BYTES} bytes")
            yield path.read_bytes()


def _checked(payloads: Iterable[object]) -> list[bytes]:
    kept = []
    total_bytes = 0
    for payload in payloads:
        if not isinstance(payload, bytes) or not 0 < len(payload) <= MAX_PAYLOAD_BYTES:
            raise InputError(f"each payload must be 1 to {MAX_PAYLOAD_BYTES} bytes, not {payload!r:.40}")
        total_bytes += len(payload)
        if total_bytes > _MOST_BYTES:
            raise InputError(f"the payloads add up to more than {_MOST_BYTES} bytes")
        kept.append(payload)
    if not kept:
        raise InputError("has no payloads")
    return kept


def _payloads(name: str, traffic: KindTraffic) -> list[bytes]:
    """Empty for a kind that names none."""
    key = f"service.kinds.{name}.traffic.{'folder' if traffic.folder else 'payloads'}"
    make = load_function(traffic.payloads, key) if traffic.payloads and not traffic.folder else None
    try:
        if traffic.folder:
            return _checked(_files(Path(traffic.folder)))
        return _checked(make()) if make else []
    except (InputError, OSError) as error:
        raise InputError(f"{key}: {error}") from None
    except Exception as error:
        raise InputError(f"{key}: {traffic.payloads} failed: {error!r:.300}") from None


class KindTasks:
    """Returns the tasks that `tasks` gives for a slot, each with a kind that is drawn by the weights."""

    def __init__(self, scenario: Scenario, tasks: Callable[[int], list[Task]]) -> None:
        self._seed = scenario.run.seed
        self._tasks = tasks
        self._traffic = {
            name: kind.traffic for name, kind in scenario.service.kinds.items() if kind.traffic.weight
        }
        self._payloads = {name: _payloads(name, traffic) for name, traffic in self._traffic.items()}

    def __call__(self, slot: int) -> list[Task]:
        tasks = self._tasks(slot)
        if not self._traffic:
            return tasks
        rng = np.random.default_rng([self._seed, _RANDOM_STREAM, slot])
        names = list(self._traffic)
        weights = np.array([traffic.weight for traffic in self._traffic.values()])
        for task, index in zip(
            tasks, rng.choice(len(names), len(tasks), p=weights / weights.sum()), strict=True
        ):
            task.kind = names[index]
            if deadline_s := self._traffic[task.kind].deadline_s:
                task.deadline_s = float(rng.uniform(*deadline_s))
            if payloads := self._payloads[task.kind]:
                task.payload = payloads[rng.integers(len(payloads))]
                task.bits = 8.0 * len(task.payload)
        return tasks
