"""Spreads the changes of battery over time, so that like aircraft do not all leave together."""

import math
from collections.abc import Sequence
from statistics import fmean

from latus_ros.protocol.messages import LinkStatus

_SPACING_MARGIN = 1.15


class Stagger:
    """Sends an aircraft home early where, otherwise, more would later be away at once than must be."""

    def __init__(self, swap_s: float) -> None:
        self._swap_s = swap_s
        self._on_station: set[int] = set()
        self._last_left_at = -math.inf

    def due_to_leave(
        self, links: Sequence[LinkStatus], mission_left_s: float, now: float
    ) -> LinkStatus | None:
        """Returns the link that should leave now, if any. `links` holds the latest status of each."""
        on_station = {link.uav for link in links if link.on_station}
        if self._on_station - on_station:
            self._last_left_at = now
        self._on_station = on_station
        queue = [link for link in links if link.on_station and 0 <= link.service_left_s < mission_left_s]
        if len(queue) < 2:
            return None
        queue.sort(key=lambda link: link.service_left_s)
        spacing_s = self._spacing_s(queue, len(links))
        # Each must leave by its own limit, and one spacing before the next.
        first_leaves_in_s = min(link.service_left_s - turn * spacing_s for turn, link in enumerate(queue))
        return queue[0] if first_leaves_in_s <= 0 and now - self._last_left_at >= spacing_s else None

    def _spacing_s(self, queue: Sequence[LinkStatus], count: int) -> float:
        """The time between departures at which the fewest are away at once."""
        away_s = self._swap_s + max(link.travel_s for link in queue)
        cycle_s = away_s + fmean(link.full_service_s for link in queue)
        away_at_once = math.ceil(count * away_s / cycle_s)
        return min(_SPACING_MARGIN * away_s / away_at_once, cycle_s / count)
