"""The keys that describe vehicles and their tasks."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from latus_ros.base.schema import NonNegative, Number, Positive, Section, Whole
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES, RANGES
from latus_ros.scenario.key_types import Range, Word

Distribution = Literal["uniform", "centre", "lower_left", "top_bottom", "point"]


def _position_as_text(column: object) -> object:
    return str(column) if type(column) is int else column


def _known_encoding(name: str) -> str:
    try:
        b"0000".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r:.40}; try cp1252, cp1251, gbk, cp932 or cp949") from None
    return name


class Traffic(Section):
    """The `traffic` section of a scenario: the vehicles, their tasks, and how to read files of either."""

    vehicles: Range[Annotated[Whole, Field(ge=0, le=100_000)]] = (10, 40)
    arrivals: Word[Literal["slot", "poisson"]] = "slot"
    bits: Range[Positive] = (1e6, 1e7)
    cycles_per_bit: Range[Positive] = (10.0, 100.0)
    deadline_s: Range[Positive] = (0.05, 0.2)
    payload_bytes: Annotated[Whole, Field(ge=0, le=MAX_PAYLOAD_BYTES)] = 0
    distribution: Word[Distribution] = "uniform"
    speed_kmh: Range[NonNegative] = (30.0, 80.0)
    file: str | None = None
    coordinates: Word[Literal["auto", "metres", "degrees"]] = "auto"
    columns: dict[Word[str], Annotated[str, BeforeValidator(_position_as_text)]] = Field(default_factory=dict)
    length_unit: Word[Literal["auto", "m", "ft", "km", "cm", "mm"]] = "auto"
    time_unit: Word[Literal["auto", "s", "ms", "us", "ns", "min", "h", "day"]] = "auto"
    frame_rate_hz: Annotated[Number, Field(ge=1e-6, le=1e9)] | None = None
    date_order: Word[Literal["auto", "dmy", "mdy"]] = "auto"
    encoding: Annotated[Word[str], AfterValidator(_known_encoding)] | None = None
    tasks_file: str | None = None
    nodes: Annotated[Whole, Field(ge=0, le=1000)] = 1

    @model_validator(mode="after")
    def _tasks_would_be_accepted(self) -> "Traffic":
        for name, (least, most) in RANGES.items():
            if not all(least <= end <= most for end in getattr(self, name)):
                raise ValueError(f"{name} must lie within {least:g} to {most:g}")
        return self

    @model_validator(mode="after")
    def _one_unit_of_time(self) -> "Traffic":
        if self.frame_rate_hz and self.time_unit != "auto":
            raise ValueError("give frame_rate_hz or time_unit, not both")
        return self
