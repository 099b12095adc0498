"""Writes a rosbag2 bag that opens however the run ends."""

import contextlib
import os
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import IndexType, Writer

from latus_ros.bags.cdr import Cdr
from latus_ros.bags.metadata import bag_metadata, qos_text, topic_metadata
from latus_ros.base.errors import InputError
from latus_ros.base.files import write_whole
from latus_ros.protocol import topics, wire

_FILE = "latus_0.mcap"
_FLUSH_EVERY_S = 0.5
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class BagWriter:
    """After a write fails, `failure` says why and later messages are dropped; nothing is raised."""

    def __init__(self, folder: Path, aircraft: int) -> None:
        self.folder, self.failure = folder, ""
        self._cdr = Cdr()
        try:
            self._file = (folder / _FILE).open("xb")
        except OSError as error:
            raise InputError(f"{folder / _FILE}: cannot be made: {error.strerror}") from None
        self._writer = Writer(self._file, index_types=IndexType.ALL)
        self._channels: dict[str, tuple[int, dict[str, Any]]] = {}
        self._counts: Counter[str] = Counter()
        self._first_ns = self._last_ns = 0
        self._flushed_at = time.monotonic()
        # A slow disk must not hold up the caller, who is draining subscriptions.
        self._disk = ThreadPoolExecutor(1)
        self._syncing: Future[None] | None = None
        try:
            self._begin(aircraft)
        except OSError as error:
            self._fail(error)

    def _begin(self, aircraft: int) -> None:
        self._writer.start(profile="ros2", library="latus_ros")
        schemas: dict[type, int] = {}
        for topic in topics.recorded(aircraft):
            name = wire.type_name(topic.message)
            if topic.message not in schemas:
                definition = self._cdr.definition(topic.message).encode()
                schemas[topic.message] = self._writer.register_schema(name, "ros2msg", definition)
            type_hash = self._cdr.store.hash_rihs01(name)
            facts = {"offered_qos_profiles": qos_text(topic.delivery), "topic_type_hash": type_hash}
            channel = self._writer.register_channel(topic.path(), "cdr", schemas[topic.message], facts)
            self._channels[topic.name] = (
                channel,
                topic_metadata(topic.path(), name, type_hash, topic.delivery),
            )

    def write(self, topic: topics.Topic[Any], message: Any, now: float) -> None:
        if self.failure:
            return
        self._last_ns = max(self._last_ns, round(now * 1e9))
        if is_first := not self._counts:
            self._first_ns = self._last_ns
        try:
            channel, data = self._channels[topic.name][0], self._cdr.serialise(message)
            self._writer.add_message(channel, self._last_ns, data, self._last_ns)
        except OSError as error:
            self._fail(error)
        self._counts[topic.name] += 1
        self.flush(force=is_first)

    def flush(self, force: bool = False) -> None:
        """Call it often; it writes twice a second."""
        if self.failure or (time.monotonic() - self._flushed_at < _FLUSH_EVERY_S and not force):
            return
        self._flushed_at = time.monotonic()
        try:
            self._writer.flush()  # type: ignore[no-untyped-call]
            self._write_metadata()
            if self._syncing is None or self._syncing.done():
                self._syncing = self._disk.submit(os.fdatasync, self._file.fileno())
        except (OSError, InputError) as error:
            self._fail(error)

    def close(self) -> None:
        self._disk.shutdown()
        try:
            if not self.failure:
                self._writer.finish()  # type: ignore[no-untyped-call]
                self._file.flush()
                self._write_metadata()
        except (OSError, InputError) as error:
            self._fail(error)
        with contextlib.suppress(OSError):
            self._file.close()

    def _write_metadata(self) -> None:
        counted = [(entry, self._counts[name]) for name, (_, entry) in self._channels.items()]
        metadata = bag_metadata(_FILE, counted, self._first_ns, self._last_ns)
        write_whole(self.folder / "metadata.yaml", yaml.dump(metadata, Dumper=_DUMPER, sort_keys=False))

    def _fail(self, error: Exception) -> None:
        cause = f"{self.folder}: {error.strerror}" if isinstance(error, OSError) else error
        self.failure = f"recording stopped, and what was written still opens: {cause}"
