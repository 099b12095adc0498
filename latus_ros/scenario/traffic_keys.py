"""The keys that describe vehicles and their tasks."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from latus_ros.base.schema import NonNegative, Positive, Section, Whole
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES, RANGES
from latus_ros.scenario.key_types import Range, Word

Distribution = Literal["uniform", "centre", "lower_left", "top_bottom", "point"]


class Traffic(Section):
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
    columns: dict[str, str] = Field(default_factory=dict)
    tasks_file: str | None = None
    nodes: Annotated[Whole, Field(ge=0, le=1000)] = 1

    @model_validator(mode="after")
    def _tasks_would_be_accepted(self) -> "Traffic":
        for name, (least, most) in RANGES.items():
            if not all(least <= end <= most for end in getattr(self, name)):
                raise ValueError(f"{name} must lie within {least:g} to {most:g}")
        return self
