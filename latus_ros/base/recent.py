"""A set that forgets its oldest members, so that a flood cannot fill memory."""

from collections.abc import Hashable


class RecentKeys:
    """Remembers at least the last `size` keys, and at most twice as many."""

    def __init__(self, size: int = 100_000) -> None:
        self._size = size
        self._newer: set[Hashable] = set()
        self._older: set[Hashable] = set()

    def is_new(self, key: Hashable) -> bool:
        """Adds the key, and returns whether it was absent."""
        if key in self._newer or key in self._older:
            return False
        if len(self._newer) >= self._size:
            self._older = self._newer
            self._newer = set()
        self._newer.add(key)
        return True
