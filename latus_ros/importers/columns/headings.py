"""What a column's heading says it holds, and in which unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from latus_ros.importers.columns import units
from latus_ros.importers.columns.units import plain

_VEHICLES = (
    "vehicle veh car taxi cab bus truck van driver actor agent object obj device track trace trajectory traj "
    "node user ue mobile bike scooter train tram ship vessel unit asset tracker entity terminal person"
)
_ID_WORDS = (
    "id",
    "no",
    "num",
    "number",
    "nr",
    "name",
    "code",
    "uuid",
    "token",
    "index",
    "idx",
    "label",
    "ref",
    "",
)
SUMO_TIMES = ("timesteptime", "datatimestep")
_NAMES = {
    "id": "vehicleid vehid trackid vehicle carid objectid agentid tripid trajectoryid deviceid id track name "
    + " ".join(noun + word for noun in _VEHICLES.split() for word in _ID_WORDS)
    + " "
    + " ".join(f"id{noun}" for noun in _VEHICLES.split())
    + " plate plateno platenumber licenseplate licenceplate registration vin imei mmsi medallion vid uid"
    + " \u8f66\u724c\u53f7",
    "time": "times time timesteptime datatimestep timestamp timestamps t ts seconds timesec datetime timeutc "
    "timems timestampms stamp epoch unix elapsed sec secs second millis milliseconds timeofday clock "
    "simsec hhmmss "
    "secondsofday arrival \u65f6\u95f4",
    "frame": "timestep frame frameid frameno framenum framenumber frameidx frameindex "
    "step tick slot timeslot",
    "date": "date day datum",
    "x": "x xm vehiclex posx xpos positionx xposition xcenter xcoord east eastm easting",
    "y": "y ym vehicley posy ypos positiony yposition ycenter ycoord north northm northing",
    "lat": "lat latitude latdeg latitudedeg \u7eac\u5ea6",
    "lon": "lon lng long longitude londeg longitudedeg \u7ecf\u5ea6",
    "speed": "speed velocity vvel vel v spd sog groundspeed",
    "vx": "vx xvelocity velocityx velx xvel speedx xspeed",
    "vy": "vy yvelocity velocityy vely yvel speedy yspeed",
    "ns": "ns northsouth nsindicator latns latdir latitudedir latdirection latitudedirection latref "
    "latituderef lathemisphere latitudehemisphere",
    "ew": "ew we eastwest ewindicator lonew londir longitudedir londirection longitudedirection lonref "
    "longituderef lonhemisphere longitudehemisphere",
    "type": "type typeid class category agenttype objecttype actortype objtype objectclass classname "
    "categoryname",
    "valid": "valid isvalid validity fix hasfix fixvalid fixtype fixmode fixquality fixstatus gpsstatus "
    "statusstatus",
    "bits": "bits sizebits databits bytes kbit kbits mbit mbits kbytes mbytes",
    "cycles_per_bit": "cyclesperbit cyclesbit cpb",
    "cycles": "cycles cpucycles mcycles gcycles megacycles gigacycles",
    "deadline_s": "deadlines deadline maxdelay maxlatency",
}
"""For each meaning, in order of preference and without case or punctuation."""
MEANINGS = tuple(_NAMES)
_RANKS = {
    meaning: {name: rank for rank, name in enumerate(dict.fromkeys(names.split()))}
    for meaning, names in _NAMES.items()
}
_NAMES_THAT_NEED_A_UNIT = {
    "bits": {"size", "data", "datasize", "inputsize", "input", "payload"},
    "cycles": {"work", "workload", "compute", "computation"},
}
_OWNER = "vehicle veh person ego gps gnss field"
_PLACE = (
    f"{_OWNER} pos position pose location loc local global world map utm center centre coord coordinate wgs84"
)
_WHEN = (
    f"{_OWNER} sim simulation global utc local unix epoch posix elapsed current rel relative fix base header"
)
_QUALIFIERS = {
    **{key: set(_PLACE.split()) for key in ("x", "y", "lat", "lon")},
    **{key: {*_WHEN.split(), "arrival", "release", "task"} for key in ("time", "date", "frame")},
    **{key: set(_OWNER.split()) for key in ("speed", "type", "valid", "ns", "ew")},
    **{key: {"task", "cpu", "required"} for key in ("bits", "cycles", "cycles_per_bit", "deadline_s")},
}
"""Words that may stand beside a name without changing its meaning, as "pickup" or "max" would."""
UNITS = {
    **dict.fromkeys(("time", "frame", "deadline_s"), units.TIME),
    **dict.fromkeys(("x", "y"), units.LENGTH | dict.fromkeys(("deg", "degrees"), 1.0)),
    **dict.fromkeys(("lat", "lon"), units.ANGLE),
    **dict.fromkeys(("speed", "vx", "vy"), units.SPEED),
    "bits": units.DATA | dict.fromkeys(units.BITS_OR_BYTES, 1.0),
    "cycles": units.WORK,
}
_OTHER_THINGS = {
    "lane",
    "edge",
    "road",
    "link",
    "frame",
    "type",
    "class",
    "z",
    "alt",
    "altitude",
    "ele",
    "elevation",
    "height",
    "heading",
    "bearing",
    "course",
    "angle",
    "direction",
    "satellites",
    "sats",
    "accuracy",
    "hdop",
    "status",
    "dir",
    "occupied",
    "occupancy",
    "postcode",
    "zip",
}
_LONGEST_HEADING = 100
_UNKNOWN_RANK = 10_000


class Heading(NamedTuple):
    """How well a heading fits one meaning, and the unit that it names."""

    rank: int | None
    """Lower is a better name for the meaning. None is no name for it."""
    unit: str


def words(heading: str) -> list[str]:
    """Splits a heading into plain words, at punctuation and at capital letters."""
    text = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).replace("\u00b0", " deg")
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[a-z])(?=[A-Z][a-z])|(?<=GPS)(?=[A-Z])|[\W_]", " ", text)
    return [plain(word) for word in spaced.split()]


def _rank(meaning: str, parts: list[str], unit: str) -> int | None:
    names = _RANKS[meaning]
    bare = "".join(part for part in parts if part not in _QUALIFIERS.get(meaning, ()))
    for name in ("".join(parts), bare):
        if name in names or (unit and name in _NAMES_THAT_NEED_A_UNIT.get(meaning, ())):
            return _UNKNOWN_RANK + ("person" in parts)
    return None


@lru_cache(maxsize=2**14)
def _parsed(heading: str, meaning: str) -> Heading:
    parts = words(heading)
    known_units = UNITS.get(meaning, {})
    whole = "".join(parts)
    exact = _RANKS[meaning].get(whole)
    # A unit is the last few words ("speed km h"), or is run together with a usual name ("timems").
    splits = [(parts[:cut], "".join(parts[cut:])) for cut in range(max(len(parts) - 3, 0), len(parts))]
    splits += [
        ([whole.removesuffix(unit)], unit)
        for unit in known_units
        if len(unit) > 1 and whole.endswith(unit) and whole.removesuffix(unit) in _RANKS[meaning]
    ]
    for name, unit in splits:
        if unit in known_units and name[-1:] != ["of"]:
            name = name[:-1] if name[-1:] == ["in"] else name
            rank = _rank(meaning, name, unit) or _rank(meaning, parts, "")
            return Heading(rank if exact is None else exact, unit)
    return Heading(_rank(meaning, parts, "") if exact is None else exact, "")


def unit_in(heading: str, meaning: str) -> str:
    """Returns the unit that a heading names for this meaning, or ""."""
    return _parsed(heading[:_LONGEST_HEADING], meaning).unit if meaning in UNITS else ""


def columns_named_for(meaning: str, header: list[str]) -> list[int]:
    """Returns the indices of the columns whose headings fit this meaning, the best first."""
    ranks = [_parsed(heading[:_LONGEST_HEADING], meaning).rank for heading in header]
    return [
        index for _, index in sorted((rank, index) for index, rank in enumerate(ranks) if rank is not None)
    ]


def is_no_vehicle(heading: str) -> bool:
    """Whether it is known to name something else: a road, a state or a measurement."""
    return bool(_OTHER_THINGS & set(words(heading)))


def is_some_id(heading: str) -> bool:
    """Whether the heading ends in the word "id"."""
    return words(heading)[-1:] == ["id"]
