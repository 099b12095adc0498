"""A processor whose time follows the model, and which is never over its capacity."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Container
from dataclasses import dataclass

from latus_ros.base.serial_numbers import SerialNumbers
from latus_ros.model.equations import compute_energy_j
from latus_ros.model.placement import DROPPED as DROPPED
from latus_ros.protocol.messages import Share
from latus_ros.scenario.fleet import Aircraft

ROUNDING_S = 1e-6
"""A job that ends this little after its deadline counts as in time, as its result does."""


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
    """One aircraft's processor. It is handed jobs and the time, and returns the jobs that have ended.

    Attributes:
        energy_j: The energy of its computing since the owner last reset this.
        peak_hz: Its highest total frequency since the owner last reset this.
    """

    def __init__(self) -> None:
        self.energy_j = self.peak_hz = 0.0

    @abstractmethod
    def add(self, job: Job) -> None:
        """Accepts a job, which can start at its `arrives_s`."""

    @abstractmethod
    def advance(self, now: float) -> list[Job]:
        """Runs until `now`, and returns the jobs that have ended since the last call."""

    @abstractmethod
    def next_event_s(self) -> float:
        """When `advance` should next be called; infinite if there is nothing to do."""

    @abstractmethod
    def backlog_cycles(self) -> float:
        """The cycles still to do for the jobs that have arrived."""

    def close(self) -> None:  # noqa: B027
        """Releases what it holds."""


class ModelExecutor(Executor):
    """Jobs run at their planned frequencies, all slowed alike while those add up to more than the CPU.

    So each needs a fixed amount of a virtual time that runs slow under load, and they end in its order.
    """

    def __init__(self, aircraft: Aircraft, timeout_s: float, dropping: Container[str] = ()) -> None:
        """A job of a kind in `dropping` is dropped on arrival if, at the present load, it would be late."""
        super().__init__()
        self._dropping = dropping
        self._capacity_hz = aircraft.cpu_hz
        self._kappa = aircraft.kappa
        self._timeout_s = timeout_s
        self._arriving: list[tuple[float, int, Job]] = []
        self._running: list[tuple[float, int, Job]] = []
        self._order = SerialNumbers()
        self._now = self._swept_at = -math.inf
        self._virtual_s = self._asked_hz = self._asked_w = 0.0
        self._slowdown = 1.0
        """Virtual seconds for each real second: 1, or less under overload."""
        self._ends_s = math.inf
        """When the first of the running jobs ends."""

    def add(self, job: Job) -> None:
        heapq.heappush(self._arriving, (job.arrives_s, next(self._order), job))

    def next_event_s(self) -> float:
        return min(self._ends_s, self._arriving[0][0]) if self._arriving else self._ends_s

    def backlog_cycles(self) -> float:
        return sum((end_s - self._virtual_s) * job.hz for end_s, _, job in self._running)

    def _change_load(self, hz: float) -> None:
        """Accounts for a job that has begun or, with a negative frequency, has ended."""
        if not self._running:
            self._virtual_s = self._asked_hz = self._asked_w = 0.0
            self._slowdown = 1.0
            self._ends_s = math.inf
            return
        self._asked_hz += hz
        self._asked_w += compute_energy_j(self._kappa, hz, hz)
        self._slowdown = self._capacity_hz / self._asked_hz if self._asked_hz > self._capacity_hz else 1.0
        self._ends_s = self._now + (self._running[0][0] - self._virtual_s) / self._slowdown

    def _run_until(self, time_s: float) -> None:
        if time_s <= self._now:
            return
        if self._running:
            slowdown = self._slowdown
            virtual_s = (time_s - self._now) * slowdown
            self._virtual_s += virtual_s
            if self._asked_w > 0:
                self.energy_j += virtual_s * self._asked_w * slowdown * slowdown
            if self._asked_hz > self.peak_hz:
                self.peak_hz = min(self._asked_hz, self._capacity_hz)
        self._now = time_s

    def advance(self, now: float) -> list[Job]:
        ended = []
        arriving = self._arriving
        running = self._running
        while True:
            if arriving and arriving[0][0] < self._ends_s and arriving[0][0] <= now:
                arrives_s, order, job = heapq.heappop(arriving)
                self._run_until(arrives_s)
                if job.share.kind in self._dropping and self._would_be_late(job):
                    job.error = DROPPED
                    ended.append(job)
                    continue
                heapq.heappush(running, (self._virtual_s + job.cycles / job.hz, order, job))
                self._change_load(job.hz)
            elif self._ends_s <= now:
                self._run_until(self._ends_s)
                job = heapq.heappop(running)[2]
                job.took_s = self._now - job.arrives_s
                ended.append(job)
                self._change_load(-job.hz)
            else:
                break
        self._run_until(now)
        if now - self._swept_at > self._timeout_s / 10:
            self._forget_expired(now)
        return ended

    def _would_be_late(self, job: Job) -> bool:
        overload = max((self._asked_hz + job.hz) / self._capacity_hz, 1.0)
        return self._now + overload * job.cycles / job.hz > job.share.due_s + ROUNDING_S

    def _forget_expired(self, now: float) -> None:
        """Removes jobs past the time-out. The dispatcher has failed them, so they only slow the rest."""
        self._swept_at = now
        running = self._running
        self._running = sorted(entry for entry in running if now - entry[2].arrives_s <= self._timeout_s)
        self._arriving = sorted(entry for entry in self._arriving if entry[0] - now <= self._timeout_s)
        for _, _, job in running:
            if now - job.arrives_s > self._timeout_s:
                self._change_load(-job.hz)
