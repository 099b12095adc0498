"""A file as rows of text cells, and how its header is found."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice

from latus_ros.importers import limits
from latus_ros.importers.columns.cells import is_number, pair_in
from latus_ros.importers.columns.headings import columns_named_for
from latus_ros.importers.columns.stamps import stamp_in
from latus_ros.importers.columns.units import plain
from latus_ros.importers.report import ImportReport, LeftOut

Row = tuple[int, list[str]]
"""Its line, and its cells."""
POSITIONS = (("lon", "lat"), ("x", "y"))
HEAD_ROWS = limits.MAX_LINES_ABOVE_HEADER + 20
_WIDEST_SEARCH = 300
"""A header names a time and a position within this many cells, so a hostile line costs little."""


@dataclass
class Sheet:
    """A table of text cells, as every format is opened. `rows` can be read once, and `header` is None if
    there is none.
    """

    header: list[str] | None
    rows: Iterator[Row]
    delimiter: str = ""
    has_own_layout: bool = False
    """The format fixes its columns and their units, so the user's options for tables do not apply."""
    coordinates: str = "auto"
    """What the file says of x and y. A reader may set it until its first row."""
    is_simulated: bool = False
    """A jump is then the simulator's doing, and no error of measurement."""
    has_no_absences: bool = False


def is_data(cell: str) -> bool:
    """Whether a cell holds a number, a pair of coordinates or a time."""
    return any(map(str.isdigit, cell[:40])) and bool(is_number(cell) or pair_in(cell) or stamp_in(cell))


def holds_data(cells: list[str]) -> bool:
    """Whether a row looks like data rather than a header or a title."""
    return sum(map(is_data, cells[:40])) >= 2 or any(map(pair_in, cells[:40]))


def _names(cells: list[str], meaning: str, mapping: Mapping[str, str]) -> bool:
    """Whether one of the cells is a heading for this meaning, or the heading that the user gave for it."""
    if meaning not in mapping:
        return bool(columns_named_for(meaning, cells))
    return not mapping[meaning].isdecimal() and plain(mapping[meaning]) in map(plain, cells)


def names_a_position(cells: list[str], mapping: Mapping[str, str]) -> bool:
    cells = cells[:_WIDEST_SEARCH]
    return any(_names(cells, x, mapping) and _names(cells, y, mapping) for x, y in POSITIONS)


def is_header(cells: list[str], mapping: Mapping[str, str]) -> bool:
    """Whether a row is certainly a header: it names a time, and a position or a deadline."""
    cells = cells[:_WIDEST_SEARCH]
    has_time = _names(cells, "time", mapping) or _names(cells, "frame", mapping)
    return has_time and (names_a_position(cells, mapping) or _names(cells, "deadline_s", mapping))


def note_title(rows: Iterable[Row], report: ImportReport) -> None:
    """Records the lines above the table as left out."""
    lines = [line for line, cells in rows if "".join(cells).strip()]
    if lines:
        report.add("above the table", LeftOut(report.row_word, False, len(lines), [report.where(lines[0])]))


def _header_above(head: list[Row], first: int, mapping: Mapping[str, str]) -> int | None:
    """Returns the index of the header above the first row of data, if there is one."""
    width = len(head[first][1])
    above = [index for index in range(first - 1, -1, -1) if not holds_data(head[index][1])]
    named = (index for index in above if names_a_position(head[index][1], mapping))
    filled = (
        index
        for index in above
        if abs(len(head[index][1]) - width) <= 1 and sum(map(bool, head[index][1])) >= max(2, width - 1)
    )
    return next(chain(named, filled), None)


def find_table(rows: Iterator[Row], mapping: Mapping[str, str], report: ImportReport) -> Sheet:
    """Finds the table among the rows, by its header's names or else by where the rows of numbers begin."""
    head = list(islice(rows, HEAD_ROWS))
    if not any("".join(cells).strip() for _, cells in head) and len(head) < HEAD_ROWS:
        raise report.refusal("the file is empty")
    header = next((index for index, (_, cells) in enumerate(head) if is_header(cells, mapping)), None)
    widths = {index: len(cells) for index, (_, cells) in enumerate(head) if holds_data(cells)}
    first = None
    if header is None and widths:
        usual, _ = Counter(widths.values()).most_common(1)[0]
        first = next(index for index, width in widths.items() if width == usual)
        is_numbered = head[first][1] == [str(number) for number in range(usual)]  # As pandas heads columns.
        header = first if is_numbered else _header_above(head, first, mapping)
    elif header is None:
        header = max(range(len(head)), key=lambda index: len(head[index][1]))
        if len(head) == HEAD_ROWS:
            header = HEAD_ROWS
    start = header if header is not None else first or 0
    if start > limits.MAX_LINES_ABOVE_HEADER:
        raise report.refusal(f"no table within the limit of {limits.MAX_LINES_ABOVE_HEADER} lines above it")
    note_title(head[:start], report)
    if header is None:
        return Sheet(None, chain(head[start:], rows))
    return Sheet(head[header][1], chain(head[header + 1 :], rows))
