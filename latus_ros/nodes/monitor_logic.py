"""The monitor node's logic in a flight: the monitor, and beside it the lost-task responder."""

from pathlib import Path
from typing import Any

from latus_ros.display.monitor import Monitor
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.lost_task_responder import LostTaskResponder


class FlightMonitor(Monitor):
    """The responder reads the monitor's messages, which spares the node a second subscription to each."""

    def __init__(self, scenario: Scenario, send: topics.Send, folder: Path, namespace: str) -> None:
        super().__init__(scenario, send, folder, namespace)
        self._responder = LostTaskResponder(scenario, self._send_for_responder)
        self._responder_handlers = {one.topic.name: one.handle for one in self._responder.subscriptions()}

    def publications(self) -> list[Topic[Any]]:
        return [*super().publications(), *self._responder.publications()]

    def subscriptions(self) -> list[Subscription[Any]]:
        """On real links the mission node's results are read in batches."""
        if not self.scenario.service.is_direct:
            return super().subscriptions()
        others = (one for one in super().subscriptions() if one.topic is not topics.RESULTS)
        return [*others, Subscription(topics.RESULT_BATCHES, self._collect_results)]

    def _collect_results(self, batch: m.ResultBatch, now: float) -> None:
        for result in batch.results:
            self._collect(topics.RESULTS, result, now)

    def _send_for_responder(self, topic: Topic[Any], message: Any, /) -> None:
        self.send(topic, message)
        if topic is topics.RESULTS and self.scenario.service.is_direct:
            self._collect(topic, message, message.stamp)

    def take(self, topic: Topic[Any], message: Any, sent_at: float, now: float) -> None:
        if handle := self._responder_handlers.get(topic.name):
            handle(message, now)
        super().take(topic, message, sent_at, now)

    def tick(self, now: float) -> float:
        due_at = super().tick(now)
        self._responder.tick(now)
        return due_at

    def on_run_over(self, now: float) -> None:
        self._responder.answer_the_rest(now)
