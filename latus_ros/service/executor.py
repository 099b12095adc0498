"""A processor whose time follows the model, and which is never over its capacity."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from latus_ros.model.equations import compute_energy_j
from latus_ros.protocol.messages import Share
from latus_ros.scenario.fleet import Aircraft


@dataclass(slots=True)
class Job:
    """One aircraft's part of a task."""

    share: Share
    span: tuple[float, float]
    """Where that part begins and ends, from 0 to 1."""
    hz: float
    arrives_s: float
    took_s: float = 0.0
    output: bytes = b""
    error: str = ""

    @property
    def cycles(self) -> float:
        return self.share.cycles * (self.span[1] - self.span[0])


class Executor(ABC):
    def __init__(self) -> None:
        self.energy_j = self.peak_hz = 0.0
        """Since the owner last reset them."""

    @abstractmethod
    def add(self, job: Job) -> None: ...

    @abstractmethod
    def advance(self, now: float) -> list[Job]:
        """The jobs that have ended."""

    @abstractmethod
    def next_event_s(self) -> float: ...

    @abstractmethod
    def backlog_cycles(self) -> float: ...

    def close(self) -> None:  # noqa: B027
        """Releases what it holds."""


class ModelExecutor(Executor):
    """Jobs run at their planned frequencies, all slowed alike while those add up to more than the CPU.

    So each needs a fixed amount of a virtual time that runs slow under load, and they end in its order.
    """

    def __init__(self, aircraft: Aircraft, timeout_s: float) -> None:
        super().__init__()
        self._capacity_hz, self._kappa, self._timeout_s = aircraft.cpu_hz, aircraft.kappa, timeout_s
        self._arriving: list[tuple[float, int, Job]] = []
        self._running: list[tuple[float, int, Job]] = []
        self._order = itertools.count()
        self._now = self._swept_at = -math.inf
        self._virtual_s = self._asked_hz = self._asked_w = 0.0

    @property
    def _pace(self) -> float:
        return self._capacity_hz / max(self._asked_hz, self._capacity_hz)

    def add(self, job: Job) -> None:
        heapq.heappush(self._arriving, (job.arrives_s, next(self._order), job))

    def _next_end_s(self) -> float:
        return self._now + (self._running[0][0] - self._virtual_s) / self._pace if self._running else math.inf

    def next_event_s(self) -> float:
        return min(self._next_end_s(), self._arriving[0][0] if self._arriving else math.inf)

    def backlog_cycles(self) -> float:
        return sum((end_s - self._virtual_s) * job.hz for end_s, _, job in self._running)

    def _count(self, job: Job, sign: int) -> None:
        self._asked_hz += sign * job.hz
        self._asked_w += sign * compute_energy_j(self._kappa, job.hz, job.hz)
        if not self._running:
            self._virtual_s = self._asked_hz = self._asked_w = 0.0

    def _run_until(self, time_s: float) -> None:
        if self._running and time_s > self._now:
            self._virtual_s += (time_s - self._now) * self._pace
            self.energy_j += (time_s - self._now) * max(self._asked_w, 0.0) * self._pace**3
            self.peak_hz = max(self.peak_hz, min(self._asked_hz, self._capacity_hz))
        self._now = max(self._now, time_s)

    def advance(self, now: float) -> list[Job]:
        ended = []
        while (event_s := self.next_event_s()) <= now:
            ends = event_s == self._next_end_s()
            self._run_until(event_s)
            _, order, job = heapq.heappop(self._running if ends else self._arriving)
            if ends:
                job.took_s = self._now - job.arrives_s
                ended.append(job)
            else:
                heapq.heappush(self._running, (self._virtual_s + job.cycles / job.hz, order, job))
            self._count(job, -1 if ends else 1)
        self._run_until(now)
        if now - self._swept_at > self._timeout_s / 10:
            self._forget_expired(now)
        return ended

    def _forget_expired(self, now: float) -> None:
        """The dispatcher has failed them by now, so they only slow the rest."""
        self._swept_at, running = now, self._running
        self._running = sorted(entry for entry in running if now - entry[2].arrives_s <= self._timeout_s)
        self._arriving = sorted(entry for entry in self._arriving if entry[0] - now <= self._timeout_s)
        for _, _, job in running:
            if now - job.arrives_s > self._timeout_s:
                self._count(job, -1)
