"""Decides which column of a table holds what."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from latus_ros.base.errors import InputError, suggestion
from latus_ros.traffic import headings
from latus_ros.traffic.account import Account
from latus_ros.traffic.cells import is_number, pair_in, tidy_name
from latus_ros.traffic.sheet import POSITIONS
from latus_ros.traffic.stamps import stamp_in
from latus_ros.traffic.units import plain

NO_COLUMN = "none"
MOST_LABELS = 3
TRACK_MEANINGS = ("x", "y", "lat", "lon", "time", "frame", "date", "speed", "vx", "vy", "type")
SIZE_MEANINGS = ("bits", "cycles_per_bit", "cycles", "deadline_s")
TASK_MEANINGS = ("x", "y", "lat", "lon", "time", "frame", "date", *SIZE_MEANINGS)
_TIME_PARTS = {
    "year": ("year",),
    "month": ("month",),
    "hour": ("hour", "hours", "hh"),
    "minute": ("minute", "minutes", "min"),
    "nanosecond": ("nanosec", "nsec", "nsecs", "nanoseconds"),
    "millisecond": ("ms", "msec", "millis", "millisecond", "milliseconds"),
}
_SECONDS = ("sec", "secs", "second", "seconds", "ss")


@dataclass
class Layout:
    header: list[str]
    """Where the file has none, the columns' positions."""
    columns: dict[str, int] = field(default_factory=dict)
    position: tuple[str, str] | None = None
    """The meanings of the eastward and the northward column."""
    pair_order: tuple[int, int] | None = None
    """Where one cell holds both: which of its numbers is the eastward one, and which the northward."""
    ids: list[int] = field(default_factory=list)
    """Columns whose headings say that they name the vehicle, the likeliest first."""
    suspects: list[int] = field(default_factory=list)
    """Other columns whose values could."""

    def heading(self, meaning: str) -> str:
        return self.header[self.columns[meaning]] if meaning in self.columns else ""

    def unit(self, meaning: str) -> str:
        return headings.unit_in(self.heading(meaning), meaning)

    def free(self) -> list[int]:
        used = {*self.columns.values(), *self.ids}
        return [index for index in range(len(self.header)) if index not in used]


def check_meanings(mapping: Mapping[str, str]) -> None:
    for meaning in sorted(mapping.keys() - set(headings.MEANINGS)):
        raise InputError(
            f"traffic.columns: unknown key {meaning!r}; {suggestion(meaning, headings.MEANINGS)}"
        )


