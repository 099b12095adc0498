"""Everything that defines a run. config/default.yaml explains each key."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from latus_ros.base.schema import (
    Decibels,
    Positive,
    Section,
    Whole,
    validate,
)
from latus_ros.model.equations import flight_power_w
from latus_ros.model.slot import System
from latus_ros.scenario.area_keys import Area
from latus_ros.scenario.energy_keys import Energy
from latus_ros.scenario.fleet_keys import HighSettings, LowSettings
from latus_ros.scenario.flight_keys import Flight
from latus_ros.scenario.key_types import Word
from latus_ros.scenario.traffic_keys import Traffic
from latus_ros.scenario.work_keys import Work

VERSION = 1


class Run(Section):
    """The length of a run, its seed and its timing model."""

    slots: Annotated[Whole, Field(ge=1, le=10**8)] = 300
    seed: Annotated[Whole, Field(ge=0)] = 0
    timing: Word[Literal["realised", "paper"]] = "realised"


class Planner(Section):
    """The policy, and the time that it may take."""

    policy: Word[str] = "joint"
    budget_s: Positive | None = None
    horizon_slots: Annotated[Whole, Field(ge=0)] = 300


class Service(Work):
    """How tasks reach the aircraft, and the limits on them. `Work` has what is done with them there."""

    links: Word[Literal["modelled", "real", "emulated"]] = "modelled"
    port: Annotated[Whole, Field(ge=1024, le=60000)] = 8430
    keys: str | None = None
    link_backlog_s: Positive = 1.0
    record_payloads: bool | None = None
    max_rate_hz: Positive = 1000.0
    max_payload_bps: Positive = 2e8
    task_timeout_s: Positive = 10.0
    discipline: Word[Literal["auto", "planned", "priority", "deadline"]] = "auto"

    @property
    def is_direct(self) -> bool:
        """Whether payloads go straight to the aircraft, as they do on real and emulated links."""
        return self.links != "modelled"

    @property
    def records_payloads(self) -> bool:
        return not self.is_direct if self.record_payloads is None else self.record_payloads

    def aircraft_port(self, uav: int) -> int:
        """The TCP port on which that aircraft takes payloads. `port` itself is the router's."""
        return self.port + 1 + uav


class Baselines(Section):
    """The fixed servers of the paper's baseline policies."""

    hap_altitude_m: Positive = 20_000.0
    ground_height_m: Positive = 25.0
    ground_loss_db: Decibels = 20.0


class Scenario(Section):
    """Everything that defines a run. It is immutable, and config/default.yaml explains each key.

    `Scenario()` has the defaults, `load_scenario` reads one from a file, and `updated` makes a changed copy.
    """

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

    @model_validator(mode="after")
    def _direct_links_run_in_real_time(self) -> "Scenario":
        if self.service.is_direct and self.flight.speed != 1:
            raise ValueError(
                f"flight.speed: it must be 1, since {self.service.links} links cannot be hurried"
            )
        return self

    def updated(self, changes: dict[str, Any], where: str = "") -> "Scenario":
        """A validated copy with dotted keys, such as "run.slots", set to new values.

        Raises InputError for an unknown key or a bad value. `where` names their source in its message.
        """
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
