"""The figures of `latus bench --links`, from what its cars saw and its bag holds, and their targets."""

import itertools
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.studies.seen_delays import mean_ms, percentile_ms

Figures = dict[str, Any]
_FILLING_S = 2.0
"""Throughput is counted from this long after an overload begins, when the queues have filled."""
_NOTICED_WITHIN_S = 3.0
"""The time that the swarm is given to notice a slow or cut link."""
_WINDOW_S = 1.0
_WINDOW_STEP_S = 0.1
_MOST_REASONS = 5


class SeenTask(NamedTuple):
    """One task as its car saw it."""

    sent_s: float
    """Since the car began to send."""
    seen_s: float
    """From `submit` until the future ended."""
    outcome: str = "unanswered"
    """Or done, refused or failed."""
    reason: str = ""
    id: int = 0
    uav: int = 0
    compute_s: float = 0.0
    wait_s: float = 0.0
    """What its result says that no link and no processor took."""
    car: str = ""


@dataclass
class Stage:
    """A time during which cars sent. It begins and ends on the ground station's wall clock."""

    tasks: list[SeenTask]
    began_at: float
    ended_at: float
    sent_bytes: int
    """On the cars' links."""
    car_cpu_s: float
    swarm_cpu_s: float

    @property
    def done(self) -> list[SeenTask]:
        return [task for task in self.tasks if task.outcome == "done"]


@dataclass
class Recorded:
    """What a flight's summary and bag say."""

    summary: Figures
    bag_bytes: int
    results: dict[tuple[str, int], list[m.TaskResult]] = field(default_factory=dict)
    """Every result of a task, by the vehicle's id and the task's."""
    events: list[tuple[float, m.Event]] = field(default_factory=list)
    heartbeats_at: list[float] = field(default_factory=list)

    def add(self, message: m.TaskResult | m.Event | m.MissionStatus, recorded_at: float) -> None:
        if isinstance(message, m.TaskResult):
            self.results.setdefault((message.vehicle_id, message.id), []).append(message)
        elif isinstance(message, m.MissionStatus):
            self.heartbeats_at.append(recorded_at)
        elif message.level != m.Level.OK:
            self.events.append((recorded_at, message))


class Target(NamedTuple):
    """The bounds that a figure should keep."""

    figure: str
    at_least: float | None = None
    at_most: float | None = None

    def judge(self, figures: Figures) -> Figures:
        """A figure that could not be measured misses its target."""
        value = figures[self.figure]
        is_met = (
            value is not None
            and (self.at_least is None or value >= self.at_least)
            and (self.at_most is None or value <= self.at_most)
        )
        return {**self._asdict(), "value": value, "is_met": is_met}


def ratio(value: float | None, base: float | None) -> float | None:
    return value / base if value is not None and base else None


def median_seen_ms(tasks: Sequence[SeenTask]) -> float | None:
    return percentile_ms([task.seen_s for task in tasks], 50)


def _health(stage: Stage, recorded: Recorded) -> Figures:
    """Alarms are any node's errors, such as that another is silent, and a link node's warnings."""
    events = [event for at, event in recorded.events if stage.began_at <= at <= stage.ended_at]
    beats_at = [at for at in recorded.heartbeats_at if stage.began_at <= at <= stage.ended_at]
    gaps_s = [later - earlier for earlier, later in itertools.pairwise(beats_at)]
    alarms = {
        f"{event.source}: {event.text}"
        for event in events
        if event.level >= m.Level.ERROR or event.source.endswith("/link")
    }
    return {
        "alarms": len(alarms),
        "failsafes": recorded.summary["failsafes"],
        "longest_heartbeat_gap_ms": percentile_ms(gaps_s, 100),
        "alarm_texts": sorted(alarms),
    }


def stage_figures(stage: Stage, recorded: Recorded) -> Figures:
    """What every row reports: outcomes, delays as seen and as recorded, processor time and health."""
    outcomes = Counter(task.outcome for task in stage.tasks)
    done = stage.done
    results = {task: recorded.results.get((task.car, task.id), []) for task in stage.tasks}
    differences_s = [abs(task.seen_s - results[task][0].delay_s) for task in done if results[task]]
    reasons = Counter(task.reason for task in stage.tasks if task.reason)
    return {
        "sent": len(stage.tasks),
        **{outcome: outcomes[outcome] for outcome in ("done", "refused", "failed", "unanswered")},
        "done_ratio": len(done) / len(stage.tasks),
        "not_recorded_once": sum(len(own) != 1 for own in results.values()),
        "recorded_otherwise": sum(
            (own[0].status == m.Outcome.DONE) != (task.outcome == "done")
            for task, own in results.items()
            if own
        ),
        "done_by_aircraft": dict(sorted(Counter(f"uav{task.uav}" for task in done).items())),
        "seen_ms_p50": median_seen_ms(done),
        "seen_ms_p99": percentile_ms([task.seen_s for task in done], 99),
        "compute_ms_p50": percentile_ms([task.compute_s for task in done], 50),
        "wait_ms_p50": percentile_ms([task.wait_s for task in done], 50),
        "refusal_ms_p50": median_seen_ms([task for task in stage.tasks if task.outcome == "refused"]),
        "reported_off_ms_mean": mean_ms(differences_s),
        "reported_off_ms_p95": percentile_ms(differences_s, 95),
        "car_cpu_ms_a_task": 1e3 * stage.car_cpu_s / len(stage.tasks),
        "swarm_cpu_cores": stage.swarm_cpu_s / (stage.ended_at - stage.began_at),
        **_health(stage, recorded),
        "reasons": dict(reasons.most_common(_MOST_REASONS)),
    }


