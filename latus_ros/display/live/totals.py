"""The monitor's figures for the whole run, checked, since any node may publish on its topic."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from latus_ros.protocol import messages as m
from latus_ros.scenario.work_keys import MAX_KINDS

_MAX_TEXT = 4000
_Text = Annotated[str, AfterValidator(lambda text: text[:_MAX_TEXT])]
_Count = Annotated[int, Field(ge=0, le=10**15)]
_Ratio = Annotated[float, Field(ge=0, le=1)]


class _Outcomes(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    tasks_completed: _Count
    tasks_failed: _Count
    tasks_dropped: _Count
    mean_delay_s: float | None
    deadline_hit_ratio: _Ratio | None
    late_ratio: _Ratio | None
    unreachable_ratio: _Ratio | None


class _Running(_Outcomes):
    kinds: Annotated[dict[_Text, _Outcomes], Field(max_length=MAX_KINDS + 1)] | None


class _Concluded(_Running):
    timing: _Text
    high_load: float | None
    worker_load: list[float | None] | None
    net_energy_j: list[float | None]
    quota_j: float
    slots_cancelled: _Count
    failure: _Text
    report: _Text | None


def read_totals(summary: m.RunSummary) -> dict[str, Any] | None:
    """Returns the figures that the page uses, or None if they are not as the monitor sends them."""
    try:
        return (
            (_Concluded if summary.concluded else _Running)
            .model_validate_json(summary.figures_json)
            .model_dump()
        )
    except ValidationError:
        return None
