"""Which vehicle each row belongs to."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from latus_ros.importers import limits
from latus_ros.importers.columns.cells import tidy_name
from latus_ros.importers.columns.samples import IdColumn, Mask, Records
from latus_ros.importers.columns.table import TOTAL
from latus_ros.importers.report import ImportReport, encoding_advice
from latus_ros.model.slot import Floats, Ints
from latus_ros.model.task_limits import MAX_VEHICLE_ID_LENGTH

ONLY_VEHICLE = "vehicle"


@dataclass
class Identities:
    """The vehicles' names, and the vehicle of each row."""

    names: list[str]
    """Sorted."""
    vehicle: Ints
    """Each row's index into them."""

    @classmethod
    def of_one_vehicle(cls, rows: int) -> "Identities":
        return cls([ONLY_VEHICLE], np.zeros(rows, np.int64))

    @classmethod
    def from_column(cls, id_column: IdColumn, codes: Ints, report: ImportReport) -> "Identities":
        """Takes the vehicles from an id column. `codes` holds each row's index into its names."""
        too_many = f"past the limit of {limits.MAX_VEHICLES:,} vehicles in column {id_column.heading!r}"
        if id_column.names is None:
            raise report.refusal(too_many)
        tidy = {
            code: tidy_name(id_column.names[code]) for code in np.flatnonzero(np.bincount(codes)).tolist()
        }
        names = sorted(set(tidy.values()))
        if sum(map(bool, names)) > limits.MAX_VEHICLES:
            raise report.refusal(too_many)
        number = {name: index for index, name in enumerate(names)}
        renumbered = np.zeros(len(id_column.names), np.int64)
        renumbered[list(tidy)] = [number[name] for name in tidy.values()]
        if report.non_utf8_word and not all(map(str.isascii, names)):
            report.warn(encoding_advice(report.non_utf8_word))
        return cls(names, renumbered[codes])

    def unusable(self, rows: Records, report: ImportReport) -> Mask:
        """Marks and reports the rows of totals, and those without a usable name."""
        counts = np.bincount(self.vehicle, minlength=len(self.names))
        is_total = np.array([bool(TOTAL.fullmatch(name)) for name in self.names])
        is_total &= (counts == 1) | np.array([name.lower().startswith("subtotal") for name in self.names])
        totals = is_total[self.vehicle]
        totals[-1] |= _last_row_adds_up(rows["xy"])
        report.leave_out("of totals", rows["location"][totals])
        is_invalid = np.array([not 0 < len(name) <= MAX_VEHICLE_ID_LENGTH for name in self.names])
        unnamed = is_invalid[self.vehicle] & ~totals
        cause = f"a vehicle id must have 1 to {MAX_VEHICLE_ID_LENGTH} characters"
        report.leave_out("without an id", rows["location"][unnamed], cause)
        report.refuse_many_faults("to use another column, give --columns id=NAME")
        return np.asarray(totals | unnamed)

    def merge_spellings(self, time_s: Floats, xy: Floats) -> None:
        """Merges ids that differ only in case, unless that puts one vehicle in two places at once."""
        spellings = defaultdict(list)
        for number, name in enumerate(self.names):
            spellings[name.casefold()].append(number)
        if len(spellings) == len(self.names):
            return
        counts = np.bincount(self.vehicle, minlength=len(self.names))
        rows_of = np.split(np.argsort(self.vehicle), counts.cumsum())
        for numbers in (numbers for numbers in spellings.values() if len(numbers) > 1):
            rows = np.concatenate([rows_of[number] for number in numbers])
            sightings = np.unique(np.column_stack([time_s[rows], xy[rows]]), axis=0)
            if np.diff(sightings[:, 0]).all():
                self.vehicle[rows] = max(numbers, key=counts.__getitem__)


def _last_row_adds_up(xy: Floats) -> bool:
    """Whether the last row is the sum of the others. Under five rows that could be chance, and does not
    count.
    """
    if len(xy) < 5:
        return False
    is_largest = np.abs(xy[-1]).max() > 2.1 * np.abs(xy[:-1]).max()
    return bool(is_largest and np.allclose(xy[:-1].sum(axis=0), xy[-1], rtol=1e-4))


def _mean_step(group: Ints, time_s: Floats, xy: Floats) -> float:
    order = np.lexsort((time_s, group))
    same = np.diff(group[order]) == 0
    has_enough_steps = same.any() and same.sum() >= len(group) / 2
    return float(np.hypot(*np.diff(xy[order], axis=0)[same].T).mean()) if has_enough_steps else np.inf


def separates_paths(codes: Ints, time_s: Floats, xy: Floats) -> bool:
    """Whether the rows make much shorter paths when they are grouped by these codes than as one vehicle."""
    return (
        1.5 * _mean_step(codes, time_s, xy) < _mean_step(np.zeros(len(codes), np.int64), time_s, xy) < np.inf
    )


def breaks_the_path(codes: Ints, time_s: Floats, xy: Floats) -> bool:
    """Whether the rows, as one vehicle's, leap in place or time where these codes change."""
    order = np.argsort(time_s, kind="stable")
    changes = np.diff(codes[order]) != 0
    if changes.all() or not changes.any():
        return bool(changes.any())
    steps = (np.hypot(*np.diff(xy[order], axis=0).T), np.diff(time_s[order]))
    return any(np.median(step[changes]) > 2 * np.quantile(step[~changes], 0.75) for step in steps)
