"""The keys that describe the aircraft."""

from typing import Annotated

from pydantic import Field, model_validator

from latus_ros.base.schema import NonNegative, Positive, Section, Whole, Xy

Kappa = Annotated[NonNegative, Field(le=1e-15)]


class Airframe(Section):
    """What one aircraft may set for itself."""

    xy: Xy | None = None
    altitude_m: Positive | None = None
    cpu_hz: Positive | None = None
    max_speed_mps: NonNegative | None = None
    url: str | None = None
    system_id: Annotated[Whole, Field(ge=1, le=254)] | None = None


class HighSettings(Airframe):
    """The H-UAV."""

    altitude_m: Positive = 150.0
    cpu_hz: Positive = 5e10
    max_speed_mps: NonNegative = 25.0
    battery_j: Positive | None = None


class LowAirframe(Airframe):
    """What one L-UAV may set for itself, in `lows.each`."""

    mass_kg: Positive | None = None
    kappa: Kappa | None = None
    power_w: Positive | None = None
    battery_j: Positive | None = None


class LowSettings(Section):
    """How many L-UAVs there are, and the values of those that `each` does not set."""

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
