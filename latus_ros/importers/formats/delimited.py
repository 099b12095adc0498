"""Text with a row on each line, its cells parted by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import chain, islice

from latus_ros.base.textfile import Text
from latus_ros.importers import limits
from latus_ros.importers.formats.sheet import (
    HEAD_ROWS,
    Row,
    Sheet,
    find_table,
    is_data,
    is_header,
    note_title,
)
from latus_ros.importers.formats.wide import has_a_track_a_row
from latus_ros.importers.report import ImportReport

Line = tuple[int, str]

_DELIMITERS = ",;\t| "
_MOST_LINES_IN_A_CELL = 10
_WORD = re.compile(r"[^\W\d]+")
_COMMENT_SIGN = re.compile(r"^[#%]+\s+")


class Lines:
    """A file's lines with their numbers. `longest` may be raised between two of them."""

    def __init__(self, text: Text, report: ImportReport) -> None:
        self._text = text
        self._report = report
        self.longest = limits.MAX_ROW_CHARACTERS

    def __iter__(self) -> Iterator[Line]:
        number = 0
        while line := self._text.readline(self.longest + 1):
            number += 1
            if line[-1] == "\n":
                line = line[:-1]
            elif self._text.cut_short:
                return
            if len(line) > self.longest:
                raise self._report.refusal(
                    f"line {number}: longer than the limit of {self.longest:,} characters"
                )
            if number > 2 * limits.MAX_ROWS:
                raise self._report.refusal(f"past the limit of {limits.MAX_ROWS:,} rows")
            yield number, "" if line.startswith("```") else line.replace("\0", "").rstrip("\x1a")


def _quoted(text: str, delimiter: str, strict: bool) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=strict), [])
    except csv.Error:
        return None


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line and (cells := _quoted(line, delimiter, strict=False)) is not None:
        return cells
    return line.split(None if delimiter == " " else delimiter)


def _rows(lines: Iterator[Line], delimiter: str) -> Iterator[Row]:
    """Splits lines into cells. A quote that is never closed spoils only its own line, whereas the csv module
    would read the rest of the file as one cell.
    """
    ahead: deque[Line] = deque()
    while first := (ahead.popleft() if ahead else next(lines, None)):
        number, text = first
        if text.count('"') % 2:
            ahead.extend(islice(lines, _MOST_LINES_IN_A_CELL - len(ahead)))
            closing = next((count for count, (_, line) in enumerate(ahead, 1) if line.count('"') % 2), 0)
            joined = "\n".join([text, *(line for _, line in islice(ahead, closing))])
            if closing and _quoted(joined, delimiter, strict=True) is not None:
                text = joined
                for _ in range(closing):
                    ahead.popleft()
        yield number, _split(text, delimiter)


def _data_characters(head: list[Line], delimiter: str) -> int:
    """Counts the text in cells that are numbers or times. The right delimiter gives the most."""
    cells = (cell for _, line in head[-20:] for cell in _split(line[:1000], delimiter))
    return sum(len(cell) + 1 for cell in cells if is_data(cell))


def open_delimited(text: Text, mapping: Mapping[str, str], report: ImportReport) -> Sheet:
    """Finds the delimiter and the header. `mapping` holds the user's --columns."""
    report.format = "CSV"
    source = Lines(text, report)
    head = list[Line]()
    lines = iter(source)
    for number, line in islice(lines, limits.MAX_LINES_ABOVE_HEADER + 1):
        line = _COMMENT_SIGN.sub("", line)
        for delimiter in _DELIMITERS if len(_WORD.findall(line[:5000])) > 1 else "":
            header = _split(line, delimiter)
            if delimiter == " " and sum(cell.endswith((",", ";")) for cell in header) > 1:
                continue  # These spaces only follow the real delimiter.
            if (len(header) > 2 and is_header(header, mapping)) or has_a_track_a_row(header):
                if has_a_track_a_row(header):
                    source.longest = limits.MAX_TRACK_CHARACTERS
                note_title(((above, [title]) for above, title in head), report)
                return Sheet(header, _rows(lines, delimiter), delimiter)
        head.append((number, line))
    head += islice(lines, HEAD_ROWS - len(head))
    delimiter = max(_DELIMITERS, key=lambda one: (_data_characters(head, one), one == ","))
    sheet = find_table(_rows(chain(head, lines), delimiter), mapping, report)
    sheet.delimiter = delimiter
    return sheet
