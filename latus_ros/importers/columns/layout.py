"""Decides which column of a table holds what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from latus_ros.base.errors import InputError, suggestion
from latus_ros.importers.columns import headings
from latus_ros.importers.columns.cells import is_number, pair_in, tidy_name
from latus_ros.importers.columns.headerless import position_orders, refuse_other_content
from latus_ros.importers.columns.stamps import stamp_in
from latus_ros.importers.columns.units import plain
from latus_ros.importers.formats.sheet import POSITIONS
from latus_ros.importers.report import ImportReport

NO_COLUMN = "none"
MOST_ID_COLUMNS = 3
_PLACE_AND_TIME = ("x", "y", "lat", "lon", "ns", "ew", "time", "frame", "date")
TRACK_MEANINGS = (*_PLACE_AND_TIME, "speed", "vx", "vy", "type", "valid")
SIZE_MEANINGS = ("bits", "cycles_per_bit", "cycles", "deadline_s")
TASK_MEANINGS = (*_PLACE_AND_TIME, *SIZE_MEANINGS)
_SEARCHED_COLUMNS = 100


@dataclass
class Layout:
    """Which of a table's columns holds what. `columns` gives the index of the column for each meaning."""

    header: list[str]
    """Where the file has none, the columns' positions."""
    sample: list[list[str]]
    """The first rows, each as wide as the header."""
    columns: dict[str, int] = field(default_factory=dict)
    position: tuple[str, str] | None = None
    """The meanings of the eastward and the northward column."""
    pair_order: tuple[int, int] | None = None
    """Where one cell holds both: which of its numbers is the eastward one, and which the northward."""
    ids: list[int] = field(default_factory=list)
    """Columns whose headings say that they name the vehicle, the likeliest first."""
    possible_ids: list[int] = field(default_factory=list)
    """Other columns whose values could."""

    @property
    def is_sumo(self) -> bool:
        """Whether the time is headed as in SUMO's floating-car, emission or full output."""
        return any(plain(heading) in headings.SUMO_TIMES for heading in self.header[:_SEARCHED_COLUMNS])

    def name(self, index: int) -> str:
        """Returns what --columns calls a column: its heading, or its position if that would be unclear."""
        heading = self.header[index]
        is_clear = re.fullmatch(r"[^\W\d][\w.]*", heading) and self.header.count(heading) == 1
        return heading if is_clear else str(index + 1)

    def heading(self, meaning: str) -> str:
        return self.header[self.columns[meaning]] if meaning in self.columns else ""

    def unit(self, meaning: str) -> str:
        return headings.unit_in(self.heading(meaning), meaning)

    def free(self) -> list[int]:
        """Returns the indices of the columns that have no meaning yet."""
        used = {*self.columns.values(), *self.ids}
        return [index for index in range(len(self.header)) if index not in used]

    def searched(self) -> list[int]:
        """The free columns whose values are looked at."""
        return self.free()[:_SEARCHED_COLUMNS]

    def values(self, index: int) -> list[str]:
        """Returns a column's cells in the sample, without the empty ones."""
        return [cells[index].strip() for cells in self.sample if cells[index].strip()]

    def listed(self) -> str:
        """Returns the headings, for an error message."""
        return f"{[heading for heading in self.header if heading]!r:.300}"


def check_meanings(mapping: Mapping[str, str]) -> None:
    """Refuses a key of --columns that is no known meaning."""
    for meaning in sorted(mapping.keys() - set(headings.MEANINGS)):
        raise InputError(
            f"traffic.columns: unknown key {meaning!r}; {suggestion(meaning, headings.MEANINGS)}"
        )


