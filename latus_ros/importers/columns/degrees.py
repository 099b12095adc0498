"""Latitude and longitude, with their hemisphere in the cell, in the heading or in a column of its own."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from latus_ros.importers.columns import headings, units
from latus_ros.importers.columns.cells import Faults, NumberReader, is_number
from latus_ros.importers.columns.layout import Layout
from latus_ros.importers.report import ImportReport
from latus_ros.model.slot import Floats

HEMISPHERE_COLUMNS = {"lat": "ns", "lon": "ew"}
"""For each coordinate, the meaning of the column that may hold its hemisphere."""
_POSITIVE = {"lat": ("n", "north"), "lon": ("e", "east")}
_NEGATIVE = {"lat": ("s", "south"), "lon": ("w", "west")}
_NUMBER = r"\d[\d.,]*"
_ANGLE = re.compile(
    rf"([nsew]?) ?([-+]?{_NUMBER}) ?(?:\u00b0|o|deg(?:rees?)?)?"
    rf"(?: ?(?<![\d.,])({_NUMBER}) ?['\u2032\u2019]?"
    rf"(?: ?(?<![\d.,])({_NUMBER}) ?[\"'\u2032\u201d]{{0,2}})?)? ?([nsew]?)"
)


def _holds_hemispheres(layout: Layout, index: int, coordinate: str) -> bool:
    values = {value.lower() for value in layout.values(index)}
    return bool(values) and values <= {*_POSITIVE[coordinate], *_NEGATIVE[coordinate]}


def find_hemisphere_columns(layout: Layout, mapping: Mapping[str, str], report: ImportReport) -> None:
    """Finds columns of N or S and of E or W by their values, where no heading has named them.

    Only a pair of them is taken, since one alone may be the direction of travel.
    """
    if layout.position != ("lon", "lat"):
        for meaning in HEMISPHERE_COLUMNS.values():
            layout.columns.pop(meaning, None)
        return
    found = {}
    for coordinate, meaning in HEMISPHERE_COLUMNS.items():
        if meaning in mapping:
            continue
        named = layout.columns.get(meaning)
        # A heading such as N/S may also stand over the numbers of a velocity.
        if named is not None and any(map(is_number, layout.values(named))):
            del layout.columns[meaning]
        fitting = [index for index in layout.searched() if _holds_hemispheres(layout, index, coordinate)]
        if fitting and meaning not in layout.columns:
            found[meaning] = min(fitting, key=lambda index: abs(index - 0.9 - layout.columns[coordinate]))
    if {"ns", "ew"} <= found.keys() | layout.columns.keys():
        layout.columns.update(found)
        return
    if len({"ns", "ew"} & layout.columns.keys()) == 1 and not {"ns", "ew"} <= mapping.keys():
        report.warn("only one of latitude and longitude has a column for its hemisphere; check the origin")
    for meaning, index in found.items():
        is_negative = any(value[0] in "sSwW" for value in layout.values(index))
        if is_negative and not headings.is_no_vehicle(layout.header[index]):
            report.warn(
                f"column {layout.header[index]!r} was not used; if it is the hemisphere, "
                f"name it with --columns {meaning}=NAME"
            )


def _is_negative(hemisphere: str, coordinate: str) -> bool:
    if hemisphere and hemisphere not in (*_POSITIVE[coordinate], *_NEGATIVE[coordinate]):
        expected = "N or S" if coordinate == "lat" else "E or W"
        raise ValueError(f"expected the hemisphere {expected}, got {hemisphere.upper()!r:.40}")
    return hemisphere in _NEGATIVE[coordinate]


def _degrees_in(cell: str, coordinate: str, numbers: NumberReader) -> float:
    """Reads a cell such as 36.1N, S 27.4 or 27\u00b024'00"S. Raises ValueError."""
    angle = _ANGLE.fullmatch(unicodedata.normalize("NFKC", cell[:100]).strip().lower())
    if not angle or (angle[1] and angle[5]):
        return numbers.with_unit(cell, {"deg": 1.0})[0]
    degrees, minutes, seconds = (numbers.with_unit(part or "0", {})[0] for part in angle.group(2, 3, 4))
    if angle[3] and (degrees % 1 or minutes >= 60 or seconds >= 60):
        raise ValueError(f"expected degrees, got {cell!r:.40}")
    size = abs(degrees) + minutes / 60 + seconds / 3600
    is_negative = _is_negative(angle[1] or angle[5], coordinate) or angle[2].startswith("-")
    return -size if is_negative else size


def read_degrees(
    cells: Sequence[str], hemispheres: Sequence[str], coordinate: str, unit: str, numbers: NumberReader
) -> tuple[Floats, Faults]:
    """Returns a column's signed degrees, with NaN and a fault for each cell that cannot be read.

    Args:
        cells: The column's cells.
        hemispheres: The cells of its column of hemispheres, or none.
        coordinate: "lat" or "lon".
        unit: The unit in the column's heading, or "".
        numbers: The file's reader of numbers.
    """
    size = units.ANGLE.get(unit, 1.0)
    values = numbers.bare_numbers(cells) * abs(size)
    faults = Faults()
    for index in np.flatnonzero(np.isnan(values)).tolist():
        try:
            values[index] = _degrees_in(cells[index], coordinate, numbers) * abs(size)
        except ValueError as error:
            faults[index] = str(error)
    for index, hemisphere in enumerate(hemispheres):
        try:
            if _is_negative(hemisphere.strip().lower(), coordinate):
                values[index] = -abs(values[index])
        except ValueError as error:
            faults.setdefault(index, str(error))
    return (-np.abs(values) if size < 0 else values), faults
