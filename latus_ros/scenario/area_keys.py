"""The keys that say where the swarm flies."""

from typing import Annotated

from pydantic import Field

from latus_ros.base.schema import Coordinate, Number, Section
from latus_ros.scenario.key_types import Range


class Origin(Section):
    lat_deg: Annotated[Number, Field(ge=-89, le=89)]
    lon_deg: Annotated[Number, Field(ge=-180, le=180)]
    alt_m: Coordinate = 0.0


class Area(Section):
    x_m: Range[Coordinate] | None = None
    y_m: Range[Coordinate] | None = None
    origin: Origin | None = None
