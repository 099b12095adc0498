"""What one aircraft spends and harvests between two statuses: by the model, at stated watts, or measured."""

from collections.abc import Callable

from latus_ros.model.equations import flight_power_w
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Scenario
from latus_ros.service.harvest_file import Harvest, HarvestFile
from latus_ros.service.power_meter import PowerMeter

_MOST_SLOTS_HARVESTED = 1000
"""Of those that one status covers."""


class EnergyTally:
    """Adds up an aircraft's joules until `fill` moves them into a status. `report` is the agent's."""

    def __init__(
        self, scenario: Scenario, aircraft: Aircraft, report: Callable[[float, m.Level, str], None]
    ) -> None:
        self._scenario = scenario
        self._aircraft = aircraft
        self._report = report
        self._transmit_j = 0.0
        self._flight_j = 0.0
        self._has_reported_end_of_file = False
        settings = scenario.energy
        meanwhile = {
            settings.power_topic: "computing and sending are billed at their stated watts",
            settings.harvest_topic: "its last reading stands, or the model's harvest if there was none",
        }
        self.meters = {
            topic: PowerMeter(f"{aircraft.name}/{topic}", text, settings.topic_timeout_s, report)
            for topic, text in meanwhile.items()
            if topic and aircraft.id != HIGH
        }
        """By the topic's name in the scenario. The node hands them their readings."""

    def bill_flight(self, speed_mps: float, flown_s: float) -> None:
        power_w = float(flight_power_w(self._scenario.system, self._aircraft.mass_kg, speed_mps))
        self._flight_j += power_w * flown_s

    def bill_airtime(self, seconds: float) -> None:
        self._transmit_j += self._aircraft.power_w * seconds

    def bill_sent(self, byte_count: int) -> None:
        self.bill_airtime(8 * byte_count / self._scenario.energy.radio_bps)

    def fill(self, status: m.UavStatus, compute_j: float, slots: range, harvest: Harvest) -> None:
        """Sets the status's four energies, and starts again from zero.

        `slots` are those that the status covers. `harvest` gives theirs, unless a topic does.
        """
        if self._aircraft.id != HIGH:
            status.harvested_j = self._harvested_j(slots, harvest, status.stamp)
            status.compute_j = compute_j
            status.transmit_j = self._transmit_j
            status.flight_j = self._flight_j
            self._use_measured_power(status)
        elif self._scenario.high.battery_j:
            status.flight_j = self._flight_j
        self._transmit_j = 0.0
        self._flight_j = 0.0

    def _use_measured_power(self, status: m.UavStatus) -> None:
        """The sensor covers the computer and the radio, so computing is what sending does not explain."""
        if meter := self.meters.get(self._scenario.energy.power_topic or ""):
            measured_j = meter.take_j(status.stamp)
            if measured_j is not None and not meter.is_silent:
                status.transmit_j = min(status.transmit_j, measured_j)
                status.compute_j = measured_j - status.transmit_j

    def _harvested_j(self, slots: range, harvest: Harvest, now: float) -> float:
        meter = self.meters.get(self._scenario.energy.harvest_topic or "")
        if meter and (measured_j := meter.take_j(now)) is not None:
            return measured_j
        if slots and isinstance(harvest, HarvestFile) and not self._has_reported_end_of_file:
            ends_s = harvest.ends_s
            if 0 < ends_s < (slots[-1] - 1) * self._scenario.system.slot_s:
                self._has_reported_end_of_file = True
                self._report(
                    now, m.Level.WARN, f"energy.harvest_file ends at {ends_s:g} s; its last row stands"
                )
        return sum(harvest(self._aircraft.id, slot) for slot in slots[-_MOST_SLOTS_HARVESTED:])
