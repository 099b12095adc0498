"""Writes a table of tasks as CSV or Parquet, row by row, so that a long run need not fit in memory."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from latus_ros.analysis.task_table import Row
from latus_ros.base.errors import InputError
from latus_ros.base.files import make_folder, replacing
from latus_ros.scenario.keys import Scenario
from latus_ros.studies.tables import FORMAT_VERSION, csv_cell

WriteRow = Callable[[Row], None]

_ROWS_A_GROUP = 20_000
_PLAIN_WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")
_CONVERTED_WORD = re.compile(
    r"(true|false|na|n/a|nan|null|none|inf|infinity)\s*"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d[\d\W]*",
    re.I,
)


def _id_as_text(vehicle_id: str) -> str:
    """Puts an apostrophe before an id that a spreadsheet would change or run: 007, 1.10, MAR1 or =A1."""
    is_word = vehicle_id[:1].isalpha() and not _CONVERTED_WORD.fullmatch(vehicle_id)
    return vehicle_id if is_word or _PLAIN_WHOLE_NUMBER.fullmatch(vehicle_id) else f"'{vehicle_id}"


@contextmanager
def _csv_rows(path: Path, columns: Mapping[str, type]) -> Iterator[WriteRow]:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*map(csv_cell, columns), "version"])
        as_cell: dict[str, Callable[[Any], object]] = dict.fromkeys(columns, csv_cell)
        as_cell["vehicle_id"] = _id_as_text

        def write(row: Row) -> None:
            writer.writerow([*(convert(row[name]) for name, convert in as_cell.items()), FORMAT_VERSION])

        yield write


@contextmanager
def _parquet_rows(path: Path, columns: Mapping[str, type]) -> Iterator[WriteRow]:
    import pyarrow
    import pyarrow.parquet

    types = {str: "string", int: "int64", float: "float64", bool: "bool", bytes: "binary"}
    schema = pyarrow.schema(
        [(name, "uint64" if name == "id" else types[kind]) for name, kind in columns.items()],
        metadata={"version": str(FORMAT_VERSION)},
    )
    rows: list[Row] = []
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, schema) as writer:

        def flush() -> None:
            writer.write_table(pyarrow.Table.from_pylist(rows, schema))
            rows.clear()

        def write(row: Row) -> None:
            rows.append(row)
            if len(rows) == _ROWS_A_GROUP:
                flush()

        yield write
        flush()


def check_task_file(path: Path) -> None:
    """Raises InputError unless the name asks for a format that can be written here."""
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: the name of a table of tasks must end in .csv or .parquet")
    if path.suffix.lower() == ".parquet":
        try:
            import pyarrow  # noqa: F401
        except ImportError:
            raise InputError(f"{path}: Parquet needs pyarrow: pip install pyarrow") from None


def refuse_overwriting_inputs(path: Path, scenario: Scenario) -> None:
    """Raises InputError if `path` is a file that the scenario reads."""
    inputs = (scenario.traffic.file, scenario.traffic.tasks_file, scenario.energy.harvest_file)
    if any(name and Path(name).resolve() == path.resolve() for name in inputs):
        raise InputError(f"{path}: the scenario reads this file; write the tasks to another")


@contextmanager
def task_file(path: Path, columns: Mapping[str, type]) -> Iterator[WriteRow]:
    """Yields a function that writes one row. The file appears only if the block ends without an error."""
    check_task_file(path)
    make_folder(path.parent)
    open_rows = _csv_rows if path.suffix.lower() == ".csv" else _parquet_rows
    with replacing(path) as draft, open_rows(draft, columns) as write:
        yield write
