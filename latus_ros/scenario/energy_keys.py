"""The keys of the `energy` section. config/default.yaml explains each."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from latus_ros.base.schema import NonNegative, Number, Positive, Section
from latus_ros.scenario.key_types import Word

RelativeTopic = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*(/[A-Za-z][A-Za-z0-9_]*)*$")]
"""A ROS topic name without a leading slash, so that each aircraft has its own."""


class Energy(Section):
    """What an L-UAV may spend, and where the figures for its spending and its harvest come from."""

    quota_j: NonNegative = 4.0
    harvest_max_j: NonNegative = 0.5
    reserve_ratio: Annotated[Number, Field(ge=0, lt=1)] = 0.2
    battery_source: Word[Literal["model", "autopilot"]] = "model"
    swap_s: Positive | None = None
    cpu_w: NonNegative = 5.0
    radio_bps: Positive = 2e7
    power_topic: RelativeTopic | None = None
    harvest_topic: RelativeTopic | None = None
    harvest_file: str | None = None
    topic_timeout_s: Positive = 2.0

    @model_validator(mode="after")
    def _sources_are_distinct(self) -> "Energy":
        if self.harvest_topic and self.harvest_file:
            raise ValueError("give harvest_topic or harvest_file, not both")
        if self.harvest_topic and self.harvest_topic == self.power_topic:
            raise ValueError("power_topic and harvest_topic must differ")
        return self
