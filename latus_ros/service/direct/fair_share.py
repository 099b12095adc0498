"""Bounds the work that waits for a link or a processor, so that no sender can keep the others out."""

from collections.abc import Hashable

_HARD_LIMIT = 3.0
"""Times the limit: beyond it nobody is admitted."""


class FairShare:
    """Counts the seconds of work that each sender has waiting for each resource.

    Below its limit a resource admits anyone. Above it, it admits only a sender that has less than an equal
    share of the limit there, so a greedy sender is refused and a modest one still gets in.
    """

    def __init__(self, limit_s: float) -> None:
        self.limit_s = limit_s
        self._by_sender: dict[Hashable, dict[str, float]] = {}
        self._totals_s: dict[Hashable, float] = {}
        self._holds: dict[int, dict[Hashable, tuple[str, float]]] = {}
        self._counts: dict[tuple[Hashable, str], int] = {}

    def __len__(self) -> int:
        """The number of tasks that hold something."""
        return len(self._holds)

    def waiting_s(self, resource: Hashable) -> float:
        return self._totals_s.get(resource, 0.0)

    def admits(self, resource: Hashable, sender: str) -> bool:
        total_s = self.waiting_s(resource)
        if total_s < self.limit_s:
            return True
        senders = self._by_sender[resource]
        equal_share_s = self.limit_s / len(senders.keys() | {sender})
        return total_s < _HARD_LIMIT * self.limit_s and senders.get(sender, 0.0) < equal_share_s

    def hold(self, ticket: int, resource: Hashable, sender: str, duration_s: float) -> None:
        """Counts a task's work. One task counts for the limit at most, so it cannot shut everyone out."""
        duration_s = min(duration_s, self.limit_s)
        self._holds.setdefault(ticket, {})[resource] = sender, duration_s
        senders = self._by_sender.setdefault(resource, {})
        senders[sender] = senders.get(sender, 0.0) + duration_s
        self._totals_s[resource] = self.waiting_s(resource) + duration_s
        self._counts[resource, sender] = self._counts.get((resource, sender), 0) + 1

    def release(self, ticket: int, resource: Hashable) -> None:
        """Takes back what the task holds of one resource, if anything."""
        holds = self._holds.get(ticket, {})
        if resource not in holds:
            return
        sender, duration_s = holds.pop(resource)
        if not holds:
            del self._holds[ticket]
        senders = self._by_sender[resource]
        senders[sender] -= duration_s
        self._totals_s[resource] = max(self._totals_s[resource] - duration_s, 0.0)
        self._counts[resource, sender] -= 1
        if not self._counts[resource, sender]:
            del self._counts[resource, sender], senders[sender]
        if not senders:
            del self._by_sender[resource], self._totals_s[resource]

    def release_all(self, ticket: int) -> None:
        for resource in list(self._holds.get(ticket, ())):
            self.release(ticket, resource)
