"""What the subcommands print in common."""

import contextlib
import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any


def tell(notes: Iterable[str]) -> None:
    """Prints each note on standard error."""
    for note in notes:
        print(f"latus: {note}", file=sys.stderr)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def stdout_reserved() -> contextlib.AbstractContextManager[Any]:
    """Sends whatever a user's policy prints to standard error."""
    return contextlib.redirect_stdout(sys.stderr)


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    """Prints rows of text as left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
