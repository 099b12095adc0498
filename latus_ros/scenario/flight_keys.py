"""The keys that say how aircraft are flown."""

from typing import Annotated, Literal

from pydantic import Field

from latus_ros.base.schema import NonNegative, Positive, Section, Whole
from latus_ros.scenario.key_types import Word
from latus_ros.scenario.px4_keys import Px4
from latus_ros.scenario.zone_keys import Geofence

Autopilot = Literal["builtin", "px4", "external"]
_SIMULATED = ("builtin", "px4")
"""Any other autopilot is taken for a real aircraft, so a new one is safe until it is listed here."""
Waivable = Literal[
    "armable", "battery", "failsafes", "firmware", "link_loss", "parameters", "position", "radio", "rc_loss"
]
"""The preflight checks that a scenario may turn into warnings."""


class Flight(Section):
    """The scenario's `flight` section. config/default.yaml describes each key."""

    autopilot: Word[Autopilot] = "builtin"
    speed: Annotated[Positive, Field(le=20)] = 1.0
    acceleration_mps2: Annotated[Positive, Field(le=6)] = 3.0
    climb_mps: Positive = 6.0
    descent_mps: Positive = 4.0
    land_at: Word[Literal["auto", "home", "here"]] = "auto"
    land_from_m: Positive = 4.0
    tracking_margin_m: NonNegative = 1.5
    planner_timeout_s: Positive = 20.0
    geofence: Geofence = Geofence()
    base_port: Annotated[Whole, Field(ge=1024, le=60000)] = 14540
    signing_key_file: str | None = None
    radio_baud: Annotated[Whole, Field(ge=1)] | None = None
    waive: tuple[Word[Waivable], ...] = ()
    px4: Px4 = Px4()

    @property
    def is_real(self) -> bool:
        """Whether people and hardware may be at stake. Real aircraft need the preflight and a start."""
        return self.autopilot not in _SIMULATED

    @property
    def lands_at_home(self) -> bool:
        """Whether an aircraft flies back to its take-off point when its work ends."""
        return self.is_real if self.land_at == "auto" else self.land_at == "home"
