"""What the report plots against time, gathered from a run's messages."""

import math
from array import array
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from latus_ros.analysis.outcomes import OUTCOMES, STAGES, outcome_of
from latus_ros.base.recent import RecentKeys
from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import Floats
from latus_ros.protocol import messages as m

MAX_EVENTS = 500
ROUTES = ("direct to the H-UAV", "relayed whole", "split", "whole on an L-UAV")


def _route(result: m.TaskResult) -> str:
    direct, relayed, split, on_low = ROUTES
    if result.uav == HIGH:
        return direct
    if result.alpha == 0:
        return relayed
    return on_low if result.alpha == 1 else split


class Series:
    """Named series of values, each for the swarm or for one aircraft, and the run's events.

    Times are seconds since the recording began. A task counts at the time at which it was made.
    """

    def __init__(self) -> None:
        self.start_s: float | None = None
        self.events: list[m.Event] = []
        self.events_left_out = 0
        self._points: dict[tuple[str, int], array[float]] = defaultdict(lambda: array("f"))
        self._seen_events = RecentKeys()
        self._net_j: defaultdict[int, float] = defaultdict(float)
        self._slots_served: Counter[int] = Counter()

    def add(self, message: Any) -> None:
        if isinstance(message, m.Task):
            return  # Its stamp is a vehicle's, and may be 0.
        if self.start_s is None:
            self.start_s = message.stamp
        time_s = message.stamp - self.start_s
        match message:
            case m.TaskResult():
                self._add_result(message, time_s - message.delay_s)
            case m.Plan() if message.slot:
                self._put("plan_ms", time_s, message.plan_ms)
            case m.UavStatus():
                self._add_status(message, time_s)
            case m.FlightStatus(tracking=True):
                self._put("tracking_m", time_s, math.dist(message.position, message.reference), message.uav)
            case m.WorkStatus() if message.slot and message.period_s * message.workers > 0:
                self._put("busy", time_s, message.busy_s / (message.period_s * message.workers), message.uav)
            case m.LinkRates():
                for link in message.links:
                    if not link.vehicle_id:
                        name = "relay_bps" if link.relay else "uplink_bps"
                        self._put(name, time_s, link.measured_bps, link.uav)
            case m.Event():
                self._add_event(message)

    def _put(self, name: str, time_s: float, value: float, uav: int = HIGH) -> None:
        self._points[name, uav].extend((time_s, value))

    def _add_result(self, result: m.TaskResult, made_s: float) -> None:
        self._put("outcome", made_s, OUTCOMES.index(outcome_of(result)))
        if result.status == m.Outcome.DONE:
            self._put("route", made_s, ROUTES.index(_route(result)))
            for name in ("planned_delay_s", "alpha", *STAGES):
                self._put(name, made_s, getattr(result, name))

    def _add_status(self, status: m.UavStatus, time_s: float) -> None:
        uav = status.uav
        # The same sum as the summary's, so that the running mean ends at its figure.
        self._net_j[uav] += status.compute_j + status.transmit_j
        if status.slot:
            self._net_j[uav] += status.flight_j - status.harvested_j
            self._slots_served[uav] += 1
            self._put("queue_j", time_s, status.queue_j, uav)
        if status.slot or status.backlog_cycles:
            self._put("backlog_cycles", time_s, status.backlog_cycles, uav)
        if self._slots_served[uav] and (status.slot or status.compute_j or status.transmit_j):
            self._put("mean_net_j", time_s, self._net_j[uav] / self._slots_served[uav], uav)

    def _add_event(self, event: m.Event) -> None:
        if not self._seen_events.is_new((event.stamp, event.source, event.text)):
            return
        if len(self.events) < MAX_EVENTS:
            self.events.append(event)
        else:
            self.events_left_out += 1

    def points(self, name: str, uav: int = HIGH) -> Floats:
        """A row of time and value for each point of a series. Rows that are not finite are left out."""
        rows = np.frombuffer(self._points[name, uav], np.float32).reshape(-1, 2).astype(np.float64)
        finite: Floats = rows[np.isfinite(rows).all(axis=1)]
        return finite
