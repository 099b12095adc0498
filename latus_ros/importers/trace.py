"""Recorded vehicles, interpolated to any moment."""

from functools import cached_property

import numpy as np

from latus_ros.importers.columns.samples import Records, Stated
from latus_ros.importers.report import ImportReport, counted
from latus_ros.model.slot import Floats, Ints
from latus_ros.scenario.area_keys import Origin

_ABSENT_AFTER_S = 10.0
_ABSENT_AFTER_STEPS = 5
"""A vehicle has left the road during a gap in its rows that is longer than both."""
_SPEED_OVER_S = 0.4
"""Over less, the rounding of positions would show in the speed."""


class Trace:
    """Recorded vehicles' positions in metres, which can be asked for at any moment.

    Time counts from the file's first step. A segment is a run of one vehicle's rows without a long gap.
    """

    def __init__(
        self,
        names: list[str],
        fixes: Records,
        idle_s: Floats,
        origin: Origin | None,
        stated: Stated,
        time_unit_s: float,
        report: ImportReport,
    ) -> None:
        """Builds the trace from checked rows.

        Args:
            names: The vehicles' ids, which the rows index.
            fixes: Rows of type `FIX`, sorted by vehicle and time.
            idle_s: The times of a simulation's steps that have no vehicles.
            origin: The place on Earth of position (0, 0), if known.
            stated: What the file says of its own numbers.
            time_unit_s: What one unit of the file's times was taken for.
            report: How the file was read.
        """
        self.origin = origin
        self.stated = stated
        self.time_unit_s = time_unit_s
        self.report = report
        self.stands_still = not stated.time_heading
        present, vehicle = np.unique(fixes["vehicle"], return_inverse=True)
        self.names: list[str] = [names[number] for number in present.tolist()]
        self.xy: Floats = fixes["xy_m"].copy()
        all_s = np.concatenate([fixes["time_s"], idle_s])
        self.start_s = float(all_s.min())
        # Rounding gives seconds and timestamps, which carry fewer decimals, the same result.
        self.duration_s = round(float(all_s.max()) - self.start_s, 6)
        self._time_s: Floats = (fixes["time_s"] - self.start_s).round(6)

        same = vehicle[1:] == vehicle[:-1]
        step_s = np.diff(self._time_s)
        self.usual_step_s = float(np.median(step_s[same])) if same.any() else 0.0
        longest_s = (
            np.inf
            if stated.has_no_absences
            else max(_ABSENT_AFTER_S, _ABSENT_AFTER_STEPS * self.usual_step_s)
        )
        self._first = np.flatnonzero(np.concatenate([[True], ~same | (step_s > longest_s)]))
        self._last = np.append(self._first[1:], len(vehicle)) - 1
        self._owner = vehicle[self._first]
        self._from_s = self._time_s[self._first] - 1e-6
        self._until_s = self._time_s[self._last] + (np.inf if self.stands_still else 1e-6)

    def __deepcopy__(self, memo: object) -> "Trace":
        """A trace never changes and may be large, so copies of a simulation share it."""
        return self

    def _present(self, time_s: float) -> Ints:
        return np.flatnonzero((self._from_s <= time_s) & (time_s <= self._until_s))

    def _position(self, segment: int, time_s: float) -> Floats:
        first = self._first[segment]
        end = self._last[segment] + 1
        after = min(first + int(self._time_s[first:end].searchsorted(time_s)), end - 1)
        before = max(after - 1, first)
        step_s = self._time_s[after] - self._time_s[before]
        share = min((time_s - self._time_s[before]) / step_s, 1.0) if step_s else 0.0
        return np.asarray(self.xy[before] + share * (self.xy[after] - self.xy[before]))

    def sample(self, time_s: float, count: int, rng: np.random.Generator) -> tuple[list[str], Floats]:
        """Returns the ids and positions of up to `count` random vehicles that are on the road."""
        segments = np.sort(rng.permutation(self._present(time_s))[:count])
        xy = np.array([self._position(segment, time_s) for segment in segments]).reshape(-1, 2)
        return [self.names[owner] for owner in self._owner[segments]], xy

    @cached_property
    def _segments_of(self) -> dict[str, tuple[int, int]]:
        """Each vehicle's range of segments, by its name and also by its name in lower case."""
        bounds = self._owner.searchsorted(np.arange(len(self.names) + 1)).tolist()
        exact = {name: (bounds[number], bounds[number + 1]) for number, name in enumerate(self.names)}
        return {name.casefold(): segments for name, segments in exact.items()} | exact

    def locate(self, vehicle: str, time_s: float) -> Floats | None:
        """Returns a vehicle's position, or None if it is not on the road at that time."""
        first, end = self._segments_of.get(vehicle) or self._segments_of.get(vehicle.casefold(), (0, 0))
        segment = first + int(self._until_s[first:end].searchsorted(time_s))
        return self._position(segment, time_s) if segment < end and self._from_s[segment] <= time_s else None

    def paths(self) -> list[Floats]:
        """The positions of each segment."""
        return np.split(self.xy, self._first[1:])

    def count_on_road(self, times_s: Floats) -> Ints:
        come = np.sort(self._from_s).searchsorted(times_s, side="right")
        return np.asarray(come - np.sort(self._until_s).searchsorted(times_s))

    def first_seen_s(self) -> float:
        return float(self._time_s.min())

    def speeds_mps(self) -> Floats:
        """Returns the speeds that the positions imply, about one for each row."""
        sizes = self._last - self._first + 1
        stride = round(_SPEED_OVER_S / self.usual_step_s) if self.usual_step_s else 1
        stride = max(1, min(stride, int(np.median(sizes)) // 2))
        segment = np.repeat(np.arange(len(sizes)), sizes)
        seconds = self._time_s[stride:] - self._time_s[:-stride]
        within = (segment[stride:] == segment[:-stride]) & (seconds > 0)
        return np.asarray(np.hypot(*(self.xy[stride:] - self.xy[:-stride])[within].T) / seconds[within])

    @cached_property
    def median_speed_mps(self) -> float:
        speeds = self.speeds_mps()
        return float(np.median(speeds)) if len(speeds) else 0.0

    def moves_as(self, other: "Trace") -> bool:
        """Whether both have the same tracks, whatever the vehicles are called."""
        same_rows = np.array_equal(self.xy, other.xy) and np.array_equal(self._time_s, other._time_s)
        return same_rows and np.array_equal(self._first, other._first)

    def summary(self) -> str:
        """Returns the vehicles, duration, speed and extent in words."""
        east_m, north_m = np.ptp(self.xy, axis=0)
        motion = f"over {self.duration_s:,.10g} s at a median of {self.median_speed_mps:.3g} m/s"
        found = f"{counted(len(self.names), 'vehicle')} {'standing still' if self.stands_still else motion}"
        return f"{found} in {east_m:,.0f} x {north_m:,.0f} m"

    def notes(self) -> list[str]:
        """Returns a line on what was read, then any warnings."""
        return self.report.notes(self.summary())
