"""Divides a task on its L-UAV, so that its two shares travel and compute at the same time."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from latus_ros.protocol.messages import Share
from latus_ros.service.executor import Job
from latus_ros.service.work.pool import Pool, Run
from latus_ros.service.work.worker_process import WHOLE, Call, Operation


@dataclass(slots=True)
class _Divided:
    """A task whose two shares are under way."""

    share: Share
    """The one that is answered."""
    gives_up_at: float
    shares_left: int = 2
    has_second: bool = False


class Divider:
    """Splits a task, starts both shares, waits for both, and merges their outputs.

    `compute` takes the L-UAV's own job, `relay` the share for the H-UAV, and `finish` the whole task.
    `pool` runs the kinds' split and merge functions, and `bill` takes their CPU seconds. Without a pool
    nothing is really computed, and each share is a span of the task.
    """

    def __init__(
        self,
        *,
        pool: Pool | None,
        timeout_s: float,
        compute: Callable[[Job], None],
        relay: Callable[[Share], None],
        finish: Callable[[Share], None],
        bill: Callable[[float], None],
    ) -> None:
        self.pool = pool
        self._timeout_s = timeout_s
        self._compute = compute
        self._relay = relay
        self._finish = finish
        self._bill = bill
        self._open: dict[tuple[int, int], _Divided] = {}
        """By ticket and attempt, oldest first."""
        self._calls: deque[tuple[Job, Call]] = deque()
        """Splits and merges that wait for the pool."""

    def begin(self, share: Share) -> None:
        """Takes a task whose payload is on this aircraft at `share.ready_s`."""
        if share.uplink_s > self._timeout_s:  # The dispatcher will have failed it by then.
            return
        self._open[share.ticket, share.attempt] = _Divided(share, share.ready_s + self._timeout_s)
        if self.pool:
            self._queue(share, Call(share.kind, Operation.SPLIT, (share.payload,), (0.0, share.alpha)))
            share.payload = b""
        else:
            self._start_shares(share, share.payload, share.payload, (0.0, share.alpha))

    def _queue(self, share: Share, call: Call) -> None:
        self._calls.append((Job(share, call.span, 0.0, share.ready_s), call))

    def _start_shares(self, share: Share, first: bytes, second: bytes, span: tuple[float, float]) -> None:
        self._compute(Job(replace(share, payload=first), span, share.low_hz, share.ready_s))
        self._relay(replace(share, payload=second))

    def take_first(self, part: Share) -> None:
        """Takes the L-UAV's own share once it has ended."""
        if divided := self._open.get((part.ticket, part.attempt)):
            divided.share.low_compute_s = part.low_compute_s
            divided.share.low_output = part.low_output
            self._count_in(divided, part)

    def take_second(self, part: Share) -> None:
        """Takes the share that the H-UAV has returned."""
        divided = self._open.get((part.ticket, part.attempt))
        # DDS may deliver it twice.
        if divided and not divided.has_second:
            divided.has_second = True
            divided.share.relay_s = part.relay_s
            divided.share.high_compute_s = part.high_compute_s
            divided.share.high_output = part.high_output
            self._count_in(divided, part)

    def abandon(self, part: Share) -> None:
        """Forgets the task without finishing it."""
        self._open.pop((part.ticket, part.attempt), None)

    def _count_in(self, divided: _Divided, part: Share) -> None:
        share = divided.share
        share.ready_s = max(share.ready_s, part.ready_s)
        divided.shares_left -= 1
        if part.error or (not divided.shares_left and not self.pool):
            self._end(share, part.error)
        elif not divided.shares_left:
            self._queue(share, Call(share.kind, Operation.MERGE, (share.low_output, share.high_output)))

    def _end(self, share: Share, error: str, output: bytes = b"") -> None:
        """The merged output is the L-UAV's, so that a sender who joins the two outputs gets it."""
        if self._open.pop((share.ticket, share.attempt), None):
            self._finish(replace(share, payload=b"", error=error, low_output=output, high_output=b""))

    def _take_run(self, run: Run) -> None:
        share = run.job.share
        self._bill(run.reply.cpu_s)
        share.ready_s = run.ended_s
        if run.reply.error or run.call.operation is Operation.MERGE:
            self._end(share, run.reply.error, b"".join(run.reply.outputs))
        elif (share.ticket, share.attempt) in self._open:
            first, second = run.reply.outputs
            self._start_shares(share, first, second, WHOLE)

    def advance(self, now: float) -> None:
        """Collects and starts splits and merges, and fails the tasks that have timed out."""
        while self._open and (oldest := next(iter(self._open.values()))).gives_up_at <= now:
            oldest.share.ready_s = now
            self._end(oldest.share, "its two shares did not end within service.task_timeout_s")
        if not self.pool:
            return
        for run in self.pool.collect(now):
            self._take_run(run)
        while self.pool.has_free_worker() and (due := self._first_due(now)):
            self._calls.remove(due)
            job, call = due
            if (job.share.ticket, job.share.attempt) in self._open:
                self.pool.start(Run(job, call, started_s=now))

    def _first_due(self, now: float) -> tuple[Job, Call] | None:
        """A split waits for its modelled upload. A merge is always due."""
        due = (one for one in self._calls if one[0].arrives_s <= now or one[1].operation is Operation.MERGE)
        return next(due, None)

    def next_event_s(self) -> float:
        times = [next(iter(self._open.values())).gives_up_at] if self._open else []
        if self.pool:
            times.append(self.pool.next_event_s())
            if self.pool.has_free_worker():
                times += [job.arrives_s for job, _ in self._calls]
        return min(times, default=math.inf)

    def close(self) -> None:
        if self.pool:
            self.pool.close()
