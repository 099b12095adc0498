"""The player node: feeds a bag's inputs to live nodes, and keeps their clock."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from latus_ros.bags.playback_schedule import Recorded, ScheduledMessage, playback_schedule
from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.topics import Subscription, Topic

_CLOCK_STEP_S = 0.01
_START_DELAY_S = 2.0
"""Of clock before the first message, in which the agents make themselves known."""
_LINGER_S = 1.5
_ROUNDING_S = 1e-6


def _from_offset(every: Iterator[ScheduledMessage], offset_s: float) -> Iterator[ScheduledMessage]:
    """Skips the messages before the offset, but for the last change of settings, which still holds."""
    tuning: list[ScheduledMessage] = []
    for scheduled in every:
        if scheduled.at_s >= offset_s - _ROUNDING_S:
            yield from (*tuning, scheduled)
            tuning = []
        elif scheduled.topic is topics.TUNING:
            tuning = [scheduled]


class Player(Logic):
    """Plays a recording at `rate` times real time, from `offset_s` on, once `is_heard` says so.

    It is handed real time. It publishes only in the replay's namespace, where no link listens.
    """

    def __init__(
        self,
        recording: Recording,
        send: topics.Send,
        publish_clock: Callable[[float], None],
        is_heard: Callable[[], bool],
        rate: float,
        offset_s: float,
    ) -> None:
        super().__init__("player", recording.scenario, send)
        self._publish_clock = publish_clock
        self._is_heard = is_heard
        self._rate = rate
        self._offset_s = offset_s
        self._notes: list[str] = []
        self._schedule = _from_offset(playback_schedule(self._inputs(recording), self.slot_s), offset_s)
        self._upcoming = next(self._schedule, None)
        if not self._upcoming:
            raise InputError(f"{recording.path}: nothing is left to play after {offset_s:g} s")
        self._clock_s = 0.0
        self._due_at = -math.inf
        self._ended_s = math.inf
        self._heartbeat_s = math.inf
        self._over_at = math.inf
        self._flights: dict[Topic[Any], m.FlightStatus] = {}
        self._unanswered = 0

    def publications(self) -> list[Topic[Any]]:
        return [topic for topic in topics.recorded(self.scenario.lows.count + 1) if topic.replayed]

    def _inputs(self, recording: Recording) -> Iterator[Recorded]:
        """The messages to play. The others are read too, since only then are the gaps known."""
        yield from (one for one in recording.messages() if one[0].replayed)
        self._notes = recording.notes

    def subscriptions(self) -> list[Subscription[Any]]:
        return [Subscription(topics.RESULTS, self._count_result)]

    def _count_result(self, result: m.TaskResult, now: float) -> None:
        self._unanswered -= 1

    def _publish(self, topic: Topic[Any], message: Any) -> None:
        if isinstance(message, m.Task) and message.kind:
            # Only a batch can carry a task's kind.
            self.send(topics.TASK_BATCHES, m.TaskBatch.of(message.stamp, [message]))
        else:
            self.send(topic, message)

    def _play(self) -> None:
        while self._upcoming and self._upcoming.at_s - self._offset_s + _START_DELAY_S <= self._clock_s:
            _, topic, message = self._upcoming
            self._upcoming = next(self._schedule, None)
            if isinstance(message, m.Task):
                self._unanswered += 1
            if isinstance(message, m.FlightStatus):
                self._flights[topic] = message
            if not (isinstance(message, m.MissionStatus) and message.phase == m.Phase.FINISHED):
                self._publish(topic, message)
            self._ended_s = self._clock_s
            self._heartbeat_s = self._clock_s

    def _drain(self, now: float) -> None:
        """After the bag's end, sends heartbeats until the live nodes have answered their tasks."""
        if self._clock_s - self._heartbeat_s < self.slot_s:
            return
        self._heartbeat_s = self._clock_s
        for note in self._notes:
            self.report_once(self._clock_s, m.Level.WARN, note)
        if self._unanswered <= 0 or self._clock_s - self._ended_s > self.scenario.service.task_timeout_s + 1:
            self._over_at = min(self._over_at, now)
        for topic, status in self._flights.items():
            self.send(topic, status)
        phase = m.Phase.FINISHED if self._over_at < math.inf else m.Phase.DRAINING
        self.send(topics.MISSION, m.MissionStatus(self._clock_s, phase))

    def tick(self, now: float) -> float:
        if not self._clock_s and not self._is_heard():
            return now + 0.1
        self._clock_s += _CLOCK_STEP_S
        self._publish_clock(self._clock_s)
        if self._upcoming:
            self._play()
        else:
            self._drain(now)
        self._due_at = max(self._due_at + _CLOCK_STEP_S / self._rate, now)
        return self._due_at

    def is_done(self, now: float) -> bool:
        return now - self._over_at > _LINGER_S / min(self._rate, 1.0)
