"""A bag, as the run that it holds."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError

from latus_ros.bags.cdr import Cdr
from latus_ros.bags.storage import Raw, Storage
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.scenario.yaml_file import parse_scenario


class Recording:
    def __init__(self, path: Path) -> None:
        self.path, self._storage, self._cdr = path, Storage(path), Cdr()
        raw = next((raw for raw in self._storage if raw.topic == topics.RUN.path()), None)
        if raw is None:
            held = ", ".join(f"{name} ({kind})" for name, kind in sorted(self._storage.types.items()))
            optional = (topics.DIAGNOSTICS, topics.ROUTER_RECORD)
            needed = ", ".join(topic.path() for topic in topics.recorded(0) if topic not in optional)
            raise InputError(
                f"{path}: not a recording of latus_ros, since it has no message on {topics.RUN.path()}. "
                f"It holds {held or 'no topics'}. "
                f"Needed are {needed} and {topics.NAMESPACE}/uav*/flight and status"
                + "".join(f". {note}" for note in self.notes)
            )
        self.run: m.RunInfo = self._decode(topics.RUN, raw)[0]
        if self.run.format_version > m.BAG_FORMAT_VERSION:
            raise InputError(
                f"{path}: bag format {self.run.format_version} is newer than this release reads "
                f"({m.BAG_FORMAT_VERSION}); upgrade"
            )
        self.scenario = parse_scenario(self.run.scenario_yaml, f"{path}: {topics.RUN.path()}")
        if self.run.format_version == 1 and self.run.source == "simulate":
            # Format 1 has no such key, and its simulations knew only this timing.
            self.scenario = self.scenario.updated({"run.timing": "paper"})

    @property
    def notes(self) -> list[str]:
        """The damage that reading has met."""
        return list(self._storage.damage.values())

    def _decode(self, topic: topics.Topic[Any], raw: Raw) -> list[Any]:
        expected, found = wire.type_name(topic.message), self._storage.types[raw.topic]
        if found != expected:
            raise InputError(f"{self.path}: {raw.topic} holds {found}, not {expected}")
        try:
            return self._cdr.deserialise(topic.message, raw.data)
        except (SerdeError, ValueError, AssertionError) as error:
            raise InputError(
                f"{self.path}: a message on {raw.topic} is no valid {expected}: {error}"
            ) from None

    def messages(self, only: Collection[type] = ()) -> Iterator[tuple[topics.Topic[Any], Any, float]]:
        """Each with its topic and the time at which it was recorded."""
        wanted = {
            topic.path(): topic
            for topic in topics.recorded(self.scenario.lows.count + 1)
            if topic.message in only or not only
        }
        for raw in self._storage:
            if topic := wanted.get(raw.topic):
                for message in self._decode(topic, raw):
                    yield topic, message, raw.time_ns / 1e9
