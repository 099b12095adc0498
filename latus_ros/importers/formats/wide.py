"""Tables with a vehicle's whole track in one row, unfolded to a row for each position."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from latus_ros.importers.columns.headings import columns_named_for
from latus_ros.importers.columns.units import plain
from latus_ros.importers.formats.sheet import Row, Sheet, is_header
from latus_ros.importers.report import ImportReport

_PNEUMA = {"trackid", "traveledd", "avgspeed"}
_PORTO = {"taxiid", "timestamp", "polyline"}
_PORTO_STEP_S = 15
_POINT = re.compile(r"\[([^][,]*),([^][,]*)\]")
_LONGEST_GROUP = 20


def _stem(heading: str) -> str:
    """Without the number that tells one repeat from the next."""
    return plain(heading[:100]).rstrip("0123456789")


def _without_padding(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and (not cells[end - 1].strip() or cells[end - 1].startswith("Unnamed: ")):
        end -= 1
    return cells[:end]


def _repeated_group(header: list[str]) -> tuple[int, int] | None:
    """Where a group of headings that repeats to the end begins, and its size."""
    stems = [_stem(heading) for heading in _without_padding(header)]
    for start in range(min(len(stems), _LONGEST_GROUP)):
        if stems[start] in stems[start + 1 : start + 1 + _LONGEST_GROUP]:
            size = stems.index(stems[start], start + 1) - start
            repeats = len(stems) >= start + 2 * size and stems[start:-size] == stems[start + size :]
            if repeats and is_header(stems[start : start + size], {}):
                return start, size
    return None


def has_a_track_a_row(header: list[str]) -> bool:
    """Whether the header is that of a table in which each row holds a whole track."""
    names = {plain(heading[:100]) for heading in header[:_LONGEST_GROUP]}
    return names >= _PNEUMA or names >= _PORTO or _repeated_group(header) is not None


def _overflowing_group(header: list[str], first: list[str]) -> tuple[int, int] | None:
    """Where the header names only the first of the groups that a row holds, as pNEUMA's does."""
    header = _without_padding(header)
    found = [columns_named_for(meaning, header)[:1] for meaning in ("time", "x", "y", "lat", "lon")]
    start = min(chain(*found), default=0)
    if not start or not is_header(header[start:], {}):
        return None
    size = len(header) - start
    groups, rest = divmod(len(_without_padding(first)) - start, size)
    return (start, size) if has_a_track_a_row(header) or (groups >= 3 and not rest) else None


def _groups(rows: Iterator[Row], start: int, size: int) -> Iterator[Row]:
    for line, cells in rows:
        shared = cells[:start]
        for first in range(start, len(cells), size):
            group = cells[first : first + size]
            if "".join(group).strip():
                yield line, shared + group


def _polylines(rows: Iterator[Row], time: int, track: int) -> Iterator[Row]:
    for line, cells in rows:
        if max(time, track) >= len(cells) or not re.fullmatch(r"\d{1,20}", cells[time].strip()):
            yield line, cells
            continue
        start_s = int(cells[time])
        points = _POINT.finditer(cells[track])
        for number, point in enumerate(points):
            cells[time] = str(start_s + number * _PORTO_STEP_S)
            cells[track] = ""
            yield line, [point[1], point[2], *cells]


def unfolded(sheet: Sheet, report: ImportReport) -> Sheet:
    """Returns the sheet with one row for each position. An ordinary sheet is unchanged."""
    if sheet.header is None or sheet.has_own_layout:
        return sheet
    names = [plain(heading[:100]) for heading in sheet.header]
    if set(names) >= _PORTO:
        report.format += f" of Porto's taxis, a point each {_PORTO_STEP_S} s"
        rows = _polylines(sheet.rows, names.index("timestamp"), names.index("polyline"))
        header = [
            "" if name == "polyline" else heading for name, heading in zip(names, sheet.header, strict=True)
        ]
        return replace(sheet, header=["lon", "lat", *header], rows=rows)
    first = next((row for row in sheet.rows if any(row[1])), (0, []))
    rows = chain([first], sheet.rows)
    group = _repeated_group(sheet.header) or _overflowing_group(sheet.header, first[1])
    if not group:
        return replace(sheet, rows=rows)
    start, size = group
    report.format += f" with a track in each row, in groups of {size}"
    header = sheet.header[:start] + [
        re.sub(r"[ ._]?\d+$", "", name) for name in sheet.header[start : start + size]
    ]
    if not start:
        rows = ((line, [f"row {line}", *cells]) for line, cells in rows)
        return replace(sheet, header=["track", *header], rows=_groups(rows, 1, size))
    return replace(sheet, header=header, rows=_groups(rows, start, size))
