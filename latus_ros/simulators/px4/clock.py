"""The swarm's time under PX4: ticks that wait for the simulator, and a smooth time between them.

After each tick, time runs at the real rate for `TICK_S` and then stands until the next tick.
Counted from the moment of sending, it is the same in every process, and it never goes back.
"""

import math

TICK_S = 0.02
_POLL_PERIOD_S = 0.001
"""How often a node that cannot go on without the next tick checks for it."""


class SmoothClock:
    """Interpolates simulated time between the ticks on /clock.

    Arguments named `wall` are seconds of the wall clock, because DDS stamps each tick with that clock.
    A step of the wall clock moves the result by at most `TICK_S`, and only until the next tick.
    """

    def __init__(self) -> None:
        self._tick_s = 0.0
        self._latest_s = 0.0
        self._sent_wall = math.inf

    def hear(self, tick_s: float, sent_wall: float) -> None:
        """Takes a tick. A repeated one, which the world node sends to show that it is alive, is ignored."""
        if tick_s > self._tick_s:
            self._tick_s = tick_s
            self._sent_wall = sent_wall

    def now(self, wall: float) -> float:
        """Returns the simulated time, which is zero until the first tick."""
        since_tick_s = min(max(wall - self._sent_wall, 0.0), TICK_S)
        self._latest_s = max(self._latest_s, self._tick_s + since_tick_s)
        return self._latest_s

    def wait_s(self, due_at: float, wall: float) -> float:
        """Returns the real seconds that a node may sleep without missing the simulated time `due_at`.

        Simulated time never runs faster than real time, so a tick need not wake the node.
        """
        if not self._tick_s:
            return TICK_S
        remaining_s = due_at - self.now(wall)
        needs_another_tick = due_at > self._tick_s + TICK_S
        return max(remaining_s, _POLL_PERIOD_S) if needs_another_tick else remaining_s
