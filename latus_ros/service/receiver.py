"""An aircraft's receiver, where the uploads to it share one band."""

import heapq
import math

from latus_ros.base.serial_numbers import SerialNumbers
from latus_ros.model.spectrum import Band
from latus_ros.protocol.messages import Share


class Receiver:
    """Works out when each upload on a shared band ends. Uploads may be announced early, and in any order."""

    def __init__(self, timeout_s: float) -> None:
        self._band: Band[tuple[Share, float]] = Band(give_up_after_s=timeout_s)
        self._announced: list[tuple[float, int, float, Share]] = []
        self._order = SerialNumbers()

    def expect(self, share: Share, starts_s: float, alone_s: float) -> None:
        """Announces an upload that starts at `starts_s`, and would take `alone_s` with the band to itself."""
        heapq.heappush(self._announced, (starts_s, next(self._order), alone_s, share))

    def next_event_s(self) -> float:
        return min(self._band.next_event_s(), self._announced[0][0] if self._announced else math.inf)

    def received(self, now: float) -> list[tuple[Share, float]]:
        """Returns each share that has fully arrived, with its upload time, and sets its `ready_s`."""
        while self._announced and self._announced[0][0] <= now:
            starts_s, _, alone_s, share = heapq.heappop(self._announced)
            self._band.start((share, starts_s), alone_s, starts_s)
        whole = []
        for end_s, (share, starts_s) in self._band.ended(now):
            share.ready_s = end_s
            whole.append((share, end_s - starts_s))
        return whole
