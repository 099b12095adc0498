"""Keeps a link to one sender on each of its inputs, and notices a second.

This stops accidents, such as a second swarm or a replay in the same domain. It authenticates nothing.
"""

import math
from collections import deque

from latus_ros.flight.guidance.airspace import horizontal
from latus_ros.protocol import messages as m

CONFLICT_LASTS_S = 5.0
"""After the last sign of a second source."""
_LINK_SILENT_AFTER_S = 2.5
"""Links send their status once a second."""
_DISAGREEMENT_MPS = 1.0
_DISAGREEMENTS = 3
_LONGEST_BURST = 4.0
"""The most setpoints that one late planner sends at once: for two old demands and two new ones."""
_SETPOINTS_A_SLOT = 1.05
"""The rate allowed to one planner. It is a little over 1, for clock drift and to recover from a burst."""


class OneSender:
    """Follows the first sender that it hears, and another only once that one has fallen silent."""

    def __init__(self, silence_s: float) -> None:
        self._silence_s = silence_s
        self.followed: int | None = None
        self._heard_at = -math.inf
        self.is_challenged = False
        """Whether another sender has spoken since the followed one last did."""
        self._conflict_at = -math.inf

    def accepts(self, sender: int, now: float, may_succeed: bool = True) -> bool:
        """Whether to believe this sender's message. Without `may_succeed` it never replaces the first."""
        if sender != self.followed:
            if now - self._heard_at <= self._silence_s or not may_succeed:
                self.is_challenged = True
                return False
            self.followed = sender
        elif self.is_challenged:
            # A sender that has been restarted does not speak again after its successor.
            self._conflict_at = now
        self._heard_at = now
        self.is_challenged = False
        return True

    def has_conflict(self, now: float) -> bool:
        return now - self._conflict_at < CONFLICT_LASTS_S


class MissionSource:
    """Picks out the orders of the one mission that started a link, and of that mission's restarts."""

    def __init__(self, is_real: bool, silence_s: float) -> None:
        self._is_real = is_real
        self._sender = OneSender(silence_s)
        self.run_id = 0
        """Zero until the mission that it follows has started."""
        self._last = m.MissionOrders(-math.inf)
        self._last_at = -math.inf
        self._unconfirmed: m.MissionStatus | None = None
        self._stray_at = -math.inf
        self._first_status_at = math.inf

    def accepts(self, orders: m.MissionOrders, now: float) -> bool:
        """Whether to obey these orders. A phase never goes back, and a stamp from the future wins nothing."""
        if orders.real_aircraft != self._is_real:
            self._stray_at = now
            return False
        before = self._sender.followed
        if not self._sender.accepts(orders.incarnation, now, may_succeed=self.run_id in (0, orders.run_id)):
            return False
        is_older = orders.stamp == self._last.stamp or orders.stamp < min(self._last.stamp, self._last_at)
        if is_older or orders.phase < self._last.phase:
            return False
        if self._sender.followed == before:
            self._compare_with_status(orders, now)
        else:
            self._unconfirmed = None
        if orders.phase != m.Phase.WAITING:
            self.run_id = orders.run_id
        self._last = orders
        self._last_at = now
        return True

    def hear_status(self, status: m.MissionStatus, now: float) -> None:
        """Takes a bare status, which is never obeyed. One that the next orders contradict is a stray."""
        self._first_status_at = min(self._first_status_at, status.stamp)
        if status.phase != self._last.phase and status.stamp >= self._last.stamp:
            self._unconfirmed = m.MissionStatus(min(status.stamp, now), status.phase)

    def was_missed(self, status: m.MissionStatus, now: float) -> bool:
        """Whether an old status is from this run. After a cut or a stall, DDS hands those over."""
        return self._first_status_at < status.stamp < now

    def _compare_with_status(self, orders: m.MissionOrders, now: float) -> None:
        if self._unconfirmed and orders.stamp >= self._unconfirmed.stamp:
            if not self._last.phase <= self._unconfirmed.phase <= orders.phase:
                self._stray_at = now
            self._unconfirmed = None

    def has_conflict(self, now: float) -> bool:
        return self._sender.has_conflict(now) or now - self._stray_at < CONFLICT_LASTS_S


