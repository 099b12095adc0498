"""Recorded vehicles, interpolated to any moment."""

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.model.slot import Floats, Ints
from latus_ros.scenario.area_keys import Origin
from latus_ros.traffic.samples import Samples, Unit

_ABSENT_AFTER_S, _ABSENT_AFTER_STEPS = 10.0, 5
"""A vehicle has left the road during a gap in its rows that is longer than both."""


class Trace:
    """Time counts from the file's first step. A stint is a vehicle's unbroken run of rows."""

    def __init__(self, samples: Samples, unit: Unit, origin: Origin | None) -> None:
        self._names, vehicle, time_s, xy = samples.columns()
        self.start_s = min(samples.span_s[0], float(time_s.min()))
        self.duration_s = max(samples.span_s[1], float(time_s.max())) - self.start_s
        order = np.lexsort((time_s, vehicle))
        # Rounding gives seconds and timestamps, which carry fewer decimals, the same result.
        vehicle, time_s, xy = vehicle[order], (time_s[order] - self.start_s).round(6), xy[order]

        same, step_s = vehicle[1:] == vehicle[:-1], np.diff(time_s)
        moved = np.hypot(*np.diff(xy, axis=0).T)
        for row in np.flatnonzero(same & (step_s == 0) & (moved > 0))[:1]:
            name, when = self._names[vehicle[row]], time_s[row] + self.start_s
            raise InputError(f"{samples.path}: vehicle {name!r} is in two places at time {when:.15g}")
        onward = same & (step_s > 0)
        driving = onward & (moved > 0)
        pace = float(np.quantile(moved[driving] / step_s[driving], 0.9)) if driving.any() else 0.0
        self.xy, self.origin = samples.in_metres(xy, pace, unit, origin)

        usual_s = float(np.median(step_s[onward])) if onward.any() else 0.0
        breaks = ~same | (step_s > max(_ABSENT_AFTER_S, _ABSENT_AFTER_STEPS * usual_s))
        self._first = np.flatnonzero(np.concatenate([[True], breaks]))
        self._last = np.append(self._first[1:], len(time_s)) - 1
        self._time_s, self._owner = time_s, vehicle[self._first]
        self._from_s, self._until_s = time_s[self._first] - 1e-6, time_s[self._last] + 1e-6

    def _present(self, time_s: float) -> Ints:
        return np.flatnonzero((self._from_s <= time_s) & (time_s <= self._until_s))

    def _position(self, stint: int, time_s: float) -> Floats:
        first, end = self._first[stint], self._last[stint] + 1
        after = min(first + int(self._time_s[first:end].searchsorted(time_s)), end - 1)
        before = max(after - 1, first)
        step_s = self._time_s[after] - self._time_s[before]
        share = min((time_s - self._time_s[before]) / step_s, 1.0) if step_s else 0.0
        return np.asarray(self.xy[before] + share * (self.xy[after] - self.xy[before]))

    def sample(self, time_s: float, count: int, rng: np.random.Generator) -> tuple[list[str], Floats]:
        """That many of the vehicles on the road, or all of them if there are fewer."""
        stints = np.sort(rng.permutation(self._present(time_s))[:count])
        xy = np.array([self._position(stint, time_s) for stint in stints]).reshape(-1, 2)
        return [self._names[owner] for owner in self._owner[stints]], xy

    def locate(self, vehicle: str, time_s: float) -> Floats | None:
        stints = (stint for stint in self._present(time_s) if self._names[self._owner[stint]] == vehicle)
        return next((self._position(stint, time_s) for stint in stints), None)
