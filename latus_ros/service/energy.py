"""One L-UAV's battery and energy-deviation queue."""

from latus_ros.model.equations import next_queue_j
from latus_ros.scenario.energy_keys import Energy
from latus_ros.scenario.fleet import Aircraft


class EnergyAccount:
    """An aircraft's charge, its energy queue, and whether it has enough charge to stay in service."""

    def __init__(self, aircraft: Aircraft, settings: Energy) -> None:
        self._capacity_j = aircraft.battery_j
        self.settings = settings
        self.battery_j = aircraft.battery_j
        self.queue_j = 0.0
        self.in_service = True

    @property
    def battery_ratio(self) -> float:
        return self.battery_j / self._capacity_j

    def change_battery(self) -> None:
        """Puts in a full one. The queue goes on."""
        self.battery_j = self._capacity_j
        self.in_service = True

    def book(self, spent_j: float, harvested_j: float, slots: int, measured_ratio: float = -1.0) -> None:
        """Enters the energy that was spent and harvested since the last call.

        `slots` is how many slots of service that covers. With 0, only the battery changes.
        `measured_ratio` is the charge that the autopilot reports, from 0 to 1, and replaces the calculated
        charge. It is negative where there is none.
        """
        if slots:
            self.queue_j = float(
                next_queue_j(self.queue_j, spent_j, harvested_j, slots * self.settings.quota_j)
            )
        self.battery_j = min(max(self.battery_j - spent_j + harvested_j, 0.0), self._capacity_j)
        if measured_ratio >= 0:
            self.battery_j = measured_ratio * self._capacity_j
        # Harvest never sets this back: an aircraft that has left to land must not return by itself.
        if self.battery_ratio <= self.settings.reserve_ratio:
            self.in_service = False
