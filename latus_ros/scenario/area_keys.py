"""The keys that say where the swarm flies."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from latus_ros.base.schema import Coordinate, Number, Section
from latus_ros.scenario.key_types import Range


def _from_zero(value: object) -> object:
    """One number is the area's size. As a range with equal ends it would leave no room."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, int | float) and value <= 0:
        raise ValueError(f"expected [least, most], or one size above 0; got {value}")
    return (0.0, value)


Span = Annotated[Range[Coordinate], BeforeValidator(_from_zero)]


class Origin(Section):
    """The place on the earth of x = y = z = 0."""

    lat_deg: Annotated[Number, Field(ge=-89, le=89)]
    lon_deg: Annotated[Number, Field(ge=-180, le=180)]
    alt_m: Coordinate = 0.0


class Area(Section):
    """The rectangle that the swarm serves, in metres east and north of the origin."""

    x_m: Span | None = None
    y_m: Span | None = None
    origin: Origin | None = None
