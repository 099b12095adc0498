"""When each recorded message is to be played.

A recorder's times will not do: it may have waited ten minutes for the operator, or kept wall time beside a
faster world. So the run's own heartbeats set the pace, and each message falls in the slot that it came in.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Topic

_LONGEST_PAUSE_SLOTS = 10
Recorded = tuple[Topic[Any], Any, float]


class ScheduledMessage(NamedTuple):
    """A recorded message, and when to play it."""

    at_s: float
    """From the start of the run."""
    topic: Topic[Any]
    message: Any


class _Slot:
    """A heartbeat, and what followed it."""

    def __init__(self, heartbeat: Recorded, at_s: float, slot_s: float) -> None:
        topic, status, self._recorded_s = heartbeat
        self.stamp: float = status.stamp
        self.at_s = at_s
        self._slot_s = slot_s
        self._heartbeat = ScheduledMessage(at_s, topic, status)
        self.followers: list[Recorded] = []

    def _scheduled(self, recorded: Recorded) -> ScheduledMessage:
        topic, message, recorded_s = recorded
        after_s = message.stamp - self.stamp if message.stamp else recorded_s - self._recorded_s
        return ScheduledMessage(self.at_s + min(max(after_s, 0.0), self._slot_s), topic, message)

    def in_order(self) -> list[ScheduledMessage]:
        return [
            self._heartbeat,
            *sorted(map(self._scheduled, self.followers), key=lambda one: one.at_s),
        ]


def _is_task_of(slot: _Slot, recorded: Recorded) -> bool:
    """Whether this task was made at the slot's start. It may be recorded ahead of the heartbeat."""
    message = recorded[1]
    return isinstance(message, m.Task) and message.stamp == slot.stamp


def playback_schedule(messages: Iterable[Recorded], slot_s: float) -> Iterator[ScheduledMessage]:
    """Yields the messages in playing order.

    The run starts with the first heartbeat that is not waiting, from the last states before it.
    """
    slot: _Slot | None = None
    before: list[Recorded] = []
    for recorded in messages:
        message = recorded[1]
        if not isinstance(message, m.MissionStatus):
            (slot.followers if slot else before).append(recorded)
        elif slot:
            pause_s = message.stamp - slot.stamp
            is_steady = 0 <= pause_s <= _LONGEST_PAUSE_SLOTS * slot_s
            following = _Slot(recorded, slot.at_s + (pause_s if is_steady else slot_s), slot_s)
            following.followers = [one for one in slot.followers if _is_task_of(following, one)]
            slot.followers = [one for one in slot.followers if not _is_task_of(following, one)]
            yield from slot.in_order()
            slot = following
        else:
            states = {one[0]: one for one in before if not isinstance(one[1], m.Task)}
            if message.phase != m.Phase.WAITING:
                slot = _Slot(recorded, 0.0, slot_s)
                slot.followers = [one for one in before if _is_task_of(slot, one)]
                yield from (ScheduledMessage(0.0, topic, state) for topic, state, _ in states.values())
            before = list(states.values())
    if slot:
        yield from slot.in_order()
