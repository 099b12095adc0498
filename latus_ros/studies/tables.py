"""Writes tidy CSV."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from latus_ros.base.files import write_whole

FORMAT_VERSION = 1


def csv_cell(value: object) -> object:
    """Returns a value as CSV holds it: lists as JSON, bytes as hexadecimal, and text never as a formula."""
    if isinstance(value, list | tuple | dict):
        return json.dumps(value)
    if isinstance(value, bytes):
        return f"0x{value.hex()}" if value else ""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value


def write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Writes rows as CSV with a last column `version`. Text that a spreadsheet would run as a formula is
    escaped.
    """
    names = list(dict.fromkeys(name for row in rows for name in row if name != "version"))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*map(csv_cell, names), "version"])
    writer.writerows([*(csv_cell(row.get(name)) for name in names), FORMAT_VERSION] for row in rows)
    write_whole(path, text.getvalue())
