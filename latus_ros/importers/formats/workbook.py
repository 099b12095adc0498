"""Excel workbooks, through openpyxl."""

import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.parsers import expat

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import ZIP_MAGIC, too_large
from latus_ros.importers import limits
from latus_ros.importers.formats.sheet import HEAD_ROWS, Row, Sheet, find_table, holds_data, names_a_position
from latus_ros.importers.formats.typed import within_limits
from latus_ros.importers.formats.xml_elements import GuardedParser
from latus_ros.importers.report import ImportReport

MAX_HELD_BYTES = 2**26
"""The size of everything but the sheets, which openpyxl streams."""
MAX_HELD_ELEMENTS = 200_000
"""The most elements in one row or shared text, and also in the rest of the workbook."""
MAX_SHEET_ROWS = 2**20
"""As in Excel. It also bounds the shared texts."""
_MOST_SHEETS = 20


def is_workbook(path: Path, magic: bytes) -> bool:
    if magic != ZIP_MAGIC:
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


class _ElementCounter(GuardedParser):
    """Counts the elements of one part of a workbook before it is opened, since openpyxl has no limits."""

    def __init__(self, outside: int) -> None:
        super().__init__()
        self.outside = outside
        self.items = self._inside = 0

    def found(self, tag: str, attributes: dict[str, str]) -> None:
        parents = self.open_tags
        if parents[1:2] == ["sheetdata"] or parents[:1] == ["sst"]:
            is_item = tag in ("row", "si") and parents[-1] in ("sheetdata", "sst")
            if is_item:
                self.items += 1
                self._inside = 0
            else:
                self._inside += 1
        else:
            self.outside += 1
        if max(self.outside, self._inside) > MAX_HELD_ELEMENTS:
            raise ValueError(
                f"past the limit of {MAX_HELD_ELEMENTS:,} elements in a row, or outside the rows"
            )
        if self.items > MAX_SHEET_ROWS:
            raise ValueError(f"past the limit of {MAX_SHEET_ROWS:,} rows or texts")


def _check_size(archive: zipfile.ZipFile, report: ImportReport) -> None:
    """Refuses a workbook that is past a limit. zipfile stops at each member's declared size, so those are
    safe.
    """
    members = archive.infolist()
    held = sum(
        member.file_size
        for member in members
        if not member.filename.startswith(("xl/worksheets/", "xl/media/"))
    )
    if sum(member.file_size for member in members) > limits.MAX_FILE_BYTES:
        raise too_large(report.path, limits.MAX_FILE_BYTES)
    if held > MAX_HELD_BYTES:
        raise report.refusal(f"its texts and styles are larger than the limit of {MAX_HELD_BYTES >> 20} MiB")
    outside = 0
    for member in members:
        if member.filename == "xl/calcChain.xml":  # An element for each formula, and never read.
            continue
        counter = _ElementCounter(outside)
        with archive.open(member) as part:
            try:
                while chunk := part.read(2**16):
                    counter.feed(chunk)
            except expat.ExpatError:
                pass  # A picture, or damage that openpyxl meets at the same place.
            except ValueError as error:
                raise report.refusal(f"{member.filename}: {error}") from None
        outside = counter.outside


def _as_text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else str(value)


@contextmanager
def _damage_named(report: ImportReport) -> Iterator[None]:
    """Turns any error of openpyxl into an InputError."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parts raise.
        raise report.refusal(f"the workbook is damaged ({type(error).__name__}: {error!s:.200})") from None


def _cells(worksheet: Any, report: ImportReport) -> Iterator[list[str]]:
    worksheet.reset_dimensions()  # Some writers state them wrongly, and rows would be lost.
    with _damage_named(report):
        for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
            if number > MAX_SHEET_ROWS:
                raise report.refusal(f"past the limit of {MAX_SHEET_ROWS:,} rows in a sheet")
            yield [_as_text(value) for value in values]


def _head(worksheet: Any, report: ImportReport) -> list[Row]:
    return list(islice(within_limits(_cells(worksheet, report), report), HEAD_ROWS))


def _table_sheet(workbook: Any, mapping: Mapping[str, str], report: ImportReport) -> Any:
    """Returns the first sheet that names a position, or else the first that holds numbers."""
    named = []
    filled = []
    for worksheet in workbook.worksheets[:_MOST_SHEETS]:
        head = _head(worksheet, report)
        if any(holds_data(cells) for _, cells in head):
            filled.append(worksheet)
            if any(names_a_position(cells, mapping) for _, cells in head):
                named.append(worksheet)
    chosen = [*named, *filled, *workbook.worksheets][0]
    others = [one.title for one in [*filled, *workbook.worksheets[_MOST_SHEETS:]] if one is not chosen]
    if others:
        report.warn(f"only sheet {chosen.title!r} was read, not {others!r:.200}; put the right one first")
    return chosen


@contextmanager
def open_workbook(mapping: Mapping[str, str], report: ImportReport) -> Iterator[Sheet]:
    """Opens the workbook's sheet of tracks or tasks as a table of text cells."""
    try:
        import openpyxl
    except ImportError:
        raise report.refusal("a workbook needs openpyxl: pip install openpyxl") from None
    report.row_word = "row"
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="openpyxl")  # Of styles and extensions, which are not used.
        with _damage_named(report):
            file = stack.enter_context(report.path.open("rb"))
            _check_size(zipfile.ZipFile(file), report)
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            stack.enter_context(closing(workbook))
            worksheet = _table_sheet(workbook, mapping, report)
        report.format = f"sheet {worksheet.title!r} of a workbook"
        yield find_table(within_limits(_cells(worksheet, report), report), mapping, report)
