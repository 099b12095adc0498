"""How the H-UAV shares its CPU, and what a share must tell it for that."""

from latus_ros.planning.registry import named_policy_places
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.ledger import Entry


def serves_by_priority(scenario: Scenario, places: bool | None = None) -> bool:
    """Whether the H-UAV runs one share at a time in order of priority, or all at once.

    `places` says whether the policy places tasks on arrival, where the caller already knows.
    """
    discipline = scenario.service.discipline
    if discipline != "auto":
        return discipline == "priority"
    if places is None:
        return named_policy_places(scenario)
    return places


def share_of(entry: Entry, decision: m.OffloadDecision, by_priority: bool, now: float) -> m.Share:
    """Builds the message that hands a task to its aircraft.

    Served by priority, its `high_hz` is the least that meets the deadline, or 0 if none does.
    """
    task = entry.task
    cycles = task.bits * task.cycles_per_bit
    high_hz = decision.high_hz
    if by_priority:
        arrives_s = now + decision.uplink_s + decision.low_compute_s + decision.relay_s
        left_s = task.stamp + task.deadline_s - arrives_s
        high_hz = cycles * (1 - decision.alpha) / left_s if left_s > 0 else 0.0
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
    )
