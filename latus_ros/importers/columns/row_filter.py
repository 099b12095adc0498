"""Leaves out the rows that another column marks as no vehicle's position: by a type, or by a lack of fix."""

import re
from collections.abc import Mapping
from functools import lru_cache

from latus_ros.importers.columns import headings
from latus_ros.importers.columns.layout import Layout
from latus_ros.importers.columns.units import plain
from latus_ros.importers.report import ImportReport

PERSONS = "of persons"
OBJECTS = "of objects that are no vehicles"
NO_FIX = "marked as having no fix"


def _word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_PERSON_WORDS = _word_set("pedestrian ped pedtype person people walker containertype")
_OBJECT_WORDS = _word_set(
    "static background riderless cone trafficcone barrier barrel bollard sign signal pole tree vegetation "
    "building obstacle debris construction rack pushable prop animal dog stroller wheelchair dontcare "
    "sensor spectator controller"
)
_TRAFFIC_CONTROL = re.compile("traffic(light|stop|speedlimit|yield|unknown)")
_MOTOR_VEHICLE = re.compile("car|veh|bus|truck")
"""Overrules the words above, as in "construction_vehicle"."""
_VEHICLE = re.compile(
    "car|veh|bus|truck|van|taxi|cab|lorry|trailer|cycl|bike|motor|moped|scooter|tram|train|auto|suv|sedan|"
    "pickup|passenger|ego|agent|^av$|^[hl]gv$"
)
_NO_FIX_WORDS = _word_set("nofix notfixed nogps nogpsfix nosignal fixinvalid invalidfix statusnofix")
"""These say so under any heading."""
_FALSE_WORDS = _word_set("0 -1 false f no n none invalid void v")
_HAS_FIX = re.compile(r"^(\d*|a|t|y|true|yes|ok|valid|good)$|[23]d|[sp]ps|gps|gnss|rtk|sbas|fix|float")
_MOST_TYPES = 100


@lru_cache(maxsize=1024)
def type_reason(kind: str) -> str:
    """Returns why a row of this type is left out, or "" if it may be a vehicle."""
    words = {form for word in headings.words(kind) for form in (word, word.removesuffix("s"))}
    if _MOTOR_VEHICLE.search(plain(kind)):
        return ""
    if words & _PERSON_WORDS:
        return PERSONS
    return OBJECTS if words & _OBJECT_WORDS or _TRAFFIC_CONTROL.search(plain(kind)) else ""


@lru_cache(maxsize=1024)
def _means_no_fix(heading: str, cell: str) -> bool:
    value = cell.strip().lower().removesuffix(".0")
    name = plain(heading)
    if plain(value) in _NO_FIX_WORDS:
        return True
    if name.endswith("status"):  # In ROS's NavSatStatus, 0 is a fix.
        return value != "0" and value in _FALSE_WORDS
    # In MAVLink and in NMEA's GSA sentence, type 1 is no fix too.
    return value in _FALSE_WORDS or (value == "1" and name.endswith(("type", "mode")))


def _is_type_column(values: set[str]) -> bool:
    """Whether the cells name kinds of things, and not all of them vehicles."""
    if len(values) > 30 or any(re.search(r"\d", value) for value in values):
        return False
    return any(map(type_reason, values)) and any(_VEHICLE.search(plain(value)) for value in values)


def _is_fix_column(heading: str, values: set[str]) -> bool:
    is_nmea_status = "status" in headings.words(heading) and values in ({"A"}, {"A", "V"})
    return is_nmea_status or any(plain(value) in _NO_FIX_WORDS for value in values)


def find_marking_columns(layout: Layout, mapping: Mapping[str, str], report: ImportReport) -> None:
    """Finds the columns of type and validity by their values, where no heading has named them."""
    ids = headings.columns_named_for("id", layout.header)
    for index in layout.searched():
        values = {value[:100] for value in layout.values(index)}
        unnamed = {"type", "valid"} - layout.columns.keys() - mapping.keys()
        if "valid" in unnamed and _is_fix_column(layout.header[index], values):
            layout.columns["valid"] = index
        elif "type" in unnamed and index not in ids and _is_type_column(values):
            layout.columns["type"] = index
    if "valid" in layout.columns and "valid" not in mapping and layout.position:
        heading = layout.heading("valid")
        marks = [_means_no_fix(heading, cells[layout.columns["valid"]][:100]) for cells in layout.sample]
        positions = {tuple(cells[layout.columns[one]] for one in layout.position) for cells in layout.sample}
        if all(marks) and len(positions) > max(1, len(marks) / 2):
            report.warn(
                f"column {heading!r} marks the first rows as having no fix, yet they move; it was ignored"
            )
            del layout.columns["valid"]


class RowFilter:
    """Decides for each row of a table whether its type or its lack of fix leaves it out."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        # In SUMO's tables a type is any name that the user chose, and `SumoRows` finds the persons.
        self._type_column = None if layout.is_sumo else layout.columns.get("type")
        self._valid_column = layout.columns.get("valid")
        self._valid_heading = layout.heading("valid")
        self._kept_types: set[str] = set()
        self._kept_marks: set[str] = set()

    def reason(self, cells: list[str]) -> str:
        """Returns why the row is left out, or "" to keep it."""
        if self._valid_column is not None:
            mark = cells[self._valid_column][:100]
            if _means_no_fix(self._valid_heading, mark):
                return NO_FIX
            if len(self._kept_marks) < _MOST_TYPES:
                self._kept_marks.add(mark)
        if self._type_column is None:
            return ""
        kind = cells[self._type_column][:100]
        reason = type_reason(kind)
        if not reason and len(self._kept_types) < _MOST_TYPES:
            self._kept_types.add(kind)
        return reason

    def warn_of_unknown_words(self, report: ImportReport) -> None:
        """Names the words that are not understood, in a column where others mean a vehicle or a fix."""
        for meaning, kept, known, taken_for in (
            ("type", self._kept_types, _VEHICLE, "vehicles"),
            ("valid", self._kept_marks, _HAS_FIX, "true positions"),
        ):
            heading = self._layout.heading(meaning)
            words = {word.strip() for word in kept if re.search(r"[^\W\d]", word)} - {heading}
            unknown = sorted(word for word in words if not known.search(plain(word)))
            if unknown and len(unknown) < len(words):
                report.warn(
                    f"rows with {', '.join(map(repr, unknown[:5]))} in column {heading!r} "
                    f"were read as {taken_for}; remove them if they are not"
                )


def refuse_if_all_left_out(report: ImportReport) -> None:
    """For a table with no vehicle's row: raises InputError if types or a lack of fix are the cause."""
    for reason, meaning in ((NO_FIX, "valid"), (PERSONS, "type"), (OBJECTS, "type")):
        if reason in report.left_out:
            report.refuse_many_faults()
            if meaning in report.columns:
                report.propose(columns={meaning: "none"})
            raise report.refusal(f"holds no vehicle positions, only {', '.join(report.left_out_in_words())}")
