"""Every open task, from its admission to its one result."""

import math
from collections import Counter
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from itertools import takewhile

from latus_ros.base.recent import RecentKeys
from latus_ros.model.numbering import HIGH
from latus_ros.model.task_limits import MAX_VEHICLE_ID_LENGTH
from latus_ros.protocol import messages as m
from latus_ros.protocol.logic import MAX_SKEW_S
from latus_ros.protocol.task_check import task_problem
from latus_ros.scenario.keys import Scenario
from latus_ros.service.lost_task_responder import responder_takes_over_after_s
from latus_ros.service.task_kinds import stages_s
from latus_ros.service.work.costs import WorkCosts

MAX_OPEN_TASKS = 50_000
MAX_OPEN_PAYLOAD_BYTES = 2**27
MAX_ATTEMPTS = 3
_WALL_CLOCK_FROM_S = 1e9
_FLOOD_LASTS_S = 1.0
_STALE_IN_A_FLOOD_S = 0.1
"""Past the rate limit, a node that has fallen behind catches up by refusing, which is far cheaper."""
_PAYLOAD_BURST_S = 0.5
"""Of `service.max_payload_bps`: what may come at once."""
_SENDERS_LEAD_S = 0.5
"""On real links the sender times a task out, and the ledger waits this much longer for its report."""
_DONE = m.Outcome.DONE


def sent_at(task: m.Task, now: float) -> float:
    """The task's stamp, or 0 if it has none, or has the wall clock's in a swarm on simulated time."""
    return 0.0 if task.stamp > _WALL_CLOCK_FROM_S > now else task.stamp


@dataclass(slots=True)
class Entry:
    """One open task, and where it is being computed."""

    task: m.Task
    admitted_at: float
    attempts: int = 0
    decision: m.OffloadDecision | None = None
    """Set while an aircraft has it."""
    slot: int = 0
    size_bytes: int = 0
    """Of its payload, which on real links is not in `task`."""
    on_result: "OnResult | None" = None
    """Set for a task that was offered on a real link. It takes the result in place of `publish`."""

    def depends_on(self, uav: int) -> bool:
        """Whether the task would be lost with that aircraft."""
        return self.decision is not None and (
            uav == self.decision.uav or (uav == HIGH and self.decision.alpha < 1)
        )


OnResult = Callable[[m.TaskResult], None]


