"""Tables without a header: public data sets that can be recognised, and readings to try for the rest."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from latus_ros.importers.columns.cells import is_number, pair_in, runs_one_way
from latus_ros.importers.columns.stamps import UNIX_TIME, stamp_in
from latus_ros.importers.report import ImportReport


class _DataSet(NamedTuple):
    name: str
    shape: str
    """A pattern over the letters that `_kind` gives to a row's cells."""
    columns: str
    place: tuple[float, float] | None = None
    """Its city's latitude and longitude. Rows that lie there settle which column is which."""
    length_unit: str = ""


_DATA_SETS = (
    _DataSet("T-Drive", "iSff", "id=1,time=2,lon=3,lat=4", (39.9, 116.4)),
    _DataSet("Rome's taxis", "iSP", "id=1,time=2,lat=3,lon=3", (41.9, 12.5)),
    _DataSet("Cabspotting", "ffiU", "lat=1,lon=2,time=4", (37.7, -122.4)),
    _DataSet("DiDi's GAIA", "wwUff", "id=1,time=3,lon=4,lat=5", (32.5, 106.5)),
    _DataSet("GeoLife", "ffi[if]fDC", "lat=1,lon=2,date=6,time=7", (39.9, 116.4)),
    _DataSet("the Cologne trace", "[if][iw]ff[if]", "time=1,id=2,x=3,y=4,speed=5"),
    _DataSet("NGSIM", "iiiUffff[if]{10,16}", "id=1,time=4,x=5,y=6,speed=12", length_unit="ft"),
)
_NEAR_DEG = 3.0
_WIDEST_GUESS = 12
_WKT_LINES = re.compile(r"\b(MULTI)?(LINESTRING|POLYGON) ?Z? ?\(", re.I)
_NMEA = re.compile(r"\$G[A-Z](GGA|RMC|GLL)\b")


def _kind(cell: str) -> str:
    """Point, Unix time, integer, fraction, Stamp, Date, Clock or word."""
    if pair_in(cell):
        return "P"
    if UNIX_TIME.fullmatch(cell):
        return "U"
    if is_number(cell) and cell.count(".") < 2:
        return "i" if cell.lstrip("-").isdecimal() else "f"
    if stamp := stamp_in(cell):
        return "C" if not stamp.days else "S" if ":" in cell else "D"
    return "w"


def _mapping(columns: str) -> dict[str, str]:
    return {
        meaning: position for meaning, _, position in (pair.partition("=") for pair in columns.split(","))
    }


def _lies_in(data_set: _DataSet, cells: list[str]) -> bool:
    if not data_set.place:
        return False
    lat, lon = (cells[int(_mapping(data_set.columns)[meaning]) - 1] for meaning in ("lat", "lon"))
    try:
        found = [float(value) for value in pair_in(lat) or (lat, lon)]
    except ValueError:
        return False
    return all(abs(value - city) < _NEAR_DEG for value, city in zip(found, data_set.place, strict=True))


def position_orders(pair: Sequence[str]) -> list[tuple[str, str]]:
    """Returns the meanings that two neighbouring numbers may have, in their order."""
    if any(re.fullmatch(r"-?1?\d?\d[.,]\d{4,}", number) for number in pair):
        return [("lat", "lon"), ("lon", "lat"), ("x", "y")]
    return [("x", "y")]


