"""The scenarios that the benchmark flies, and where its cars stand."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from latus_ros.deploy.link_bench.field import Field
from latus_ros.deploy.link_bench.testbed import Testbed
from latus_ros.install.interfaces import ensure_messages
from latus_ros.scenario.options import scenario_from_options


@dataclass(frozen=True)
class Flight:
    """A scenario, as settings of the default one, with its cars and the clocks that are wrong."""

    settings: tuple[str, ...]
    car_places: tuple[tuple[float, float], ...] = ()
    """Without cars, its row starts the swarm."""
    clock_offsets_s: tuple[tuple[str, int], ...] = ()


_FOR_CARS = (
    "service.links=real",
    "run.slots=10000000",
    "traffic.nodes=0",
    "area.x_m=[0,200]",
    "area.y_m=[0,200]",
    "high.altitude_m=20",
    "lows.count=2",
    "lows.altitude_m=10",
    "flight.land_from_m=2",
)
_WITH_FUNCTION = (
    *_FOR_CARS,
    "service.function=latus_ros.deploy.link_bench.bare:function",
    "high.cpu_hz=1e10",
)
_URL = "'udpin:127.0.0.1:14540'"
_ON_COMPANION_COMPUTERS = (
    *_WITH_FUNCTION,
    "flight.autopilot=external",
    "area.origin={lat_deg: 44.5, lon_deg: 11.3}",
    f"high.url={_URL}",
    f"lows.each=[{{url: {_URL}}}, {{url: {_URL}}}]",
)
_THREE_PLACES = ((100.0, 120.0), (40.0, 90.0), (160.0, 90.0))

SPREAD = Flight(_ON_COMPANION_COMPUTERS, _THREE_PLACES)
WRONG_CLOCKS = Flight(_ON_COMPANION_COMPUTERS, _THREE_PLACES, (("uav1", -2), ("car2", 2)))
CAMERAS = Flight(_WITH_FUNCTION, (*_THREE_PLACES, (100.0, 40.0)))
SMALL_TASKS = Flight((*_FOR_CARS, "service.max_rate_hz=10000"), _THREE_PLACES[:1])
EMULATED = Flight(("service.links=emulated", "lows.count=2", "traffic.vehicles=[2,6]"))


@contextlib.contextmanager
def flying(flight: Flight, settings: Sequence[str] = (), with_keys: bool = False) -> Iterator[Field]:
    """Takes off on a new testbed, with more KEY=VALUE `settings`. Leaving removes all of it."""
    scenario = scenario_from_options({}, [*flight.settings, *settings])
    ensure_messages()
    with (
        tempfile.TemporaryDirectory(prefix="latus-bench-") as folder,
        contextlib.closing(Testbed(Path(folder))) as testbed,
    ):
        if with_keys:
            scenario = scenario.updated({"service.keys": str(Path(folder) / "keys")})
        field = Field(testbed, scenario, dict(flight.clock_offsets_s))
        if flight.car_places:
            field.take_off(flight.car_places)
        yield field
