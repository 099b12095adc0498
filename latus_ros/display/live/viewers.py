"""Which open pages are following a flight, so that the server can stay until each has seen its end."""

from collections import OrderedDict

_MAX_PAGES = 100
_MAX_NAME = 32
_GONE_AFTER_S = 10.0


class Viewers:
    """When each page last asked for the present. A page tells itself apart by a random name."""

    def __init__(self) -> None:
        self._asked_at: OrderedDict[str, float] = OrderedDict()

    def add_request(self, page: str, now: float) -> None:
        self._asked_at[page[:_MAX_NAME]] = now
        self._asked_at.move_to_end(page[:_MAX_NAME])
        if len(self._asked_at) > _MAX_PAGES:
            self._asked_at.popitem(last=False)

    def has_one_missed(self, moment: float) -> bool:
        """True if a page that was asking shortly before `moment` has not asked since."""
        return any(moment - _GONE_AFTER_S < asked_at < moment for asked_at in self._asked_at.values())
