"""A processor that never idles while it has work, and gives all of itself to short and urgent work first."""

import heapq
import math
from collections.abc import Container

from latus_ros.base.serial_numbers import SerialNumbers
from latus_ros.model.equations import compute_energy_j
from latus_ros.scenario.fleet import Aircraft
from latus_ros.service.executor import DROPPED, ROUNDING_S, Executor, Job

_PATIENCE = 250.0
"""A job lets shorter ones pass for up to this many times its own length."""
_Turn = tuple[float, int, float, Job]
"""When a job's turn is due, its order of arrival, the time that it still needs, and the job."""


class PriorityExecutor(Executor):
    """Each job is due by its deadline, or when its patience ends if that is sooner. The first due runs.

    Patience grows with the work that is left, so short jobs pass long ones, and a long one that has
    waited passes new ones. A job's `hz` is the least that meets its deadline, or 0 if it has none to meet.
    """

    def __init__(self, aircraft: Aircraft, timeout_s: float, dropping: Container[str] = ()) -> None:
        """A job of a kind in `dropping` is dropped if its turn comes too late for its deadline."""
        super().__init__()
        self._dropping = dropping
        self._ended: list[Job] = []
        self._capacity_hz = aircraft.cpu_hz
        self._timeout_s = timeout_s
        self._power_w = compute_energy_j(aircraft.kappa, aircraft.cpu_hz, aircraft.cpu_hz)
        self._arriving: list[tuple[float, int, Job]] = []
        self._waiting: list[_Turn] = []
        self._running: tuple[int, Job] | None = None
        self._ends_s = math.inf
        self._order = SerialNumbers()
        self._now = -math.inf

    def add(self, job: Job) -> None:
        if job.share.uplink_s + job.share.relay_s <= self._timeout_s:
            heapq.heappush(self._arriving, (job.arrives_s, next(self._order), job))

    def next_event_s(self) -> float:
        return min(self._ends_s, self._arriving[0][0]) if self._arriving else self._ends_s

    def backlog_cycles(self) -> float:
        running_s = self._ends_s - self._now if self._running else 0.0
        return (running_s + sum(turn[2] for turn in self._waiting)) * self._capacity_hz

    def _turn(self, order: int, needs_s: float, job: Job) -> _Turn:
        # It nears half the time-out and never gets there, so that long jobs too keep their order.
        patience_s = _PATIENCE * needs_s / (1 + _PATIENCE * needs_s / (self._timeout_s / 2))
        due_s = job.arrives_s + patience_s
        if job.hz and self._now + needs_s <= (deadline_s := job.arrives_s + job.cycles / job.hz) < due_s:
            due_s = deadline_s
        return due_s, order, needs_s, job

    def _run_until(self, time_s: float) -> None:
        if time_s > self._now:
            if self._running:
                self.energy_j += (time_s - self._now) * self._power_w
                self.peak_hz = self._capacity_hz
            self._now = time_s

    def _start_first_due(self) -> None:
        self._running = None
        self._ends_s = math.inf
        while self._waiting:
            due_s, order, needs_s, job = heapq.heappop(self._waiting)
            if job.share.kind in self._dropping and self._now + needs_s > job.share.due_s + ROUNDING_S:
                job.error = DROPPED
                self._end(job)
                continue
            if self._now + needs_s > job.arrives_s - job.share.uplink_s + self._timeout_s:
                continue  # The dispatcher will have failed it before it could end.
            if job.hz and (turn := self._turn(order, needs_s, job))[0] > due_s:
                heapq.heappush(self._waiting, turn)  # It can no longer meet its deadline.
                continue
            self._running = (order, job)
            self._ends_s = self._now + needs_s
            return

    def _end(self, job: Job) -> None:
        job.took_s = self._now - job.arrives_s
        self._ended.append(job)

    def advance(self, now: float) -> list[Job]:
        while (event_s := self.next_event_s()) <= now:
            self._run_until(event_s)
            if self._running and event_s == self._ends_s:
                self._end(self._running[1])
                self._start_first_due()
            else:
                self._take_arrival()
        self._run_until(now)
        ended = self._ended
        self._ended = []
        return ended

    def _take_arrival(self) -> None:
        _, order, job = heapq.heappop(self._arriving)
        heapq.heappush(self._waiting, self._turn(order, job.cycles / self._capacity_hz, job))
        if self._running:
            turn = self._turn(self._running[0], self._ends_s - self._now, self._running[1])
            if turn <= self._waiting[0]:
                return
            heapq.heappush(self._waiting, turn)
        self._start_first_due()
