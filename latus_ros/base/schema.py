"""Validation shared by the scenario and slot formats, with errors in the user's terms."""

import re
import unicodedata
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from latus_ros.base.errors import InputError, suggestion


def _typed_number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, got {str(value).lower()}")
    if isinstance(value, str):
        return unicodedata.normalize("NFKC", value).replace("\u2212", "-")
    return value


def lowered(value: object) -> object:
    """A keyword, without the case, width, quotes and full stop that typing may have given it."""
    if not isinstance(value, str):
        return value
    return unicodedata.normalize("NFKC", value).strip().strip("\u201c\u201d\u2018\u2019").rstrip(".").lower()


Number = Annotated[float, BeforeValidator(_typed_number)]
Whole = Annotated[int, BeforeValidator(_typed_number)]
# These bounds are far from any real value, and keep every product in the model finite.
Positive = Annotated[Number, Field(gt=0, le=1e15)]
NonNegative = Annotated[Number, Field(ge=0, le=1e15)]
Coordinate = Annotated[Number, Field(ge=-1e8, le=1e8)]
Decibels = Annotated[Number, Field(ge=-250, le=250)]
Xy = tuple[Coordinate, Coordinate]


def _version_number(value: object) -> object:
    """A version written as text, or with a decimal point, as a whole number."""
    is_whole = isinstance(value, str | float) and re.fullmatch(r"\d{1,9}(\.0*)?", str(value).strip())
    return int(float(str(value))) if is_whole else value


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
            name = unicodedata.normalize("NFKC", str(key)).strip().lower()
            if name not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}; {suggestion(name, cls.model_fields)}")
            if name in folded:
                raise ValueError(f"key {name!r} is given twice")
            folded[name] = _version_number(value) if name == "version" else value
        return folded


def check_version(data: object, newest: int, where: str) -> None:
    """Refuses data of a later format. Call it before `validate`, which would give the wrong reason."""
    version = _version_number(data.get("version", 1)) if isinstance(data, dict) else 1
    if isinstance(version, int | float) and version > newest:
        raise InputError(f"{where}: version: {version} is newer than this release reads ({newest}); upgrade")


SectionT = TypeVar("SectionT", bound=Section)


def validate(section: type[SectionT], data: object, where: str) -> SectionT:
    """Returns the data as a `section`, or raises an InputError that names `where`, the key and the cause."""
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
