"""A time limit whose effect can be recorded and repeated."""

import math
import time


class Budget:
    """The time limit of one call to `Policy.plan`.

    A search calls `more` before each step, and returns its best plan once that is False. A policy that
    reads no other clock can be replayed exactly, on a machine of any speed.

    Args:
        seconds: The time allowed, counted from now. By default there is no limit.

    Attributes:
        checkpoints: How many times `more` has returned True.
        cut_short: Whether `more` has returned False.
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
        """Returns a budget that answers as a recorded one did, given that one's two attributes."""
        budget = cls()
        if cut_short:
            budget._allowed = checkpoints
        return budget

    def more(self) -> bool:
        """Returns whether there is time for another step like those so far, and then for finishing."""
        now = time.perf_counter()
        self._longest_s = max(self._longest_s, now - self._last)
        self._last = now
        if self.checkpoints >= self._allowed or now + 3 * self._longest_s > self._deadline:
            self.cut_short = True
        if not self.cut_short:
            self.checkpoints += 1
        return not self.cut_short
