"""A table of the user's own tasks."""

from pathlib import Path

import numpy as np

from latus_ros.importers.columns.clock import read_clock
from latus_ros.importers.columns.headings import unit_in
from latus_ros.importers.columns.layout import SIZE_MEANINGS
from latus_ros.importers.columns.read_samples import read_samples
from latus_ros.importers.columns.samples import Mask, Records, Samples
from latus_ros.importers.columns.stamps import DAY_S
from latus_ros.importers.columns.units import plain
from latus_ros.importers.plausibility import positions
from latus_ros.importers.plausibility.fixes import far_in_time
from latus_ros.importers.plausibility.identity import Identities
from latus_ros.importers.plausibility.speeds import frames_without_rate
from latus_ros.importers.report import ImportReport, counted
from latus_ros.importers.trace import Trace
from latus_ros.model.slot import Floats, Ints
from latus_ros.model.task_limits import RANGES
from latus_ros.scenario.area_keys import Origin
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.traffic_keys import Traffic

_TASK = np.dtype(
    [("location", "i8"), ("time_s", "f8"), ("vehicle", "i8"), ("xy", "f8", 2), ("sizes", "f8", 3)]
)
_NEAR_THE_TRACKS_M = 2000.0


def _beside_tracks(settings: Traffic) -> Traffic:
    """Returns the options for a tasks file that comes with a traffic file.

    Those for columns and times describe the traffic file, except for the columns that only tasks have.
    """
    columns = {meaning: name for meaning, name in settings.columns.items() if meaning in SIZE_MEANINGS}
    return settings.model_copy(update={"columns": columns, "time_unit": "auto", "frame_rate_hz": None})


def _times(samples: Samples, settings: Traffic, trace: Trace | None) -> Floats:
    """Returns each task's time in seconds, on the traffic file's clock if there is one."""
    stated = samples.stated
    report = samples.report
    clock = read_clock(samples, settings)
    if (
        trace
        and clock.is_assumed
        and (clock.counts_frames or plain(stated.time_heading) == plain(trace.stated.time_heading))
    ) and (trace.time_unit_s != 1 or trace.stated.may_count_frames):
        report.time_as = "time as in the traffic file"
        return clock.time_s * (trace.time_unit_s / clock.unit_s)
    if clock.counts_frames:
        raise frames_without_rate(stated, report)
    if trace and clock.is_time_of_day and trace.start_s > 365 * DAY_S:
        return clock.time_s + trace.start_s // DAY_S * DAY_S
    gaps_s = np.diff(np.unique(clock.time_s))
    if clock.is_assumed and len(gaps_s) and not trace:
        if np.median(gaps_s) >= 20 and not (clock.time_s % 1).any():
            report.warn(f"tasks come {np.median(gaps_s):,.0f} s apart; for milliseconds, give --time-unit ms")
        elif gaps_s.sum() < 0.1 and clock.time_s.min() > 1000:
            report.warn(f"all tasks come within {gaps_s.sum():.2g} s; for day numbers, give --time-unit day")
    return clock.time_s


def _warn_of_unlikely_sizes(rows: Records, report: ImportReport) -> None:
    """Warns of sizes and deadlines that suggest another unit."""
    bits, _, deadline_s = np.median(rows["sizes"], axis=0).tolist()
    heading = report.columns["deadline_s"]
    left_s = rows["sizes"][:, 2] - rows["time_s"]
    if len(rows) > 2 and left_s.min() > 0 and np.ptp(left_s) < np.ptp(rows["time_s"]) / 4:
        report.warn(f"column {heading!r} rises with the time, but a deadline counts from its task's arrival")
    elif deadline_s >= 10 and not unit_in(heading, "deadline_s"):
        report.warn(
            f"deadlines of {deadline_s:g} were read as seconds; for milliseconds, head them deadline_ms"
        )
    if bits < 1000 and not unit_in(report.columns["bits"], "bits"):
        report.warn(
            f"sizes of {bits:g} were read as bits; for other units, head them size_mbit or size_kbyte"
        )


