"""Finds the header of a CSV file, and reads its rows by what the columns mean."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import TextIO

from latus_ros.base.errors import InputError, suggestion
from latus_ros.base.textfile import too_large
from latus_ros.traffic.cells import NumberReader, seconds
from latus_ros.traffic.samples import MAX_FILE_BYTES, MAX_ROWS

MAX_LINE_CHARACTERS = 2**16
_HEADER_WITHIN_LINES = 100
_USUAL_NAMES = {
    "id": "vehicleid vehid trackid vehicle carid objectid agentid tripid trajectoryid deviceid id track name",
    "time": "times time timesteptime timestamp timestamps t ts seconds timesec datetime timeutc "
    "timems timestampms timestep frame",
    "x": "x xm vehiclex posx xpos positionx xposition xcenter xcoord east eastm easting",
    "y": "y ym vehicley posy ypos positiony yposition ycenter ycoord north northm northing",
    "lat": "lat latitude latdeg latitudedeg",
    "lon": "lon lng long longitude londeg longitudedeg",
    "bits": "bits sizebits databits",
    "cycles_per_bit": "cyclesperbit",
    "deadline_s": "deadlines deadline",
}
"""For each meaning, in order of preference and without case or punctuation."""
POSITION = ({"x", "y"}, {"lat", "lon"})
_MILLISECONDS_ABOVE = 1e11
"""As Unix seconds this would be the year 5138."""


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _lines(path: Path, file: TextIO) -> Iterator[str]:
    total = count = 0
    while line := file.readline(MAX_LINE_CHARACTERS):
        total, count = total + len(line), count + 1
        if len(line) == MAX_LINE_CHARACTERS:
            raise InputError(
                f"{path}: line {count}: longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
            )
        if total > MAX_FILE_BYTES:
            raise too_large(path, MAX_FILE_BYTES)
        if count > 2 * MAX_ROWS:
            raise InputError(f"{path}: past the limit of {MAX_ROWS:,} rows")
        yield line


class Table:
    """`needed` lists sets of meanings; the header is the first line that has all of one set."""

    def __init__(self, path: Path, file: TextIO, needed: list[set[str]], mapping: Mapping[str, str]) -> None:
        for meaning in mapping.keys() - _USUAL_NAMES.keys():
            raise InputError(f"traffic.columns: unknown key {meaning!r}; {suggestion(meaning, _USUAL_NAMES)}")
        self._path, self._lines, self._mapping = path, _lines(path, file), mapping
        self._header_line, self._delimiter, self._header = self._find_header(needed)
        self.columns = self._match(self._header)
        self._number = NumberReader(comma_may_be_decimal=self._delimiter != ",")
        self._row: list[str] = []

    def _match(self, header: list[str]) -> dict[str, int]:
        plain = [_plain(name) for name in header]
        chosen = {meaning: _plain(name) for meaning, name in self._mapping.items() if _plain(name) in plain}
        for meaning, usual in _USUAL_NAMES.items():
            free = (name for name in usual.split() if name in plain and name not in chosen.values())
            if meaning not in self._mapping and (name := next(free, None)):
                chosen[meaning] = name
        return {meaning: plain.index(name) for meaning, name in chosen.items()}

    def _find_header(self, needed: list[set[str]]) -> tuple[int, str, list[str]]:
        nearest: tuple[int, int, list[str]] | None = None
        for number, line in enumerate(islice(self._lines, _HEADER_WITHIN_LINES), start=1):
            for delimiter in ",;\t| ":
                header = next(
                    csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True), []
                )
                found = self._match(header).keys()
                if any(meanings <= found for meanings in needed):
                    return number, delimiter, header
                if line.strip() and (nearest is None or (len(found), len(header)) > nearest[:2]):
                    nearest = len(found), len(header), header
        if nearest is None:
            raise InputError(f"{self._path}: the file is empty")
        missing = min((sorted(meanings - self._match(nearest[2]).keys()) for meanings in needed), key=len)
        raise InputError(
            f"{self._path}: no column for {', '.join(missing)} among {nearest[2]!r:.200}; "
            f"name one with --columns {missing[0]}=NAME (traffic.columns in a scenario)"
        )

    def for_each_row(self, read: Callable[[], None]) -> None:
        """Calls `read` with each row current, and adds the line to any ValueError."""
        rows = csv.reader(self._lines, delimiter=self._delimiter, skipinitialspace=True)
        try:
            for self._row in rows:
                if any(cell.strip() for cell in self._row[len(self._header) :]):
                    raise ValueError(f"{len(self._row)} cells, but the header has {len(self._header)}")
                text = "".join(self._row).strip(" \t\x1a")
                is_comment = text.startswith("#") and len(self._row) < len(self._header)
                if text and not is_comment and self._row != self._header:
                    read()
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            raise InputError(f"{self._path}: line {self._header_line + rows.line_num}: {error}") from None

    def heading(self, meaning: str) -> str:
        return _plain(self._header[self.columns[meaning]])

    def text(self, meaning: str) -> str:
        index = self.columns[meaning]
        return self._row[index].strip() if index < len(self._row) else ""

    def number(self, meaning: str) -> float:
        try:
            text = self.text(meaning)
            return seconds(text, self._number) if meaning == "time" else self._number(text)
        except ValueError as error:
            raise ValueError(f"column {self._header[self.columns[meaning]]!r}: {error}") from None

    def time_s(self) -> float:
        time = self.number("time")
        in_ms = self._header[self.columns["time"]].strip(" )]").lower().endswith("ms")
        time = time / 1000 if in_ms else time
        while abs(time) > _MILLISECONDS_ABOVE:
            time /= 1000
        return time

    def position_columns(self, unit: str) -> tuple[str, str] | None:
        """Degrees where the file has both kinds, since they also fix the place on Earth."""
        has_xy, has_degrees = (meanings <= self.columns.keys() for meanings in POSITION)
        if has_degrees and not (has_xy and (unit == "metres" or "x" in self._mapping)):
            return "lon", "lat"
        return ("x", "y") if has_xy else None
