"""One L-UAV's battery and energy-deviation queue."""

from latus_ros.model.equations import next_queue_j
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Energy


class EnergyAccount:
    def __init__(self, aircraft: Aircraft, settings: Energy) -> None:
        self._capacity_j, self.settings = aircraft.battery_j, settings
        self.battery_j = aircraft.battery_j
        self.queue_j = 0.0
        self.in_service = True

    @property
    def battery_ratio(self) -> float:
        return self.battery_j / self._capacity_j

    def book(self, spent_j: float, harvested_j: float, slots: int, measured_ratio: float = -1.0) -> None:
        """Outside service `slots` is 0, and only the battery changes. A measured charge overrides the sum."""
        if slots:
            self.queue_j = float(
                next_queue_j(self.queue_j, spent_j, harvested_j, slots * self.settings.quota_j)
            )
        self.battery_j = min(max(self.battery_j - spent_j + harvested_j, 0.0), self._capacity_j)
        if measured_ratio >= 0:
            self.battery_j = measured_ratio * self._capacity_j
        # For good: an aircraft that has gone to land must not return on its harvest.
        self.in_service &= self.battery_ratio > self.settings.reserve_ratio
