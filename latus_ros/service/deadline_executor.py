"""A modelled processor that meets as many deadlines as it can, and otherwise serves short work first."""

import heapq
import math
from bisect import insort
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter

from latus_ros.model.equations import compute_energy_j
from latus_ros.model.numbering import HIGH
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.work_keys import Kind
from latus_ros.service.executor import DROPPED, ROUNDING_S, Executor, Job

_MOST_ON_TIME = 64
"""The longest list of jobs whose deadlines are checked at each event. Beyond it, jobs go by length alone."""
_SLACK_KEPT_S = 0.005
"""A job that lets a shorter one pass keeps this much time before its deadline, for its result's way back."""


@dataclass(slots=True, eq=False)
class _Work:
    """A job that has arrived, and what is left of it."""

    job: Job
    cycles: float
    hz: float
    due_s: float
    drops_late: bool
    rank: int
    """The kind's priority, negated so that the most urgent sorts first."""
    number: int
    times_out_s: float
    is_starving: bool = False
    """It has waited so long that it counts as the shortest."""

    def __lt__(self, other: "_Work") -> bool:
        length = 0.0 if self.is_starving else self.cycles
        other_length = 0.0 if other.is_starving else other.cycles
        return (self.rank, length, self.number) < (other.rank, other_length, other.number)


_BY_DEADLINE = attrgetter("rank", "due_s", "number")


def _due_s(job: Job) -> float:
    """The job's deadline. On the `work` topic a share has none, and `high_hz` stands for it."""
    share = job.share
    if share.due_s < math.inf or job.span[1] < 1:
        return share.due_s
    return job.arrives_s + job.cycles / share.high_hz if share.high_hz else -math.inf


