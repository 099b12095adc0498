"""The keys of `system.channel`. docs/reference/model.md explains them."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from latus_ros.base.schema import Number, Positive, Section, lowered


class ChannelKeys(Section):
    """The radio model's settings. The defaults are the paper's: free space, and a band for each upload."""

    model: Annotated[str, BeforeValidator(lowered)] = "paper"
    spectrum: Annotated[Literal["own", "shared"], BeforeValidator(lowered)] = "own"
    fading: Annotated[Literal["none", "rician"], BeforeValidator(lowered)] = "none"
    rician_k_db: Annotated[Number, Field(ge=-100, le=100)] = 10.0
    coherence_s: Positive = 0.005

    @property
    def is_clear(self) -> bool:
        return self.model == "paper"

    @property
    def is_shared(self) -> bool:
        return self.spectrum == "shared"

    @property
    def fades(self) -> bool:
        return self.fading != "none"
