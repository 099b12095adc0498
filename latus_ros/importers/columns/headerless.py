"""Tables without a header: public data sets that can be recognised, and advice for the rest."""

import re
from typing import NamedTuple

from latus_ros.importers.columns.cells import is_number, pair_in
from latus_ros.importers.columns.stamps import UNIX_TIME, stamp_in
from latus_ros.importers.report import ImportReport


class _DataSet(NamedTuple):
    name: str
    shape: str
    """A pattern over the letters that `_kind` gives to a row's cells."""
    columns: str
    place: tuple[float, float] | None = None
    """Its city's latitude and longitude. Rows that lie there settle which column is which."""
    other_options: str = ""


_DATA_SETS = (
    _DataSet("T-Drive", "iSff", "id=1,time=2,lon=3,lat=4", (39.9, 116.4)),
    _DataSet("Rome's taxis", "iSP", "id=1,time=2,lat=3,lon=3", (41.9, 12.5)),
    _DataSet("Cabspotting", "ffiU", "lat=1,lon=2,time=4", (37.7, -122.4)),
    _DataSet("DiDi's GAIA", "wwUff", "id=1,time=3,lon=4,lat=5", (32.5, 106.5)),
    _DataSet("GeoLife", "ffi[if]fDC", "lat=1,lon=2,date=6,time=7", (39.9, 116.4)),
    _DataSet("the Cologne trace", "[if][iw]ff[if]", "time=1,id=2,x=3,y=4,speed=5"),
    _DataSet("NGSIM", "iiiUffff[if]{10,16}", "id=1,time=4,x=5,y=6,speed=12", None, " --length-unit ft"),
)
_NEAR_DEG = 3.0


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


def _likely_columns(shape: str, cells: list[str]) -> str:
    time = re.search("[SCU]", shape)
    position = re.search("P|ff(?!f)" if shape.startswith("fff") and not time else "P|ff", shape)
    if not position:
        return "id=1,time=2,x=3,y=4"
    free = [index for index in range(len(shape)) if not position.start() <= index < position.end()]
    found = {"date": shape.find("D"), "time": time.start() if time else -1}
    free = [index for index in free if index not in found.values()]
    found["id"] = next((index for index in free if shape[index] in "wi"), -1)
    if not time:
        found["time"] = next((index for index in free if index != found["id"]), -1)
    first = pair_in(cells[position.start()]) or [cells[position.start()]]
    has_fine_decimals = re.fullmatch(r"-?1?\d?\d[.,]\d{4,}", first[0])
    x, y = ("lat", "lon") if has_fine_decimals else ("x", "y")
    if has_fine_decimals and (position[0] == "P" or abs(int(re.split("[.,]", first[0])[0])) > 90):
        x, y = y, x
    found |= {x: position.start(), y: position.end() - 1}
    in_order = sorted(found.items(), key=lambda pair: pair[1])
    return ",".join(f"{meaning}={index + 1}" for meaning, index in in_order if index >= 0)


def recognised_columns(sample: list[list[str]], report: ImportReport) -> dict[str, str]:
    """Returns the columns of a known data set whose rows lie in its own city. Otherwise raises InputError."""
    rows = [[cell.strip() for cell in cells[:40]] for cells in sample[:5]] or [[]]
    shapes = ["".join(map(_kind, cells)) for cells in rows]
    matches = [
        (data_set, cells)
        for shape, cells in zip(shapes, rows, strict=True)
        for data_set in _DATA_SETS
        if re.fullmatch(data_set.shape, shape)
    ]
    for data_set, cells in matches:
        if _lies_in(data_set, cells):
            report.format += f" of {data_set.name}"
            return _mapping(data_set.columns)
    if matches:
        data_set = matches[0][0]
        advice = (
            f"if they are as in {data_set.name}, give --columns {data_set.columns}{data_set.other_options}"
        )
    else:
        advice = f"give their positions, which may be --columns {_likely_columns(shapes[0], rows[0])}"
    first_row = ", ".join(f"{number}: {cell!r:.40}" for number, cell in enumerate(rows[0][:12], 1))
    raise report.refusal(f"no header says what the columns are ({first_row}); {advice}")
