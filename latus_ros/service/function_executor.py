"""Runs a user's function on each task's payload, in worker processes, and measures it."""

import importlib
import math
import signal
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NoReturn

from latus_ros.base.errors import InputError
from latus_ros.base.workers import Workers
from latus_ros.model.equations import compute_energy_j
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Service
from latus_ros.service.executor import Executor, Job

_POLL_S = 0.005
_Outcome = tuple[bytes, str, float]
"""The output, an error, and the monotonic time at which the function returned."""


def load_function(name: str) -> Callable[[bytes, float, float], object]:
    """Imports `module:attribute`, also from the current folder. Raises InputError if it is no function."""
    module, _, attribute = name.partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function: Callable[[bytes, float, float], object] = getattr(
            importlib.import_module(module), attribute
        )
    except Exception as error:
        raise InputError(f"service.function: {name} does not import: {error!r}") from None
    if not callable(function):
        raise InputError(f"service.function: {name} is not a function")
    return function


def _preload(name: str) -> None:
    load_function(name)


def _time_is_up(*_: object) -> NoReturn:
    raise TimeoutError("it ran past service.task_timeout_s")


def _call(name: str, payload: bytes, span: tuple[float, float], timeout_s: float) -> _Outcome:
    signal.signal(signal.SIGALRM, _time_is_up)
    signal.setitimer(signal.ITIMER_REAL, timeout_s)
    try:
        output = load_function(name)(payload, *span)
        output = b"" if output is None else output
        if not isinstance(output, bytes | bytearray) or len(output) > MAX_PAYLOAD_BYTES:
            raise TypeError(
                f"it must return None or up to {MAX_PAYLOAD_BYTES} bytes, not this {type(output).__name__}"
            )
        return bytes(output), "", time.monotonic()
    except BaseException as error:
        return b"", f"{name} failed: {error!r:.300}", time.monotonic()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


class FunctionExecutor(Executor):
    """Runs `service.function` on each job. A job's time includes its wait for a free worker."""

    def __init__(self, aircraft: Aircraft, service: Service) -> None:
        super().__init__()
        self._aircraft = aircraft
        self._service = service
        self._name = service.function or ""
        self._workers = self._start_workers()
        self._arriving: list[Job] = []
        self._queue: deque[tuple[Job, float]] = deque()
        self._running: dict[Future[_Outcome], tuple[Job, float]] = {}
        self._now = 0.0

    def _start_workers(self) -> Workers:
        workers = Workers(self._service.workers)
        self._loading = [workers.submit(_preload, self._name) for _ in range(self._service.workers)]
        self._loaded_at = math.inf
        return workers

    def add(self, job: Job) -> None:
        self._arriving.append(job)

    def next_event_s(self) -> float:
        return (
            self._now + _POLL_S
            if self._running
            else min((job.arrives_s for job in self._arriving), default=math.inf)
        )

    def backlog_cycles(self) -> float:
        return sum(job.cycles for job, _ in (*self._queue, *self._running.values()))

    def advance(self, now: float) -> list[Job]:
        self._now = now
        timeout_s = self._service.task_timeout_s
        self._queue.extend((job, time.monotonic()) for job in self._arriving if job.arrives_s <= now)
        self._arriving = [job for job in self._arriving if now < job.arrives_s < now + timeout_s]
        ended = [self._collect(future) for future in list(self._running) if future.done()]
        if self._loaded_at == math.inf and all(future.done() for future in self._loading):
            self._loaded_at = now
        if self._workers_are_stuck(now):
            self._replace_workers()
        while self._queue and len(self._running) < self._service.workers:
            job, since = self._queue.popleft()
            if now - job.arrives_s < timeout_s:
                self._running[self._submit(job)] = job, since
        return ended

    def _workers_are_stuck(self, now: float) -> bool:
        """True if every running job has ignored its timeout signal. Time spent loading does not count."""
        began = [max(job.arrives_s, self._loaded_at) for job, _ in self._running.values()]
        return bool(began) and now - max(began) > 2 * self._service.task_timeout_s

    def _submit(self, job: Job) -> Future[_Outcome]:
        arguments = (self._name, job.share.payload, job.span, self._service.task_timeout_s)
        try:
            return self._workers.submit(_call, *arguments)
        except BrokenProcessPool:
            self._replace_workers()
            return self._workers.submit(_call, *arguments)

    def _replace_workers(self) -> None:
        self._workers.close()
        self._workers = self._start_workers()

    def _collect(self, future: Future[_Outcome]) -> Job:
        job, since = self._running.pop(future)
        died = future.cancelled() or future.exception()
        job.output, job.error, until = (
            (b"", f"a worker of {self._name} died", since) if died else future.result()
        )
        job.took_s = until - since
        self.energy_j += compute_energy_j(self._aircraft.kappa, job.cycles, job.hz)
        return job

    def close(self) -> None:
        self._workers.close()