class SetpointSource:
    """The planner's latest setpoint.

    Setpoints name no sender. Two senders show by disagreeing, and by sending more than one setpoint a slot
    between them. One planner that is short of CPU also disagrees with itself in a burst, but it has then
    sent fewer before.
    """

    def __init__(self, slot_s: float) -> None:
        self._slot_s = slot_s
        self.latest = m.Setpoint(-math.inf, m.ORIGIN, m.STILL)
        self.heard_at = -math.inf
        self._disagreed_at: deque[float] = deque(maxlen=_DISAGREEMENTS)
        self._allowance = _LONGEST_BURST
        """How many more setpoints one planner could have sent by `_allowance_at`."""
        self._allowance_at = -math.inf
        self._too_many_at = -math.inf

    def take(self, setpoint: m.Setpoint, now: float) -> None:
        if setpoint == self.latest:
            return
        self._count(setpoint, now)
        # One planner sends one a slot, so of two senders' setpoints some are at most half a slot apart.
        is_close_in_time = now - self.heard_at <= 0.6 * self._slot_s
        difference_mps = abs(horizontal(setpoint.velocity) - horizontal(self.latest.velocity))
        is_backlog = setpoint.stamp <= now and setpoint.stamp - self.latest.stamp > 0.6 * self._slot_s
        if is_close_in_time and difference_mps > _DISAGREEMENT_MPS and not is_backlog:
            self._disagreed_at.append(now)
        if setpoint.stamp >= min(self.latest.stamp, self.heard_at):
            self.latest = setpoint
            self.heard_at = now

    def _count(self, setpoint: m.Setpoint, now: float) -> None:
        """A token bucket. It goes by the stamps, since a link that has stalled hears many at once."""
        sent_at = max(min(setpoint.stamp, now), self._allowance_at)
        earned = _SETPOINTS_A_SLOT * (sent_at - self._allowance_at) / self._slot_s
        self._allowance = min(self._allowance + earned, _LONGEST_BURST)
        self._allowance_at = sent_at
        if self._allowance < 1:
            self._too_many_at = now
        else:
            self._allowance -= 1

    def has_conflict(self, now: float) -> bool:
        lasts_s = max(CONFLICT_LASTS_S, 2 * _DISAGREEMENTS * self._slot_s)
        disagree = len(self._disagreed_at) == _DISAGREEMENTS and now - self._disagreed_at[0] < lasts_s
        return disagree and now - self._too_many_at < lasts_s


class Links:
    """The mission's view of the links: each aircraft's one link, and its latest status."""

    def __init__(self, count: int) -> None:
        self._senders = [OneSender(_LINK_SILENT_AFTER_S) for _ in range(count)]
        self._latest: dict[int, tuple[m.LinkStatus, float]] = {}

    def accepts(self, status: m.LinkStatus, now: float) -> bool:
        """Takes a status, and returns whether it was believed."""
        if status.uav >= len(self._senders) or not self._senders[status.uav].accepts(status.link_id, now):
            return False
        self._latest[status.uav] = (status, now)
        return True

    def heard(self, now: float) -> list[m.LinkStatus]:
        return [
            status for status, heard_at in self._latest.values() if now - heard_at <= _LINK_SILENT_AFTER_S
        ]

    def run_id(self, now: float) -> int:
        """Of the mission that started the links, or 0."""
        return next((status.run_id for status in self.heard(now) if status.run_id), 0)

    def why_not_start(self, uav: int, now: float) -> str | None:
        """Returns why that aircraft's link cannot take part in a start, or None."""
        sender = self._senders[uav]
        if sender.has_conflict(now):
            return "two links are heard for it"
        is_known = any(status.uav == uav for status in self.heard(now))
        return None if is_known and not sender.is_challenged else "it has yet to say who it is"
