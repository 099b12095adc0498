"""Parquet, through pyarrow, which is an optional extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import too_large
from latus_ros.traffic import limits
from latus_ros.traffic.account import Account
from latus_ros.traffic.formats.typed import CELL_BYTES, within_limits
from latus_ros.traffic.sheet import Sheet

PARQUET_MAGIC = b"PAR1"
_BATCH_BYTES = 2**26


def _text_chunks(metadata: Any) -> Iterator[Any]:
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        yield from (
            chunk
            for chunk in map(group.column, range(group.num_columns))
            if "BYTE_ARRAY" in chunk.physical_type
        )


def _check_size(metadata: Any, account: Account) -> None:
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    if rows > limits.MAX_ROWS:
        raise account.refusal(f"past the limit of {limits.MAX_ROWS:,} rows")
    unpacked = sum(group.total_byte_size for group in groups)
    if max(unpacked, rows * metadata.num_columns * CELL_BYTES) > limits.MAX_FILE_BYTES:
        raise too_large(account.path, limits.MAX_FILE_BYTES)


def _batch_rows(metadata: Any) -> int:
    """Few enough to fit in memory even if every row repeats the longest text that its column could hold."""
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


def _rows(file: Any, names: list[str]) -> Iterator[list[str]]:
    for batch in file.iter_batches(_batch_rows(file.metadata), columns=names, use_threads=False):
        yield from map(list, zip(*map(_as_text, batch.columns), strict=True))


@contextmanager
def open_parquet(account: Account) -> Iterator[Sheet]:
    account.format, account.row_word = "Parquet", "row"
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise account.refusal(
            "Parquet needs pyarrow: pip install pyarrow (the extra latus_ros[parquet])"
        ) from None
    try:
        with account.path.open("rb") as binary:
            metadata = pyarrow.parquet.read_metadata(binary)
            _check_size(metadata, account)
            chunks = list(_text_chunks(metadata))
            deltas = {
                chunk.path_in_schema for chunk in chunks if any("DELTA" in name for name in chunk.encodings)
            }
            repeated = sorted({chunk.path_in_schema for chunk in chunks} - deltas)
            file = pyarrow.parquet.ParquetFile(binary, metadata=metadata, read_dictionary=repeated)
            names = [column.name for column in file.schema_arrow if not pyarrow.types.is_nested(column.type)]
            if not names:
                raise account.refusal("has no column of single values")
            nested = [name for name in file.schema_arrow.names if name not in names]
            if nested:
                account.doubt(f"columns of lists or records were not read: {nested!r:.200}")
            yield Sheet(names, within_limits(_rows(file, names), account))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise account.refusal(f"the Parquet data is damaged or cut short ({error!s:.200})") from None