class LayoutFinder:
    """Finds a table's layout, from the user's --columns first and then from the headings."""

    def __init__(
        self, header: list[str], sample: list[list[str]], mapping: Mapping[str, str], report: ImportReport
    ) -> None:
        self._layout = Layout([tidy_name(heading[:100]) for heading in header], sample)
        self._mapping = mapping
        self._report = report

    def _given(self, meaning: str) -> int | None:
        """Returns the index of the column that the user gave for this meaning, or None for "none"."""
        name = self._mapping[meaning]
        names = [plain(heading) for heading in self._layout.header]
        if name in self._layout.header:
            return self._layout.header.index(name)
        if plain(name) and plain(name) in names:
            return names.index(plain(name))
        if name.lower() == NO_COLUMN:
            return None
        if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise self._report.refusal(
            f"--columns {meaning}={name:.40}: no column is named or numbered so among {self._layout.listed()}"
        )

    def _named(self, meaning: str) -> list[int]:
        free = set(self._layout.free())
        return [index for index in headings.columns_named_for(meaning, self._layout.header) if index in free]

    def _refuse_duplicate_heading(self, meaning: str) -> None:
        """Refuses two different columns with one heading. pandas writes the second x as x.1."""
        header = self._layout.header
        chosen = self._layout.columns[meaning]
        for other in self._layout.free():
            is_duplicate = plain(re.sub(r"\.\d+$", "", header[other])) == plain(header[chosen])
            if is_duplicate and self._layout.values(other) != self._layout.values(chosen):
                for index in (chosen, other):
                    self._report.propose({meaning: str(index + 1)})
                raise self._report.refusal(
                    f"columns {chosen + 1} and {other + 1} are both named {header[chosen]!r}; "
                    f"choose by position with --columns {meaning}=N"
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
        return not self._layout.values(self._layout.columns[meaning])

    def _could_hold_ids(self, index: int) -> bool:
        values = self._layout.values(index)
        has_fractions = any(is_number(value) and re.search(r"[.,]\d*[1-9]", value) for value in values)
        if has_fractions or headings.is_no_vehicle(self._layout.header[index]):
            return False
        return len(set(values)) < len(values) and not stamp_in(values[0])

    def choose_ids(self) -> None:
        """Finds the columns that may name the vehicle. Call it last, since it takes only unused columns."""
        layout = self._layout
        header = self._layout.header
        if "id" in self._mapping:
            return
        layout.ids = self._named("id")[:MOST_ID_COLUMNS]
        if all(plain(header[index]) in ("id", "name") for index in layout.ids):
            possible_ids = [index for index in layout.searched() if self._could_hold_ids(index)]
            possible_ids.sort(
                key=lambda index: (not headings.is_some_id(header[index]), is_number(layout.values(index)[0]))
            )
            layout.possible_ids = possible_ids[: MOST_ID_COLUMNS - len(layout.ids)]

    def find(self, meanings: tuple[str, ...], prefers_metres: bool) -> Layout:
        """Returns the layout with a column for each of these meanings that the table has."""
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
        for meaning in (*(layout.position or ()), "time", *SIZE_MEANINGS):
            if meaning in layout.columns and meaning not in mapping:
                self._refuse_duplicate_heading(meaning)
        return layout

    def _point_both_at_pairs(self, mapping: dict[str, str]) -> None:
        """Maps both coordinates to one column where the user counted POINT(a b) as two columns."""
        for pair in POSITIONS:
            if all(mapping.get(meaning, "").isdecimal() for meaning in pair):
                first, second = sorted(pair, key=lambda meaning: float(mapping[meaning]))
                index = self._given(first)
                is_next = float(mapping[second]) == float(mapping[first]) + 1
                if is_next and index is not None and any(map(pair_in, self._layout.values(index)[:5])):
                    del mapping[second]
                    mapping[second] = mapping[first]

    def missing(self, *meanings: str) -> InputError:
        """Returns the error for a table without these columns."""
        layout = self._layout
        advice = f"name one with --columns {','.join(f'{meaning}=NAME' for meaning in meanings)}"
        if meanings == ("x", "y"):
            refuse_other_content(layout.sample, self._report)
            advice += " or lat=NAME,lon=NAME"
            for index in layout.searched():
                if pair := next(filter(None, map(pair_in, layout.values(index)[:5])), None):
                    for order in position_orders(pair):
                        self._report.propose(dict.fromkeys(order, layout.name(index)))
                    advice = (
                        f"column {layout.header[index] or index + 1!r} holds pairs: name it twice in their "
                        "order, with --columns lon=NAME,lat=NAME or lat=NAME,lon=NAME or x=NAME,y=NAME"
                    )
        return self._report.refusal(f"no column for {', '.join(meanings)} among {layout.listed()}; {advice}")

    def has_no_position(self) -> bool:
        """Whether the user said so, as with --columns x=none."""
        return any(self._mapping.get(meaning, "").lower() == NO_COLUMN for meaning in ("x", "lat"))

    def refuse_missing_position(self) -> None:
        if not self._layout.position:
            absent = ([one for one in pair if one not in self._layout.columns] for pair in POSITIONS[::-1])
            raise self.missing(*min(absent, key=len))
