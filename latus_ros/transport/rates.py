"""What transfers have achieved, as corrections to the channel model.

A correction is the measured time of a transfer over the time that the model predicts for it. The model
therefore still accounts for distance as vehicles and aircraft move. A correction loses its weight with age
and with the distance moved, so that a link that was slow is tried again.
"""

import math
from dataclasses import dataclass

MEMORY_S = 3.0
MEMORY_M = 100.0
"""After this time, or when its ends have moved this far, a measurement has lost 63% of its weight."""
_KEPT_WEIGHT = 0.5
"""Of a fresh estimate, when a new measurement is blended in."""
_LARGEST_LOG = math.log(1e4)
_MAX_SENDERS = 10_000
_OPTIMISM_LOG = math.log(1.3)
"""How much faster than the best a link looks once it has long gone unmeasured."""
_MOST_AHEAD_LOG = math.log(2.0)
"""The most by which an aircraft's own best measurement may beat the others', in case it was an outlier."""


@dataclass(slots=True)
class Estimate:
    """The correction of one link, as its logarithm, with when and where it was last measured."""

    log_factor: float
    measured_at: float
    offset: complex
    """From the receiver to the sender, in metres east and north."""
    modelled_bps: float

    def weight(self, now: float, offset: complex | None = None) -> float:
        """From 1 when it is fresh, towards 0."""
        moved_m = 0.0 if offset is None else abs(offset - self.offset)
        return math.exp(-max(now - self.measured_at, 0.0) / MEMORY_S - moved_m / MEMORY_M)

    @property
    def measured_bps(self) -> float:
        return self.modelled_bps / math.exp(self.log_factor)


def _blended(old: Estimate | None, new: Estimate, offset: complex | None) -> Estimate:
    kept = _KEPT_WEIGHT * old.weight(new.measured_at, offset) if old else 0.0
    log_factor = kept * old.log_factor + (1 - kept) * new.log_factor if old else new.log_factor
    return Estimate(log_factor, new.measured_at, new.offset, new.modelled_bps)


class LinkEstimates:
    """Corrections for one kind of link: for each sender and aircraft, and for each aircraft as a whole.

    An old correction of a pair tends to its aircraft's, and an aircraft's tends to that of the best aircraft.
    """

    def __init__(self, *, explores: bool = False) -> None:
        """`explores` is for links that the model may rank wrongly.

        With it, an aircraft that goes unmeasured comes to look faster than the best, and is tried again.
        """
        self._explores = explores
        self._least_logs: dict[int, float] = {}
        self.by_aircraft: dict[int, Estimate] = {}
        self.by_sender: dict[str, dict[int, Estimate]] = {}
        """The sender that was measured last comes last."""

    def learn(
        self, sender: str, uav: int, *, measured_bps: float, modelled_bps: float, offset: complex, now: float
    ) -> None:
        """Takes the rate of one transfer, and the model's for it."""
        if not (0 < modelled_bps < math.inf and 0 < measured_bps < math.inf):
            return
        log_factor = math.log(modelled_bps / measured_bps)
        new = Estimate(min(max(log_factor, -_LARGEST_LOG), _LARGEST_LOG), now, offset, modelled_bps)
        self.by_aircraft[uav] = _blended(self.by_aircraft.get(uav), new, None)
        self._least_logs[uav] = min(self._least_logs.get(uav, math.inf), self.by_aircraft[uav].log_factor)
        own = self.by_sender.pop(sender, {})
        own[uav] = _blended(own.get(uav), new, offset)
        self.by_sender[sender] = own
        if len(self.by_sender) > _MAX_SENDERS:
            del self.by_sender[next(iter(self.by_sender))]

    def aircraft_logs(self, uavs: list[int], now: float) -> list[float]:
        """The logarithm of each aircraft's correction. One that was never measured is not taken for slow."""
        best = min((one.log_factor for one in self.by_aircraft.values()), default=0.0)
        logs = []
        for uav in uavs:
            if known := self.by_aircraft.get(uav):
                aged = self._aged_log(uav, best)
                logs.append(aged + known.weight(now) * (known.log_factor - aged))
            else:
                logs.append(min(best, 0.0))
        return logs

    def _aged_log(self, uav: int, best_log: float) -> float:
        """What the aircraft's correction tends to while it is not measured."""
        if not self._explores:
            return best_log
        return max(min(best_log, self._least_logs[uav]), best_log - _MOST_AHEAD_LOG) - _OPTIMISM_LOG

    def sender_log(self, sender: str, uav: int, aircraft_log: float, offset: complex, now: float) -> float:
        """The logarithm of the correction from one sender, given its aircraft's."""
        known = self.by_sender.get(sender, {}).get(uav)
        if not known:
            return aircraft_log
        # What others measured since counts too: a link that drops does so for every sender.
        is_latest = known.measured_at >= self.by_aircraft[uav].measured_at
        weight = known.weight(now, offset) * (1.0 if is_latest else _KEPT_WEIGHT)
        return aircraft_log + weight * (known.log_factor - aircraft_log)
