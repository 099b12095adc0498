"""The clocks by which a node may keep its time."""

import math
import time
from typing import Any

from latus_ros.nodes.rclpy_internals import take

_WALL_AT_MONOTONIC_ZERO_S = max(time.time() - time.monotonic() for _ in range(5))
"""An interruption between the two readings only ever lowers it."""


class Clock:
    """Real time, and what the other clocks have in common with it.

    It starts at the wall clock's time and then runs on the monotonic clock, so it never jumps.
    """

    def __init__(self) -> None:
        self.wakers: list[Any] = []
        """Subscriptions whose messages must wake the node."""
        self.heard_at = math.inf
        """Monotonic time of the last sign of life from whoever keeps the clock."""

    def advance(self) -> None:
        """Reads what the clock's source has sent. It is called as the node wakes."""

    def now(self) -> float:
        """The time in seconds, which is zero until a simulated clock has started."""
        return _WALL_AT_MONOTONIC_ZERO_S + time.monotonic()

    def wait_s(self, due_at: float) -> float:
        """The seconds of wall time to sleep until this clock shows `due_at`."""
        return due_at - self.now()


class SteppedClock(Clock):
    """Simulated time, which stands between the messages of a clock topic."""

    def __init__(self, subscription: Any) -> None:
        super().__init__()
        self._subscription = subscription
        self.wakers = [subscription]
        self._now = 0.0

    def advance(self) -> None:
        for message in take(self._subscription, 1):
            # So that the node's `get_clock()` agrees.
            self._subscription.callback(message)
            now = message.clock.sec + message.clock.nanosec / 1e9
            if now and now != self._now:
                self.heard_at = time.monotonic()
            self._now = now

    def now(self) -> float:
        return self._now

    def wait_s(self, due_at: float) -> float:
        return math.inf
