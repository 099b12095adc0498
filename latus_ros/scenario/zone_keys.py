"""The keys of the geofence: the box around the area, and zones to stay in or to keep out of."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from latus_ros.base.schema import NonNegative, Positive, Section, Xy
from latus_ros.scenario.key_types import Word

MAX_VERTICES = 300
"""Of all zones together. Each link searches them for its way, twenty times a second."""
Keep = Word[Literal["in", "out"]]


class Zone(Section):
    """A polygon in metres east and north, from the ground to the ceiling."""

    keep: Keep
    points: Annotated[tuple[Xy, ...], Field(min_length=3)]
    name: Annotated[str, Field(max_length=100)] = ""
    from_file: bool = False
    """It was read from `Geofence.file`. A bag's scenario holds such zones, so that it needs no file."""


class Geofence(Section):
    """Aircraft stay in the area with a margin around it, below a ceiling, and as the zones say."""

    margin_m: NonNegative = 100.0
    ceiling_m: Positive = 200.0
    file: str | None = None
    unmarked: Keep | None = None
    zones: tuple[Zone, ...] = ()

    @field_validator("zones")
    @classmethod
    def _vertices_are_few(cls, zones: tuple[Zone, ...]) -> tuple[Zone, ...]:
        if (count := sum(len(zone.points) for zone in zones)) > MAX_VERTICES:
            raise ValueError(f"the zones have {count} vertices, and at most {MAX_VERTICES} are allowed")
        return zones
