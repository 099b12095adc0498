"""Reads the raw messages of any rosbag2 bag, in bounded memory, as far as it is whole."""

import os
import re
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import zstandard
from mcap.records import Channel, Message, Schema
from mcap.stream_reader import StreamReader

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import read_text
from latus_ros.scenario.yaml_file import parse_yaml

MAX_RECORD_BYTES = 2**28
_ZSTD = b"\x28\xb5\x2f\xfd"
_MCAP = b"\x89MCAP"
_SQLITE = b"SQLite format 3"


class Raw(NamedTuple):
    """A message as it is stored."""

    topic: str
    time_ns: int
    data: bytes


def _in_split_order(path: Path) -> list[str]:
    return [part.zfill(12) for part in re.split(r"(\d+)", path.name)]


def _files_in(folder: Path) -> list[Path]:
    found = [
        file for file in folder.iterdir() if re.search(r"\.(mcap|db3)(\.zstd)?$", file.name, re.IGNORECASE)
    ]
    return sorted(found, key=_in_split_order)


def _listed_files(metadata: Path) -> list[Path]:
    data = parse_yaml(read_text(metadata, 2**23), str(metadata), max_values=10**6)
    try:
        names = data["rosbag2_bagfile_information"]["relative_file_paths"]
        listed = [metadata.parent / Path(name).name for name in names]
    except (KeyError, TypeError):
        raise InputError(f"{metadata}: not rosbag2 metadata; name the .mcap or .db3 file itself") from None
    # Files that were renamed are no longer those that the metadata lists.
    present = _files_in(metadata.parent)
    return present if len(present) >= len(listed) and not all(map(Path.exists, listed)) else listed


def _storage_files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return _listed_files(path) if path.name == "metadata.yaml" else [path]
    if (path / "metadata.yaml").is_file():
        return _listed_files(path / "metadata.yaml")
    # A recorder that was killed wrote no metadata.
    found = _files_in(path)
    if not found:
        raise InputError(f"{path}: not a bag, since it holds no metadata.yaml, .mcap or .db3 file")
    return found


class Storage:
    """Iterates over the messages of a bag, given as its folder, its metadata.yaml or one of its files."""

    def __init__(self, path: Path) -> None:
        self._files = _storage_files(path)
        self.types: dict[str, str] = {}
        """Of each topic that has been met so far."""
        self.damage: dict[Path, str] = {}
        """A note for each file that could not be read to its end."""
        self._files_read = 0
        self._share_of_file: Callable[[], float] = lambda: 0.0

    @property
    def share_read(self) -> float:
        """While it is being iterated over: how much of the bag has been read, from 0 to 1."""
        return (self._files_read + min(self._share_of_file(), 1.0)) / len(self._files)

    def __iter__(self) -> Iterator[Raw]:
        for number, path in enumerate(self._files):
            self._files_read = number
            try:
                for raw in self._read(path):
                    yield raw._replace(data=_inflated(raw.data)) if raw.data.startswith(_ZSTD) else raw
            except OSError as error:
                raise InputError(f"{path}: {error.strerror}") from None
            except (sqlite3.Error, zstandard.ZstdError) as error:
                self.damage[path] = f"{path} is damaged ({error}); what came before was read"

    def _read(self, path: Path) -> Iterator[Raw]:
        with path.open("rb") as file:
            if not file.peek(4).startswith(_ZSTD):
                yield from self._read_plain(path, file)
                return
            with tempfile.NamedTemporaryFile(prefix="latus-bag-") as plain:
                zstandard.ZstdDecompressor().copy_stream(file, plain)
                plain.flush()
                yield from self._read_plain(path, plain)

    def _read_plain(self, path: Path, file: IO[bytes]) -> Iterator[Raw]:
        file.seek(0)
        magic = file.read(16)
        file.seek(0)
        if magic.startswith(_SQLITE):
            yield from self._read_sqlite(Path(file.name))
        elif magic.startswith(_MCAP):
            yield from self._read_mcap(path, file)
        elif not magic and len(self._files) > 1:
            self.damage[path] = f"{path} is empty"
        else:
            raise InputError(f"{path}: neither an MCAP nor an SQLite bag")

    def _read_sqlite(self, path: Path) -> Iterator[Raw]:
        # Immutable needs no write access, but would miss a killed recorder's write-ahead log.
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)) as database:
            names = {}
            for number, name, type_name in database.execute("SELECT id, name, type FROM topics"):
                names[number] = name
                self.types[name] = type_name
            rows = database.execute("SELECT id, topic_id, timestamp, data FROM messages ORDER BY id")
            for row, number, *rest in rows:
                self._share_of_file = partial(_share_of_rows, database, row)
                yield Raw(names.get(number, ""), *rest)

    def _read_mcap(self, path: Path, file: IO[bytes]) -> Iterator[Raw]:
        """Reads from the front, since the index at the end is what a crash loses."""
        schemas: dict[int, str] = {}
        channels: dict[int, str] = {}
        self._share_of_file = lambda: file.tell() / max(os.fstat(file.fileno()).st_size, 1)
        try:
            for record in StreamReader(file, validate_crcs=True, record_size_limit=MAX_RECORD_BYTES).records:
                if isinstance(record, Message):
                    yield Raw(channels[record.channel_id], record.log_time, record.data)
                elif isinstance(record, Schema):
                    schemas[record.id] = record.name
                elif isinstance(record, Channel):
                    channels[record.id] = record.topic
                    self.types[record.topic] = schemas.get(record.schema_id, "")
        except Exception:  # The library raises whatever the broken bytes happen to cause.
            self.damage[path] = (
                f"{path} is cut short or damaged at byte {file.tell():,}; what came before was read"
            )


def _share_of_rows(database: sqlite3.Connection, row: int) -> float:
    try:
        return row / int(database.execute("SELECT max(id) FROM messages").fetchone()[0])
    except (sqlite3.Error, ZeroDivisionError):  # A damaged end must not stop the reading of what is whole.
        return 0.0


def _inflated(data: bytes) -> bytes:
    """Undoes rosbag2's per-message compression. No CDR message begins like a zstd frame."""
    if zstandard.frame_content_size(data) > MAX_RECORD_BYTES:
        raise zstandard.ZstdError("a message is larger than the limit")
    return zstandard.decompress(data, MAX_RECORD_BYTES)
