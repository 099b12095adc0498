"""Holds workbooks and Parquet files to the limits that the same table would meet as text."""

from collections.abc import Iterable, Iterator

from latus_ros.base.textfile import too_large
from latus_ros.importers import limits
from latus_ros.importers.formats.sheet import Row
from latus_ros.importers.report import ImportReport

CELL_BYTES = 4
"""What a cell counts for at least, since even an empty one takes time."""


def within_limits(rows: Iterable[list[str]], report: ImportReport) -> Iterator[Row]:
    """Numbers the rows, and raises InputError at the first that passes a limit."""
    for number, cells in enumerate(rows, 1):
        characters = sum(map(len, cells))
        report.bytes_read += max(characters + len(cells), CELL_BYTES * len(cells))
        if characters > limits.MAX_ROW_CHARACTERS:
            raise report.refusal(
                f"row {number}: longer than the limit of {limits.MAX_ROW_CHARACTERS:,} characters"
            )
        if report.bytes_read > limits.MAX_FILE_BYTES:
            raise too_large(report.path, limits.MAX_FILE_BYTES)
        yield number, cells
