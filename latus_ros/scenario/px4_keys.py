"""The keys of simulated PX4."""

from typing import Annotated, Literal

from pydantic import Field

from latus_ros.base.schema import Number, Section, Whole
from latus_ros.scenario.key_types import Word


class Px4(Section):
    """`flight.px4`: which PX4 program is started, in which simulator, and with which parameters."""

    binary: str | None = None
    simulator: Word[Literal["sih", "gazebo"]] = "sih"
    parameters: dict[Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9_]{0,15}$")], Number] = Field(
        default_factory=dict
    )
    world: Annotated[str, Field(min_length=1)] | None = None
    model: Annotated[str, Field(min_length=1)] = "x500"
    airframe: Annotated[Whole, Field(gt=0, lt=2**31)] | None = None
    gui: bool = False
