"""How each modelled processor shares its time among tasks, and what a share must tell it for that."""

from latus_ros.model.numbering import HIGH
from latus_ros.planning.registry import named_policy_places
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Scenario
from latus_ros.service.deadline_executor import DeadlineExecutor
from latus_ros.service.executor import Executor, ModelExecutor
from latus_ros.service.ledger import Entry
from latus_ros.service.priority_executor import PriorityExecutor


def discipline_of(scenario: Scenario, places: bool | None = None) -> str:
    """The scenario's `service.discipline`, with `auto` resolved.

    `places` says whether the policy places tasks on arrival, where the caller already knows.
    """
    if scenario.service.discipline != "auto":
        return scenario.service.discipline
    if any(kind.priority or kind.drops_late for kind in scenario.service.all_kinds().values()):
        return "deadline"
    if places is None:
        places = named_policy_places(scenario)
    if not places:
        return "planned"
    return "deadline" if scenario.planner.policy.lower() == "joint" else "priority"


def modelled_executor(scenario: Scenario, aircraft: Aircraft) -> Executor:
    """The aircraft's modelled processor under the scenario's discipline."""
    discipline = discipline_of(scenario)
    timeout_s = scenario.service.task_timeout_s
    kinds = scenario.service.all_kinds()
    if discipline == "deadline":
        return DeadlineExecutor(aircraft, timeout_s, kinds)
    dropping = frozenset(name for name, kind in kinds.items() if kind.drops_late)
    if discipline == "priority" and aircraft.id == HIGH:
        return PriorityExecutor(aircraft, timeout_s, dropping)
    return ModelExecutor(aircraft, timeout_s, dropping)


def share_of(entry: Entry, decision: m.OffloadDecision, by_priority: bool, now: float) -> m.Share:
    """Builds the message that hands a task to its aircraft.

    With `by_priority`, which is any discipline but `planned`, `high_hz` stands for the deadline, for which
    Share.msg has no field. It is the least frequency at which the last share is in time, or 0 if none is.
    """
    task = entry.task
    cycles = task.bits * task.cycles_per_bit
    high_hz = decision.high_hz
    if by_priority:
        last_cycles = cycles
        arrives_s = now + decision.uplink_s
        if decision.alpha < 1:
            last_cycles = cycles * (1 - decision.alpha)
            arrives_s = arrives_s + decision.low_compute_s + decision.relay_s
        left_s = task.stamp + task.deadline_s - arrives_s
        high_hz = last_cycles / left_s if left_s > 0 else 0.0
    return m.Share(
        ticket=decision.ticket,
        attempt=entry.attempts,
        cycles=cycles,
        alpha=decision.alpha,
        low_hz=decision.low_hz,
        high_hz=high_hz,
        uplink_s=decision.uplink_s,
        relay_s=decision.relay_s,
        payload=task.payload,
        kind=task.kind,
        due_s=task.stamp + task.deadline_s,
    )
