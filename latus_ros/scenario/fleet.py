"""The aircraft and the area of a scenario, with every default worked out."""

import math
from dataclasses import dataclass

import numpy as np
import numpy.random  # NumPy would load it on first use, which is in flight.

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.model.slot import Floats
from latus_ros.scenario.area_keys import Origin
from latus_ros.scenario.fleet_keys import LowAirframe
from latus_ros.scenario.keys import Scenario

PAPER_SPAN_M = (0.0, 1000.0)
PX4_HOME = Origin(lat_deg=47.397742, lon_deg=8.545594, alt_m=488.0)


@dataclass(frozen=True)
class Aircraft:
    """One aircraft's hardware and starting place. `id` is 0 for the H-UAV."""

    id: int
    xy: tuple[float, float]
    altitude_m: float
    cpu_hz: float
    max_speed_mps: float
    mass_kg: float
    kappa: float
    power_w: float
    battery_j: float
    url: str | None
    system_id: int

    @property
    def name(self) -> str:
        return uav_name(self.id)


def area_corners(scenario: Scenario) -> tuple[Floats, Floats]:
    """The south-west and north-east corners."""
    x_m = scenario.area.x_m or PAPER_SPAN_M
    y_m = scenario.area.y_m or PAPER_SPAN_M
    return np.array([x_m[0], y_m[0]]), np.array([x_m[1], y_m[1]])


def world_origin(scenario: Scenario) -> Origin:
    """The scenario's origin, or else the place where a simulated PX4 starts by default."""
    return scenario.area.origin or PX4_HOME


def clearance_m(scenario: Scenario) -> float:
    """The distance that flying aircraft aim to keep, so that tracking error cannot break the separation."""
    return scenario.system.separation_m + 2 * scenario.flight.tracking_margin_m


def _grid(scenario: Scenario) -> list[Floats]:
    """Evenly spread starting points. Four fall where the paper puts them, in its order."""
    count = scenario.lows.count
    low, high = area_corners(scenario)
    columns = math.ceil(math.sqrt(count))
    # A narrow area, such as one straight road, is widened to give every aircraft room.
    size = np.maximum(high - low, 3 * clearance_m(scenario) * columns)
    points = []
    for index in range(count):
        row, column = divmod(index, columns)
        across = (column + 0.5) / min(columns, count - row * columns)
        share = np.array([1 - across if row % 2 else across, (row + 0.5) / math.ceil(count / columns)])
        points.append((low + high) / 2 + (share - 0.5) * size)
    return points


def _free_centre(scenario: Scenario, taken: list[tuple[float, float]]) -> tuple[float, float]:
    """The centre, or the nearest point east of it from which the H-UAV can climb clear of the others."""
    low, high = area_corners(scenario)
    x, y = ((low + high) / 2).tolist()
    while any(math.dist((x, y), xy) < 1.5 * clearance_m(scenario) for xy in taken):
        x += 1.0
    return x, y


def fleet(scenario: Scenario) -> list[Aircraft]:
    """The H-UAV, then the L-UAVs, so that an aircraft's number is its index."""
    shared = {**scenario.lows.model_dump(exclude={"count", "each"}), "url": None}
    own = [*scenario.lows.each, *[LowAirframe()] * (scenario.lows.count - len(scenario.lows.each))]
    lows = []
    for uav, (airframe, xy) in enumerate(zip(own, _grid(scenario), strict=True), start=1):
        defaults = {**shared, "id": uav, "system_id": uav + 1, "xy": tuple(xy.tolist())}
        lows.append(Aircraft(**{**defaults, **airframe.model_dump(exclude_none=True)}))
    defaults = {**shared, "id": HIGH, "system_id": 1, "xy": _free_centre(scenario, [low.xy for low in lows])}
    return [Aircraft(**{**defaults, **scenario.high.model_dump(exclude_none=True)}), *lows]


def vehicle_nodes(scenario: Scenario) -> list[str]:
    """The names of the nodes that send the scenario's traffic."""
    return [f"vehicles{number}" for number in range(scenario.traffic.nodes)]


def harvest_j(scenario: Scenario, uav: int, slot: int) -> float:
    """An L-UAV's random harvest in one slot. For a seed it is the same, whichever process or policy asks."""
    draw = np.random.default_rng([scenario.run.seed, 1, uav, slot]).random()
    return draw * scenario.energy.harvest_max_j
