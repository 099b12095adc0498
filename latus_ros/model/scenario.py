"""Everything that defines a run. config/default.yaml explains each key."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from latus_ros.model.equations import flight_power_w
from latus_ros.model.schema import (
    Coordinate,
    Decibels,
    NonNegative,
    Number,
    Positive,
    Section,
    Whole,
    Xy,
    lowered,
    validate,
)
from latus_ros.model.slot import System
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES, RANGES

VERSION = 1
Autopilot = Literal["builtin", "px4", "external"]
Distribution = Literal["uniform", "centre", "lower_left", "top_bottom", "point"]


def _as_pair(value: object) -> object:
    return value if isinstance(value, list | tuple) else (value, value)


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"the lower end {pair[0]:g} is above the upper end {pair[1]:g}")
    return pair


T = TypeVar("T")
Range = Annotated[tuple[T, T], BeforeValidator(_as_pair), AfterValidator(_ordered)]
Word = Annotated[T, BeforeValidator(lowered)]
Kappa = Annotated[NonNegative, Field(le=1e-15)]


class Run(Section):
    slots: Annotated[Whole, Field(ge=1, le=10**8)] = 300
    seed: Annotated[Whole, Field(ge=0)] = 0


class Planner(Section):
    policy: Word[str] = "joint"
    budget_s: Positive | None = None
    horizon_slots: Annotated[Whole, Field(ge=0)] = 300


class Origin(Section):
    lat_deg: Annotated[Number, Field(ge=-89, le=89)]
    lon_deg: Annotated[Number, Field(ge=-180, le=180)]
    alt_m: Coordinate = 0.0


class Area(Section):
    x_m: Range[Coordinate] | None = None
    y_m: Range[Coordinate] | None = None
    origin: Origin | None = None


class Airframe(Section):
    """What one aircraft may set for itself."""

    xy: Xy | None = None
    altitude_m: Positive | None = None
    cpu_hz: Positive | None = None
    max_speed_mps: NonNegative | None = None
    url: str | None = None
    system_id: Annotated[Whole, Field(ge=1, le=254)] | None = None


class HighSettings(Airframe):
    altitude_m: Positive = 150.0
    cpu_hz: Positive = 5e10
    max_speed_mps: NonNegative = 25.0


class LowAirframe(Airframe):
    mass_kg: Positive | None = None
    kappa: Kappa | None = None
    power_w: Positive | None = None
    battery_j: Positive | None = None


class LowSettings(Section):
    count: Annotated[Whole, Field(ge=0, le=250)] = 4
    altitude_m: Positive = 100.0
    cpu_hz: Positive = 1e10
    max_speed_mps: NonNegative = 25.0
    mass_kg: Positive = 4.0
    kappa: Kappa = 1e-27
    power_w: Positive = 1.0
    battery_j: Positive = 3.6e5
    each: tuple[LowAirframe, ...] = ()

    @model_validator(mode="after")
    def _no_aircraft_is_dropped(self) -> "LowSettings":
        if len(self.each) > self.count:
            raise ValueError(f"each lists {len(self.each)} aircraft, but count is {self.count}")
        return self


class Energy(Section):
    quota_j: NonNegative = 4.0
    harvest_max_j: NonNegative = 0.5
    reserve_ratio: Annotated[Number, Field(ge=0, lt=1)] = 0.2
    battery_source: Word[Literal["model", "autopilot"]] = "model"


class Traffic(Section):
    vehicles: Range[Annotated[Whole, Field(ge=0, le=100_000)]] = (10, 40)
    bits: Range[Positive] = (1e6, 1e7)
    cycles_per_bit: Range[Positive] = (10.0, 100.0)
    deadline_s: Range[Positive] = (0.05, 0.2)
    payload_bytes: Annotated[Whole, Field(ge=0, le=MAX_PAYLOAD_BYTES)] = 0
    distribution: Word[Distribution] = "uniform"
    speed_kmh: Range[NonNegative] = (30.0, 80.0)
    file: str | None = None
    coordinates: Word[Literal["auto", "metres", "degrees"]] = "auto"
    columns: dict[str, str] = Field(default_factory=dict)
    tasks_file: str | None = None
    nodes: Annotated[Whole, Field(ge=0, le=1000)] = 1

    @model_validator(mode="after")
    def _tasks_would_be_accepted(self) -> "Traffic":
        for name, (least, most) in RANGES.items():
            if not all(least <= end <= most for end in getattr(self, name)):
                raise ValueError(f"{name} must lie within {least:g} to {most:g}")
        return self


class Service(Section):
    function: Annotated[str, Field(pattern=r"^[\w.]+:\w+$")] | None = None
    workers: Annotated[Whole, Field(ge=1, le=64)] = 2
    max_rate_hz: Positive = 1000.0
    task_timeout_s: Positive = 10.0


class Geofence(Section):
    margin_m: NonNegative = 100.0
    ceiling_m: Positive = 200.0


class Px4(Section):
    binary: str | None = None
    simulator: Word[Literal["sih", "gazebo"]] = "sih"
    parameters: dict[Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9_]{0,15}$")], Number] = Field(
        default_factory=dict
    )


class Flight(Section):
    autopilot: Word[Autopilot] = "builtin"
    speed: Annotated[Positive, Field(le=20)] = 1.0
    acceleration_mps2: Annotated[Positive, Field(le=6)] = 3.0
    climb_mps: Positive = 6.0
    descent_mps: Positive = 4.0
    land_from_m: Positive = 4.0
    tracking_margin_m: NonNegative = 1.5
    planner_timeout_s: Positive = 20.0
    geofence: Geofence = Geofence()
    base_port: Annotated[Whole, Field(ge=1024, le=60000)] = 14540
    signing_key_file: str | None = None
    px4: Px4 = Px4()


class Baselines(Section):
    hap_altitude_m: Positive = 20_000.0
    ground_height_m: Positive = 25.0
    ground_loss_db: Decibels = 20.0


class Scenario(Section):
    version: Literal[1] = 1
    run: Run = Run()
    planner: Planner = Planner()
    system: System = System()
    area: Area = Area()
    high: HighSettings = HighSettings()
    lows: LowSettings = LowSettings()
    energy: Energy = Energy()
    traffic: Traffic = Traffic()
    service: Service = Service()
    flight: Flight = Flight()
    baselines: Baselines = Baselines()

    @model_validator(mode="after")
    def _tasks_have_a_route(self) -> "Scenario":
        if not self.lows.count and not self.system.direct_hz:
            raise ValueError("no task has a route: lows.count and system.direct_hz are both 0")
        return self

    @model_validator(mode="after")
    def _quota_covers_hover(self) -> "Scenario":
        hover_j = float(flight_power_w(self.system, 0.0, 0.0)) * self.system.slot_s
        if self.system.rotor and self.energy.quota_j <= hover_j:
            raise ValueError(
                f"energy.quota_j: with system.rotor it must exceed the {hover_j:.1f} J of a slot's hover"
            )
        return self

    def updated(self, changes: dict[str, Any], where: str = "") -> "Scenario":
        """A validated copy with dotted keys, such as "run.slots", set to new values."""
        data = self.model_dump()
        for key, value in changes.items():
            *parents, leaf = key.split(".")
            section = data
            for parent in parents:
                if not isinstance(section.get(parent), dict):
                    section[parent] = {}
                section = section[parent]
            section[leaf] = value
        return validate(Scenario, data, where)