def _possible_columns(shape: str, rows: list[list[str]]) -> Iterator[dict[str, int]]:
    """Yields each way to take a position, a time and perhaps an id from columns of these kinds."""
    times = [index for index, kind in enumerate(shape) if kind in "SCU"]
    times = times or [
        index
        for index, kind in enumerate(shape)
        if kind in "if" and runs_one_way([row[index] for row in rows])
    ]
    ids = [
        index
        for index, kind in enumerate(shape)
        if kind in "iw" and len({row[index] for row in rows}) < max(len(rows), 2)
    ]
    # The first rows may be one time step of many vehicles.
    if not times:
        times = [
            index for index, kind in enumerate(shape) if kind in "if" and rows[0][index] == rows[-1][index]
        ]
        ids = [index for index, kind in enumerate(shape) if kind in "iw"]
    pairs = [(index, index) for index, kind in enumerate(shape) if kind == "P"]
    pairs = pairs or [(found.start(), found.start() + 1) for found in re.finditer("(?=[if]{2})", shape)]
    for (first, second), time, vehicle in itertools.product(pairs, times, [*ids, None]):
        if time in (first, second) or vehicle in (first, second, time):
            continue
        for order in position_orders(pair_in(rows[0][first]) or (rows[0][first], rows[0][second])):
            columns = {"time": time, order[0]: first, order[1]: second}
            if vehicle is not None:
                columns["id"] = vehicle
            if shape[time] == "C" and "D" in shape:
                columns["date"] = shape.index("D")
            yield columns


def _propose_possible_columns(rows: list[list[str]], report: ImportReport) -> None:
    if not 0 < len(rows[0]) <= _WIDEST_GUESS:
        return
    kinds = [Counter(map(_kind, cells[:20])).most_common(1)[0][0] for cells in zip(*rows, strict=True)]
    for columns in _possible_columns("".join(kinds), rows):
        in_order = sorted(columns.items(), key=lambda pair: pair[1])
        times = [cells[columns["time"]] for cells in rows]
        report.propose_with_time({meaning: str(index + 1) for meaning, index in in_order}, times)


def _propose_data_set(data_set: _DataSet, report: ImportReport) -> None:
    """Outside the data set's city, nothing says that latitude and longitude are in its order."""
    others = {"length_unit": data_set.length_unit} if data_set.length_unit else {}
    columns = _mapping(data_set.columns)
    report.propose(columns, **others)
    if data_set.place:
        swap = {"lat": "lon", "lon": "lat"}
        report.propose({swap.get(meaning, meaning): name for meaning, name in columns.items()})


def _is_a_whole_track(cells: list[str]) -> bool:
    try:
        times = [float(cell) for cell in cells if cell][::3]
    except ValueError:
        return False
    return len(times) > 3 and all(before < after for before, after in itertools.pairwise(times))


def refuse_other_content(sample: list[list[str]], report: ImportReport) -> None:
    """For a table with no known position columns: raises InputError if no choice of columns could help."""
    text = " ".join(cell[:100] for cells in sample[:20] for cell in cells[:40])
    if _WKT_LINES.search(text):
        raise report.refusal(
            "holds WKT lines, which have no times; give a row for each position, with its time"
        )
    if _NMEA.search(text):
        raise report.refusal(
            "holds NMEA sentences, which are not read; convert them to GPX, as gpsbabel does"
        )
    if sample and all(map(_is_a_whole_track, sample)) and len({cells[0] for cells in sample}) == 1:
        raise report.refusal(
            "each line seems to hold a node's whole track, as in BonnMotion's .movements; "
            "convert it to ns-2 with `bm NSFile`, or give a row for each position"
        )


def recognised_columns(sample: list[list[str]], report: ImportReport) -> dict[str, str]:
    """Returns the columns of a known data set whose rows lie in its own city. Otherwise raises InputError."""
    rows = [[cell.strip() for cell in cells[:40]] for cells in sample] or [[]]
    matches = [
        (data_set, cells)
        for cells in rows[:5]
        for data_set in _DATA_SETS
        if re.fullmatch(data_set.shape, "".join(map(_kind, cells)))
    ]
    for data_set, cells in matches:
        if _lies_in(data_set, cells):
            report.format += f" of {data_set.name}"
            return _mapping(data_set.columns)
    refuse_other_content(sample, report)
    if matches:
        _propose_data_set(matches[0][0], report)
    else:
        _propose_possible_columns(rows, report)
    first_row = ", ".join(f"{number}: {cell!r:.40}" for number, cell in enumerate(rows[0][:12], 1))
    raise report.refusal(
        f"no header says what the columns are ({first_row}); "
        "give their positions with --columns id=N,time=N,x=N,y=N, or lat and lon for degrees"
    )
