"""The aircraft as a policy sees them: the scenario's hardware, at the measured positions."""

import numpy as np

from latus_ros.model.columns import from_rows
from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import High, Lows, System
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import clearance_m, fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import Roster

_ABSENT_HZ = 1e6
"""The CPU of an H-UAV that cannot serve: too little for any policy to choose."""


def flown_system(scenario: Scenario) -> System:
    """The scenario's `system`, with the separation that the links really keep.

    On real links, uploads to one aircraft share its radio whatever the scenario says.
    """
    system = scenario.system
    changes: dict[str, object] = {"separation_m": clearance_m(scenario)}
    if scenario.service.links == "real":
        changes["channel"] = system.channel.model_copy(update={"spectrum": "shared"})
    return system.model_copy(update=changes)


class FleetView:
    """Builds the `High` and `Lows` of a slot from the latest statuses in a roster."""

    def __init__(self, scenario: Scenario, roster: Roster) -> None:
        self._fleet = fleet(scenario)
        self._roster = roster
        self._all_lows = from_rows(Lows, [{**vars(low), "queue_j": 0.0} for low in self._fleet[1:]])

    def position(self, uav: int) -> m.Point:
        """Where the aircraft is, or its starting place until it has been located."""
        aircraft = self._fleet[uav]
        flight = self._roster.flights.get(uav)
        if not flight or not flight.located:
            return m.Point((*aircraft.xy, aircraft.altitude_m))
        x, y, z = flight.position
        # A climbing or landing H-UAV stays at its planned height here, which the model needs above zero.
        return m.Point((x, y, max(z, 1.0) if flight.state in m.ON_STATION else aircraft.altitude_m))

    def _max_speed_mps(self, uav: int, hold: bool) -> float:
        return 0.0 if hold else min(self._fleet[uav].max_speed_mps, self._roster.flights[uav].max_speed_mps)

    def high(self, serving: list[int], hold: bool) -> High:
        x, y, z = self.position(HIGH)
        if HIGH not in serving:
            return High(np.array([x, y]), z, _ABSENT_HZ, 0.0)
        return High(np.array([x, y]), z, self._fleet[HIGH].cpu_hz, self._max_speed_mps(HIGH, hold))

    def lows(self, serving: list[int], hold: bool) -> Lows:
        """The L-UAVs among `serving`. With `hold` they may not move."""
        ids = [uav for uav in serving if uav != HIGH]
        every = self._all_lows
        agents = self._roster.agents
        rows = np.array(ids, np.int64) - 1
        positions = np.array([self.position(uav) for uav in ids], np.float64).reshape(-1, 3)
        return Lows(
            id=every.id[rows],
            xy=positions[:, :2].copy(),
            altitude_m=positions[:, 2].copy(),
            cpu_hz=every.cpu_hz[rows],
            max_speed_mps=np.array([self._max_speed_mps(uav, hold) for uav in ids], np.float64),
            mass_kg=every.mass_kg[rows],
            kappa=every.kappa[rows],
            power_w=every.power_w[rows],
            queue_j=np.array([agents[uav].queue_j if uav in agents else 0.0 for uav in ids], np.float64),
        )
