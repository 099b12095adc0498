"""The queue in front of an aircraft's workers: by priority, then by deadline."""

import heapq
import math
from dataclasses import replace
from typing import NamedTuple

from latus_ros.base.serial_numbers import SerialNumbers
from latus_ros.model.placement import DROPPED
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.executor import Executor, Job
from latus_ros.service.work.cost_fit import STALE_AFTER_S, CostFit, seconds_for
from latus_ros.service.work.pool import Pool, Run
from latus_ros.service.work.worker_process import Call, Operation


class _Waiting(NamedTuple):
    turn_s: float
    """Jobs of one priority run in this order."""
    order: int
    job: Job


class WorkExecutor(Executor):
    """Runs each job's function on a pool's workers, measures it, and bills its CPU time.

    A job runs to its end once it has begun. Of those that wait, the highest priority goes first, and within
    a priority the earliest deadline. A job that can no longer be in time is dropped if its kind says so, and
    otherwise lets others pass for up to half the time-out. A job's `took_s` includes its wait.
    """

    def __init__(self, scenario: Scenario, pool: Pool, cpu_hz: float) -> None:
        """`cpu_hz` is the aircraft's stated capacity. In the load figures, all workers make it up."""
        super().__init__()
        self._worker_hz = cpu_hz / scenario.service.workers
        self.pool = pool
        self._service = scenario.service
        self._cpu_w = scenario.energy.cpu_w
        self._kinds = scenario.service.all_kinds()
        self._fits = {name: CostFit(name, kind.is_divisible) for name, kind in self._kinds.items()}
        self._queues: dict[str, list[_Waiting]] = {name: [] for name in self._kinds}
        self._arriving: list[tuple[float, int, Job]] = []
        self._running: list[Run] = []
        self._order = SerialNumbers()
        self._status_at = math.inf
        self._busy_s = 0.0
        self._cpu_s = 0.0

    def add(self, job: Job) -> None:
        # The dispatcher fails a task whose modelled hops outlast the time-out, so it is not kept.
        if job.share.uplink_s <= self._service.task_timeout_s:
            heapq.heappush(self._arriving, (job.arrives_s, next(self._order), job))

    def next_event_s(self) -> float:
        times = [self.pool.next_event_s()]
        if self._arriving:
            times.append(self._arriving[0][0])
        times += [self._gives_up_at(queue[0].job) for queue in self._queues.values() if queue]
        return min(times)

    def backlog_cycles(self) -> float:
        waiting = (one.job for queue in self._queues.values() for one in queue)
        jobs = (*waiting, *(run.job for run in self._running))
        return sum(map(self._expected_s, jobs)) * self._worker_hz

    def advance(self, now: float) -> list[Job]:
        ended: list[Job] = []
        while self.pool.is_simulated and (event_s := self.next_event_s()) < now:
            self._step(event_s, ended)
        self._step(now, ended)
        self.peak_hz = max(self.peak_hz, min(len(self._running), self._service.workers) * self._worker_hz)
        return ended

    def _step(self, now: float, ended: list[Job]) -> None:
        ended += [self._finish(run) for run in self.pool.collect(now)]
        while self._arriving and self._arriving[0][0] <= now:
            _, order, job = heapq.heappop(self._arriving)
            if job.share.kind in self._queues:
                turn_s = min(job.share.due_s, self._last_turn_s(job))
                heapq.heappush(self._queues[job.share.kind], _Waiting(turn_s, order, job))
            else:
                ended.append(_failed(job, self._service.unknown_kind_reason(job.share.kind), now))
        while True:
            is_free = self.pool.has_free_worker()
            for queue in self._queues.values():
                self._clear_late(queue, now, is_free, ended)
            first = min(filter(None, self._queues.values()), key=self._rank, default=None)
            if not first or not is_free:
                return
            self._start(heapq.heappop(first).job, now)

    def _rank(self, queue: list[_Waiting]) -> tuple[int, float, int]:
        turn_s, order, job = queue[0]
        return -self._kinds[job.share.kind].priority, turn_s, order

    def _last_turn_s(self, job: Job) -> float:
        return job.arrives_s + self._service.task_timeout_s / 2

    def _expected_s(self, job: Job) -> float:
        """0 until its kind has been measured."""
        cost = self._fits[job.share.kind].cost
        return (
            seconds_for(cost, len(job.share.payload)) * (job.span[1] - job.span[0]) if cost.samples else 0.0
        )

    def _gives_up_at(self, job: Job) -> float:
        """When a job that is still waiting is dropped, or times out."""
        timeout_s = job.arrives_s + self._service.task_timeout_s
        if not self._kinds[job.share.kind].drops_late:
            return timeout_s
        return min(job.share.due_s - self._expected_s(job), timeout_s)

    def _clear_late(self, queue: list[_Waiting], now: float, is_free: bool, ended: list[Job]) -> None:
        """Drops or postpones the jobs at the head of a queue that can no longer meet their deadlines."""
        while queue:
            turn_s, order, job = queue[0]
            due_s = job.share.due_s
            # Only running a job can show that an old estimate no longer holds.
            is_trial = is_free and now < due_s and now - self._fits[job.share.kind].sampled_at > STALE_AFTER_S
            if now >= job.arrives_s + self._service.task_timeout_s:
                heapq.heappop(queue)
                ended.append(_failed(job, "no worker was free within service.task_timeout_s", now))
            elif now >= self._gives_up_at(job) and not is_trial:
                heapq.heappop(queue)
                ended.append(_failed(job, DROPPED, now))
            elif now + self._expected_s(job) > due_s and turn_s < self._last_turn_s(job) and not is_trial:
                heapq.heapreplace(queue, _Waiting(self._last_turn_s(job), order, job))
            else:
                return

    def _start(self, job: Job, now: float) -> None:
        call = Call(job.share.kind, Operation.COMPUTE, (job.share.payload,), job.span)
        run = Run(job, call, started_s=now, expected_s=self._expected_s(job))
        self._running.append(run)
        self.pool.start(run)

    def _finish(self, run: Run) -> Job:
        self._running.remove(run)
        job = run.job
        reply = run.reply
        job.error = reply.error
        job.output = b"".join(reply.outputs)
        job.took_s = run.ended_s - job.arrives_s
        self._busy_s += max(run.ended_s - self._counted_from_s(run), 0.0)
        self.bill(reply.cpu_s)
        fit = self._fits[run.call.kind]
        payload_bytes = len(run.call.inputs[0])
        if run.timed_out:
            fit.add_timeout(payload_bytes=payload_bytes, run_s=reply.run_s, started_s=run.started_s)
        elif not reply.error and reply.fraction > 0:
            fit.add(
                payload_bytes=payload_bytes,
                run_s=reply.run_s / reply.fraction,
                cpu_s=reply.cpu_s / reply.fraction,
                output_bytes=len(job.output) / reply.fraction,
                started_s=run.started_s,
            )
        return job

    def bill(self, cpu_s: float) -> None:
        """Adds CPU time to the aircraft's energy."""
        self._cpu_s += cpu_s
        self.energy_j += cpu_s * self._cpu_w

    def _counted_from_s(self, run: Run) -> float:
        """The start of the part of a run that no status has reported yet."""
        return run.started_s if self._status_at == math.inf else max(run.started_s, self._status_at)

    def take_status(self, uav: int, slot: int, now: float) -> m.WorkStatus:
        """The load since the last call, and the costs as they are now."""
        running_s = sum(max(now - self._counted_from_s(run), 0.0) for run in self._running)
        status = m.WorkStatus(
            stamp=now,
            uav=uav,
            slot=slot,
            workers=self._service.workers,
            waiting=sum(map(len, self._queues.values())),
            period_s=max(now - self._status_at, 0.0),
            busy_s=self._busy_s + running_s,
            cpu_s=self._cpu_s,
            costs=[replace(fit.cost) for fit in self._fits.values() if fit.cost.samples],
        )
        self._status_at = now
        self._busy_s = self._cpu_s = 0.0
        return status

    def close(self) -> None:
        self.pool.close()


def _failed(job: Job, error: str, now: float) -> Job:
    job.error = error
    job.took_s = now - job.arrives_s
    return job
