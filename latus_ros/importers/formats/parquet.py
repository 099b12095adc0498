"""Parquet, through pyarrow, which is an optional extra."""

import importlib
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from latus_ros.base.textfile import too_large
from latus_ros.importers import limits
from latus_ros.importers.formats import parquet_reader
from latus_ros.importers.formats.parquet_reader import Damage, Size
from latus_ros.importers.formats.sheet import Sheet
from latus_ros.importers.formats.typed import CELL_BYTES, within_limits
from latus_ros.importers.report import ImportReport

PARQUET_MAGIC = b"PAR1"
_START_READER = f"import sys; sys.path[:] = sys.argv[1:]; from {parquet_reader.__name__} import main; main()"


@contextmanager
def _reader_output(report: ImportReport) -> Iterator[IO[bytes]]:
    """Starts the child process that reads the file, and yields its standard output."""
    command = [sys.executable, "-c", _START_READER, *map(str, sys.path)]
    with (
        report.path.open("rb") as binary,
        subprocess.Popen(command, stdin=binary, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as reader,
    ):
        assert reader.stdout
        try:
            yield reader.stdout
        finally:
            reader.kill()


def _next_answer(output: IO[bytes], report: ImportReport) -> Any:
    try:
        answer = pickle.load(output)
    except (EOFError, pickle.UnpicklingError):
        answer = Damage("pyarrow crashed on it")
    if isinstance(answer, Damage):
        raise report.refusal(f"the Parquet data is damaged or cut short ({answer.cause:.200})")
    return answer


def _check_size(size: Size, report: ImportReport) -> None:
    if size.rows > limits.MAX_ROWS:
        raise report.refusal(f"past the limit of {limits.MAX_ROWS:,} rows")
    if max(size.unpacked_bytes, size.rows * size.columns * CELL_BYTES) > limits.MAX_FILE_BYTES:
        raise too_large(report.path, limits.MAX_FILE_BYTES)


def _rows(output: IO[bytes], report: ImportReport) -> Iterator[list[str]]:
    while (columns := _next_answer(output, report)) is not None:
        yield from map(list, zip(*columns, strict=True))


@contextmanager
def open_parquet(report: ImportReport) -> Iterator[Sheet]:
    """Opens a Parquet file as a table of text cells."""
    report.format = "Parquet"
    report.row_word = "row"
    try:
        importlib.import_module("pyarrow")
    except ImportError:
        raise report.refusal(
            "Parquet needs pyarrow: pip install pyarrow (the extra latus_ros[parquet])"
        ) from None
    with _reader_output(report) as output:
        _check_size(_next_answer(output, report), report)
        headings = _next_answer(output, report)
        if not headings.single:
            raise report.refusal("has no column of single values")
        if headings.nested:
            report.warn(f"columns of lists or records were not read: {headings.nested!r:.200}")
        yield Sheet(headings.single, within_limits(_rows(output, report), report))
