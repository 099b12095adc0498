"""Turns a sheet's rows of text into samples, skipping and counting those that cannot be read."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from latus_ros.importers import limits
from latus_ros.importers.columns import units
from latus_ros.importers.columns.cells import Faults, NumberReader, pair_in
from latus_ros.importers.columns.degrees import HEMISPHERE_COLUMNS, read_degrees
from latus_ros.importers.columns.headings import UNITS
from latus_ros.importers.columns.layout import Layout
from latus_ros.importers.columns.row_filter import RowFilter, refuse_if_all_left_out
from latus_ros.importers.columns.samples import TASK_ROW, TRACK_ROW, IdColumn, Records
from latus_ros.importers.columns.stamps import NO_DAYS, Days, read_date, read_stamp
from latus_ros.importers.columns.sumo_rows import SumoRows
from latus_ros.importers.formats.sheet import Row, is_header
from latus_ros.importers.report import ImportReport
from latus_ros.model.slot import Floats
from latus_ros.model.task_limits import MAX_VEHICLE_ID_LENGTH
from latus_ros.scenario.traffic_keys import Traffic

Columns = list[Sequence[str]]

TOTAL = re.compile(
    r"(.* )?(sub)?totals?:?|"
    r"(sum|summe|gesamt|totale|average|mean|\u5408\u8ba1|\u0438\u0442\u043e\u0433\u043e):?",
    re.I,
)
_UNREADABLE = "that cannot be read"
_OPTIONAL = ("speed", "vx", "vy", "type", "valid")
_NOT_NUMBERS = ("type", "valid", "date", "ns", "ew")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|##+\d")
_FAULTS_BEFORE_GIVING_UP = 10_000
_TIME_PART_S = {"hour": 3600.0, "minute": 60.0, "millisecond": 1e-3, "nanosecond": 1e-9}


class TableReader:
    """Converts a table's rows to numbers, in batches and a column at a time, which is faster than by cell."""

    def __init__(
        self, layout: Layout, settings: Traffic, delimiter: str, length_unit: str, report: ImportReport
    ) -> None:
        self._layout = layout
        self._settings = settings
        self._report = report
        self._delimiter = delimiter
        self._metres = units.LENGTH.get(length_unit, 1.0)
        self._numbers = NumberReader(delimiter, report.warn)
        self._filter = RowFilter(layout)
        self._sumo = SumoRows(layout) if layout.is_sumo else None
        self._has_tasks = "deadline_s" in layout.columns
        self._id_columns = [*layout.ids, *layout.possible_ids]
        self._names: list[dict[str, int] | None] = [{} for _ in self._id_columns]
        self._faults: Faults = {}

    def _regular(self, rows: Iterator[Row], header: list[str]) -> Iterator[Row]:
        """The rows that fit the header, each cut or padded to the last column that is used."""
        layout = self._layout
        width = len(header)
        needed = [index for meaning, index in layout.columns.items() if meaning not in _OPTIONAL]
        # Between spaces, a missing cell shifts all that follow.
        fewest = width if self._delimiter == " " else max(*needed, *layout.ids[:1], 0) + 1
        of_sumo = self._sumo.columns() if self._sumo else []
        reach = max(*layout.columns.values(), *self._id_columns, *of_sumo, 0) + 1
        # Elsewhere the word "Total" is caught as an id, or as a cell that is no number.
        is_first_unused = 0 in layout.free()
        for count, (line, cells) in enumerate(rows):
            if count >= 2 * limits.MAX_ROWS:
                raise self._report.refusal(f"past the limit of {limits.MAX_ROWS:,} rows")
            if len(cells) < fewest or (len(cells) > width and "".join(cells[width:]).strip()):
                self._report.rows += 1
                self._skip(line, cells, f"{len(cells)} cells, but the table has {width} columns")
            elif is_first_unused and TOTAL.fullmatch(cells[0].strip()[:200]):
                self._report.leave_out("of totals", [line])
            elif cells != header:
                used = cells[:reach] if len(cells) >= reach else cells + [""] * (reach - len(cells))
                if reason := self._filter.reason(used):
                    self._report.leave_out(reason, [line])
                else:
                    yield line, used

    def _skip(self, line: int, cells: list[str], cause: str) -> None:
        """Records a skipped row. It counts as a fault only if it was meant to hold a position."""
        report = self._report
        text = "".join(cells).strip()
        report.rows -= 1
        if not text.strip("-=:+ ") or self._is_the_header(cells):
            return
        if text.startswith(("#", "//")) and not _SPREADSHEET_ERROR.match(text):
            report.leave_out("of comments", [line])
        elif any(TOTAL.fullmatch(cell.strip()[:200]) for cell in cells[:3]):
            report.leave_out("of totals", [line])
        elif not any(map(str.isdigit, text[:200])) and is_header(cells[:20], {}):
            raise report.refusal(
                f"{report.where(line)}: another table begins, with other columns; split the file"
            )
        else:
            report.rows += 1
            report.leave_out(_UNREADABLE, [line], cause)
            if report.left_out[_UNREADABLE].count > max(_FAULTS_BEFORE_GIVING_UP, report.rows / 2):
                report.refuse_many_faults()

    def _is_the_header(self, cells: list[str]) -> bool:
        """Whether the row repeats the header, as it does where files were joined."""
        pairs = zip(cells, self._layout.header, strict=False)
        return len(cells) > 1 and all(
            units.plain(cell[:100]) == units.plain(heading) for cell, heading in pairs
        )

    def _record_faults(self, meaning: str, faults: Faults) -> None:
        for index, cause in faults.items():
            self._faults.setdefault(index, f"column {self._layout.heading(meaning)!r}: {cause}")

    def _column(self, columns: Columns, meaning: str) -> Sequence[str]:
        return columns[self._layout.columns[meaning]]

    def _in_si(self, columns: Columns, meaning: str) -> tuple[Floats, Faults]:
        known = UNITS.get(meaning, {})
        typed = {name: size for name, size in known.items() if name not in units.BITS_OR_BYTES}
        return self._numbers.column(
            self._column(columns, meaning), typed, known.get(self._layout.unit(meaning), 1.0)
        )

    def _needed(self, columns: Columns, meaning: str) -> Floats:
        values, faults = self._in_si(columns, meaning)
        self._record_faults(meaning, faults)
        return values

    def _read_positions(self, columns: Columns, batch: Records) -> None:
        layout = self._layout
        for axis, meaning in enumerate(layout.position or ()):
            cells = self._column(columns, meaning)
            if layout.pair_order:
                cells = [(pair_in(cell) or (cell + "?",) * 2)[layout.pair_order[axis]] for cell in cells]
            if meaning in ("x", "y"):
                values, faults = self._numbers.column(cells, UNITS[meaning], self._metres)
            else:
                hemisphere = HEMISPHERE_COLUMNS[meaning]
                letters = self._column(columns, hemisphere) if hemisphere in layout.columns else ()
                values, faults = read_degrees(cells, letters, meaning, layout.unit(meaning), self._numbers)
            for index in np.flatnonzero(np.abs(values) > 1e8).tolist():
                faults[index] = f"{values[index]:g} is out of range"
            self._record_faults(meaning, faults)
            batch["xy"][:, axis] = values

    def _time_of(self, cell: str) -> tuple[float, bool, Days | None]:
        """The number or the seconds, whether it is a bare number, and the date."""
        if ":" not in cell:
            try:
                value, unit_s = self._numbers.with_unit(cell, units.TIME)
                return value * (unit_s or 1.0), unit_s is None, None
            except ValueError:
                if not re.search(r"\d\D+\d+\D+\d|[a-zA-Z]|^$", cell[:100]):
                    raise
        seconds, days = read_stamp(cell, self._settings.time_unit)
        return seconds, False, days

    def _read_times(self, columns: Columns, batch: Records, meaning: str) -> None:
        cells = self._column(columns, meaning)
        faults = Faults()
        numbers = self._numbers.bare_numbers(cells)
        batch["time"] = numbers
        batch["is_number"] = True
        if others := np.flatnonzero(np.isnan(numbers)).tolist():
            readings = []
            for index in others:
                try:
                    readings.append(self._time_of(cells[index]))
                except ValueError as error:
                    readings.append((0.0, False, None))
                    faults[index] = str(error)
            batch["time"][others], batch["is_number"][others], days = zip(*readings, strict=True)
            batch["has_date"][others] = [day is not None for day in days]
            batch["days"][others] = [day or NO_DAYS for day in days]
        for index in np.flatnonzero(np.abs(batch["time"]) > 1e19).tolist():
            faults[index] = f"{batch['time'][index]:g} is out of range"
        self._record_faults(meaning, faults)
        for part in _TIME_PART_S.keys() & self._layout.columns.keys():
            batch["time"] += np.clip(self._needed(columns, part), 0, 1e10) * _TIME_PART_S[part]

    def _read_dates(self, columns: Columns, batch: Records) -> None:
        parts = ["year", "month", "date"] if {"year", "month"} <= self._layout.columns.keys() else ["date"]
        days = []
        for index, cells in enumerate(zip(*(self._column(columns, part) for part in parts), strict=True)):
            try:
                days.append(read_date("-".join(cells)[:100]))
            except ValueError as error:
                days.append(NO_DAYS)
                self._record_faults("date", {index: str(error)})
        batch["days"] = np.where(batch["has_date"][:, None], batch["days"], days)
        batch["has_date"] = True

    def _read_ids(self, columns: Columns, batch: Records) -> None:
        for number, index in enumerate(self._id_columns):
            if (names := self._names[number]) is not None:
                # A name that is too long stays too long, without filling the memory.
                cells = (cell.strip()[: 2 * MAX_VEHICLE_ID_LENGTH] for cell in columns[index])
                batch["id_codes"][:, number] = [names.setdefault(cell, len(names)) for cell in cells]
                if len(names) > 2 * limits.MAX_VEHICLES:
                    self._names[number] = None

    def _read_extras(self, columns: Columns, batch: Records) -> None:
        meanings = self._layout.columns
        if self._has_tasks:
            bits = self._needed(columns, "bits")
            if "cycles_per_bit" in meanings:
                cycles_per_bit = self._needed(columns, "cycles_per_bit")
            else:
                cycles_per_bit = self._needed(columns, "cycles") / np.maximum(bits, 1.0)
            batch["sizes"] = np.column_stack([bits, cycles_per_bit, self._needed(columns, "deadline_s")])
            return
        # A speed only checks the reading, so a row without one is still good.
        speed = np.full(len(batch), np.nan)
        if "speed" in meanings:
            speed = np.abs(self._in_si(columns, "speed")[0])
        elif "vx" in meanings and "vy" in meanings:
            speed = np.hypot(self._in_si(columns, "vx")[0], self._in_si(columns, "vy")[0])
        batch["speed"] = np.minimum(speed, 1e30)

    def _read_batch(self, rows: list[Row]) -> Records:
        layout = self._layout
        columns: Columns = list(zip(*(cells for _, cells in rows), strict=True))
        numeric = [index for meaning, index in layout.columns.items() if meaning not in _NOT_NUMBERS]
        self._numbers.learn_mark(cell for index in numeric for cell in columns[index])
        batch = np.zeros(len(rows), TASK_ROW if self._has_tasks else TRACK_ROW)
        batch["location"] = [line for line, _ in rows]
        self._faults = {}
        for meaning in layout.columns.keys() & {"time", "frame"}:
            self._read_times(columns, batch, meaning)
        if "date" in layout.columns:
            self._read_dates(columns, batch)
        is_empty_step = self._sumo.classify(columns) if self._sumo else np.zeros(len(rows), bool)
        timeless = set(self._faults)
        self._read_positions(columns, batch)
        self._read_ids(columns, batch)
        self._read_extras(columns, batch)

        batch["is_vehicle"] = ~is_empty_step
        faulty = sorted(index for index in self._faults if index in timeless or not is_empty_step[index])
        self._report.rows += len(rows) - int(is_empty_step.sum()) + int(is_empty_step[faulty].sum())
        for index in faulty:
            self._skip(*rows[index], self._faults[index])
        if self._sumo:
            self._sumo.forget(faulty)
        return np.delete(batch, faulty)

    def read(self, rows: Iterator[Row], header: list[str]) -> tuple[Records, list[IdColumn]]:
        """Returns the usable rows, and the columns that may name their vehicles."""
        regular = self._regular(rows, header)
        batches = []
        kept = 0
        while some := list(islice(regular, min(1024, 16 + 2**16 // len(header)))):
            batches.append(self._read_batch(some))
            places = batches[-1]["location"][batches[-1]["is_vehicle"]]
            if kept + len(places) > limits.MAX_ROWS:
                where = self._report.where(int(places[limits.MAX_ROWS - kept]))
                raise self._report.refusal(f"{where}: past the limit of {limits.MAX_ROWS:,} rows")
            kept += len(places)
        records = np.concatenate(batches or [np.zeros(0, TASK_ROW if self._has_tasks else TRACK_ROW)])
        batches.clear()
        id_columns = [
            IdColumn(
                self._layout.header[index], index in self._layout.ids, None if names is None else list(names)
            )
            for index, names in zip(self._id_columns, self._names, strict=True)
        ]
        if self._sumo:
            self._sumo.mark_persons(records, self._report)
        if not records["is_vehicle"].any():
            refuse_if_all_left_out(self._report)
        self._filter.warn_of_unknown_words(self._report)
        return records, id_columns