class TaskFile:
    """A user's tasks, in order of time.

    With a traffic file, the times are on its clock, and a task without a position is where its vehicle is.
    Tasks that have neither a position nor such a vehicle are placed later, by the scenario's traffic.
    """

    def __init__(self, path: Path, scenario: Scenario, trace: Trace | None) -> None:
        self.report = ImportReport(path)
        settings = _beside_tracks(scenario.traffic) if trace else scenario.traffic
        samples = read_samples(self.report, settings, "tasks")
        self._rows = np.zeros(len(samples.rows), _TASK)
        self._keep(np.ones(len(self._rows), bool))
        self._rows["time_s"] = _times(samples, settings, trace)
        for field in ("location", "xy", "sizes"):
            self._rows[field] = samples.rows[field]
        self.names = self._identify(samples)
        self.has_ids = "id" in self.report.columns
        self._check_sizes()
        self.origin = scenario.area.origin
        self.has_positions = True
        """If not, `xy` holds zeros."""
        if self.report.columns.keys() & {"lat", "x"}:
            self._count_time_from_start(trace)
            self.origin = self._place(samples, trace)
        elif trace and self._names_vehicles_of(trace):
            self._count_time_from_start(trace)
            self._take_positions_from(trace)
        else:
            self._count_time_from_start(None)
            self._leave_unplaced(trace)

        rows = self._rows
        self._rows = rows[
            np.lexsort((*rows["sizes"].T[::-1], *rows["xy"].T[::-1], rows["vehicle"], rows["time_s"]))
        ]
        self.vehicle: Ints = self._rows["vehicle"]
        """Each task's index into `names`."""
        self.xy: Floats = self._rows["xy"]
        self.time_s: Floats = self._rows["time_s"]
        self.sizes: Floats = self._rows["sizes"]
        """Bits, cycles per bit and the deadline."""
        self.duration_s = float(self.time_s[-1])

    def __deepcopy__(self, memo: object) -> "TaskFile":
        """The tasks never change and may be many, so copies of a simulation share them."""
        return self

    def _keep(self, kept: Mask) -> None:
        self.report.refuse_many_faults()
        self._rows = self._rows[kept]
        if not len(self._rows):
            raise self.report.refusal("holds no tasks")

    def _leave_out(self, faulty: Mask, reason: str, cause: str) -> None:
        self.report.leave_out(reason, self._rows["location"][faulty], cause)
        self._keep(~faulty)

    def _identify(self, samples: Samples) -> list[str]:
        identities = Identities.of_one_vehicle(len(self._rows))
        if samples.id_columns and samples.id_columns[0].has_id_heading:
            identities = Identities.from_column(
                samples.id_columns[0], samples.rows["id_codes"][:, 0], self.report
            )
            self.report.name_id_column(samples.id_columns[0].heading)
        self._rows["vehicle"] = identities.vehicle
        self._keep(~identities.unusable(self._rows, self.report))
        return identities.names

    def _check_sizes(self) -> None:
        for index, (name, (least, most)) in enumerate(RANGES.items()):
            values = self._rows["sizes"][:, index]
            if (outside := (values < least) | (values > most)).any():
                cause = f"{name} is {values[outside][0]:g}, outside {least:g} to {most:g}"
                self._leave_out(outside, "out of range", cause)
        _warn_of_unlikely_sizes(self._rows, self.report)

    def _start_s(self, trace: Trace | None) -> float:
        self._leave_out(
            far_in_time(self._rows["time_s"]), "far off in time", "the time is months from the rest"
        )
        time_s = self._rows["time_s"]
        if not trace or trace.stands_still:
            return float(time_s.min())
        if (early := time_s < trace.start_s - 1e-6).any():
            cause = f"time {time_s[early][0]:.15g} is before the traffic file begins, at {trace.start_s:.15g}"
            self._leave_out(early, "before the traffic", cause)
        if np.median(time_s) > trace.start_s + trace.duration_s + 1e-6:
            self.report.warn("most tasks come after the traffic file ends; are both on one clock?")
        return trace.start_s

    def _count_time_from_start(self, trace: Trace | None) -> None:
        """Makes time 0 the start of the traffic file, or without one the first task."""
        start_s = self._start_s(trace)
        self._rows["time_s"] = (self._rows["time_s"] - start_s).round(6)

    def _names_vehicles_of(self, trace: Trace) -> bool:
        """Whether most tasks have the id of one of the trace's vehicles."""
        known = {name.casefold() for name in trace.names}
        is_known = np.array([name.casefold() in known for name in self.names])
        return self.has_ids and bool(is_known[self._rows["vehicle"]].mean() > 0.5)

    def _leave_unplaced(self, trace: Trace | None) -> None:
        self.has_positions = False
        self.report.positions_as = "no positions, so placed by the scenario's traffic"
        if not trace:
            return
        self.report.positions_as = "no positions, so placed at random vehicles of the traffic file"
        if self.has_ids:
            self.report.warn("most of its ids are not in the traffic file, so the ids were not used")
        if (alone := trace.count_on_road(self._rows["time_s"]) == 0).any():
            self.report.warn(
                f"left out {counted(int(alone.sum()), 'task')} for lack of a vehicle on the road"
            )
            self._leave_out(alone, "with no vehicle on the road", "")

    def _take_positions_from(self, trace: Trace) -> None:
        rows = self._rows
        for index, (vehicle, time_s) in enumerate(
            zip(rows["vehicle"].tolist(), rows["time_s"].tolist(), strict=True)
        ):
            found = trace.locate(self.names[vehicle], time_s)
            rows["xy"][index] = np.nan if found is None else found
        if (absent := np.isnan(rows["xy"][:, 0])).any():
            name = self.names[rows["vehicle"][absent][0]]
            time_s = rows["time_s"][absent][0] + trace.start_s
            cause = f"vehicle {name!r:.40} is not in the traffic file at time {time_s:.15g}"
            self._leave_out(absent, "without their vehicle", cause)
        self.report.positions_as = "positions from the traffic file"

    def _are_degrees(self, samples: Samples, trace: Trace | None) -> bool:
        xy = self._rows["xy"]
        if samples.stated.coordinates != "auto":
            return samples.stated.coordinates == "degrees"
        could_be = positions.on_earth(xy).all()
        if (
            could_be
            and trace
            and trace.origin
            and _near(trace, positions.in_metres(xy, trace.origin)).mean() > 0.5
        ):
            return True
        if positions.look_like_degrees(xy):
            raise self.report.refusal(positions.METRES_OR_DEGREES)
        return False

    def _place(self, samples: Samples, trace: Trace | None) -> Origin | None:
        origin = self.origin
        report = self.report
        report.positions_as = samples.stated.positions_in_words()
        if self._are_degrees(samples, trace):
            if trace and not origin:
                raise report.refusal(
                    "is in degrees and the traffic file in metres; set area.origin to join them"
                )
            report.positions_as = "degrees"
            self._rows = positions.without_impossible_degrees(self._rows, report)
            far = positions.far_from_the_rest(positions.around_the_middle(self._rows["xy"]))
            self._leave_out(far, "far from the rest", "the position is hundreds of km away")
            origin = origin or positions.south_west_corner(self._rows["xy"])
            self._rows["xy"] = positions.in_metres(self._rows["xy"], origin)
        if trace and _near(trace, self._rows["xy"]).mean() < 0.5:
            report.warn(
                "most tasks lie far from the traffic file's vehicles; are both in one frame and unit?"
            )
        return origin

    def first_seen_s(self) -> float:
        return float(self.time_s[0])

    def vehicles(self) -> list[str]:
        """Returns the ids of the vehicles that send the tasks, or none if those are chosen later."""
        if not self.has_positions and not self.has_ids:
            return []
        return [self.names[number] for number in np.unique(self._rows["vehicle"]).tolist()]

    def notes(self) -> list[str]:
        """Returns a line on what was read, then any warnings."""
        east_m, north_m = np.ptp(self.xy, axis=0)
        senders = f" of {counted(len(self.vehicles()), 'vehicle')}" if self.vehicles() else ""
        extent = f" in {east_m:,.0f} x {north_m:,.0f} m" if self.has_positions else ""
        bits, _, deadline_s = np.median(self.sizes, axis=0)
        return self.report.notes(
            f"{counted(len(self._rows), 'task')}{senders} over {self.duration_s:,.10g} s{extent}, "
            f"at a median of {bits:,.0f} bits due in {deadline_s:g} s"
        )


def _near(trace: Trace, xy: Floats) -> Mask:
    low = trace.xy.min(axis=0) - _NEAR_THE_TRACKS_M
    high = trace.xy.max(axis=0) + _NEAR_THE_TRACKS_M
    return np.asarray(((low <= xy) & (xy <= high)).all(axis=1))
