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
from latus_ros.bags.start_delay import start_delay_s
from latus_ros.bags.views import Views
from latus_ros.base.errors import InputError
from latus_ros.base.files import write_whole
from latus_ros.protocol import topics, wire
from latus_ros.protocol.standard_messages import Quaternion, Triple
from latus_ros.scenario.yaml_file import parse_scenario

_FILE = "latus_0.mcap"
_FLUSH_EVERY_S = 0.5
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class BagWriter:
    """Records messages into one MCAP file in an existing folder.

    After a write fails, `failure` says why and later messages are dropped; nothing is raised.
    """

    def __init__(self, folder: Path, aircraft: int, namespace: str = topics.NAMESPACE) -> None:
        self.folder = folder
        self.failure = ""
        self._namespace = namespace
        self._cdr = Cdr(namespace)
        self._views: Views | None = None
        self._start_delay_s = 0.0
        try:
            self._file = (folder / _FILE).open("xb")
        except OSError as error:
            raise InputError(f"{folder / _FILE}: cannot be made: {error.strerror}") from None
        self._writer = Writer(self._file, index_types=IndexType.ALL)
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, tuple[int, dict[str, Any]]] = {}
        self._counts: Counter[str] = Counter()
        self._first_ns = 0
        self._last_ns = 0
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
        for topic in topics.recorded(aircraft):
            self._add_channel(topic.path(self._namespace), wire.type_name(topic.message), topic.delivery)

    def _add_channel(self, path: str, type_name: str, delivery: topics.Delivery) -> None:
        if type_name not in self._schemas:
            definition = self._cdr.definition(type_name).encode()
            self._schemas[type_name] = self._writer.register_schema(type_name, "ros2msg", definition)
        facts = {
            "offered_qos_profiles": qos_text(delivery),
            "topic_type_hash": self._cdr.store.hash_rihs01(type_name),
        }
        channel = self._writer.register_channel(path, "cdr", self._schemas[type_name], facts)
        self._channels[path] = channel, topic_metadata(path, type_name, delivery)

    def hear_attitude(self, uav: int, attitude: Quaternion, body_rates_rad_s: Triple | None = None) -> None:
        """Notes an attitude for the bag's odometry and transforms, which are otherwise level."""
        if self._views:
            self._views.hear_attitude(uav, attitude, body_rates_rad_s)

    def write(self, topic: topics.Topic[Any], message: Any, now: float) -> None:
        """Records a message at the time `now`. The first must be the run's own, on `topics.RUN`."""
        if self.failure:
            return
        self._last_ns = max(self._last_ns, round((now + self._start_delay_s) * 1e9))
        is_first = self._views is None
        if self._views is None:
            self._first_ns = self._last_ns
            self._start_delay_s = start_delay_s(message)
            self._views = Views(
                parse_scenario(message.scenario_yaml, topic.name), self._cdr, self._start_delay_s
            )
        try:
            self._add_message(topic.path(self._namespace), self._cdr.serialise(message))
            for path, view in self._views.of(message):
                if path not in self._channels:
                    self._add_channel(path, view.__msgtype__, topics.Delivery.EVERY)
                self._add_message(path, self._cdr.serialise_generated(view))
        except OSError as error:
            self._fail(error)
        self.flush(force=is_first)

    def _add_message(self, path: str, data: bytes) -> None:
        self._writer.add_message(self._channels[path][0], self._last_ns, data, self._last_ns)
        self._counts[path] += 1

    def flush(self, force: bool = False) -> None:
        """Writes to disk, at most twice a second unless forced. Call it often."""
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
        counted = [(entry, self._counts[path]) for path, (_, entry) in self._channels.items()]
        metadata = bag_metadata(_FILE, counted, self._first_ns, self._last_ns)
        write_whole(self.folder / "metadata.yaml", yaml.dump(metadata, Dumper=_DUMPER, sort_keys=False))

    def _fail(self, error: Exception) -> None:
        cause = f"{self.folder}: {error.strerror}" if isinstance(error, OSError) else error
        self.failure = f"recording stopped, and what was written still opens: {cause}"
