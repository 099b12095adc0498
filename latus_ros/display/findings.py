"""What the report says in words and tables before any chart: deadlines, delay and energy."""

from typing import Any

from latus_ros.analysis.outcomes import OUTCOMES, STAGES, Causes
from latus_ros.analysis.quota import over_quota
from latus_ros.analysis.series import Series
from latus_ros.display.outcome_table import UNKNOWN
from latus_ros.display.verdict import deadlines_met, unreachable_sentence
from latus_ros.display.wording import aircraft_names, counted, duration, percent
from latus_ros.model.numbering import uav_name
from latus_ros.scenario.keys import Scenario

Rows = list[list[str]]
_ADVICE = {
    "wait_s": "That is time before a task was placed: the policy waits for a slot, or the computer is busy.",
    "uplink_s": "That is the radio from vehicle to aircraft, so faster processors would help little.",
    "low_compute_s": "That is computing and queueing there, which the energy quota may slow.",
    "relay_s": "That is the radio from L-UAV to H-UAV.",
    "high_compute_s": "That is computing and queueing there.",
}


def introduction(scenario: Scenario, figures: dict[str, Any]) -> str:
    slots = counted(figures["slots"], "slot")
    lows = counted(scenario.lows.count, "L-UAV")
    return (
        f"One H-UAV (uav0, the high aircraft) and {lows} (low aircraft, which compute a task or relay it to "
        f"the H-UAV) served vehicles for {slots} of {scenario.system.slot_s:g} s, "
        f"under the policy {figures['policy']}."
    )


def deadline_finding(figures: dict[str, Any], causes: Causes) -> str:
    ended = causes.counts.total()
    if not ended:
        return "No task was answered."
    met = sum(count for _, count in causes.of("met"))
    sentences = [f"Of {counted(ended, 'task')}, {percent((ended - met) / ended)} missed the deadline."]
    if unreachable := unreachable_sentence(figures):
        rest = deadlines_met(figures)
        sentences += [unreachable, f"{rest[0].upper()}{rest[1:]}."]
    return " ".join(sentences)


def cause_rows(causes: Causes) -> Rows:
    """Outcome, cause, tasks, and their share of all tasks. The shares add up to 100%."""
    counted_causes = []
    for outcome in OUTCOMES:
        own = causes.of(outcome)
        total = sum(count for _, count in own)
        if outcome == "met" and total:
            counted_causes.append((outcome, "", total))
        elif outcome == "unreachable" and total:
            counted_causes.append((outcome, f"no route is fast enough; longest stage: {own[0][0]}", total))
        elif outcome == "late":
            counted_causes += [(outcome, f"longest stage: {stage}", count) for stage, count in own]
        else:
            counted_causes += [(outcome, reason.removeprefix(f"{outcome}: "), count) for reason, count in own]
    ended = causes.counts.total()
    return [[outcome, cause, str(count), f"{count / ended:.1%}"] for outcome, cause, count in counted_causes]


def stage_means_s(series: Series) -> dict[str, float]:
    """Each stage's mean over the tasks that were done, by its field's name. Empty if they took no time."""
    values = {stage: series.points(stage)[:, 1] for stage in STAGES}
    means_s = {stage: float(own.mean()) for stage, own in values.items() if len(own)}
    return means_s if sum(means_s.values()) > 0 else {}


def delay_finding(figures: dict[str, Any], means_s: dict[str, float]) -> str:
    if not means_s:
        return "No task was done."
    longest = max(means_s, key=means_s.__getitem__)
    share = means_s[longest] / sum(means_s.values())
    sentences = [
        f"A task took {duration(figures['mean_delay_s'])} on average.",
        f"The longest stage was “{STAGES[longest]}”, with {percent(share)} of the time.",
        _ADVICE[longest],
    ]
    if figures["mean_floor_s"] is not None:
        floor = duration(figures["mean_floor_s"])
        sentences.append(f"The floor, which is a task's delay alone on its best route, averaged {floor}.")
    return " ".join(sentences)


def stage_rows(means_s: dict[str, float]) -> Rows:
    """Stage, mean time, and share of all the stages' time."""
    total_s = sum(means_s.values())
    return [[STAGES[stage], duration(mean_s), f"{mean_s / total_s:.1%}"] for stage, mean_s in means_s.items()]


def energy_finding(figures: dict[str, Any]) -> str:
    if all(net_j is None for net_j in figures["net_energy_j"]):
        return "No L-UAV served a slot."
    over = over_quota(figures)
    outcome = f"{aircraft_names(over)} exceeded the quota" if over else "Every L-UAV kept its quota"
    return (
        f"{outcome}, which limits the mean over the run of energy spent less harvested. Single slots may "
        "cost more. The energy queue is what an L-UAV has overspent and not yet saved again."
    )


def energy_rows(figures: dict[str, Any], series: Series) -> Rows:
    """L-UAV, mean energy a slot, quota, whether it was kept, and the peak of its queue."""
    over = over_quota(figures)
    quota_j = figures["quota_j"]
    rows = []
    for uav, net_j in enumerate(figures["net_energy_j"], start=1):
        if net_j is None:
            rows.append([uav_name(uav), UNKNOWN, f"{quota_j:.2f} J", UNKNOWN, UNKNOWN])
            continue
        kept = f"no, {net_j - quota_j:.2f} J over" if uav in over else "yes"
        peak_j = series.points("queue_j", uav)[:, 1].max(initial=0.0)
        # Adding zero turns a rounded -0.0 into 0.0.
        rows.append(
            [uav_name(uav), f"{round(net_j, 2) + 0.0:.2f} J", f"{quota_j:.2f} J", kept, f"{peak_j:.1f} J"]
        )
    return rows
