"""Validation shared by the scenario and slot formats, with errors in the user's terms."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from latus_ros.base.errors import InputError, suggestion


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, got {str(value).lower()}")
    return value


def lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
# These bounds are far from any real value, and keep every product in the model finite.
Positive = Annotated[Number, Field(gt=0, le=1e15)]
NonNegative = Annotated[Number, Field(ge=0, le=1e15)]
Coordinate = Annotated[Number, Field(ge=-1e8, le=1e8)]
Decibels = Annotated[Number, Field(ge=-250, le=250)]
Xy = tuple[Coordinate, Coordinate]


class Section(BaseModel):
    """An immutable mapping whose keys match in any letter case and must all be known."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if data is None:
            return {}
        if not isinstance(data, dict):
            return data
        folded: dict[str, Any] = {}
        for key, value in data.items():
            name = str(key).strip().lower()
            if name not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}; {suggestion(name, cls.model_fields)}")
            if name in folded:
                raise ValueError(f"key {name!r} is given twice")
            folded[name] = value
        return folded


def check_version(data: object, newest: int, where: str) -> None:
    """Runs before validation, since a later format would fail that for the wrong reason."""
    version = data.get("version", 1) if isinstance(data, dict) else 1
    if isinstance(version, int | float) and version > newest:
        raise InputError(f"{where}: version: {version} is newer than this release reads ({newest}); upgrade")


SectionT = TypeVar("SectionT", bound=Section)


def validate(section: type[SectionT], data: object, where: str) -> SectionT:
    try:
        return section.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        cause = "is missing"
    elif error["type"] == "model_type":
        cause = f"expected keys and values, got {error['input']!r:.60}"
    else:
        cause = f"{error['msg'][0].lower()}{error['msg'][1:]}, got {error['input']!r:.60}"
    raise InputError(": ".join(part for part in (where, key.lstrip("."), cause) if part))
