"""A node's time under simulated PX4, read from its subscription to /clock."""

import time
from typing import Any

from latus_ros.nodes.clocks import Clock
from latus_ros.simulators.px4.clock import SmoothClock


class SimulatorClock(Clock):
    """A simulator that is only slow repeats its tick, which keeps `heard_at` fresh."""

    def __init__(self, subscription: Any) -> None:
        """The subscription's callback is still served, so that `get_clock()` tells the last tick."""
        super().__init__()
        self._subscription = subscription
        self._clock = SmoothClock()

    def _take_ticks(self) -> None:
        handle, kind = self._subscription.handle, self._subscription.msg_type
        with handle:
            while taken := handle.take_message(kind, False):
                message, delivery = taken
                tick_s = message.clock.sec + message.clock.nanosec / 1e9
                self._clock.hear(tick_s, delivery["source_timestamp"] / 1e9)
                self._subscription.callback(message)
                self.heard_at = time.monotonic()

    def now(self) -> float:
        self._take_ticks()
        return self._clock.now(time.time())

    def wait_s(self, due_at: float) -> float:
        self._take_ticks()
        return self._clock.wait_s(due_at, time.time())
