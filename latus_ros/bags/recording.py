"""A bag, as the run that it holds."""

from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError

from latus_ros.bags.cdr import Cdr
from latus_ros.bags.gaps import Gaps
from latus_ros.bags.start_delay import start_delay_s
from latus_ros.bags.storage import Raw, Storage
from latus_ros.bags.trust import safe_scenario
from latus_ros.base.errors import InputError
from latus_ros.base.plugins import NOT_LOADED
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.protocol.namespaces import absolute_namespace
from latus_ros.scenario.yaml_file import parse_scenario, parse_setting, with_paths_from

_NEEDED = (topics.RUN, topics.MISSION, topics.TASKS, topics.PLAN, topics.PLANNER_RECORD, topics.RESULTS)
_PROGRESS_EVERY = 100
"""Messages."""


class Recording:
    """One swarm's run in a bag: its scenario, and its messages as plain objects."""

    def __init__(self, path: Path, namespace: str | None = None, *, is_own: bool = False) -> None:
        """Without a namespace it takes the default one, or else the only one that the bag holds.

        `scenario` has only the keys that are safe to take from a stranger, unless `is_own` says that this
        very run wrote the bag.
        """
        self.path = path
        self.progress: Callable[[str, float], None] = lambda activity, share: None
        """Is told now and then what is being done with the recording, and how much of that is done."""
        self._storage = Storage(path)
        self.namespace, raw = self._find_run(absolute_namespace(namespace) if namespace else None)
        self._cdr = Cdr(self.namespace)
        self._gaps: list[str] = []
        self.run: m.RunInfo = self._decode(topics.RUN, raw)[0]
        if self.run.format_version > m.BAG_FORMAT_VERSION:
            raise InputError(
                f"{path}: bag format {self.run.format_version} is newer than this release reads "
                f"({m.BAG_FORMAT_VERSION}); upgrade"
            )
        where = f"{path}: {raw.topic}"
        self.scenario, self.withheld = safe_scenario(self.run.scenario_yaml, where)
        if is_own:
            self.scenario = parse_scenario(self.run.scenario_yaml, where)
            self.withheld = []
        if self.run.format_version == 1 and self.run.source == "simulate":
            # Format 1 has no such key, and its simulations knew only this timing.
            self.scenario = self.scenario.updated({"run.timing": "paper"})

    def name_again(self, settings: Sequence[str], policy: str | None = None) -> None:
        """Takes keys from the user, who is trusted, as KEY=VALUE. `policy` is taken if it is the bag's."""
        changes = dict(map(parse_setting, settings))
        if policy and f"{policy}{NOT_LOADED}".lower() == self.scenario.planner.policy.lower():
            changes["planner.policy"] = policy
        self.scenario = with_paths_from(self.scenario.updated(changes, "--set"), Path.cwd())
        self.withheld = [key for key in self.withheld if key not in changes]

    @property
    def withheld_notes(self) -> list[str]:
        """For a command that runs the scenario again: what it will lack."""
        if not self.withheld:
            return []
        keys = ", ".join(repr(key)[1:-1] for key in self.withheld)
        return [f"a bag runs no code and opens no files, so its {keys} is not used; name it again with --set"]

    def _namespace_of(self, path: str) -> str | None:
        """The swarm's namespace if this is its `run` topic, or else None."""
        namespace, _, name = path.rpartition("/")
        is_ours = namespace == topics.NAMESPACE or self._storage.types.get(path) == wire.type_name(m.RunInfo)
        return namespace if name == topics.RUN.name and is_ours else None

    def _find_run(self, wanted: str | None) -> tuple[str, Raw]:
        others: dict[str, Raw] = {}
        for raw in self._storage:
            if namespace := self._namespace_of(raw.topic):
                if namespace == (wanted or topics.NAMESPACE):
                    return namespace, raw
                others.setdefault(namespace, raw)
        if len(others) == 1 and not wanted:
            return others.popitem()
        if others:
            holds = f"no swarm in {wanted}, but" if wanted else "several swarms:"
            raise InputError(
                f"{self.path}: holds {holds} {', '.join(sorted(others))}; choose with --namespace"
            )
        raise InputError(self._why_it_is_no_recording(wanted or topics.NAMESPACE))

    def _why_it_is_no_recording(self, namespace: str) -> str:
        held = ", ".join(f"{name} ({kind})" for name, kind in sorted(self._storage.types.items()))
        needed = ", ".join(topic.path(namespace) for topic in _NEEDED)
        return (
            f"{self.path}: not a recording of latus_ros, since it has no message on "
            f"{topics.RUN.path(namespace)}. It holds {held or 'no topics'}. "
            f"Needed are {needed} and {namespace}/uav*/flight and status"
            + "".join(f". {note}" for note in self._storage.damage.values())
        )

    @property
    def notes(self) -> list[str]:
        """What is damaged or missing. It is all known once `messages()` has been read to its end."""
        notes = [*self._storage.damage.values(), *self._gaps]
        swarms = set(filter(None, map(self._namespace_of, self._storage.types)))
        if others := ", ".join(sorted(swarms - {self.namespace})):
            notes.append(f"this is the swarm in {self.namespace}; the bag also holds {others} (--namespace)")
        return notes

    def holds(self, topic_path: str) -> bool:
        return any(raw.topic == topic_path for raw in self._storage)

    def _decode(self, topic: topics.Topic[Any], raw: Raw) -> list[Any]:
        expected = wire.type_name(topic.message)
        found = self._storage.types[raw.topic]
        if found != expected:
            raise InputError(f"{self.path}: {raw.topic} holds {found}, not {expected}")
        try:
            return self._cdr.deserialise(topic.message, raw.data)
        except (SerdeError, ValueError, AssertionError) as error:
            raise InputError(
                f"{self.path}: a message on {raw.topic} is no valid {expected}: {error}"
            ) from None

    def messages(self, only: Collection[type] = ()) -> Iterator[tuple[topics.Topic[Any], Any, float]]:
        """Yields each message of the types `only`, or of all, as (topic, message, time recorded).

        The tasks of a TaskBatch come one by one, as if on `topics.TASKS`.
        """
        kinds = {*only, m.TaskBatch} if m.Task in only else only
        wanted = {
            topic.path(self.namespace): topic
            for topic in topics.recorded(self.scenario.lows.count + 1)
            if topic.message in kinds or not only
        }
        gaps = Gaps(self.scenario)
        start_delay_ns = round(start_delay_s(self.run) * 1e9)
        for number, raw in enumerate(self._storage):
            if number % _PROGRESS_EVERY == 0:
                self.progress("reading the bag", self._storage.share_read)
            if topic := wanted.get(raw.topic):
                messages = self._decode(topic, raw)
                if topic is topics.TASK_BATCHES:
                    topic = topics.TASKS
                    messages = messages[0].unpacked()
                for message in messages:
                    if not only:
                        gaps.add(message)
                    yield topic, message, max(raw.time_ns - start_delay_ns, 0) / 1e9
        if not only:
            self._gaps = gaps.notes()