class DeadlineExecutor(Executor):
    """Runs jobs in an order for as long as the capacity lasts: at their `hz`, or on the H-UAV at full speed.

    The order is by the kind's priority, and within a priority:

    1. the shortest job, if that makes no other job late;
    2. the jobs that can be in time, earliest deadline first;
    3. the others, shortest first.

    Where not all jobs can be in time, the longest gives up its deadline (Moore and Hodgson's rule).
    It is dropped then, if its kind drops late work.

    A late job that has waited for half the time-out counts as the shortest, so that a passing overload
    fails nothing. Once jobs time out all the same, the overload is a lasting one: while the backlog is over
    half the time-out, the longest are then left to fail, so that the others need not wait.
    """

    def __init__(self, aircraft: Aircraft, timeout_s: float, kinds: Mapping[str, Kind]) -> None:
        super().__init__()
        self._capacity_hz = aircraft.cpu_hz
        self._is_high = aircraft.id == HIGH
        self._kappa = aircraft.kappa
        self._timeout_s = timeout_s
        self._rules = {name: (kind.priority, kind.drops_late) for name, kind in kinds.items()}
        self._arriving: list[tuple[float, int, Job]] = []
        self._on_time: list[_Work] = []
        """Sorted by priority and deadline. It includes those that are running."""
        self._late: list[_Work] = []
        """A heap of the other jobs that are waiting."""
        self._late_started: list[_Work] = []
        """The other jobs that were taken from the heap to run."""
        self._running: list[tuple[_Work, float]] = []
        """Each with the frequency that it gets."""
        self._ended: list[Job] = []
        self._added = 0
        self._now = self._reviewed_at = self._timed_out_at = -math.inf
        self._ends_s = math.inf
        self._first_to_end: _Work | None = None

    def add(self, job: Job) -> None:
        if job.share.uplink_s + job.share.relay_s <= self._timeout_s:
            self._added += 1
            heapq.heappush(self._arriving, (job.arrives_s, self._added, job))

    def next_event_s(self) -> float:
        return min(self._ends_s, self._arriving[0][0]) if self._arriving else self._ends_s

    def backlog_cycles(self) -> float:
        return sum(work.cycles for work in (*self._on_time, *self._late_started, *self._late))

    def advance(self, now: float) -> list[Job]:
        while (event_s := self.next_event_s()) <= now:
            self._run_until(event_s)
            if self._first_to_end and event_s == self._ends_s:
                self._finish(self._first_to_end)
            else:
                self._take_arrival()
            self._schedule()
        self._run_until(now)
        ended = self._ended
        self._ended = []
        return ended

    def _run_until(self, time_s: float) -> None:
        if time_s <= self._now:
            return
        total_hz = 0.0
        for work, hz in self._running:
            cycles = min(hz * (time_s - self._now), work.cycles)
            work.cycles -= cycles
            self.energy_j += compute_energy_j(self._kappa, cycles, hz)
            total_hz += hz
        self.peak_hz = max(self.peak_hz, min(total_hz, self._capacity_hz))
        self._now = time_s

    def _end(self, work: _Work, error: str = "") -> None:
        work.job.took_s = self._now - work.job.arrives_s
        work.job.error = error
        self._ended.append(work.job)

    def _finish(self, work: _Work) -> None:
        (self._late_started if work in self._late_started else self._on_time).remove(work)
        self._end(work)

    def _take_arrival(self) -> None:
        _, number, job = heapq.heappop(self._arriving)
        priority, drops_late = self._rules.get(job.share.kind, (0, False))
        work = _Work(
            job=job,
            cycles=job.cycles,
            hz=self._capacity_hz if self._is_high else min(job.hz, self._capacity_hz),
            due_s=_due_s(job),
            drops_late=drops_late,
            rank=-priority,
            number=number,
            times_out_s=job.arrives_s - job.share.uplink_s + self._timeout_s,
        )
        if self._now + work.cycles / work.hz > work.times_out_s and not drops_late:
            return
        insort(self._on_time, work, key=_BY_DEADLINE)
        if len(self._on_time) > _MOST_ON_TIME:
            heapq.heappush(self._late, self._on_time.pop())

    def _misses_deadline_alone(self, work: _Work) -> bool:
        return self._now + work.cycles / work.hz > work.due_s + ROUNDING_S

    def _give_up_deadline(self, work: _Work) -> None:
        if work.drops_late:
            self._end(work, DROPPED)
        else:
            heapq.heappush(self._late, work)

    def _keep_feasible_deadlines(self) -> None:
        """Leaves in `_on_time` only jobs that all meet their deadlines when run in that order."""
        kept: list[_Work] = []
        ends_s = self._now
        for work in self._on_time:
            if self._misses_deadline_alone(work):
                self._give_up_deadline(work)
                continue
            kept.append(work)
            ends_s += work.cycles / self._capacity_hz
            if ends_s > work.due_s + ROUNDING_S:
                longest = max(kept)
                kept.remove(longest)
                ends_s -= longest.cycles / self._capacity_hz
                self._give_up_deadline(longest)
        self._on_time = kept

    def _review_late_jobs(self) -> None:
        """Forgets the jobs that have timed out, and lets those that have waited long go first."""
        self._reviewed_at = self._now
        waiting = [work for work in self._late if work.times_out_s > self._now]
        if len(waiting) < len(self._late):
            self._timed_out_at = self._now
        self._late = waiting
        half_s = self._timeout_s / 2
        all_can_finish = (
            self._now - self._timed_out_at > self._timeout_s
            or self.backlog_cycles() <= half_s * self._capacity_hz
        )
        for work in self._late:
            work.is_starving = all_can_finish and work.times_out_s - self._now < half_s
        heapq.heapify(self._late)

    def _start_late_jobs(self) -> None:
        """Takes from the heap as many as could run at once, if nothing came before them."""
        asked_hz = 0.0
        while self._late and asked_hz < self._capacity_hz:
            work = heapq.heappop(self._late)
            if work.drops_late and self._misses_deadline_alone(work):
                self._end(work, DROPPED)
            elif self._now + work.cycles / work.hz <= work.times_out_s:
                self._late_started.append(work)
                asked_hz += work.hz
            else:
                self._timed_out_at = self._now  # The dispatcher fails it.

    def _may_go_first(self, shortest: _Work) -> bool:
        """Whether the jobs that it would pass can all wait for it, and still be in time."""
        starts_s = ends_s = self._now + shortest.cycles / shortest.hz + _SLACK_KEPT_S
        for work in self._on_time:
            if work is shortest:
                break
            ends_s += work.cycles / self._capacity_hz
            if max(ends_s, starts_s + work.cycles / work.hz) > work.due_s:
                return False
        return True

    def _order(self) -> list[_Work]:
        order = self._on_time + self._late_started
        if len(order) > 1:
            shortest = min(order)
            if shortest is not order[0] and self._may_go_first(shortest):
                order.remove(shortest)
                order.insert(0, shortest)
            order.sort(key=attrgetter("rank"))
        return order

    def _schedule(self) -> None:
        """Decides which jobs run until the next event, and at what frequencies."""
        while self._late_started:
            heapq.heappush(self._late, self._late_started.pop())
        self._keep_feasible_deadlines()
        if self._late and self._now - self._reviewed_at > self._timeout_s / 20:
            self._review_late_jobs()
        self._start_late_jobs()
        self._running = []
        self._ends_s = math.inf
        self._first_to_end = None
        free_hz = self._capacity_hz
        for work in self._order():
            hz = min(work.hz, free_hz)
            self._running.append((work, hz))
            if (ends_s := self._now + work.cycles / hz) < self._ends_s:
                self._ends_s = ends_s
                self._first_to_end = work
            free_hz -= hz
            if free_hz <= 0:
                break
