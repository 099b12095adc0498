"""The keys of the `service` section that say what work the aircraft do.

docs/guides/run_functions.md explains them.
"""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator, model_validator

from latus_ros.base.errors import suggestion
from latus_ros.base.schema import NonNegative, Positive, Section, Whole
from latus_ros.scenario.key_types import Range, Word

MAX_KINDS = 32
UNNAMED = ""
"""The name of the kind that `service.function` computes."""
_KIND_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,31}")


def _function_name(text: str) -> str:
    if not re.fullmatch(r"[\w.]+:\w+", text):
        raise ValueError(f"expected module:name, such as vision:detect, got {text!r:.60}")
    return text


FunctionName = Annotated[str, AfterValidator(_function_name)]
Late = Word[Literal["compute", "drop"]]


class KindTraffic(Section):
    """The tasks of one kind that the built-in vehicles send."""

    weight: NonNegative = 1.0
    """Each random task is of this kind with a chance in proportion to this."""
    deadline_s: Range[Annotated[Positive, Field(ge=1e-6, le=1e6)]] | None = None
    """None is `traffic.deadline_s`."""
    folder: str | None = None
    """Each task's payload is one of the files in it."""
    payloads: FunctionName | None = None
    """Without a folder: a function that returns the payloads to choose from."""


class Kind(Section):
    """One kind of work: its code, how urgent it is, and whether its tasks can be divided."""

    function: FunctionName | None = None
    """Takes a payload and returns bytes. None is `service.function`, or else the modelled CPU."""
    setup: FunctionName | None = None
    """Called once in each worker before take-off, with `options` as keyword arguments."""
    options: dict[str, bool | int | float | str | None] = Field(default_factory=dict)
    split: FunctionName | None = None
    """Takes a payload and a ratio, and returns two payloads: that share of the work, and the rest."""
    merge: FunctionName | None = None
    """Takes the outputs of those two, and returns the task's output."""
    priority: Annotated[Whole, Field(ge=-1000, le=1000)] = 0
    """Waiting tasks of a higher priority are served first."""
    late: Late | None = None
    """None is `service.late`."""
    traffic: KindTraffic = KindTraffic()

    @model_validator(mode="after")
    def _keys_come_together(self) -> "Kind":
        if bool(self.split) != bool(self.merge):
            raise ValueError("split and merge must be given together")
        if self.options and not self.setup:
            raise ValueError("options are the arguments of setup, which is not given")
        return self

    @property
    def is_divisible(self) -> bool:
        """True if the two shares of a task can be computed at the same time."""
        return self.split is not None

    @property
    def drops_late(self) -> bool:
        return self.late == "drop"


class Work(Section):
    """The kinds of work in a swarm, and the workers that compute them."""

    function: FunctionName | None = None
    kinds: dict[str, Kind] = Field(default_factory=dict, max_length=MAX_KINDS)
    late: Late = "compute"
    workers: Annotated[Whole, Field(ge=1, le=64)] = 2
    worker_growth_bytes: Positive = 5e8
    setup_timeout_s: Positive = 120.0
    costs_file: str | None = None

    @field_validator("kinds")
    @classmethod
    def _names_are_plain(cls, kinds: dict[str, Kind]) -> dict[str, Kind]:
        for name in kinds:
            if not _KIND_NAME.fullmatch(name):
                raise ValueError(f"{name!r:.60} must be a letter and up to 31 more letters, digits, _ or -")
        return kinds

    @model_validator(mode="after")
    def _all_kinds_are_real_or_none(self) -> "Work":
        for name, kind in self.kinds.items():
            if self.runs_functions and not (kind.function or self.function):
                raise ValueError(
                    f"kinds.{name}.function: is missing; once one kind has a function, all need one"
                )
        return self

    @property
    def runs_functions(self) -> bool:
        """True if real workers compute the tasks, and False if the modelled CPU does."""
        return bool(self.function) or any(kind.function for kind in self.kinds.values())

    def all_kinds(self) -> dict[str, Kind]:
        """Every kind that a task may name, with `function` and `late` filled in. Build it once, not per task.

        UNNAMED is among them unless there are several kinds with functions and no `service.function`.
        """
        kinds = dict(self.kinds)
        if self.function or not self.runs_functions:
            kinds[UNNAMED] = Kind()
        elif len(kinds) == 1:
            (kinds[UNNAMED],) = self.kinds.values()
        return {
            name: kind.model_copy(
                update={"function": kind.function or self.function, "late": kind.late or self.late}
            )
            for name, kind in kinds.items()
        }

    def own_name(self, kind: str) -> str:
        """The kind that a task really is: an unnamed task is of the only kind that has a function."""
        if kind == UNNAMED and not self.function and self.runs_functions and len(self.kinds) == 1:
            return next(iter(self.kinds))
        return kind

    def unknown_kind_reason(self, kind: str) -> str:
        """Why a task is refused whose kind is not in `all_kinds`."""
        if not self.kinds:
            return f"kind is {kind!r:.60}, but the swarm has no service.kinds"
        if kind == UNNAMED:
            return f"the task names no kind; choose from {', '.join(self.kinds)}"
        return f"no kind is named {kind!r:.60}; {suggestion(kind, self.kinds)}"
