"""Reads one file into samples: opens it, finds its columns, and converts its rows."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from statistics import median
from typing import Literal

from latus_ros.importers.columns import headings, units
from latus_ros.importers.columns.degrees import find_hemisphere_columns
from latus_ros.importers.columns.headerless import recognised_columns
from latus_ros.importers.columns.layout import (
    SIZE_MEANINGS,
    TASK_MEANINGS,
    TRACK_MEANINGS,
    Layout,
    LayoutFinder,
    check_meanings,
)
from latus_ros.importers.columns.row_filter import find_marking_columns
from latus_ros.importers.columns.samples import Samples, Stated
from latus_ros.importers.columns.table import TableReader
from latus_ros.importers.columns.time_columns import choose_time, refuse_hidden_time
from latus_ros.importers.columns.units import plain
from latus_ros.importers.formats.opening import open_sheet
from latus_ros.importers.formats.sheet import Row, Sheet
from latus_ros.importers.formats.wide import unfolded
from latus_ros.importers.report import ImportReport
from latus_ros.scenario.traffic_keys import Traffic

Content = Literal["tracks", "tasks"]

_SAMPLE_ROWS = 200
_POSITION_WORDS = {"x", "y", "lat", "lon", "latitude", "longitude", "position", "coordinates", "geometry"}
_ALL_UNITS = {unit for known in headings.UNITS.values() for unit in known}
_LONGEST_CAR_M = 9.0
_WIDEST_LORRY_M = 4.0


def _with_units_row(header: list[str], first: list[str]) -> list[str] | None:
    """The header joined with the row below it, if that row holds units."""
    found = [plain(cell[:40]) for cell in first]
    if len(first) > len(header) or any(name[:1].isdigit() for name in found) or not _ALL_UNITS & set(found):
        return None
    found += [""] * len(header)
    return [
        f"{heading} ({first[index].strip(' []()')})" if found[index] in _ALL_UNITS else heading
        for index, heading in enumerate(header)
    ]


def _has_row_names(header: list[str], head: list[Row]) -> bool:
    """Whether each row begins with its number in a column without a heading, as R writes tables."""
    return len(head) > 1 and all(
        len(cells) == len(header) + 1 and cells[0] == str(number) and cells[-1].strip()
        for number, (_, cells) in enumerate(head, 1)
    )


def _header_and_head(sheet: Sheet) -> tuple[list[str], list[Row]]:
    """Returns the header, or the columns' numbers if there is none, and the first rows."""
    head = list(islice((row for row in sheet.rows if any(map(str.strip, row[1]))), _SAMPLE_ROWS))
    if sheet.header is None:
        return [str(number) for number in range(1, len(head[0][1]) + 1)], head
    if _has_row_names(sheet.header, head):
        return ["", *sheet.header], head
    if head and (joined := _with_units_row(sheet.header, head[0][1])):
        return joined, head[1:]
    return sheet.header, head


def _median_of(layout: Layout, *names: str) -> float | None:
    for index, heading in enumerate(layout.header):
        if plain(heading) in names:
            with suppress(ValueError):
                return median(map(float, layout.values(index)))
    return None


def _unstated_length_unit(layout: Layout, report: ImportReport) -> str:
    """Returns the unit of NGSIM's positions, from its cars' lengths, and "" for other files.

    NGSIM is in feet without saying so, and copies in metres keep its headings. Other signs of feet get a
    warning.
    """
    names = {plain(heading) for heading in layout.header}
    length = _median_of(layout, "vlength", "length")
    width = _median_of(layout, "vwidth", "width")
    if plain(layout.heading("x")) in ("localx", "globalx") and names & {"frameid", "globaltime", "vvel"}:
        if length is None:
            raise report.refusal(
                "these are NGSIM's headings, and NGSIM is in feet; give --length-unit ft, or m if converted"
            )
        return "ft" if length > _LONGEST_CAR_M else "m"
    if length and width and length > _LONGEST_CAR_M > width > _WIDEST_LORRY_M:
        report.warn(
            f"vehicles are {length:g} by {width:g}; if x and y are in feet too, give --length-unit ft"
        )
    for heading in layout.header:
        if headings.words(heading)[-1:] in (["ft"], ["feet"]):
            report.warn(f"column {heading!r} is in feet; if x and y are too, give --length-unit ft")
            break
    return ""


