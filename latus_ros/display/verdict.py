"""How the swarm is doing or has done, and why. The live page and the report take their verdict from here."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from latus_ros.analysis.outcomes import Causes
from latus_ros.analysis.quota import over_quota
from latus_ros.display.figures_text import overload_warning, reachable_hit_ratio
from latus_ros.display.wording import aircraft_names, counted, percent

_MOST_NOT_DONE = 0.02
"""The share of tasks that may be dropped, refused or fail before the verdict says so."""
_LEAST_REACHABLE_MET = 0.75
_MAX_REASONS_JOINED = 3


class Severity(IntEnum):
    """How much a verdict matters. The pages show the highest first."""

    GOOD = 0
    UNKNOWN = 1
    WARNING = 2
    FAULT = 3


@dataclass(frozen=True)
class Verdict:
    """A sentence in two parts, such as "Overloaded" and "uav0 has 4 s of work waiting"."""

    severity: Severity
    headline: str
    why: str

    def as_json(self) -> dict[str, str]:
        return {"severity": self.severity.name.lower(), "headline": self.headline, "why": self.why}


def worst_first(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Sorts by severity, and joins those that share a headline into one sentence."""
    reasons: dict[tuple[Severity, str], list[str]] = {}
    for verdict in sorted(verdicts, key=lambda verdict: -verdict.severity):
        reasons.setdefault((verdict.severity, verdict.headline), []).append(verdict.why)
    for whys in reasons.values():
        if len(whys) > _MAX_REASONS_JOINED + 1:
            whys[_MAX_REASONS_JOINED:] = [f"and {len(whys) - _MAX_REASONS_JOINED} more"]
    return [Verdict(severity, headline, "; ".join(whys)) for (severity, headline), whys in reasons.items()]


def unreachable_sentence(figures: dict[str, Any]) -> str:
    """Explains the unreachable deadlines of a run, or is empty if it has none."""
    if not figures["unreachable_ratio"]:
        return ""
    return (
        f"{percent(figures['unreachable_ratio']).capitalize()} of the deadlines are unreachable: no route "
        "can meet them, even with a processor to itself, so no policy is to blame."
    )


def task_problems(figures: dict[str, Any], causes: Causes) -> list[Verdict]:
    """What is wrong with some tasks' outcomes, given their counts and ratios under the summary's names."""
    problems = []
    ended = figures["tasks_completed"] + figures["tasks_failed"]
    if figures["tasks_failed"] > _MOST_NOT_DONE * ended:
        why = f"{percent(figures['tasks_failed'] / ended)} of the tasks"
        if reasons := causes.of("dropped", "failed", "refused"):
            why += f", most often with the reason “{reasons[0][0]}”"
        problems.append(Verdict(Severity.WARNING, "Tasks not done", why))
    met = figures["deadline_hit_ratio"] or 0.0
    late = figures["late_ratio"]
    if late and met / (met + late) < _LEAST_REACHABLE_MET:
        why = f"{percent(late / (met + late))} of the tasks that could have been in time were late"
        if stages := causes.of("late"):
            why += f", and their longest stage was most often “{stages[0][0]}”"
        problems.append(Verdict(Severity.WARNING, "Deadlines missed", why))
    if figures["tasks_completed"] and not met and not late:
        problems.append(
            Verdict(Severity.WARNING, "Deadlines unreachable", "no route was fast enough for any task")
        )
    return problems


def deadlines_met(figures: dict[str, Any]) -> str:
    """The share of deadlines that were met, as part of a sentence."""
    share = reachable_hit_ratio(figures)
    if share is None:
        return "no deadline was reachable"
    return f"{percent(share)} of the {'reachable ' if figures['unreachable_ratio'] else ''}deadlines were met"


def deadlines_in_brief(figures: dict[str, Any]) -> str:
    """Like `deadlines_met`, and with the unreachable share, so that a good verdict does not hide it."""
    if not figures["unreachable_ratio"]:
        return deadlines_met(figures)
    return f"{deadlines_met(figures)} ({percent(figures['unreachable_ratio'])} of all were unreachable)"


def run_verdicts(
    figures: dict[str, Any], causes: Causes, aircraft: list[Verdict], is_whole: bool = True
) -> list[Verdict]:
    """Everything that went wrong in a run that is over, the worst first, or else that all went well.

    `aircraft` are the problems that `AircraftStates` has seen. `is_whole` is False for a recording that
    stops before the mission does.
    """
    problems = []
    if figures["failure"]:
        problems.append(Verdict(Severity.FAULT, "Fell short", figures["failure"]))
    if figures["slots_cancelled"]:
        how = "landed" if figures["failure"] else "was told to land"
        why = f"the swarm {how} with {counted(figures['slots_cancelled'], 'slot')} still to serve"
        problems.append(Verdict(Severity.WARNING, "Ended early", why))
    if overload := overload_warning(figures):
        problems.append(Verdict(Severity.WARNING, "Overloaded", overload))
    problems += aircraft
    problems += task_problems(figures, causes)
    if over := over_quota(figures):
        why = f"{aircraft_names(over)} spent more than {figures['quota_j']:.3g} J a slot"
        problems.append(Verdict(Severity.WARNING, "Over the energy quota", why))
    if not figures["tasks_completed"] + figures["tasks_failed"]:
        problems.append(Verdict(Severity.UNKNOWN, "No results", "no task was answered"))
    if not is_whole:
        problems.append(
            Verdict(Severity.UNKNOWN, "Incomplete", "the recording stops before the mission ends")
        )
    if problems:
        return worst_first(problems)
    why = f"no aircraft had a fault, every L-UAV kept its energy quota, and {deadlines_in_brief(figures)}"
    return [Verdict(Severity.GOOD, "All went well", why)]
