"""A file's rows as numbers, before anything is concluded from them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latus_ros.importers.columns.layout import MOST_ID_COLUMNS
from latus_ros.importers.report import ImportReport

Records = NDArray[Any]
Mask = NDArray[np.bool_]

_FIELDS = [
    ("location", "i8"),
    ("time", "f8"),  # A bare number as it is written, or else seconds.
    ("is_number", "?"),
    ("days", "f4", 3),  # As in stamps.Days, where has_date.
    ("has_date", "?"),
    ("xy", "f8", 2),  # Longitude first. In metres, if the unit of length is known.
    ("id_codes", "i4", MOST_ID_COLUMNS),
    ("is_vehicle", "?"),  # Otherwise the row only shows that a simulation was running.
]
TRACK_ROW = np.dtype([*_FIELDS, ("speed", "f4")])
TASK_ROW = np.dtype([*_FIELDS, ("sizes", "f8", 3)])


@dataclass
class IdColumn:
    """A column that may name the vehicles. The rows hold indices into `names`."""

    heading: str
    has_id_heading: bool
    names: list[str] | None
    """None where there are more than a file may have."""


@dataclass(frozen=True)
class Stated:
    """What a file's headings and format, or the user, say of its numbers."""

    coordinates: str = "auto"
    length_unit: str = ""
    time_heading: str = ""
    """Empty where there are no times."""
    time_unit: str = ""
    may_count_frames: bool = False
    speed_heading: str = ""
    speed_has_unit: bool = False
    is_simulated: bool = False
    has_no_absences: bool = False

    def positions_in_words(self) -> str:
        if self.coordinates == "degrees":
            return "degrees"
        return "metres" if self.length_unit in ("", "m") else f"lengths in {self.length_unit}"


@dataclass
class Samples:
    """A file's rows, of type `TRACK_ROW` or `TASK_ROW`, with the columns that may name their vehicles."""

    report: ImportReport
    stated: Stated
    rows: Records
    id_columns: list[IdColumn] = field(default_factory=list)
