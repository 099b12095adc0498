"""Anyone may publish a number that JSON cannot carry, or a map cannot show."""

from collections.abc import Iterable

_LARGEST = 1e12


def is_drawable(values: Iterable[float]) -> bool:
    return all(abs(value) < _LARGEST for value in values)


def rounded(value: float, digits: int = 1) -> float | None:
    return round(value, digits) if is_drawable([value]) else None
