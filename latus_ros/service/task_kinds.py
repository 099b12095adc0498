"""The rules of each kind of work, as policies see them and as they apply to a slot's plan."""

from dataclasses import replace

from latus_ros.model.placement import TaskKind
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario


def task_kinds(scenario: Scenario) -> dict[str, TaskKind]:
    """Every kind that a task may be of, by its name."""
    return {
        name: TaskKind(name, kind.priority, kind.drops_late, kind.is_divisible)
        for name, kind in scenario.service.all_kinds().items()
    }


def unsplit(decision: m.OffloadDecision) -> m.OffloadDecision:
    """The decision with all of a split task on the processor that had the larger share, at its frequency."""
    alpha = decision.alpha
    if alpha in (0, 1):
        return decision
    if alpha >= 0.5:
        low_compute_s = decision.low_compute_s / alpha
        return replace(
            decision, alpha=1.0, low_compute_s=low_compute_s, high_hz=0.0, relay_s=0.0, high_compute_s=0.0
        )
    return replace(
        decision,
        alpha=0.0,
        low_hz=0.0,
        low_compute_s=0.0,
        relay_s=decision.relay_s / (1 - alpha),
        high_compute_s=decision.high_compute_s / (1 - alpha),
    )


def stages_s(times: m.OffloadDecision | m.Share, is_divided: bool) -> float:
    """The time of a task's hops and computing. A divided task's two shares run at the same time."""
    if is_divided:
        return times.uplink_s + max(times.low_compute_s, times.relay_s + times.high_compute_s)
    return times.uplink_s + times.low_compute_s + times.relay_s + times.high_compute_s
