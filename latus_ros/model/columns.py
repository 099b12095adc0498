"""Turns rows into the array-of-columns types of a slot."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from latus_ros.model.slot import Lows, Tasks

Table = TypeVar("Table", Lows, Tasks)


def from_rows(table: type[Table], rows: Sequence[Mapping[str, Any]]) -> Table:
    """Builds a `Lows` or `Tasks` from one mapping for each row. Keys that it lacks are ignored."""
    columns: dict[str, Any] = {
        field.name: np.array(
            [row[field.name] for row in rows], np.int64 if field.name == "id" else np.float64
        )
        for field in fields(table)
    }
    columns["xy"] = columns["xy"].reshape(-1, 2)
    return table(**columns)


def to_rows(table: Lows | Tasks) -> list[dict[str, Any]]:
    """The inverse of `from_rows`, in plain Python numbers."""
    columns = {field.name: getattr(table, field.name).tolist() for field in fields(table)}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
