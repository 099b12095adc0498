"""The live page's verdict on a flight that is under way."""

from latus_ros.display.aircraft_states import Condition
from latus_ros.display.live.traffic import Period
from latus_ros.display.verdict import Severity, Verdict, deadlines_in_brief, task_problems, worst_first
from latus_ros.display.wording import counted
from latus_ros.protocol import messages as m

_ANSWER_EXPECTED_S = 3.0
_NOT_SERVING = {
    m.Phase.WAITING.value: Verdict(Severity.UNKNOWN, "Not started", "the swarm is on the ground"),
    m.Phase.TAKING_OFF.value: Verdict(
        Severity.GOOD, "Taking off", "tasks are served once all are at altitude"
    ),
    m.Phase.DRAINING.value: Verdict(Severity.GOOD, "Finishing", "the last tasks are being answered"),
    m.Phase.LANDING.value: Verdict(Severity.GOOD, "Landing", "no more tasks are served"),
}
_ENDED = Verdict(Severity.UNKNOWN, "Ended", "the run's figures have not been heard")


def _of_tasks(recent: Period) -> list[Verdict]:
    span = f"in the last {recent.span_s:.0f} s"
    figures = recent.tally.figures()
    if recent.tally.counts:
        problems = task_problems(figures, recent.causes)
        why = f"every aircraft is serving, and {span}, {deadlines_in_brief(figures)}"
        return [Verdict(one.severity, one.headline, f"{span}, {one.why}") for one in problems] or [
            Verdict(Severity.GOOD, "All is well", why)
        ]
    if recent.span_s < _ANSWER_EXPECTED_S:
        return [Verdict(Severity.UNKNOWN, "Serving", "no result has been heard yet")]
    if recent.tasks_sent:
        why = f"no result was heard {span}, for {counted(recent.tasks_sent, 'task')} sent"
        return [Verdict(Severity.WARNING, "No answers", why)]
    return [Verdict(Severity.UNKNOWN, "Idle", f"no vehicle's task was heard {span}")]


def flight_verdicts(
    mission: m.MissionStatus, slots_cancelled: int, aircraft: list[Condition], recent: Period
) -> list[Verdict]:
    """Everything that is wrong now, the worst first, or else one verdict on what the swarm is doing."""
    verdicts = [condition.problem for condition in aircraft if condition.problem]
    if mission.failure:
        verdicts.append(Verdict(Severity.FAULT, "Fell short", mission.failure[:1000]))
    if slots_cancelled:
        headline = "Ended early" if mission.phase == m.Phase.FINISHED else "Landing early"
        verdicts.append(
            Verdict(Severity.WARNING, headline, f"{counted(slots_cancelled, 'slot')} will not be served")
        )
    elif mission.hold and mission.phase < m.Phase.LANDING:
        verdicts.append(
            Verdict(Severity.WARNING, "Held", "the operator has asked the aircraft to stand still")
        )
    if mission.phase == m.Phase.SERVING:
        verdicts += _of_tasks(recent)
    else:
        verdicts.append(_NOT_SERVING.get(mission.phase, _ENDED))
    return worst_first([one for one in verdicts if one.severity > Severity.GOOD] or verdicts)
