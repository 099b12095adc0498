"""What every node's logic has in common. It is handed the time, and knows nothing of ROS."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario

MAX_SKEW_S = 5.0
"""A message stamped further from now comes from a bag, or a computer with the wrong time."""
RECONNECT_S = 4.0
"""Of wall time. DDS can take this long to join a restarted node to the others, and drops what it sends."""
_LANDING_CALLED_WITHIN_S = 3.0


def is_current(stamp: float, now: float) -> bool:
    """Whether a message's stamp is near enough to now for it to belong to this run."""
    return abs(now - stamp) <= MAX_SKEW_S


class Wake:
    """A function of no arguments that any thread may call to have a logic's `tick` run at once.

    Calls before the next tick count as one. It does nothing until a node has connected it, and may be
    handed on before that.
    """

    def __init__(self) -> None:
        self.is_pending = False
        """The node clears this just before it calls `tick`."""
        self._interrupt_wait: Callable[[], None] | None = None

    def connect(self, interrupt_wait: Callable[[], None]) -> None:
        """Takes the thread-safe function that ends the node's wait."""
        self._interrupt_wait = interrupt_wait

    def __call__(self) -> None:
        if self._interrupt_wait and not self.is_pending:
            self.is_pending = True
            self._interrupt_wait()


class Logic(ABC):
    """The behaviour of one node, without ROS.

    A subclass lists its topics and services, and does its work in their handlers and in `tick`. Each is
    handed the time in seconds, and publishes through `send`. All are called on one thread.
    """

    def __init__(self, name: str, scenario: Scenario, send: topics.Send) -> None:
        self.name = name
        self.scenario = scenario
        self.send = send
        self.slot_s = scenario.system.slot_s
        self.mission = m.MissionStatus(-math.inf)
        self.mission_at = -math.inf
        self.stopped_at = math.inf
        self.wake = Wake()
        self._said: set[str] = set()

    def publications(self) -> list[Topic[Any]]:
        """The topics that it sends on, besides diagnostics.

        They are listed in advance, so that DDS has matched them by the first message.
        """
        return []

    def subscriptions(self) -> list[Subscription[Any]]:
        """The topics that it reads, each with its handler."""
        return [Subscription(topics.MISSION, self._hear_mission, urgent=True)]

    def services(self) -> dict[str, Callable[[float], tuple[bool, str]]]:
        """Handlers by service name. Each takes the time, and returns its success and a message."""
        return {}

    @abstractmethod
    def tick(self, now: float) -> float:
        """Does what is due, and returns when to be called again. An urgent message brings that forward."""

    def on_mission(self, now: float) -> None:  # noqa: B027
        """Called at each heartbeat, with `mission` up to date."""

    def retune(self, scenario: Scenario) -> None:
        """Takes a scenario that differs only in `system.k` and `energy.quota_j`, in flight."""
        self.scenario = scenario

    def _hear_mission(self, status: m.MissionStatus, now: float) -> None:
        if not is_current(status.stamp, now):
            # After a cut or a stall, DDS hands over the heartbeats that were missed.
            was_missed = -math.inf < self.mission.stamp < status.stamp < now
            if not was_missed:
                self.report_once(
                    now, m.Level.WARN, "ignoring a mission from another time: a bag, or a wrong clock"
                )
        elif self._is_newer(status) and not self._contradicts_the_mission(status, now):
            self.follow(status, now)

    def _is_newer(self, status: m.MissionStatus) -> bool:
        """A stamp from the future counts as the time at which it was heard, so that it blocks nothing."""
        last = self.mission
        return status.stamp != last.stamp and status.stamp > min(last.stamp, self.mission_at)

    def _contradicts_the_mission(self, status: m.MissionStatus, now: float) -> bool:
        """A mission lands before it finishes, so an end in the midst of a flight comes from someone else."""
        is_flying = self.mission.phase in (m.Phase.TAKING_OFF, m.Phase.SERVING)
        return status.phase == m.Phase.FINISHED and is_flying and now - self.mission_at < 2 * self.slot_s

    def follow(self, status: m.MissionStatus, now: float) -> None:
        """Takes a heartbeat that is known to be the newest."""
        self.mission = status
        self.mission_at = now
        self.on_mission(now)

    def report(self, now: float, level: m.Level, text: str) -> None:
        """Publishes an event for the operator."""
        self.send(topics.DIAGNOSTICS, m.Event(now, self.name, level, text))

    def report_once(self, now: float, level: m.Level, text: str) -> None:
        """Like `report`, but never repeats a text, and stops after 100 different ones."""
        if text not in self._said and len(self._said) < 100:
            self._said.add(text)
            self.report(now, level, text)

    def stop(self, now: float) -> None:
        """Called when the node is asked to stop, as by Ctrl-C. It runs on until `is_done`."""
        self.stopped_at = min(self.stopped_at, now)

    def is_done(self, now: float) -> bool:
        """Whether the node may exit.

        After `stop` it stays for the landing, unless none is called because it alone was stopped.
        """
        phase = self.mission.phase
        patience_s = (_LANDING_CALLED_WITHIN_S + self.slot_s) * self.scenario.flight.speed
        if phase == m.Phase.FINISHED:
            return True
        if self.stopped_at == math.inf:
            return False
        if phase == m.Phase.LANDING:
            return now - self.mission_at > patience_s
        return phase == m.Phase.WAITING or now - self.stopped_at > patience_s

    def close(self) -> None:  # noqa: B027
        """Releases what it holds."""
