"""The keys that describe vehicles and their tasks."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from latus_ros.base.schema import NonNegative, Number, Positive, Section, Whole
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES, RANGES
from latus_ros.scenario.key_types import Range, Word

Distribution = Literal["uniform", "centre", "lower_left", "top_bottom", "point"]

Polyline = list[tuple[float, float]]

MAX_ROADS_CHARACTERS = 100_000
"""Keeps a scenario with its roads well within the size of a scenario file."""
_ROAD_POINT = re.compile(r"(-?\d{1,9}(?:\.\d{1,9})?),(-?\d{1,9}(?:\.\d{1,9})?)")


def _polylines(text: str) -> list[Polyline]:
    lines = []
    for line in filter(str.strip, text.split(";")):
        points = [_ROAD_POINT.fullmatch(point) for point in line.split()]
        if len(points) < 2 or not all(points):
            raise ValueError(f"expected lines such as '0,0 50,0;0,90 50,90', got {line!r:.40}")
        lines.append([(float(point[1]), float(point[2])) for point in points if point])
    return lines


def _valid_roads(text: str) -> str:
    _polylines(text)
    return text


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
    date_order: Word[Literal["auto", "dmy", "mdy", "ymd"]] = "auto"
    encoding: Annotated[Word[str], AfterValidator(_known_encoding)] | None = None
    tasks_file: str | None = None
    nodes: Annotated[Whole, Field(ge=0, le=1000)] = 1
    sumo_warm_up_s: Annotated[Number, Field(ge=0, le=1e6)] = 0.0
    roads: Annotated[str, Field(max_length=MAX_ROADS_CHARACTERS), AfterValidator(_valid_roads)] | None = None

    def road_lines(self) -> list[Polyline]:
        """Returns the roads to draw under a map, as polylines in world metres. It opens no file."""
        return _polylines(self.roads or "")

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
