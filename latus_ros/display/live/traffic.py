"""The live page's vehicles, their routes, and the recent results. All of it is bounded."""

import statistics
from collections import OrderedDict, deque
from dataclasses import dataclass, field
from typing import Any

from latus_ros.analysis.outcomes import Causes, Tally, outcome_of
from latus_ros.display.live.numbers import is_drawable, rounded
from latus_ros.protocol import messages as m

MAX_VEHICLES = 2000
POINTS = 120
"""Of each chart."""
_RECENT_POINTS = 10
_MAX_DELAYS_A_POINT = 5000
_VEHICLE_STAYS_S = 5.0
_ROUTE_STAYS_S = 1.0
_MAX_ID = 128
_CHART_COLUMNS = ("time_s", "median_ms", "p95_ms", "met_percent", "unreachable_percent")


@dataclass(slots=True)
class _Vehicle:
    xy: tuple[float, float]
    asked_s: float
    uav: int | None = None
    alpha: float = 0.0
    outcome: str = "waiting"
    delay_ms: float | None = None
    answered_s: float = 0.0


@dataclass
class Period:
    """The tasks and results that were heard in some span of time."""

    span_s: float = 0.0
    tasks_sent: int = 0
    tally: Tally = field(default_factory=Tally)
    causes: Causes = field(default_factory=Causes)


class Traffic:
    """Hears tasks and results. Times are the mission's, in seconds since it was first heard."""

    def __init__(self, slot_s: float) -> None:
        self._slot_s = slot_s
        # Whole slots, or else the charts would flicker.
        self.point_s = slot_s * max(1, round(1.0 / slot_s))
        self.recent_s = _RECENT_POINTS * self.point_s
        self._vehicles: OrderedDict[str, _Vehicle] = OrderedDict()
        self._points: deque[list[float | None]] = deque(maxlen=POINTS)
        self._point_began_s = 0.0
        self._delays_s: list[float] = []
        self._period = Period()
        self._periods: deque[Period] = deque(maxlen=_RECENT_POINTS)

    def add_task(self, task: m.Task, time_s: float) -> None:
        self._period.tasks_sent += 1
        if not is_drawable(task.position[:2]):
            return
        name = task.vehicle_id[:_MAX_ID]
        xy = (round(task.position[0], 1), round(task.position[1], 1))
        vehicle = self._vehicles.setdefault(name, _Vehicle(xy, time_s))
        vehicle.xy = xy
        vehicle.asked_s = time_s
        if time_s - vehicle.answered_s > _VEHICLE_STAYS_S:
            vehicle.outcome = "waiting"
            vehicle.delay_ms = None
        self._vehicles.move_to_end(name)
        if len(self._vehicles) > MAX_VEHICLES:
            self._vehicles.popitem(last=False)

    def add_result(self, result: m.TaskResult, time_s: float) -> None:
        is_done = result.status == m.Outcome.DONE
        if is_drawable([result.delay_s]):
            self._period.tally.add(result)
            self._period.causes.add(result)
            if is_done and len(self._delays_s) < _MAX_DELAYS_A_POINT:
                self._delays_s.append(result.delay_s)
        if vehicle := self._vehicles.get(result.vehicle_id[:_MAX_ID]):
            vehicle.uav = result.uav if is_done else None
            vehicle.alpha = rounded(result.alpha, 2) or 0.0
            vehicle.outcome = outcome_of(result)
            vehicle.delay_ms = rounded(1e3 * result.delay_s, 0) if is_done else None
            vehicle.answered_s = time_s

    def advance(self, time_s: float) -> None:
        """Ends the charts' point once it is due."""
        self._period.span_s = time_s - self._point_began_s
        if self._period.span_s < self.point_s - self._slot_s / 2:
            return
        delays_s = sorted(self._delays_s)
        counts = self._period.tally.counts
        ended = counts.total()
        self._points.append(
            [
                round(time_s, 2),
                round(1e3 * statistics.median(delays_s), 1) if delays_s else None,
                round(1e3 * delays_s[int(0.95 * len(delays_s))], 1) if delays_s else None,
                round(100 * counts["met"] / ended, 1) if ended else None,
                round(100 * counts["unreachable"] / ended, 1) if ended else None,
            ]
        )
        self._periods.append(self._period)
        self._period = Period()
        self._point_began_s = time_s
        self._delays_s.clear()

    def forget_recent(self) -> None:
        """Lets `recent` begin now, so that the climb does not count as time without tasks."""
        self._periods.clear()

    def recent(self) -> Period:
        """The last `recent_s` seconds, or as many of them as have been heard."""
        total = Period()
        for period in self._periods:
            total.span_s += period.span_s
            total.tasks_sent += period.tasks_sent
            total.tally += period.tally
            total.causes.counts += period.causes.counts
        return total

    def vehicles(self, time_s: float, rates_bps: dict[str, float]) -> list[list[Any]]:
        """Each is x, y, the aircraft that has just served it or None, alpha, its last task's outcome, its
        name, that task's delay in ms, and its link's measured rate in Mb/s."""
        route_stays_s = max(_ROUTE_STAYS_S, 2 * self._slot_s)
        return [
            [
                *one.xy,
                one.uav if time_s - one.answered_s <= route_stays_s else None,
                one.alpha,
                one.outcome,
                name,
                one.delay_ms,
                rounded(rates_bps[name] / 1e6) if name in rates_bps else None,
            ]
            for name, one in self._vehicles.items()
            if time_s - one.asked_s <= max(_VEHICLE_STAYS_S, 2 * self._slot_s)
        ]

    def charts(self) -> dict[str, list[float | None]]:
        """The charts' columns by name. A value is None for a point in which no task ended."""
        return {name: [point[column] for point in self._points] for column, name in enumerate(_CHART_COLUMNS)}
