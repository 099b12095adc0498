"""The monitor node's logic in a flight: the monitor, and beside it the lost-task responder."""

from pathlib import Path
from typing import Any

from latus_ros.display.monitor import Monitor
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.lost_task_responder import LostTaskResponder


class FlightMonitor(Monitor):
    """The responder reads the monitor's messages, which spares the node a second subscription to each."""

    def __init__(self, scenario: Scenario, send: topics.Send, folder: Path, namespace: str) -> None:
        super().__init__(scenario, send, folder, namespace)
        self._responder = LostTaskResponder(scenario, send)
        self._responder_handlers = {one.topic.name: one.handle for one in self._responder.subscriptions()}

    def publications(self) -> list[Topic[Any]]:
        return [*super().publications(), *self._responder.publications()]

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
