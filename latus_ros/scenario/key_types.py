"""Kinds of value that several scenario keys take."""

from typing import Annotated, TypeVar

from pydantic import AfterValidator, BeforeValidator

from latus_ros.base.schema import lowered


def _as_pair(value: object) -> object:
    return value if isinstance(value, list | tuple) else (value, value)


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"the lower end {pair[0]:g} is above the upper end {pair[1]:g}")
    return pair


T = TypeVar("T")
Range = Annotated[tuple[T, T], BeforeValidator(_as_pair), AfterValidator(_ordered)]
Word = Annotated[T, BeforeValidator(lowered)]
