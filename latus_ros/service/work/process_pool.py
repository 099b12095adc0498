"""Worker processes, kept healthy so that a faulty function costs only its own task."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from latus_ros.base.errors import InputError
from latus_ros.scenario.keys import Service
from latus_ros.service.work.pool import Pool, Run
from latus_ros.service.work.usage import Usage, usage_of
from latus_ros.service.work.worker import Worker
from latus_ros.service.work.worker_process import Program, Reply

_CHECK_EVERY_S = 0.1
_RETRY_LOADING_AFTER_S = 1.0
_STALLED_AFTER_S = 0.5
_STALLED_AFTER_TIMES_EXPECTED = 10
"""A run that has taken both this long and this many times its estimate no longer holds up the queue."""
_GUESS_S = 0.2
"""Stands for the estimate of a kind that has not been measured."""
_HARD_LIMIT_TIMES_GROWTH = 4
"""A worker that grows by this many times `service.worker_growth_bytes` is killed even in mid-task."""


@dataclass(eq=False)
class _Member:
    """A worker, and what the pool knows of it."""

    worker: Worker
    is_loaded: bool = False
    run: Run | None = None
    is_stalled: bool = False
    is_leaking: bool = False
    usage: Usage = field(default_factory=Usage)
    """As of its last reply."""
    baseline: Usage = field(default_factory=Usage)
    kinds_run: set[str] = field(default_factory=set)

    @property
    def is_healthy(self) -> bool:
        return not self.is_stalled and not self.is_leaking


class ProcessPool(Pool):
    """Keeps `count` healthy workers, which each load `program`.

    One that dies, or runs past `service.task_timeout_s`, is replaced. One that stalls or leaks gets its
    replacement first, and is ended once that has loaded. So there are at most twice `count` processes.
    `collect` raises InputError if the first workers cannot load.
    """

    def __init__(self, program: Program, count: int, service: Service, wake: Callable[[], None]) -> None:
        super().__init__()
        self._program = program
        self._count = count
        self._service = service
        self._wake = wake
        self._members: list[_Member] = []
        self._has_been_ready = False
        self._now = self._checked_at = self._may_start_at = -math.inf
        self._replenish()

    @property
    def is_ready(self) -> bool:
        return self._has_been_ready

    def _free_member(self) -> _Member | None:
        working = sum(member.run is not None and not member.is_stalled for member in self._members)
        idle = [member for member in self._members if member.is_loaded and not member.run]
        return min(idle, key=lambda member: member.is_leaking) if idle and working < self._count else None

    def has_free_worker(self) -> bool:
        return self._free_member() is not None

    def start(self, run: Run) -> None:
        member = self._free_member()
        assert member, "start needs a free worker"
        member.run = run
        member.worker.call(run.call)

    def next_event_s(self) -> float:
        is_at_rest = len(self._members) == self._count and all(
            member.is_loaded and not member.run for member in self._members
        )
        return math.inf if is_at_rest else self._now + _CHECK_EVERY_S

    def collect(self, now: float) -> list[Run]:
        self._now = now
        is_check_due = time.monotonic() - self._checked_at >= _CHECK_EVERY_S / 2
        if is_check_due:
            self._checked_at = time.monotonic()
        ended = []
        for member in list(self._members):
            run = member.run
            ending = member.worker.ending  # Read first, since a last reply may come before it.
            if member.worker.replies:
                self._take_reply(member, member.worker.replies.popleft())
            elif ending:
                self._remove(member, f"died, with {ending}")
            elif is_check_due:
                self._check(member)
            if run and not member.run:
                ended.append(run)
        self._replenish()
        return ended

    def _take_reply(self, member: _Member, reply: Reply) -> None:
        member.usage = usage_of(member.worker.pid) or member.usage
        if not member.run:
            self._finish_loading(member, reply.error)
            return
        kind = member.run.call.kind
        member.run.reply = reply
        member.run = None
        member.is_stalled = False
        if kind not in member.kinds_run:
            # Libraries allocate buffers and start threads at their first use, and that is no leak.
            member.kinds_run.add(kind)
            member.baseline = member.usage
        else:
            self._check_for_leak(member)

    def _check_for_leak(self, member: _Member) -> None:
        most_growth_bytes = self._service.worker_growth_bytes
        leak = member.usage.leak_since(member.baseline, most_growth_bytes)
        if leak and not member.is_leaking:
            member.is_leaking = True
            self.warnings.append(f"a worker {leak}, and is being replaced")
        # Half-way to the hard limit it stops serving, so that no task is killed for earlier tasks' leaks.
        if (
            member.usage.memory_bytes - member.baseline.memory_bytes
            > _HARD_LIMIT_TIMES_GROWTH / 2 * most_growth_bytes
        ):
            self._close(member)

    def _finish_loading(self, member: _Member, error: str) -> None:
        if error:
            self._fail_loading(member, error)
            return
        member.is_loaded = True
        member.baseline = member.usage
        if sum(one.is_loaded for one in self._members) >= self._count:
            self._has_been_ready = True

    def _fail_loading(self, member: _Member, why: str) -> None:
        self._close(member)
        if not self._has_been_ready:
            raise InputError(why)
        self._may_start_at = time.monotonic() + _RETRY_LOADING_AFTER_S
        self.warnings.append(f"a replacement worker could not load: {why}")

    def _check(self, member: _Member) -> None:
        """Ends a worker that has run out of time or memory, and marks one that has stalled."""
        service = self._service
        busy_s = time.monotonic() - member.worker.busy_since
        if not member.is_loaded and busy_s > service.setup_timeout_s:
            self._remove(member, f"ran past {service.setup_timeout_s:g} s (service.setup_timeout_s)")
        if not member.run:
            return
        usage = usage_of(member.worker.pid)
        expected_s = member.run.expected_s or _GUESS_S
        most_growth_bytes = _HARD_LIMIT_TIMES_GROWTH * service.worker_growth_bytes
        if busy_s > service.task_timeout_s:
            member.run.timed_out = True
            self._remove(member, "ran past service.task_timeout_s")
        elif usage is None and not member.worker.replies:
            self._remove(member, "died")
        elif usage and usage.memory_bytes - member.baseline.memory_bytes > most_growth_bytes:
            self._remove(
                member, f"grew by over {most_growth_bytes / 1e6:.0f} MB (service.worker_growth_bytes)"
            )
        elif busy_s > max(_STALLED_AFTER_S, _STALLED_AFTER_TIMES_EXPECTED * expected_s):
            member.is_stalled = True

    def _remove(self, member: _Member, what_happened: str) -> None:
        """Ends a worker, and fails the run that it had."""
        if not member.is_loaded:
            names = ", ".join(dict.fromkeys(code.name for code in self._program.functions.values()))
            self._fail_loading(member, f"a worker that was loading {names} {what_happened}")
            return
        text = f"a worker {what_happened}"
        if run := member.run:
            name = self._program.functions[run.call.kind, run.call.operation].name
            text = f"a worker of {name} {what_happened}"
            cpu_s = (usage_of(member.worker.pid) or member.usage).cpu_s - member.usage.cpu_s
            run.reply = Reply(error=text, run_s=time.monotonic() - member.worker.busy_since, cpu_s=cpu_s)
            member.run = None
        self.warnings.append(f"{text}, and is being replaced")
        self._close(member)

    def _close(self, member: _Member) -> None:
        self._members.remove(member)
        member.worker.close()

    def _surplus(self) -> _Member | None:
        """An idle worker whose replacement has loaded: a leaking one, or else one too many after a stall."""
        usable = [member for member in self._members if member.is_loaded and not member.is_stalled]
        if len(usable) <= self._count:
            return None
        candidates = [member for member in usable if member.is_leaking] or usable
        return next((member for member in candidates if not member.run), None)

    def _replenish(self) -> None:
        """Ends the workers that are no longer needed, and starts those that are missing."""
        while surplus := self._surplus():
            self._close(surplus)
        healthy = sum(member.is_healthy for member in self._members)
        missing = min(self._count - healthy, 2 * self._count - len(self._members))
        if missing <= 0 or time.monotonic() < self._may_start_at:
            return
        try:
            for _ in range(missing):
                self._members.append(_Member(Worker(self._program, self._wake)))
        except OSError as error:  # The computer is out of memory, processes or files.
            self._may_start_at = time.monotonic() + _RETRY_LOADING_AFTER_S
            self.warnings.append(f"a worker could not be started: {error}")

    def close(self) -> None:
        for member in list(self._members):
            self._close(member)
