"""How a vehicle chooses an L-UAV while the router is lost."""

from collections import Counter

from latus_ros.protocol import messages as m
from latus_ros.transport.frames import Low
from latus_ros.transport.upload_port import TIMED_FROM_BYTES
from latus_ros.transport.uploader import Answer

_AVOID_S = 0.5
"""An L-UAV that failed or refused a task is left alone for this long."""
_AVOID_UNHEARD_S = 5.0
_NEW_WEIGHT = 0.3


class OwnPlacing:
    """Goes by the router's last prices and rates, and then by what the vehicle measures itself."""

    def __init__(self) -> None:
        self.lows: list[Low] = []
        """From the router's last Fleet."""
        self._open: Counter[int] = Counter()
        self._held_s: dict[tuple[int, str], float] = {}
        """By aircraft and kind of work: how long it has lately taken to answer."""
        self._avoid_until: dict[int, float] = {}

    def choose(self, task: m.Task, now: float) -> tuple[Low, float] | None:
        """The cheapest L-UAV and the delay that is expected there; None if none can be tried now."""

        def delay_s(low: Low) -> float:
            cycles = task.bits * task.cycles_per_bit
            compute_s = max(self._held_s.get((low.uav, task.kind), 0.0), cycles * low.cycle_cost_s)
            return (1 + self._open[low.uav]) * (len(task.payload) * low.byte_s + compute_s)

        usable = [low for low in self.lows if now >= self._avoid_until.get(low.uav, 0.0)]
        if not usable:
            return None
        best = min(usable, key=lambda low: (delay_s(low), self._open[low.uav]))
        expected_s = delay_s(best)
        self._open[best.uav] += 1
        return best, expected_s

    def learn(self, low: Low, task: m.Task, answer: Answer | None, now: float) -> None:
        """Call it once for each choice: with what came of it, or None if nothing has."""
        self._open[low.uav] -= 1
        if answer is None or not (answer.is_heard or answer.was_refused):
            self._avoid_until[low.uav] = now + _AVOID_UNHEARD_S
        elif answer.output.may_retry:
            self._avoid_until[low.uav] = now + _AVOID_S
        else:
            held_s = self._held_s.get((low.uav, task.kind), answer.output.held_s)
            self._held_s[low.uav, task.kind] = held_s + _NEW_WEIGHT * (answer.output.held_s - held_s)
            if len(task.payload) >= TIMED_FROM_BYTES:
                low.byte_s += _NEW_WEIGHT * (answer.link_s / len(task.payload) - low.byte_s)
