"""How tasks ended: in time or not, why not, and where their time went."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.service.executor import DROPPED

OUTCOMES = ("met", "late", "unreachable", "dropped", "failed", "refused")
"""The first three are done."""
STAGES = {
    "wait_s": "waiting for a route",
    "uplink_s": "uplink",
    "low_compute_s": "on the L-UAV",
    "relay_s": "relay",
    "high_compute_s": "on the H-UAV",
}
"""The fields of a result that hold its stages, and their names. Time on an aircraft includes its queue."""
_MAX_REASONS = 50
_MAX_REASON_LENGTH = 300


def outcome_of(result: m.TaskResult) -> str:
    """One of OUTCOMES: the result's verdict, with tasks that were dropped as too late told apart."""
    if result.status != m.Outcome.DONE and result.reason == DROPPED:
        return "dropped"
    return result.verdict


@dataclass
class Tally:
    """Counts of tasks by outcome, and the time that those which were done took."""

    counts: Counter[str] = field(default_factory=Counter)
    delay_s: float = 0.0

    def add(self, result: m.TaskResult) -> None:
        self.counts[outcome_of(result)] += 1
        if result.status == m.Outcome.DONE:
            self.delay_s += result.delay_s

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.counts + other.counts, self.delay_s + other.delay_s)

    def figures(self) -> dict[str, Any]:
        """Under the names that a run's summary uses."""
        counts = self.counts
        ended = counts.total()
        done = counts["met"] + counts["late"] + counts["unreachable"]
        return {
            "tasks_completed": done,
            "tasks_failed": ended - done,
            "tasks_dropped": counts["dropped"],
            "mean_delay_s": self.delay_s / done if done else None,
            "deadline_hit_ratio": counts["met"] / ended if ended else None,
            "late_ratio": counts["late"] / ended if ended else None,
            "unreachable_ratio": counts["unreachable"] / ended if ended else None,
        }


class Causes:
    """Counts tasks by outcome and cause.

    The cause of a task that was done is its longest stage, and that of any other the reason in its result.
    """

    def __init__(self) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()

    def add(self, result: m.TaskResult) -> None:
        outcome = outcome_of(result)
        if result.status == m.Outcome.DONE:
            cause = STAGES[max(STAGES, key=lambda stage: getattr(result, stage))]
        else:
            cause = result.reason[:_MAX_REASON_LENGTH]
            if (outcome, cause) not in self.counts and len(self.counts) >= _MAX_REASONS:
                cause = "other reasons"
        self.counts[outcome, cause] += 1

    def of(self, *outcomes: str) -> list[tuple[str, int]]:
        """The causes of these outcomes with their counts, the most common first."""
        causes: Counter[str] = Counter()
        for (outcome, cause), count in self.counts.items():
            if outcome in outcomes:
                causes[cause] += count
        return causes.most_common()
