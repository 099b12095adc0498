"""A time limit whose effect can be recorded and repeated."""

import math
import time


class Budget:
    """Tells a search whether it may go on.

    A policy that reads no clock but this one can be replayed exactly: `Budget.repeat` gives
    the same answers again, however fast the machine.
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self._last = time.perf_counter()
        self._deadline = self._last + seconds
        self._longest_s = 0.0
        self._allowed = math.inf
        self.checkpoints = 0
        self.cut_short = False

    @classmethod
    def repeat(cls, checkpoints: int, cut_short: bool) -> "Budget":
        budget = cls()
        if cut_short:
            budget._allowed = checkpoints
        return budget

    def more(self) -> bool:
        """Whether there is time for another step like those so far, and then for finishing."""
        now = time.perf_counter()
        self._longest_s = max(self._longest_s, now - self._last)
        self._last = now
        if self.checkpoints >= self._allowed or now + 3 * self._longest_s > self._deadline:
            self.cut_short = True
        self.checkpoints += not self.cut_short
        return not self.cut_short