class LayoutFinder:
    """By the user's word first, then by the headings. `sample` is the first rows, as wide as the header."""

    def __init__(
        self, header: list[str], sample: list[list[str]], mapping: Mapping[str, str], account: Account
    ) -> None:
        self._layout = Layout([tidy_name(heading[:100]) for heading in header])
        self._sample, self._mapping, self._account = sample, mapping, account

    def _values(self, index: int) -> list[str]:
        return [cells[index].strip() for cells in self._sample if cells[index].strip()]

    def _listed(self) -> str:
        return f"{[heading for heading in self._layout.header if heading]!r:.300}"

    def _given(self, meaning: str) -> int | None:
        name, names = self._mapping[meaning], [plain(heading) for heading in self._layout.header]
        if name in self._layout.header:
            return self._layout.header.index(name)
        if plain(name) and plain(name) in names:
            return names.index(plain(name))
        if name.lower() == NO_COLUMN:
            return None
        if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise self._account.refusal(
            f"--columns {meaning}={name:.40}: no column is named or numbered so among {self._listed()}"
        )

    def _named(self, meaning: str) -> list[int]:
        free = set(self._layout.free())
        return [index for index in headings.columns_named_for(meaning, self._layout.header) if index in free]

    def _refuse_twins(self, meaning: str) -> None:
        """pandas writes the second column named x as x.1."""
        header, chosen = self._layout.header, self._layout.columns[meaning]
        for other in self._layout.free():
            is_twin = plain(re.sub(r"\.\d+$", "", header[other])) == plain(header[chosen])
            if is_twin and self._values(other) != self._values(chosen):
                raise self._account.refusal(
                    f"columns {chosen + 1} and {other + 1} are both named {header[chosen]!r}; "
                    f"choose by position, as in --columns {meaning}={chosen + 1}"
                )

    def _choose_position(self, prefers_metres: bool) -> None:
        layout = self._layout
        complete = [pair for pair in POSITIONS if set(pair) <= layout.columns.keys()]
        # Degrees where the file has both kinds, since they also fix the place on Earth.
        prefers_metres = (
            prefers_metres or "x" in self._mapping or (bool(complete) and self._is_blank(complete[0][0]))
        )
        layout.position = complete[-1 if prefers_metres else 0] if complete else None
        for meaning in {"x", "y", "lat", "lon"} - set(layout.position or ()):
            if complete:
                layout.columns.pop(meaning, None)
        if layout.position:
            given_order = [meaning for meaning in self._mapping if meaning in layout.position]
            east, north = layout.position
            if len(given_order) == 2 and layout.columns[east] == layout.columns[north]:
                layout.pair_order = (given_order.index(east), given_order.index(north))

    def _is_blank(self, meaning: str) -> bool:
        return not self._values(self._layout.columns[meaning])

    def _all(self, index: int, dated: bool, timed: bool) -> bool:
        """Whether a column's cells are dates, times of day, or both."""
        values = self._values(index)[:5]
        stamps = [(stamp_in(value), ":" in value) for value in values if not value.isdecimal()]
        return bool(stamps) and all(
            stamp and bool(stamp.days) == dated and has_clock == timed for stamp, has_clock in stamps
        )

    def _choose_time(self, counts_frames: bool) -> None:
        columns = self._layout.columns
        if "frame" in columns and "time" not in self._mapping and (counts_frames or "frame" in self._mapping):
            columns.pop("time", None)
        if "time" not in columns and "time" not in self._mapping and "frame" not in self._mapping:
            # Whatever its heading, the only column of timestamps is the time.
            open_columns = [*self._layout.free()[:100], *([columns["date"]] if "date" in columns else [])]
            stamped = [
                index
                for index in open_columns
                if self._all(index, True, True) or self._all(index, False, True)
            ]
            if len(stamped) == 1 and not counts_frames:
                columns["time"] = stamped[0]
        if "time" in columns:
            columns.pop("frame", None)
            self._choose_date()
        elif "date" not in self._mapping:
            columns.pop("date", None)

    def _choose_date(self) -> None:
        columns, header = self._layout.columns, self._layout.header
        if (words := headings.words(header[columns["time"]])) and words[-1] in _SECONDS:
            for index in self._layout.free():
                last_word = "".join(headings.words(header[index])[-1:])
                columns.update({part: index for part, names in _TIME_PARTS.items() if last_word in names})
        if "date" in self._mapping:
            return
        if self._all(columns["time"], True, True) or columns.get("date") == columns["time"]:
            columns.pop("date", None)
        elif "date" in columns and not any(map(str.isdigit, "".join(self._values(columns["date"])))):
            del columns["date"]
        if "date" not in columns and self._all(columns["time"], False, True):
            dated = [index for index in self._layout.free()[:100] if self._all(index, True, False)]
            if len(dated) == 1:
                columns["date"] = dated[0]

    def _could_label(self, index: int) -> bool:
        values = self._values(index)
        has_fractions = any(is_number(value) and re.search(r"[.,]\d*[1-9]", value) for value in values)
        return len(set(values)) < len(values) and not has_fractions and not stamp_in(values[0])

    def _choose_ids(self) -> None:
        layout, header = self._layout, self._layout.header
        if "id" in self._mapping:
            return
        layout.ids = self._named("id")[:MOST_LABELS]
        is_vague = all(plain(header[index]) in ("id", "name") for index in layout.ids)
        others = [index for index in layout.free()[:100] if headings.may_name_vehicles(header[index])]
        if is_vague and len(others) == 1:
            layout.ids += others
        if is_vague:
            suspects = [index for index in layout.free()[:100] if self._could_label(index)]
            suspects.sort(key=lambda index: (index not in others, is_number(self._values(index)[0])))
            layout.suspects = suspects[: max(MOST_LABELS - len(layout.ids), 0)]
        del layout.ids[MOST_LABELS:]

    def find(self, meanings: tuple[str, ...], prefers_metres: bool, counts_frames: bool) -> Layout:
        layout = self._layout
        mapping = self._mapping = dict(self._mapping)
        self._point_both_at_pairs(mapping)
        for meaning in (*meanings, "id"):
            if meaning in mapping and (index := self._given(meaning)) is not None:
                layout.columns[meaning] = index
        if "id" in layout.columns:
            layout.ids = [layout.columns.pop("id")]
        for meaning in meanings:
            if meaning not in mapping and (named := self._named(meaning)):
                layout.columns[meaning] = named[0]
        self._choose_position(prefers_metres)
        self._choose_time(counts_frames)
        for meaning in (*(layout.position or ()), "time", *SIZE_MEANINGS):
            if meaning in layout.columns and meaning not in mapping:
                self._refuse_twins(meaning)
        self._choose_ids()
        return layout

    def _point_both_at_pairs(self, mapping: dict[str, str]) -> None:
        """A user who counts POINT(a b) as two columns means its two numbers."""
        for pair in POSITIONS:
            if all(mapping.get(meaning, "").isdecimal() for meaning in pair):
                first, second = sorted(pair, key=lambda meaning: float(mapping[meaning]))
                index = self._given(first)
                is_next = float(mapping[second]) == float(mapping[first]) + 1
                if is_next and index is not None and any(map(pair_in, self._values(index)[:5])):
                    del mapping[second]
                    mapping[second] = mapping[first]

    def missing(self, *meanings: str) -> InputError:
        """The refusal for a table without these columns."""
        header = self._layout.header
        advice = f"name one with --columns {','.join(f'{meaning}=NAME' for meaning in meanings)}"
        if set(meanings) <= {"x", "y", "lat", "lon"}:
            for index in self._layout.free()[:100]:
                if any(map(pair_in, self._values(index)[:5])):
                    name = header[index] or index + 1
                    advice = (
                        f"column {name!r} holds pairs: name them in their order, "
                        f"as in --columns lon={name},lat={name} (or lat and lon, or x and y)"
                    )
        return self._account.refusal(f"no column for {', '.join(meanings)} among {self._listed()}; {advice}")

    def refuse_missing_position(self) -> None:
        if not self._layout.position:
            absent = ([one for one in pair if one not in self._layout.columns] for pair in POSITIONS[::-1])
            raise self.missing(*min(absent, key=len))

    def refuse_hidden_time(self) -> None:
        """Positions without times stand still, so a time under a strange heading must not be overlooked."""
        layout = self._layout
        if "time" in layout.columns or "frame" in layout.columns or "time" in self._mapping:
            return
        for index in layout.free()[:100]:
            values, heading = self._values(index), layout.header[index]
            is_serial = not heading or headings.words(heading)[-1:] in (["id"], ["index"], ["no"], ["0"])
            if not is_serial and (_rises(values) or any(":" in one and stamp_in(one) for one in values[:5])):
                raise self._account.refusal(
                    f"no column for time among {self._listed()}; name one with --columns time=NAME, such as "
                    f"time={heading}, or give time=none if these positions stand still"
                )


def _rises(values: list[str]) -> bool:
    """Mostly, since a time starts again with each vehicle."""
    try:
        numbers = [float(value.replace(",", ".")) for value in values]
    except ValueError:
        return False
    rises = sum(after > before for before, after in itertools.pairwise(numbers))
    falls = sum(after < before for before, after in itertools.pairwise(numbers))
    return rises > 0 and rises >= 2 * falls
