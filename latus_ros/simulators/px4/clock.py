"""The swarm's time under PX4: ticks that wait for the simulator, and a smooth time between them.

After each tick, time runs at the wall clock's rate for `TICK_S` and then stands until the next tick.
Counted from the moment of sending, it is the same in every process, and it never goes back.
"""

import math

TICK_S = 0.02
_LOOK_EVERY_S = 0.001
"""For the next tick, by one who cannot go on without it."""


class SmoothClock:
    """Arguments named `wall` are seconds of the wall clock."""

    def __init__(self) -> None:
        self._tick_s = self._latest_s = 0.0
        self._sent_wall = math.inf

    def hear(self, tick_s: float, sent_wall: float) -> None:
        """The world repeats a tick while it waits, to show that it is alive."""
        if tick_s > self._tick_s:
            self._tick_s = tick_s
            self._sent_wall = sent_wall

    def now(self, wall: float) -> float:
        """Zero until the first tick."""
        since_tick_s = min(max(wall - self._sent_wall, 0.0), TICK_S)
        self._latest_s = max(self._latest_s, self._tick_s + since_tick_s)
        return self._latest_s

    def wait_s(self, due_at: float, wall: float) -> float:
        """Wall time to sleep. This clock is never the faster one, so nobody need be woken by a tick."""
        if not self._tick_s:
            return TICK_S
        remaining_s = due_at - self.now(wall)
        needs_another_tick = due_at > self._tick_s + TICK_S
        return max(remaining_s, _LOOK_EVERY_S) if needs_another_tick else remaining_s
