"""Turns Parquet on standard input into text, as a process of its own: damage can make pyarrow abort."""

import pickle
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

_BATCH_BYTES = 2**26


@dataclass(frozen=True)
class Size:
    """What the file's metadata says that it holds."""

    rows: int
    columns: int
    unpacked_bytes: int


@dataclass(frozen=True)
class Headings:
    """The names of the columns of single values, and of those that hold lists or records."""

    single: list[str]
    nested: list[str]


@dataclass(frozen=True)
class Damage:
    """Sent in place of an answer when the file cannot be read."""

    cause: str


def _size(metadata: Any) -> Size:
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    return Size(rows, metadata.num_columns, sum(group.total_byte_size for group in groups))


def _text_chunks(metadata: Any) -> Iterator[Any]:
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        yield from (
            chunk
            for chunk in map(group.column, range(group.num_columns))
            if "BYTE_ARRAY" in chunk.physical_type
        )


def _batch_rows(metadata: Any) -> int:
    """Returns how many rows fit in memory even if each repeats the longest text of its column."""
    longest: dict[str, int] = {}
    for chunk in _text_chunks(metadata):
        if "DELTA_BYTE_ARRAY" in chunk.encodings or chunk.physical_type != "BYTE_ARRAY":
            longest[chunk.path_in_schema] = max(
                longest.get(chunk.path_in_schema, 0), chunk.total_uncompressed_size
            )
    return max(1, min(4096, _BATCH_BYTES // (sum(longest.values()) + 200 * metadata.num_columns + 1)))


def _as_text(column: Any) -> list[str]:
    import pyarrow

    if pyarrow.types.is_dictionary(column.type):
        # Each text is made once, however many rows repeat it.
        used = column.indices.drop_null().unique()
        texts = dict(zip(used.to_pylist(), _as_text(column.dictionary.take(used)), strict=True))
        return [texts.get(index, "") for index in column.indices.to_pylist()]
    if pyarrow.types.is_binary(column.type) or pyarrow.types.is_fixed_size_binary(column.type):
        return [(value or b"").decode(errors="backslashreplace") for value in column.to_pylist()]
    if pyarrow.types.is_timestamp(column.type):
        column = column.cast(pyarrow.timestamp(column.type.unit))  # UTC, with no need of a zone database.
    unit = f" {column.type.unit}" if pyarrow.types.is_duration(column.type) else ""
    if unit:
        column = column.cast(pyarrow.int64())
    return [text + unit if text else "" for text in column.cast(pyarrow.string()).to_pylist()]


def _answers(binary: IO[bytes]) -> Iterator[Size | Headings | list[list[str]] | None]:
    """The size, the headings, each batch of rows as its columns, and None at the end."""
    import pyarrow
    import pyarrow.parquet

    metadata = pyarrow.parquet.read_metadata(binary)
    yield _size(metadata)

    chunks = list(_text_chunks(metadata))
    deltas = {chunk.path_in_schema for chunk in chunks if any("DELTA" in name for name in chunk.encodings)}
    repeated = sorted({chunk.path_in_schema for chunk in chunks} - deltas)
    file = pyarrow.parquet.ParquetFile(binary, metadata=metadata, read_dictionary=repeated)
    single = [column.name for column in file.schema_arrow if not pyarrow.types.is_nested(column.type)]
    yield Headings(single, [name for name in file.schema_arrow.names if name not in single])

    for batch in file.iter_batches(_batch_rows(metadata), columns=single, use_threads=False):
        yield [_as_text(column) for column in batch.columns]
    yield None


def _send(answer: object) -> None:
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def main() -> None:
    """Writes each answer to standard output as a pickle."""
    try:
        for answer in _answers(sys.stdin.buffer):
            _send(answer)
    except Exception as error:  # Damage raises KeyError and IndexError too, besides pyarrow's own.
        _send(Damage(str(error) or type(error).__name__))