def _length_unit(layout: Layout, settings: Traffic, report: ImportReport) -> str:
    if layout.position != ("x", "y"):
        return ""
    if settings.length_unit != "auto":
        return settings.length_unit
    headed = {
        units.name_of(units.LENGTH[unit], units.LENGTH)
        for unit in map(layout.unit, "xy")
        if unit in units.LENGTH
    }
    if len(headed) > 1:
        raise report.refusal(
            "x and y are headed with different units; if one serves both, give --length-unit"
        )
    return next(iter(headed), None) or _unstated_length_unit(layout, report)


def _warn_if_y_is_up(layout: Layout, report: ImportReport) -> None:
    """Warns if the ground seems to be in x and z, as in game engines."""
    y = plain(layout.heading("y"))
    for index in layout.searched() if "y" in y else ():
        if plain(layout.header[index]) == "z".join(y.rsplit("y", 1)):
            with suppress(ValueError):
                ys, zs = ([*map(float, layout.values(one))] for one in (layout.columns["y"], index))
                if max(zs) - min(zs) > 5 * max(max(ys) - min(ys), 1.0):
                    report.warn("z varies far more than y; if y is up, name z with --columns y=NAME")
                    report.propose({"y": layout.name(index)})


def _warn_of_unit_columns(layout: Layout, report: ImportReport) -> None:
    """Warns of a column that states another unit than metres or seconds for each row."""
    sizes = units.LENGTH | units.TIME
    for index in layout.searched():
        if not {"unit", "units"} & set(headings.words(layout.header[index])):
            continue
        if stated := next((one for one in layout.values(index) if sizes.get(plain(one), 1) != 1), None):
            report.warn(
                f"column {layout.header[index]!r} says {stated!r:.20} and was not used; "
                "if that is the unit of the positions or times, give --length-unit or --time-unit"
            )


def _hints_at_a_position(layout: Layout) -> bool:
    """Whether a table of tasks seems to have positions, though perhaps under headings that are not known."""
    words = {word for heading in layout.header[:100] for word in headings.words(heading)}
    return bool(words & _POSITION_WORDS or layout.columns.keys() & _POSITION_WORDS)


def _refuse_missing(finder: LayoutFinder, layout: Layout, content: Content, report: ImportReport) -> None:
    has_time = "time" in layout.columns or "frame" in layout.columns
    if content == "tracks" or (_hints_at_a_position(layout) and not finder.has_no_position()):
        finder.refuse_missing_position()
    if content == "tracks":
        return
    if "cycles_per_bit" in layout.columns:
        layout.columns.pop("cycles", None)
    work = "cycles" if "cycles" in layout.columns else "cycles_per_bit"
    absent = [meaning for meaning in ("bits", work, "deadline_s") if meaning not in layout.columns]
    if not has_time:
        absent.append("time")
    if absent:
        raise finder.missing(*absent)
    if (unit := layout.unit("bits")) in units.BITS_OR_BYTES:
        raise report.refusal(
            f"column {layout.heading('bits')!r} could be in bits or in bytes; "
            f"head it size_{unit[0]}bit or size_{unit[0]}byte"
        )


