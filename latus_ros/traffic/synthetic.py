"""The paper's traffic: vehicles at random places and speeds."""

import numpy as np

from latus_ros.model.slot import Floats, Ints
from latus_ros.scenario.fleet import area_corners
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.traffic_keys import Distribution

ZONES: dict[Distribution, list[tuple[float, float, float, float]]] = {
    "uniform": [],
    "centre": [(0.35, 0.35, 0.65, 0.65)],
    "lower_left": [(0.0, 0.0, 0.35, 0.35)],
    "top_bottom": [(0.0, 0.0, 1.0, 0.15), (0.0, 0.85, 1.0, 1.0)],
    "point": [(0.5, 0.5, 0.5, 0.5)],
}
"""West, south, east and north of the dense zones, as shares of the area."""
_ROAMING_EVERY = 5
"""One vehicle in this many ignores the zones."""


class RandomVehicles:
    """Vehicles that drive straight and bounce off the edges of their zones."""

    def __init__(self, scenario: Scenario) -> None:
        traffic = scenario.traffic
        (low, high) = area_corners(scenario)
        count = traffic.vehicles[1]
        zones = ZONES[traffic.distribution]
        boxes = np.tile([0.0, 0.0, 1.0, 1.0], (count, 1))
        if zones:
            roams = np.arange(1, count + 1) % _ROAMING_EVERY == 0
            confined = np.flatnonzero(~roams | (traffic.distribution == "point"))
            boxes[confined] = np.array(zones)[np.arange(len(confined)) % len(zones)]
        self._corner = low + boxes[:, :2] * (high - low)
        self._size = np.maximum((boxes[:, 2:] - boxes[:, :2]) * (high - low), 1e-9)
        draws = np.random.default_rng([scenario.run.seed, 0]).random((count, 4))
        self._start = draws[:, :2] * self._size
        speed_mps = np.interp(draws[:, 2], (0, 1), traffic.speed_kmh) / 3.6
        heading = 2 * np.pi * draws[:, 3]
        self._velocity = speed_mps[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])
        self._names = [f"vehicle{number}" for number in range(count)]

    def _positions(self, chosen: Ints, time_s: float) -> Floats:
        size = self._size[chosen]
        unfolded = (self._start[chosen] + self._velocity[chosen] * time_s) % (2 * size)
        return np.asarray(self._corner[chosen] + size - np.abs(unfolded - size))

    def sample(self, time_s: float, count: int, rng: np.random.Generator) -> tuple[list[str], Floats]:
        """Returns the ids and positions of `count` random vehicles."""
        chosen = np.sort(rng.permutation(len(self._names))[:count])
        return [self._names[index] for index in chosen], self._positions(chosen, time_s)

    def position(self, number: int, time_s: float) -> Floats:
        """Returns where one vehicle is. Numbers past the last vehicle start again from the first."""
        return np.asarray(self._positions(np.array([number % len(self._names)]), time_s)[0])