def beside_bare(stage: Stage, bare_s: list[float], function_s: float, frame_bytes: int) -> Figures:
    """The median delay against a bare exchange and the function, and the bytes against the frames' own."""
    bare_ms = 1e3 * statistics.median(bare_s)
    return {
        "bare_ms_p50": bare_ms,
        "times_bare_and_function": ratio(median_seen_ms(stage.done), bare_ms + 1e3 * function_s),
        "times_frame_bytes": stage.sent_bytes / (frame_bytes * len(stage.tasks)),
    }


def finished_bps(stage: Stage, seconds: float, frame_bytes: int) -> float:
    """The bits a second of the frames that were done while the cars were still sending."""
    from_s = min(_FILLING_S, seconds / 2)
    count = sum(from_s <= task.sent_s + task.seen_s < seconds for task in stage.done)
    return 8 * frame_bytes * count / (seconds - from_s)


def overhead_figures(stage: Stage) -> Figures:
    """Overhead is all that a car saw beyond the computing. The rate is that at which it really sent."""
    overheads_s = [task.seen_s - task.compute_s for task in stage.done]
    return {
        "rate_hz": ratio(len(stage.tasks) - 1, max(task.sent_s for task in stage.tasks)),
        "overhead_ms_p50": percentile_ms(overheads_s, 50),
        "overhead_ms_p99": percentile_ms(overheads_s, 99),
    }


def _share(tasks: Sequence[SeenTask], uav: int, from_s: float, until_s: float) -> float | None:
    """Of the tasks that were sent in that time and not refused, the share that ended on `uav`."""
    placed = [task for task in tasks if from_s <= task.sent_s < until_s and task.outcome != "refused"]
    return ratio(sum(task.uav == uav for task in placed), len(placed))


def shift_figures(stage: Stage, uav: int, phase_s: float) -> Figures:
    """How traffic left and rejoined `uav`, whose link was slow in the second of three equal phases.

    It has left at the end of the first second in which the aircraft has under half of its earlier share,
    and has returned at the end of the first in which it has at least half again.
    """
    before = _share(stage.tasks, uav, 0.0, phase_s) or 0.0

    def first_second(phase: int, is_back: bool) -> float | None:
        for step in range(round((phase_s - _WINDOW_S) / _WINDOW_STEP_S) + 1):
            from_s = phase * phase_s + step * _WINDOW_STEP_S
            share = _share(stage.tasks, uav, from_s, from_s + _WINDOW_S)
            if before and share is not None and (share >= before / 2) == is_back:
                return step * _WINDOW_STEP_S + _WINDOW_S
        return None

    slow = _share(stage.tasks, uav, phase_s + min(_NOTICED_WITHIN_S, phase_s / 2), 2 * phase_s)
    return {
        "slowed": f"uav{uav}",
        "share_before": before,
        "share_while_slow": slow,
        "share_after": _share(stage.tasks, uav, 2.5 * phase_s, 3 * phase_s),
        "kept_while_slow": ratio(slow, before),
        "left_after_s": first_second(phase=1, is_back=False),
        "returned_after_s": first_second(phase=2, is_back=True),
    }


def absence_figures(stage: Stage, cut_s: float, mended_s: float) -> Figures:
    """How the cars were served while the H-UAV was cut off, and when it served again."""
    meanwhile = [task for task in stage.tasks if cut_s + _NOTICED_WITHIN_S <= task.sent_s < mended_s]
    done = [task for task in meanwhile if task.outcome == "done"]
    again_s = [task.sent_s for task in stage.done if task.uav == HIGH and task.sent_s >= mended_s]
    return {
        "done_ratio_while_cut_off": ratio(len(done), len(meanwhile)),
        "seen_ms_p50_while_cut_off": median_seen_ms(done),
        "high_serves_again_after_s": min(again_s) - mended_s if again_s else None,
    }


def memory_figures(samples: Sequence[dict[int, int]]) -> Figures:
    """From evenly spaced samples of each process's bytes: the second quarter's medians, and the last's."""
    quarter = max(len(samples) // 4, 1)
    early = samples[quarter : 2 * quarter] or samples
    late = samples[-quarter:]

    def median_mb(part: Sequence[dict[int, int]], pid: int) -> float:
        return statistics.median(sample.get(pid, 0) for sample in part) / 1e6

    pids = set().union(*early, *late)
    early_mb = sum(median_mb(early, pid) for pid in pids)
    late_mb = sum(median_mb(late, pid) for pid in pids)
    return {
        "memory_early_mb": early_mb,
        "memory_late_mb": late_mb,
        "times_early_memory": late_mb / early_mb,
        "most_growth_of_a_process_mb": max(median_mb(late, pid) - median_mb(early, pid) for pid in pids),
    }
