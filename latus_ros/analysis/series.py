"""What the report plots against time, gathered from a run's messages."""

import math
from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from latus_ros.base.recent import RecentKeys
from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import Floats
from latus_ros.protocol import messages as m

MAX_EVENTS = 500
STAGES = ("wait_s", "uplink_s", "low_compute_s", "relay_s", "high_compute_s")
VERDICTS = ("met", "late", "unreachable", "failed", "refused")
ROUTES = ("direct to the H-UAV", "relayed whole", "split", "whole on an L-UAV")


def _route(result: m.TaskResult) -> int:
    """The index in ROUTES of the route that a task took."""
    if result.uav == HIGH:
        return 0
    if result.alpha == 0:
        return 1
    return 3 if result.alpha == 1 else 2


class Series:
    """Tables of single-precision rows. The first column is the time since the recording began."""

    def __init__(self) -> None:
        self.start_s: float | None = None
        self.events: list[m.Event] = []
        self.events_left_out = 0
        self.reasons: dict[str, int] = {}
        self._tables: dict[tuple[str, int], array[float]] = defaultdict(lambda: array("f"))
        self._seen_events = RecentKeys()

    def add(self, message: Any) -> None:
        if isinstance(message, m.Task):
            return
        if self.start_s is None:
            self.start_s = message.stamp
        time_s = message.stamp - self.start_s
        tables = self._tables
        if isinstance(message, m.TaskResult):
            self._result(message, time_s - message.delay_s)
        elif isinstance(message, m.Plan) and message.slot:
            tables["plan_ms", HIGH].extend((time_s, message.plan_ms))
        elif isinstance(message, m.UavStatus) and message.slot:
            tables["net_j", message.uav].extend((time_s, message.spent_j - message.harvested_j))
            tables["queue_j", message.uav].extend((time_s, message.queue_j))
        elif isinstance(message, m.FlightStatus) and message.tracking:
            tables["tracking_m", message.uav].extend((time_s, math.dist(message.position, message.reference)))
        elif isinstance(message, m.Event) and self._seen_events.is_new(
            (message.stamp, message.source, message.text)
        ):
            if len(self.events) < MAX_EVENTS:
                self.events.append(message)
            else:
                self.events_left_out += 1

    def _result(self, result: m.TaskResult, made_s: float) -> None:
        self._tables["verdict", HIGH].extend((made_s, VERDICTS.index(result.verdict)))
        if result.status == m.Outcome.DONE:
            stages = (getattr(result, stage) for stage in STAGES)
            self._tables["done", HIGH].extend(
                (made_s, result.planned_delay_s, result.alpha, _route(result), *stages)
            )
        else:
            reason = (
                result.reason if result.reason in self.reasons or len(self.reasons) < 50 else "other reasons"
            )
            self.reasons[reason] = self.reasons.get(reason, 0) + 1

    def table(self, name: str, uav: int = HIGH) -> Floats:
        width = 4 + len(STAGES) if name == "done" else 2
        return np.frombuffer(self._tables[name, uav], np.float32).reshape(-1, width)  # type: ignore[return-value]
