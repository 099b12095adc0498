"""Numbers that break ties in a heap, in the order of arrival."""


class SerialNumbers:
    """`next` gives 0, 1, 2 and so on.

    A running simulation can be copied and pickled. `itertools.count` cannot, from Python 3.14.
    """

    def __init__(self) -> None:
        self._last = -1

    def __next__(self) -> int:
        self._last += 1
        return self._last
