"""Filters out numbers that JSON cannot carry or a map cannot show, since any node may publish them."""

from collections.abc import Iterable

_LARGEST = 1e12


def is_drawable(values: Iterable[float]) -> bool:
    """True if no value is NaN, infinite or absurdly large."""
    return all(abs(value) < _LARGEST for value in values)


def rounded(value: float, digits: int = 1) -> float | None:
    """Rounds a value, or returns None if it cannot be drawn."""
    return round(value, digits) if is_drawable([value]) else None
