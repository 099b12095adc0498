"""Hop times and band occupancy, for scenarios with fading or shared spectrum."""

import math

from latus_ros.model.drawn_hops import DrawnHops
from latus_ros.model.numbering import HIGH
from latus_ros.model.placement import Airtime
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.fleet_view import FleetView


class Radio:
    """Draws each share's hop times as it is handed out, and tracks how long each band stays busy."""

    def __init__(self, scenario: Scenario, view: FleetView) -> None:
        self._view = view
        self._hops = DrawnHops(scenario.system, scenario.run.seed)
        self._timeout_s = scenario.service.task_timeout_s
        self._power_w = [aircraft.power_w for aircraft in fleet(scenario)]
        self._busy_until = [-math.inf] * len(self._power_w)
        """For each aircraft, when its band falls silent if nothing more is sent."""
        self._relays_until = -math.inf

    def send(self, share: m.Share, task: m.Task, uav: int, now: float) -> None:
        """Replaces the planned hop times with those that the share would really take alone."""
        aircraft = self._view.position(uav)
        high = self._view.position(HIGH)
        share.uplink_s = self._hops.upload_s(
            task.bits, (task.vehicle_id, task.id), task.position, uav, aircraft
        )
        if uav != HIGH:
            share.relay_s = self._hops.relay_s(
                task.bits * (1 - share.alpha), self._power_w[uav], aircraft, high
            )
        self._busy_until[uav] = self._later(self._busy_until[uav], share.uplink_s, now)
        self._relays_until = self._later(self._relays_until, share.relay_s, now)

    def _later(self, busy_until: float, more_s: float, now: float) -> float:
        return min(max(busy_until, now) + more_s, now + self._timeout_s)

    def measure(self, airtime: Airtime, receivers: list[int], now: float) -> None:
        """Fills `airtime` with the time that each receiver's band, and the relay band, still needs."""
        airtime.upload_s[:] = [max(self._busy_until[uav] - now, 0.0) for uav in receivers]
        airtime.relay_s = max(self._relays_until - now, 0.0)
