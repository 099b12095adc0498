"""Finds the processes that hang in flight, or keep a run from ending. It is handed the time."""

import math
import signal
from typing import NamedTuple

from latus_ros.protocol.messages import Phase
from latus_ros.protocol.process_heartbeat import ProcessHeartbeat

WAKE_AFTER_S = 3.0
KILL_AFTER_S = 10.0
"""Of silence, with every aircraft down."""
LINGER_S = 15.0
"""For one that still answers, but does not end with the mission."""
_STOP_AFTER_FINISH_S = 3.0
"""By then, whoever is still running may have missed the last heartbeat."""


class Order(NamedTuple):
    """What to do about a process: a signal to send, if any, and words for the operator."""

    name: str
    signal: int | None
    words: str


class Watchdog:
    """Decides from the processes' heartbeats which hang, and which to wake or kill at the end of a run.

    It gives no order until the landing has been called, and never ends a link that may be flying.
    """

    def __init__(self, hang_timeout_s: float = math.inf) -> None:
        self._hang_timeout_s = hang_timeout_s
        self._last: dict[str, ProcessHeartbeat] = {}
        self._heard_at: dict[str, float] = {}
        self._landing_at = math.inf
        self._finished_at = math.inf
        self._stopped_at = math.inf
        self._down_at = math.inf
        self._world_has_ended = False
        self._given: set[Order] = set()

    @property
    def is_ending(self) -> bool:
        return self._landing_at < math.inf

    def hear(self, name: str, heartbeat: ProcessHeartbeat, now: float) -> None:
        self._last[name] = heartbeat
        self._heard_at[name] = now
        if heartbeat.phase >= Phase.LANDING:
            self._landing_at = min(self._landing_at, now)
        if heartbeat.phase == Phase.FINISHED:
            self._finished_at = min(self._finished_at, now)

    def hear_stop(self, now: float) -> None:
        """Notes that every process has been asked to stop."""
        self._landing_at = min(self._landing_at, now)
        self._stopped_at = min(self._stopped_at, now)

    def forget(self, name: str) -> ProcessHeartbeat | None:
        """Drops a process that has ended, and returns its last heartbeat."""
        if name == "world":
            self._world_has_ended = True
        self._heard_at.pop(name, None)
        return self._last.pop(name, None)

    def hangs(self, name: str, now: float) -> bool:
        """Whether the process fell silent between the take-off and the landing, and has stayed so."""
        heartbeat = self._last.get(name)
        if heartbeat is None or heartbeat.phase == Phase.WAITING or self.is_ending:
            return False
        return now - self._heard_at[name] > self._hang_timeout_s

    def is_time_to_stop(self, now: float) -> bool:
        return now - self._finished_at > _STOP_AFTER_FINISH_S

    def _order(self, name: str, now: float) -> Order | None:
        heartbeat = self._last.get(name)
        # One that gives no heartbeat is still loading, or is no node, and only a stop is known to end it.
        silent_since = max(self._heard_at.get(name, self._stopped_at), self._landing_at)
        if now - max(silent_since, self._down_at) > KILL_AFTER_S:
            return Order(name, signal.SIGKILL, f"{name} is stuck, and is ended now that no link is flying")
        if heartbeat is None:
            return None
        is_leaving = heartbeat.concluding or heartbeat.status is not None
        if not is_leaving and now - max(self._finished_at, self._down_at) > LINGER_S:
            return Order(name, signal.SIGKILL, f"{name} did not end with the mission, and is ended now")
        if heartbeat.flying and now - min(silent_since, self._finished_at) > KILL_AFTER_S:
            advice = "it is not ended while its aircraft may be in the air"
            return Order(name, None, f"waiting for {name}: {advice}")
        if now - silent_since > WAKE_AFTER_S:
            return Order(name, signal.SIGCONT, f"{name} is stuck; waking it, in case it was suspended")
        return None

    def orders(self, running: list[str], now: float) -> list[Order]:
        """What to do now about the running processes. No order is given twice."""
        if not self.is_ending:
            return []
        # Simulated aircraft end with their world.
        flying = not self._world_has_ended and any(heartbeat.flying for heartbeat in self._last.values())
        self._down_at = math.inf if flying else min(self._down_at, now)
        orders = [order for name in running if (order := self._order(name, now)) and order not in self._given]
        self._given.update(orders)
        return orders
