"""Decides which of a table's columns give the time: a stamp, a count of frames, or parts to be joined."""

import re
from collections.abc import Mapping

from latus_ros.importers.columns import headings
from latus_ros.importers.columns.cells import runs_one_way
from latus_ros.importers.columns.layout import NO_COLUMN, Layout
from latus_ros.importers.columns.stamps import UNIX_TIME, stamp_in
from latus_ros.importers.report import ImportReport

_PARTS = {
    "year": ("year",),
    "month": ("month",),
    "hour": ("hour", "hours", "hh"),
    "minute": ("minute", "minutes", "min"),
    "nanosecond": ("nanosec", "nsec", "nsecs", "nanoseconds"),
    "millisecond": ("ms", "msec", "millis", "millisecond", "milliseconds"),
}
_SECONDS = ("sec", "secs", "second", "seconds", "ss")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d")


def _form_of(value: str) -> str:
    if UNIX_TIME.fullmatch(value):
        return "unix"
    stamp = stamp_in(value) if not value.isdecimal() or _COMPACT_DATE.fullmatch(value) else None
    if not stamp:
        return ""
    return "clock" if not stamp.days else "stamp" if ":" in value else "date"


def _form(layout: Layout, index: int) -> str:
    """What most of a column's first cells are: "stamp", "date", "clock", "unix", or none of these."""
    forms = [_form_of(value) for value in layout.values(index)[:5]]
    return max(forms, key=forms.count, default="")


def _join_parts(layout: Layout) -> None:
    """Finds the other columns of a time in parts: hour, minute and second, or ROS's sec and nanosec."""
    *prefix, last = headings.words(layout.heading("time")) or [""]
    for index in layout.searched() if last in _SECONDS else ():
        *other_prefix, other_last = headings.words(layout.header[index]) or [""]
        for part, names in _PARTS.items():
            if other_prefix == prefix and other_last in names:
                layout.columns[part] = index


def _choose_date(layout: Layout, report: ImportReport) -> None:
    columns = layout.columns
    form = _form(layout, layout.columns["time"])
    if "date" in columns:
        has_digits = any(map(str.isdigit, "".join(layout.values(columns["date"]))))
        if form in ("stamp", "unix") or columns["date"] == columns["time"] or not has_digits:
            del columns["date"]
    if "date" not in columns and form == "clock":
        dated = [index for index in layout.searched() if _form(layout, index) == "date"]
        if dated:
            columns["date"] = dated[0]
        if dated and (len(dated) > 1 or "date" not in headings.words(layout.heading("date"))):
            report.warn(
                f"column {layout.heading('date')!r} was taken for the date of each time; "
                "if it is not, give --columns date=NAME or date=none"
            )


def _choose_unnamed_time(layout: Layout, counts_frames: bool) -> None:
    columns = layout.columns
    if "time" in columns and _form(layout, columns["time"]) == "clock" and "date" not in columns:
        # A time of day would lay one day over another.
        named = headings.columns_named_for("time", layout.header)
        columns["time"] = next(
            (one for one in named if _form(layout, one) in ("stamp", "unix")), columns["time"]
        )
    if "time" not in columns and not counts_frames:
        # Whatever its heading, the only column of timestamps is the time.
        others = [*layout.searched(), *([columns["date"]] if "date" in columns else [])]
        stamped = [index for index in others if _form(layout, index) in ("stamp", "clock")]
        if len(stamped) == 1:
            columns["time"] = stamped[0]


def choose_time(
    layout: Layout, mapping: Mapping[str, str], has_frame_rate: bool, report: ImportReport
) -> None:
    """Chooses the columns of the time. Afterwards the layout has "time" or "frame", but not both."""
    columns = layout.columns
    if mapping.get("time", "").lower() == NO_COLUMN and "frame" not in mapping:
        columns.pop("frame", None)
    if "time" not in mapping:
        counts_frames = "frame" in columns and (has_frame_rate or "frame" in mapping)
        if counts_frames:
            columns.pop("time", None)
        _choose_unnamed_time(layout, counts_frames)
    if "time" in columns:
        columns.pop("frame", None)
        _join_parts(layout)
    if "date" not in mapping and "time" in columns:
        _choose_date(layout, report)
    elif "time" not in columns:
        columns.pop("date", None)


def _could_be_time(layout: Layout, index: int) -> bool:
    heading = layout.header[index]
    is_serial = headings.words(heading)[-1:] in ([], ["id"], ["index"], ["no"], ["0"])
    is_something_else = is_serial or headings.is_no_vehicle(heading)
    return bool(_form(layout, index)) or (not is_something_else and runs_one_way(layout.values(index)))


def refuse_hidden_time(layout: Layout, mapping: Mapping[str, str], report: ImportReport) -> None:
    """Refuses a table with no known time column if another column looks like a time.

    Otherwise its vehicles would silently stand still.
    """
    if "time" in layout.columns or "frame" in layout.columns or "time" in mapping:
        return
    if possible := [index for index in layout.searched() if _could_be_time(layout, index)]:
        for index in possible:
            report.propose_with_time({"time": layout.name(index)}, layout.values(index))
        raise report.refusal(
            f"no column for time among {layout.listed()}; name one with --columns time=NAME, "
            "or give time=none if these positions stand still"
        )