class Ledger:
    """Admits or refuses each task, and publishes exactly one result for it."""

    def __init__(self, scenario: Scenario, publish: OnResult, divided_kinds: Container[str] = ()) -> None:
        """The two shares of a split task run at the same time if its kind is in `divided_kinds`."""
        self._divided_kinds = divided_kinds
        self._service = scenario.service
        self.publish = publish
        self._is_measured = scenario.service.runs_functions
        self._kinds = set(scenario.service.all_kinds())
        self._left_after_s = responder_takes_over_after_s(scenario)
        self.open: dict[int, Entry] = {}
        """By ticket, oldest first."""
        self.waiting: dict[int, None] = {}
        """The tickets that no aircraft has."""
        self.backlog_cycles = [0.0] * (scenario.lows.count + 1)
        self.backlog_tasks = [0] * (scenario.lows.count + 1)
        """By aircraft: what its processor has been given, and has not been heard to finish."""
        self.costs = WorkCosts(scenario) if self._is_measured else None
        """The learned costs of real work. They replace the cycles that a task declares."""
        self.cycles_by_kind = (
            {kind: [0.0] * len(self.backlog_tasks) for kind in self._kinds} if self.costs else {}
        )
        """For real work: `backlog_cycles`, for each kind apart."""
        self.undone_counts: Counter[str] = Counter()
        """Tasks that were not done, by the kind of reason, until the owner clears it."""
        self._seen = RecentKeys()
        self._payload_bytes = 0
        self._next_ticket = 0
        self._allowance = 0.0
        self._allowance_at = -math.inf
        self._allowance_bytes = 0.0
        self._flooded_until = -math.inf

    def admit(self, task: m.Task, now: float, closed_because: str) -> None:
        """Opens an entry for a task that came over DDS, or refuses it. One that arrives twice is one task."""
        if self._seen.is_new(task.fingerprint):
            self.open_entry(Entry(task, now, size_bytes=len(task.payload)), closed_because)

    def open_entry(self, entry: Entry, closed_because: str) -> int | None:
        """Returns the task's ticket, or refuses it and returns None. `closed_because` forces a refusal."""
        task = entry.task
        now = entry.admitted_at
        if reason := task_problem(task) or self._kind_problem(task) or closed_because or self._no_room(entry):
            task.vehicle_id = task.vehicle_id[: 8 * MAX_VEHICLE_ID_LENGTH]
            self._answer(entry, m.TaskResult.undone(now, task, m.Outcome.REFUSED, reason))
            return None
        if not 0 < task.stamp <= now and task.stamp != now:
            entry.task = replace(task, stamp=min(sent_at(task, now) or now, now))
        if self.costs:
            bits = 8 * entry.size_bytes or task.bits
            cycles = self.costs.cycles(task.kind, bits, task.bits * task.cycles_per_bit)
            entry.task = replace(entry.task, cycles_per_bit=cycles / task.bits)
        # From the clock, so that a restarted dispatcher repeats no ticket that an agent remembers.
        ticket = self._next_ticket + 1 if self._next_ticket + 1 > now * 1e5 else int(now * 1e5)
        self._next_ticket = ticket
        self.open[ticket] = entry
        self.waiting[ticket] = None
        self._payload_bytes += entry.size_bytes
        return ticket

    def _kind_problem(self, task: m.Task) -> str:
        """Also gives an unnamed task the name of its kind."""
        if self._service.kinds:
            task.kind = self._service.own_name(task.kind)
        return "" if task.kind in self._kinds else self._service.unknown_kind_reason(task.kind)

    @property
    def is_near_rate_limit(self) -> bool:
        """Whether over half of what `service.max_rate_hz` allows at once has been used."""
        return self._allowance < self._service.max_rate_hz / 2

    def _no_room(self, entry: Entry) -> str:
        task = entry.task
        now = entry.admitted_at
        rate_hz = self._service.max_rate_hz
        timeout_s = self._service.task_timeout_s
        if not -MAX_SKEW_S <= now - task.stamp <= timeout_s and sent_at(task, now):
            off_s = task.stamp - now
            return f"stamp is {off_s:+.3g} s from the swarm's clock; leave it zero, or check use_sim_time"
        if now > self._allowance_at:
            passed_s = now - self._allowance_at
            self._allowance = min(self._allowance + passed_s * rate_hz, max(rate_hz, 1.0))
            bytes_a_second = self._service.max_payload_bps / 8
            self._allowance_bytes = min(
                self._allowance_bytes + passed_s * bytes_a_second, _PAYLOAD_BURST_S * bytes_a_second
            )
            self._allowance_at = now
        is_stale = now < self._flooded_until and now - (sent_at(task, now) or now) > _STALE_IN_A_FLOOD_S
        if self._allowance < 1 or is_stale:
            self._flooded_until = now + _FLOOD_LASTS_S
            return f"more than {rate_hz:g} tasks a second (service.max_rate_hz)"
        if task.payload and self._allowance_bytes <= 0:
            most_bps = self._service.max_payload_bps
            return f"more than {most_bps:g} bits of payload a second over DDS (service.max_payload_bps)"
        if (
            len(self.open) >= MAX_OPEN_TASKS
            or self._payload_bytes + entry.size_bytes > MAX_OPEN_PAYLOAD_BYTES
        ):
            return "too many tasks or payload bytes are open"
        self._allowance -= 1
        self._allowance_bytes -= len(task.payload)
        return ""

    def _count(self, entry: Entry, decision: m.OffloadDecision, sign: int) -> None:
        cycles = sign * entry.task.bits * entry.task.cycles_per_bit
        alpha = decision.alpha
        if alpha > 0:
            self._add_backlog(decision.uav, entry.task.kind, cycles * alpha, sign)
        if alpha < 1:
            self._add_backlog(HIGH, entry.task.kind, cycles * (1 - alpha), sign)

    def _add_backlog(self, uav: int, kind: str, cycles: float, tasks: int) -> None:
        self.backlog_tasks[uav] += tasks
        total = self.backlog_cycles[uav] + cycles
        # Rounding must not leave an idle processor with work, or a busy one with less than none.
        self.backlog_cycles[uav] = total if total > 0 and self.backlog_tasks[uav] else 0.0
        if of_kind := self.cycles_by_kind.get(kind):
            of_kind[uav] = min(max(of_kind[uav] + cycles, 0.0), self.backlog_cycles[uav])

    def planned_delay_s(self, task: m.Task, decision: m.OffloadDecision) -> float:
        """The task's delay under this decision, if it waits nowhere."""
        return stages_s(decision, task.kind in self._divided_kinds)

    def assign(self, decision: m.OffloadDecision, slot: int) -> Entry | None:
        """Notes that the task has been handed out. Returns its entry, or None if it was not waiting."""
        if decision.ticket not in self.waiting:
            return None
        del self.waiting[decision.ticket]
        entry = self.open[decision.ticket]
        entry.decision = decision
        entry.slot = slot
        entry.attempts += 1
        self._count(entry, decision, +1)
        return entry

    def finish(self, share: m.Share, now: float) -> None:
        """Publishes the result. Its delay runs until `now`, and what no stage took counts as waiting."""
        entry = self.open.get(share.ticket)
        if not entry or not entry.decision or share.attempt != entry.attempts:
            return
        if share.error:
            self.fail(share.ticket, share.error, now)
            return
        task = entry.task
        plan = entry.decision
        is_divided = task.kind in self._divided_kinds
        busy_s = stages_s(share, is_divided)
        wait_s = now - task.stamp - busy_s if now - task.stamp > busy_s else 0.0
        # By position, which is twice as fast. The large simulation of `latus bench` makes 4,000 a slot.
        result = m.TaskResult(
            now, task.vehicle_id, task.id, _DONE, "", entry.slot, plan.uav, plan.alpha, entry.attempts,
            plan.reachable, task.deadline_s, stages_s(plan, is_divided), wait_s + busy_s,
            wait_s, share.uplink_s, share.low_compute_s, share.relay_s, share.high_compute_s,
            self._is_measured, share.low_output, share.high_output,
        )  # fmt: skip
        self.end(share.ticket, result)

    def recall(self, uav: int, now: float) -> int:
        """Takes back what the aircraft has not finished, and returns how many tasks that was."""
        tickets = [ticket for ticket, entry in self.open.items() if entry.depends_on(uav)]
        for ticket in tickets:
            self.retry(ticket, f"lost with its aircraft {MAX_ATTEMPTS} times", now)
        return len(tickets)

    def retry(self, ticket: int, last_reason: str, now: float) -> None:
        """Has the task placed again, or fails it with `last_reason` if it has had all its attempts."""
        entry = self.open[ticket]
        if entry.attempts >= MAX_ATTEMPTS:
            self.fail(ticket, last_reason, now)
        elif entry.decision:
            self._count(entry, entry.decision, -1)
            entry.decision = None
            self.waiting[ticket] = None

    def expire(self, now: float, why_unplanned: str) -> None:
        """Fails the tasks that are past the time-out. `why_unplanned` is the cause for unplaced ones."""
        timeout_s = self._service.task_timeout_s
        oldest_s = timeout_s + _SENDERS_LEAD_S if self._service.is_direct else timeout_s
        overdue = takewhile(lambda item: now - item[1].admitted_at > oldest_s, self.open.items())
        for ticket, entry in list(overdue):
            cause = f"uav{entry.decision.uav} had not finished it" if entry.decision else why_unplanned
            self.fail(ticket, f"timed out after {timeout_s:g} s: {cause}", now)

    def fail(self, ticket: int, reason: str, now: float) -> None:
        entry = self.open[ticket]
        result = m.TaskResult.undone(now, entry.task, m.Outcome.FAILED, reason)
        result.slot = entry.slot
        result.attempts = entry.attempts
        if entry.decision:
            result.uav = entry.decision.uav
            result.alpha = entry.decision.alpha
        self.end(ticket, result)

    def refuse(self, ticket: int, reason: str, now: float) -> None:
        """Refuses a task that was admitted, before anything of it has been sent."""
        self.end(ticket, m.TaskResult.undone(now, self.open[ticket].task, m.Outcome.REFUSED, reason))

    def end(self, ticket: int, result: m.TaskResult) -> None:
        """Removes the entry, and gives the task this result."""
        self._answer(self.withdraw(ticket), result)

    def withdraw(self, ticket: int) -> Entry:
        """Removes the entry, and leaves its result to the caller."""
        entry = self.open.pop(ticket)
        self._payload_bytes -= entry.size_bytes
        if entry.decision:
            self._count(entry, entry.decision, -1)
        else:
            del self.waiting[ticket]
        return entry

    def _answer(self, entry: Entry, result: m.TaskResult) -> None:
        # After a long stall of this node, the lost-task responder has published a result.
        if not entry.on_result and result.stamp - entry.admitted_at > self._left_after_s:
            return
        if result.status != _DONE:
            is_listed = len(self.undone_counts) < 5
            why = f"{result.verdict}: {result.reason}" if is_listed else "not done, for other reasons"
            self.undone_counts[why] += 1
        (entry.on_result or self.publish)(result)
