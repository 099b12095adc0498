"""A node's time under simulated PX4, read from its subscription to /clock."""

import time
from typing import Any

from latus_ros.nodes.clocks import Clock
from latus_ros.nodes.rclpy_internals import take_with_times
from latus_ros.simulators.px4.clock import SmoothClock


class SimulatorClock(Clock):
    """Simulated time that runs smoothly between the world's ticks.

    A simulator that is only slow repeats its tick, which keeps `heard_at` fresh.
    """

    def __init__(self, subscription: Any) -> None:
        super().__init__()
        self._subscription = subscription
        self._clock = SmoothClock()

    def _take_ticks(self) -> None:
        for message, sent_wall, _ in take_with_times(self._subscription):
            self._clock.hear(message.clock.sec + message.clock.nanosec / 1e9, sent_wall)
            # So that the node's `get_clock()` tells the last tick.
            self._subscription.callback(message)
            self.heard_at = time.monotonic()

    def now(self) -> float:
        self._take_ticks()
        return self._clock.now(time.time())

    def wait_s(self, due_at: float) -> float:
        self._take_ticks()
        return self._clock.wait_s(due_at, time.time())
