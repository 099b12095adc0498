"""Learns how long one kind of work takes on one aircraft, as a straight line against the payload's size."""

import math

from latus_ros.protocol.messages import KindCost

STALE_AFTER_S = 1.5
"""An estimate is in doubt once the aircraft has not run its kind for this long."""
_MEMORY = 0.95
"""The weight that the earlier samples keep at each new one: about the last 20 count."""
_MEMORY_WHEN_STALE = 0.3
_JUMP_RATIO = 2.0
"""Two samples in a row that are off by this factor, the same way, mean that the speed has changed."""
_OUTLIER_RATIO = 4.0
_SIZE_RESOLUTION = 0.05
"""Payloads whose sizes differ by less than this share of their mean say little about the slope."""
_SHORTEST_S = 1e-5


def seconds_for(cost: KindCost, payload_bytes: float) -> float:
    """One worker's time for a payload of this size."""
    return max(cost.fixed_s + cost.per_byte_s * payload_bytes, _SHORTEST_S)


class CostFit:
    """A least-squares line through recent samples, which follows a sudden change of speed within two.

    Until it has seen different sizes, a divisible kind's time is taken to be in proportion to the size,
    and any other kind's to be the same for all sizes.
    """

    def __init__(self, kind: str, is_divisible: bool) -> None:
        self.cost = KindCost(kind)
        self.sampled_at = -math.inf
        self._is_divisible = is_divisible
        self._weight = 0.0
        self._mean_s = 0.0
        self._size_variance = 0.0
        self._covariance = 0.0
        self._last_jump = 1.0
        """The last sample over its estimate, if that was a jump, and otherwise 1."""
        self._has_timed_out = False

    def add(
        self, *, payload_bytes: float, run_s: float, cpu_s: float, output_bytes: float, started_s: float
    ) -> None:
        """Takes one task that was done. `started_s` is when its function was called."""
        was_stale = started_s - self.sampled_at > STALE_AFTER_S
        self.sampled_at = max(self.sampled_at, started_s + run_s)
        self._has_timed_out = False
        cost = self.cost
        cpu_ratio = cpu_s / max(run_s, _SHORTEST_S)
        ratio = 1.0
        if self._knows_size(payload_bytes):
            self._follow_jump(payload_bytes, run_s, was_stale)
            expected_s = seconds_for(cost, payload_bytes)
            run_s = min(run_s, _OUTLIER_RATIO * max(expected_s, self._mean_s))
            ratio = min(run_s / expected_s, _OUTLIER_RATIO)

        self._weight = self._weight * (_MEMORY_WHEN_STALE if was_stale else _MEMORY) + 1
        gain = 1 / self._weight
        size_error = payload_bytes - cost.payload_bytes
        time_error = run_s - self._mean_s
        self._size_variance = (1 - gain) * (self._size_variance + gain * size_error**2)
        self._covariance = (1 - gain) * (self._covariance + gain * size_error * time_error)
        self._mean_s += gain * time_error
        cost.samples += 1
        cost.payload_bytes += gain * size_error
        cost.output_bytes += gain * (output_bytes - cost.output_bytes)
        cost.cpu_ratio += gain * (cpu_ratio - cost.cpu_ratio)
        cost.spread = math.sqrt((1 - gain) * cost.spread**2 + gain * (ratio - 1) ** 2)
        self._fit_line()

    def add_timeout(self, *, payload_bytes: float, run_s: float, started_s: float) -> None:
        """Takes a task that was killed. One may be its payload's fault, but two in a row count."""
        if self._has_timed_out:
            self._weight = 0.0
            self._last_jump = run_s / seconds_for(self.cost, payload_bytes)
            self.add(payload_bytes=payload_bytes, run_s=run_s, cpu_s=0.0, output_bytes=0, started_s=started_s)
        self._has_timed_out = True

    def _knows_size(self, payload_bytes: float) -> bool:
        """True if the earlier samples were near enough to this size for a surprise to mean something."""
        reach = 2 * math.sqrt(self._size_variance) + 0.25 * self.cost.payload_bytes
        return self.cost.samples > 0 and abs(payload_bytes - self.cost.payload_bytes) <= reach

    def _follow_jump(self, payload_bytes: float, run_s: float, was_stale: bool) -> None:
        """Scales what has been learned if the aircraft's speed has changed."""
        expected_s = seconds_for(self.cost, payload_bytes)
        ratio = max(run_s, _SHORTEST_S) / expected_s
        is_jump = not 1 / _JUMP_RATIO < ratio < _JUMP_RATIO and abs(run_s - expected_s) > self._mean_s / 4
        last = self._last_jump
        self._last_jump = ratio if is_jump else 1.0
        if not is_jump:
            return
        # Noise only ever makes a task slower, so one fast sample outweighs an old estimate or a cold start.
        if ratio < 1 and (was_stale or self.cost.samples == 1):
            scale = ratio
        elif ratio > 1 and last > 1:
            scale = min(ratio, last)
        elif ratio < 1 and last < 1:
            scale = max(ratio, last)
        else:
            return
        self._last_jump = 1.0
        self._mean_s *= scale
        self._covariance *= scale
        self._fit_line()

    def _fit_line(self) -> None:
        cost = self.cost
        steepest = self._mean_s / cost.payload_bytes if cost.payload_bytes > 0 else 0.0
        assumed = steepest if self._is_divisible else 0.0
        assumed_weight = (_SIZE_RESOLUTION * cost.payload_bytes) ** 2 + 1
        slope = (self._covariance + assumed_weight * assumed) / (self._size_variance + assumed_weight)
        cost.per_byte_s = min(max(slope, 0.0), steepest)
        cost.fixed_s = max(self._mean_s - cost.per_byte_s * cost.payload_bytes, 0.0)
