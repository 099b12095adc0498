"""The live page's vehicles, their routes, and the recent delays. All of it is bounded."""

import statistics
from collections import Counter, OrderedDict, deque
from dataclasses import dataclass
from typing import Any

from latus_ros.display.live.numbers import is_drawable, rounded
from latus_ros.protocol import messages as m

MAX_VEHICLES = 2000
POINTS = 120
"""Of each chart."""
_MAX_DELAYS_A_POINT = 5000
_VEHICLE_STAYS_S = 5.0
_ROUTE_STAYS_S = 1.0
_MAX_ID = 128


@dataclass(slots=True)
class _Vehicle:
    xy: tuple[float, float]
    asked_s: float
    uav: int | None = None
    alpha: float = 0.0
    verdict: str = ""
    answered_s: float = 0.0


class Traffic:
    """Times are the mission's, in seconds since it was first heard."""

    def __init__(self, slot_s: float) -> None:
        self._slot_s = slot_s
        # Whole slots, or else the rate would flicker.
        self.point_s = slot_s * max(1, round(1.0 / slot_s))
        self._vehicles: OrderedDict[str, _Vehicle] = OrderedDict()
        self._points: deque[list[float | None]] = deque(maxlen=POINTS)
        self._point_began_s = 0.0
        self._delays_s: list[float] = []
        self._counts: Counter[str] = Counter()

    def add_task(self, task: m.Task, time_s: float) -> None:
        if not is_drawable(task.position[:2]):
            return
        name = task.vehicle_id[:_MAX_ID]
        xy = (round(task.position[0], 1), round(task.position[1], 1))
        vehicle = self._vehicles.setdefault(name, _Vehicle(xy, time_s))
        vehicle.xy = xy
        vehicle.asked_s = time_s
        self._vehicles.move_to_end(name)
        if len(self._vehicles) > MAX_VEHICLES:
            self._vehicles.popitem(last=False)

    def add_result(self, result: m.TaskResult, time_s: float) -> None:
        is_done = result.status == m.Outcome.DONE
        self._counts["ended"] += 1
        self._counts[result.verdict] += 1
        if result.reachable:
            self._counts["reachable"] += 1
        if is_done and is_drawable([result.delay_s]) and len(self._delays_s) < _MAX_DELAYS_A_POINT:
            self._delays_s.append(result.delay_s)
        if vehicle := self._vehicles.get(result.vehicle_id[:_MAX_ID]):
            vehicle.uav = result.uav if is_done else None
            vehicle.alpha = rounded(result.alpha, 2) or 0.0
            vehicle.verdict = result.verdict
            vehicle.answered_s = time_s

    def advance(self, time_s: float) -> None:
        """Ends the charts' point once it is due."""
        span_s = time_s - self._point_began_s
        if span_s < self.point_s - self._slot_s / 2:
            return
        delays_s = sorted(self._delays_s)
        ended = self._counts["ended"]
        self._points.append(
            [
                round(time_s, 2),
                round(1e3 * statistics.median(delays_s), 1) if delays_s else None,
                round(1e3 * delays_s[int(0.95 * len(delays_s))], 1) if delays_s else None,
                round(100 * self._counts["met"] / ended, 1) if ended else None,
                round(100 * self._counts["reachable"] / ended, 1) if ended else None,
                round(ended / span_s, 1),
            ]
        )
        self._point_began_s = time_s
        self._delays_s.clear()
        self._counts.clear()

    def vehicles(self, time_s: float) -> list[list[Any]]:
        """Each is x, y, the aircraft that has just served it or None, alpha, and its last task's verdict."""
        route_stays_s = max(_ROUTE_STAYS_S, 2 * self._slot_s)
        return [
            [*one.xy, one.uav if time_s - one.answered_s <= route_stays_s else None, one.alpha, one.verdict]
            for one in self._vehicles.values()
            if time_s - one.asked_s <= max(_VEHICLE_STAYS_S, 2 * self._slot_s)
        ]

    def charts(self) -> dict[str, list[float | None]]:
        names = ("time_s", "median_ms", "p95_ms", "met_percent", "reachable_percent", "tasks_hz")
        return {name: [point[column] for point in self._points] for column, name in enumerate(names)}
