"""Reads a file of vehicle tracks into a `Trace`, and refuses a reading that cannot be right."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.geodesy import EARTH_RADIUS_M
from latus_ros.importers import limits
from latus_ros.importers.columns.cells import is_number
from latus_ros.importers.columns.clock import Clock, read_clock
from latus_ros.importers.columns.headings import columns_named_for, is_some_id
from latus_ros.importers.columns.read_samples import read_samples
from latus_ros.importers.columns.samples import Mask, Samples
from latus_ros.importers.folder import read_folder
from latus_ros.importers.hints import tested_hint
from latus_ros.importers.plausibility import positions
from latus_ros.importers.plausibility.fixes import (
    FIX,
    Steps,
    are_held_between_updates,
    far_in_time,
    outliers,
    share_never_moving,
    without_repeated_times,
    zigzag,
)
from latus_ros.importers.plausibility.identity import Identities, breaks_the_path, separates_paths
from latus_ros.importers.plausibility.speeds import check_speeds, compare_with_listed, time_unit_from_speeds
from latus_ros.importers.report import ID_ADVICE, ImportReport, counted
from latus_ros.importers.trace import Trace
from latus_ros.scenario.area_keys import Origin
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.traffic_keys import Traffic

_METRES_PER_DEGREE = EARTH_RADIUS_M * math.pi / 180
_NUMBERS_THE_ROWS = "differs in every row, so it may number the rows"
_LONG_GAP_S = 3600.0
NO_POSITIONS = "holds no vehicle positions"


class _Reading:
    """One attempt to understand the samples, with one column taken for the vehicle."""

    def __init__(self, samples: Samples, clock: Clock, id_column: int | None) -> None:
        self._stated = samples.stated
        self._report = samples.report.copy()
        self._clock = replace(clock)
        self._names: list[str] = []
        rows = samples.rows
        self._idle_s = clock.time_s[~rows["is_vehicle"]]
        self._fixes = np.zeros(len(rows), FIX)
        self._fixes["time_s"] = clock.time_s
        for field in ("location", "speed", "xy"):
            self._fixes[field] = rows[field]
        self._fixes["xy_m"] = rows["xy"]
        self._keep(rows["is_vehicle"])
        self._identify(samples, id_column)

    def _keep(self, kept: Mask) -> None:
        if not kept.all():
            self._fixes = self._fixes[kept]
        if not len(self._fixes):
            raise self._report.refusal(NO_POSITIONS)

    def _leave_out(self, faulty: Mask, reason: str, cause: str) -> None:
        self._report.leave_out(reason, self._fixes["location"][faulty], cause)
        self._report.refuse_many_faults(ID_ADVICE)
        self._keep(~faulty)

    def _identify(self, samples: Samples, id_column: int | None) -> None:
        fixes = self._fixes
        report = self._report
        if id_column is not None:
            codes = samples.rows["id_codes"][samples.rows["is_vehicle"], id_column]
            identities = Identities.from_column(samples.id_columns[id_column], codes, report)
            report.name_id_column(samples.id_columns[id_column].heading)
        elif self._stated.time_heading:
            identities = Identities.of_one_vehicle(len(fixes))
        else:
            if len(fixes) > limits.MAX_VEHICLES:
                raise report.refusal(f"past the limit of {limits.MAX_VEHICLES:,} vehicles")
            digits = len(str(len(fixes)))
            identities = Identities(
                [f"vehicle{row:0{digits}}" for row in range(len(fixes))], np.arange(len(fixes))
            )
        identities.merge_spellings(fixes["time_s"], fixes["xy"])
        fixes["vehicle"] = identities.vehicle
        self._names = identities.names
        self._keep(~identities.unusable(fixes, report))
        order = np.lexsort((self._fixes["time_s"], self._fixes["vehicle"]))
        for field in FIX.names or ():  # One at a time, to spare a second copy of them all.
            self._fixes[field] = self._fixes[field][order]

    def _check_rows_a_vehicle(self, is_users_choice: bool) -> None:
        """Refuses ids that repeat without times, or that differ in every row."""
        counts = np.bincount(self._fixes["vehicle"])
        counts = counts[counts > 0]
        heading = self._report.columns.get("id")
        if not self._stated.time_heading:
            if len(counts) < len(np.unique(self._fixes["xy"], axis=0)):
                raise self._report.refusal(
                    f"the ids in column {heading!r} repeat, but there is no column for time; name one with "
                    "--columns time=NAME, or give id=none for a vehicle that stands at each position"
                )
        elif np.median(counts) == 1 and len(counts) > 2 and np.ptp(self._fixes["time_s"]):
            if counts.max() == 1 and heading and not is_users_choice:
                raise self._report.refusal(
                    f"column {heading!r} {_NUMBERS_THE_ROWS}; "
                    f"{ID_ADVICE}, or "
                    "give id=none if they are all one vehicle, or time=none if each stands still"
                )
            self._report.warn("most vehicles have a single row, so each is on the road for only an instant")

    def _are_degrees(self) -> bool:
        """Whether x and y are longitude and latitude. Raises InputError if they could be either."""
        fixes = self._fixes
        if self._stated.coordinates != "auto":
            return self._stated.coordinates == "degrees"
        if positions.on_earth(fixes["xy"]).mean() < 0.9:
            return False
        steps = Steps.between(fixes)
        if not steps.moving().any():
            if not positions.look_like_degrees(fixes["xy"]) and (
                not self._stated.time_heading or steps.metres.any()
            ):
                return False
            raise self._report.refusal(positions.METRES_OR_DEGREES)
        pace = float(np.quantile(steps.moving_speeds(), 0.9))
        is_too_fast = pace * _METRES_PER_DEGREE > 3 * limits.MAX_SPEED_MPS
        if (is_too_fast and not (pace < 0.1 and positions.look_like_degrees(fixes["xy"]))) or np.median(
            steps.metres[steps.moving()]
        ) > 0.5:
            return False
        if not is_too_fast and (fixes["speed"] > 1000 * pace).any():
            return True
        raise self._report.refusal(positions.METRES_OR_DEGREES)

    def _leave_out_far_rows(self) -> None:
        if self._are_degrees():
            self._stated = replace(self._stated, coordinates="degrees")
            self._fixes = positions.without_impossible_degrees(self._fixes, self._report)
            self._fixes["xy_m"] = positions.around_the_middle(self._fixes["xy"])
        self._report.positions_as = self._stated.positions_in_words()
        far = positions.far_from_the_rest(self._fixes["xy_m"])
        self._leave_out(far, "far from the rest", "the position is hundreds of km away")
        if not self._clock.is_assumed:
            self._leave_out(
                far_in_time(self._fixes["time_s"]), "far off in time", "the time is months from the rest"
            )

    def _infer_time_unit(self) -> None:
        clock = self._clock
        report = self._report
        unit_s = time_unit_from_speeds(
            clock, compare_with_listed(self._fixes, self._stated), self._stated, report
        )
        if unit_s != clock.unit_s or clock.counts_frames:
            self._fixes["time_s"] /= clock.unit_s / unit_s
            self._idle_s = self._idle_s / (clock.unit_s / unit_s)
            clock.unit_s = unit_s
            clock.is_assumed = False
            report.time_as = f"{clock.describe()} as column {self._stated.speed_heading!r} shows"

    def _leave_out_outliers(self) -> None:
        if not Steps.between(self._fixes).jumps().any():
            return
        cause = f"the vehicle would have to exceed {limits.MAX_SPEED_MPS:g} m/s"
        self._leave_out(outliers(self._fixes, not self._stated.is_simulated), "with a stray position", cause)
        jumps = Steps.between(self._fixes).jumps()
        if jumps.any():
            where = self._report.where(int(self._fixes["location"][1:][jumps].min()))
            finding = f"{counted(int(jumps.sum()), 'jump')} at over {limits.MAX_SPEED_MPS:g} m/s"
            finding += f", the first at {where}"
            if self._stated.is_simulated:
                self._report.warn(f"{finding}; SUMO teleports vehicles that are stuck")
            elif jumps.sum() > max(3, len(jumps) / 20):
                raise self._report.refusal(f"{finding}; {ID_ADVICE}")
            else:
                self._report.warn(f"{finding}; {ID_ADVICE}")

    def _warn_of_unlikely_tracks(self) -> None:
        report = self._report
        time_s = self._fixes["time_s"]
        gaps_s = np.diff(np.unique(time_s))
        if len(gaps_s) > 1 and gaps_s.max() > max(_LONG_GAP_S, gaps_s.sum() / 2, 100 * np.median(gaps_s)):
            report.warn(f"no vehicle has a row for {gaps_s.max():,.0f} s, which is most of the file's time")
        if (
            not self._stated.time_heading
            and "id" not in report.columns
            and positions.follow_one_path(self._fixes["xy_m"])
        ):
            report.warn(
                "the rows look like one path, but they have no times, so each was read as a vehicle that "
                "stands still; add a column of times if they are one vehicle's track"
            )
        if not self._stated.is_simulated and 0.5 < share_never_moving(self._fixes) < 1:
            report.warn("most vehicles never move; remove the rows of any that are parked or no vehicles")
        if zigzag(self._fixes):
            report.warn(f"vehicles turn back at most of their rows; {ID_ADVICE}")
        starts_s = time_s[np.append(True, np.diff(self._fixes["vehicle"]) > 0)]
        other_times = columns_named_for("time", report.unused)
        if other_times and self._stated.time_heading and len(starts_s) > 1 and not starts_s.any():
            report.warn(
                "every vehicle starts at time 0; if each counts its own time, "
                "name another with --columns time=NAME"
            )
            for index in other_times:
                report.propose({"time": report.unused[index]})

    def trace(self, settings: Traffic, origin: Origin | None) -> Trace:
        """Runs every check in turn and returns the trace, or raises InputError."""
        report = self._report
        self._check_rows_a_vehicle("id" in settings.columns or not report.columns)
        self._leave_out_far_rows()
        if self._clock.is_assumed:
            self._infer_time_unit()
        self._fixes = without_repeated_times(self._fixes, self._names, report)
        if self._stated.is_simulated and are_held_between_updates(self._fixes):
            report.warn(
                "vehicles stand and then jump, as in SUMO's mesoscopic output, which places them only by "
                "road segment; for smooth tracks, run SUMO without --mesosim"
            )
        else:
            check_speeds(self._fixes, self._clock, self._stated, report)
            self._leave_out_outliers()
        self._warn_of_unlikely_tracks()
        report.refuse_many_faults()

        fixes = self._fixes
        if self._stated.coordinates == "degrees":
            origin = origin or positions.south_west_corner(fixes["xy"])
            fixes["xy_m"] = positions.in_metres(fixes["xy"], origin)
        return Trace(self._names, fixes, self._idle_s, origin, self._stated, self._clock.unit_s, report)


def _id_columns_to_try(samples: Samples, clock: Clock) -> list[int | None]:
    """Returns the indices of the id columns to try. None takes all the rows for one vehicle."""
    report = samples.report
    is_vehicle = samples.rows["is_vehicle"]
    named: list[int | None] = [
        index for index, id_column in enumerate(samples.id_columns) if id_column.has_id_heading
    ]
    others = [
        (index, id_column.heading)
        for index, id_column in enumerate(samples.id_columns)
        if not id_column.has_id_heading and len(id_column.names or ()) > 1 and samples.stated.time_heading
    ]
    time_s = clock.time_s[is_vehicle]
    xy = samples.rows["xy"][is_vehicle]
    for index, heading in others:
        if not separates_paths(samples.rows["id_codes"][is_vehicle, index], time_s, xy):
            continue
        if is_some_id(heading):
            return [*named, index]
        for _, other in others:
            report.propose({"id": other})
        if named:
            return named
        raise report.refusal(
            f"no heading names the vehicle, but column {heading!r} seems to; "
            "name one with --columns id=NAME, or give id=none if the rows are all one vehicle"
        )
    for index, heading in others:
        is_a_number = not is_some_id(heading) and all(
            map(is_number, (samples.id_columns[index].names or [])[:20])
        )
        if not named and (
            not is_a_number or breaks_the_path(samples.rows["id_codes"][is_vehicle, index], time_s, xy)
        ):
            report.warn(
                f"all rows were read as one vehicle; if {heading!r} tells vehicles apart, "
                "name it with --columns id=NAME"
            )
            report.propose({"id": heading})
            return [None]
    return named or [None]


def _read(report: ImportReport, settings: Traffic, origin: Origin | None, most_rows: int | None) -> Trace:
    """Tries each likely id column until one gives a possible reading."""
    if report.path.is_dir():
        samples = read_folder(report, settings, most_rows)
    else:
        samples = read_samples(report, settings, most_rows=most_rows)
    report.refuse_many_faults()
    if not samples.rows["is_vehicle"].any():
        raise report.refusal(NO_POSITIONS)
    clock = read_clock(samples, settings)
    refusals = []
    for id_column in _id_columns_to_try(samples, clock):
        try:
            return _Reading(samples, clock, id_column).trace(settings, origin)
        except InputError as refusal:
            refusals.append(str(refusal))
    raise InputError(min(refusals, key=lambda refusal: _NUMBERS_THE_ROWS in refusal))


def read_trace(path: Path, scenario: Scenario) -> Trace:
    """Reads a file or folder of tracks. An error or the last warning may end with a tested hint."""
    report = ImportReport(path)

    def read_again(settings: Traffic, most_rows: int | None) -> Trace:
        return _read(ImportReport(path), settings, None, most_rows)

    def with_hint(text: str) -> str:
        can_be_read_again = path.is_file() or path.is_dir()
        hint = (
            tested_hint(read_again, scenario.traffic, list(report.proposals.values()))
            if can_be_read_again
            else ""
        )
        return f"{text}. {hint}" if hint else text

    try:
        trace = _read(report, scenario.traffic, scenario.area.origin, None)
    except InputError as refusal:
        raise InputError(with_hint(str(refusal))) from None
    if warnings := trace.report.warnings:
        warnings[-1] = with_hint(warnings[-1])
    return trace