def _stated(sheet: Sheet, layout: Layout, length_unit: str, settings: Traffic) -> Stated:
    if layout.position == ("lon", "lat") or layout.unit("x").startswith("deg"):
        coordinates = "degrees"
    elif settings.coordinates != "auto":
        coordinates = settings.coordinates
    else:
        coordinates = "metres" if length_unit else sheet.coordinates
    time = "time" if "time" in layout.columns else "frame"
    speed = "speed" if "speed" in layout.columns or "vy" not in layout.columns else "vx"
    is_sumo_time = plain(layout.heading(time)) in headings.SUMO_TIMES
    return Stated(
        coordinates=coordinates,
        length_unit="m" if sheet.has_own_layout and not length_unit else length_unit,
        time_heading=layout.heading(time),
        time_unit="s" if sheet.has_own_layout or is_sumo_time else layout.unit(time),
        may_count_frames=time == "frame",
        speed_heading=layout.heading(speed),
        speed_has_unit=sheet.has_own_layout or bool(layout.unit(speed)),
        is_simulated=sheet.is_simulated or is_sumo_time,
        has_no_absences=sheet.has_no_absences,
    )


def _mapping(
    sheet: Sheet, sample: list[list[str]], settings: Traffic, report: ImportReport
) -> Mapping[str, str]:
    if sheet.has_own_layout:
        return {}
    if sheet.header is None and not settings.columns.keys() & {"x", "y", "lat", "lon", "bits"}:
        return recognised_columns(sample, report) | settings.columns
    return settings.columns


def _layout(
    header: list[str],
    sample: list[list[str]],
    mapping: Mapping[str, str],
    settings: Traffic,
    content: Content,
    report: ImportReport,
) -> Layout:
    finder = LayoutFinder(header, sample, mapping, report)
    meanings = TRACK_MEANINGS if content == "tracks" else TASK_MEANINGS
    layout = finder.find(meanings, prefers_metres=settings.coordinates == "metres")
    choose_time(layout, mapping, settings.frame_rate_hz is not None, report)
    find_hemisphere_columns(layout, mapping, report)
    if content == "tracks":
        find_marking_columns(layout, mapping, report)
    finder.choose_ids()
    _refuse_missing(finder, layout, content, report)
    if content == "tracks":
        refuse_hidden_time(layout, mapping, report)
    if "y" not in mapping:
        _warn_if_y_is_up(layout, report)
    if settings.length_unit == settings.time_unit == "auto":
        _warn_of_unit_columns(layout, report)
    return layout


def read_samples(
    report: ImportReport, settings: Traffic, content: Content = "tracks", most_rows: int | None = None
) -> Samples:
    """Opens the file at `report.path`, finds its columns, and converts its rows, or the first `most_rows`."""
    check_meanings(settings.columns)
    with open_sheet(settings, report) as opened:
        sheet = unfolded(opened, report)
        header, head = _header_and_head(sheet)
        sample = [(cells + [""] * len(header))[: len(header)] for _, cells in head]
        layout = _layout(header, sample, _mapping(sheet, sample, settings, report), settings, content, report)
        if not sheet.has_own_layout:
            report.columns = {meaning: layout.heading(meaning) for meaning in layout.columns}
            others = sorted([*layout.free(), *layout.ids])
            report.unused = [layout.header[index] for index in others if layout.header[index]]
        length_unit = _length_unit(layout, settings, report)
        reader = TableReader(layout, settings, sheet.delimiter, length_unit, report)
        rows, id_columns = reader.read(islice(chain(head, sheet.rows), most_rows), header)
    return Samples(report, _stated(sheet, layout, length_unit, settings), rows, id_columns)


def holds_tasks(path: Path, settings: Traffic) -> bool:
    """Whether it is a table with deadlines or computing work. A pipe is not opened, which would empty it."""
    if not path.is_file():
        return False
    with open_sheet(settings, ImportReport(path)) as sheet:
        header = sheet.header or []
    named = {meaning for meaning in SIZE_MEANINGS if headings.columns_named_for(meaning, header)}
    named |= settings.columns.keys()
    return "deadline_s" in named or ("bits" in named and bool(named & {"cycles", "cycles_per_bit"}))
