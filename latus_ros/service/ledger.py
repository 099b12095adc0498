"""Every open task, from its admission to its one result."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from latus_ros.base.recent import RecentKeys
from latus_ros.model.numbering import HIGH
from latus_ros.model.task_limits import MAX_VEHICLE_ID_LENGTH
from latus_ros.protocol import messages as m
from latus_ros.protocol.task_check import task_problem
from latus_ros.scenario.keys import Service
from latus_ros.service.logic import MAX_SKEW_S

MAX_OPEN_TASKS, MAX_OPEN_PAYLOAD_BYTES = 50_000, 2**27
MAX_ATTEMPTS = 3


@dataclass
class Entry:
    task: m.Task
    admitted_at: float
    attempts: int = 0
    decision: m.OffloadDecision | None = None
    """Set while an aircraft has it."""
    slot: int = 0
    assigned_at: float = 0.0

    def depends_on(self, uav: int) -> bool:
        return self.decision is not None and (
            uav == self.decision.uav or (uav == HIGH and self.decision.alpha < 1)
        )


class Ledger:
    def __init__(self, service: Service, publish: Callable[[m.TaskResult], None]) -> None:
        self._service, self._publish = service, publish
        self.open: dict[int, Entry] = {}
        """By ticket, oldest first."""
        self.trouble: Counter[str] = Counter()
        """Tasks that were not done, by the kind of reason, until the owner clears it."""
        self._seen, self._payload_bytes = RecentKeys(), 0
        self._next_ticket = 0
        self._allowance, self._allowance_at = 0.0, -math.inf

    def admit(self, task: m.Task, now: float, closed_because: str) -> None:
        """A message that arrives twice is one task."""
        if not self._seen.is_new(task.fingerprint):
            return
        if reason := task_problem(task) or closed_because or self._no_room(task, now):
            task.vehicle_id = task.vehicle_id[: 8 * MAX_VEHICLE_ID_LENGTH]
            self._undone(m.TaskResult.undone(now, task, m.Outcome.REFUSED, reason))
            return
        # From the clock, so that a restarted dispatcher repeats no ticket that an agent remembers.
        self._next_ticket = max(self._next_ticket + 1, int(now * 1e5))
        self.open[self._next_ticket] = Entry(replace(task, stamp=min(task.stamp or now, now)), now)
        self._payload_bytes += len(task.payload)

    def _no_room(self, task: m.Task, now: float) -> str:
        rate_hz, timeout_s = self._service.max_rate_hz, self._service.task_timeout_s
        if task.stamp and not -MAX_SKEW_S <= now - task.stamp <= timeout_s:
            off_s = task.stamp - now
            return f"stamp is {off_s:+.3g} s from the swarm's clock; leave it zero, or check use_sim_time"
        self._allowance = min(self._allowance + (now - self._allowance_at) * rate_hz, max(rate_hz, 1.0))
        self._allowance_at = now
        if self._allowance < 1:
            return f"more than {rate_hz:g} tasks a second (service.max_rate_hz)"
        if (
            len(self.open) >= MAX_OPEN_TASKS
            or self._payload_bytes + len(task.payload) > MAX_OPEN_PAYLOAD_BYTES
        ):
            return "too many tasks or payload bytes are open"
        self._allowance -= 1
        return ""

    def waiting(self) -> list[int]:
        return [ticket for ticket, entry in self.open.items() if not entry.decision]

    def assign(self, decision: m.OffloadDecision, slot: int, now: float) -> m.Share | None:
        entry = self.open.get(decision.ticket)
        if not entry or entry.decision:
            return None
        entry.decision, entry.slot, entry.assigned_at, entry.attempts = (
            decision,
            slot,
            now,
            entry.attempts + 1,
        )
        cycles = entry.task.bits * entry.task.cycles_per_bit
        return m.Share(
            decision.ticket, entry.attempts, cycles, decision.alpha, decision.low_hz, decision.high_hz,
            decision.uplink_s, decision.relay_s, entry.task.payload,
        )  # fmt: skip

    def finish(self, share: m.Share, now: float) -> None:
        entry = self.open.get(share.ticket)
        if not entry or not entry.decision or share.attempt != entry.attempts:
            return
        if share.error:
            self.fail(share.ticket, share.error, now)
            return
        result = m.TaskResult.planned(now, self._close(share.ticket).task, entry.slot, entry.decision)
        result.attempts, result.measured = entry.attempts, self._service.function is not None
        result.wait_s, result.delay_s = entry.assigned_at - entry.task.stamp, share.ready_s - entry.task.stamp
        result.low_compute_s, result.high_compute_s = share.low_compute_s, share.high_compute_s
        result.low_output, result.high_output = share.low_output, share.high_output
        self._publish(result)

    def recall(self, uav: int, now: float) -> int:
        """Takes back what the aircraft has not finished, and returns how many tasks that was."""
        tickets = [ticket for ticket, entry in self.open.items() if entry.depends_on(uav)]
        for ticket in tickets:
            if self.open[ticket].attempts >= MAX_ATTEMPTS:
                self.fail(ticket, f"lost with its aircraft {MAX_ATTEMPTS} times", now)
            else:
                self.open[ticket].decision = None
        return len(tickets)

    def expire(self, now: float, why_unplanned: str) -> None:
        timeout_s = self._service.task_timeout_s
        for ticket, entry in list(self.open.items()):
            if now - entry.admitted_at <= timeout_s:
                break
            cause = f"uav{entry.decision.uav} had not finished it" if entry.decision else why_unplanned
            self.fail(ticket, f"timed out after {timeout_s:g} s: {cause}", now)

    def fail(self, ticket: int, reason: str, now: float) -> None:
        entry = self._close(ticket)
        result = m.TaskResult.undone(now, entry.task, m.Outcome.FAILED, reason)
        result.slot, result.attempts = entry.slot, entry.attempts
        if entry.decision:
            result.uav, result.alpha = entry.decision.uav, entry.decision.alpha
        self._undone(result)

    def _close(self, ticket: int) -> Entry:
        entry = self.open.pop(ticket)
        self._payload_bytes -= len(entry.task.payload)
        return entry

    def _undone(self, result: m.TaskResult) -> None:
        self.trouble[
            f"{result.verdict}: {result.reason}" if len(self.trouble) < 5 else "not done, for other reasons"
        ] += 1
        self._publish(result)
