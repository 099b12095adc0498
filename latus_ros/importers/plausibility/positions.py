"""Positions in degrees: which of them can be right, and where they lie in metres."""

import numpy as np

from latus_ros.base.geodesy import east_north_from_degrees
from latus_ros.importers.columns.samples import Mask, Records
from latus_ros.importers.report import ImportReport, are_few
from latus_ros.model.slot import Floats
from latus_ros.scenario.area_keys import Origin

METRES_OR_DEGREES = "x and y could be metres or degrees; say which with --coordinates metres|degrees"
_FAR_M = 500e3


def on_earth(xy: Floats) -> Mask:
    """Marks the positions that are valid as longitude and latitude."""
    return np.asarray((np.abs(xy) <= (180, 90)).all(axis=1))


def in_metres(degrees: Floats, origin: Origin) -> Floats:
    """Converts longitude and latitude to metres east and north of the origin."""
    anchor = (origin.lat_deg, origin.lon_deg)
    return np.column_stack(east_north_from_degrees(anchor, degrees[:, 1], degrees[:, 0]))


def south_west_corner(degrees: Floats) -> Origin:
    lon, lat = degrees.T
    # Longitudes that straddle the date line have their western edge above zero.
    west = (lon % 360).min() if np.ptp(lon) > 180 else lon.min()
    return Origin(
        lat_deg=float(np.clip(lat.min(), -89, 89)), lon_deg=float(west - 360 if west > 180 else west)
    )


def _middle(xy: Floats) -> Floats:
    """Returns the position with the median longitude. A mean would be wrong across the date line."""
    return np.asarray(xy[np.argpartition(xy[:, 0], len(xy) // 2)[len(xy) // 2]])


def around_the_middle(degrees: Floats) -> Floats:
    """Converts longitude and latitude to metres from the middle of the data."""
    lon, lat = _middle(degrees).tolist()
    return in_metres(degrees, Origin(lat_deg=float(np.clip(lat, -89, 89)), lon_deg=lon))


def _advice_on_impossible_degrees(xy: Floats, report: ImportReport) -> str:
    lon, lat = np.abs(xy).T
    if (
        (lat < 9000).all()
        and (lon < 18_000).all()
        and (np.abs(xy) % 100 < 60).all()
        and "ns" in report.columns
    ):
        return "they seem to be degrees and minutes run together, as in NMEA; convert them to degrees"
    east = report.columns.get("lon") or report.columns.get("x")
    north = report.columns.get("lat") or report.columns.get("y")
    if not east or not north:
        return ""
    report.propose({"lat": east, "lon": north})
    report.propose({"x": east, "y": north}, coordinates="metres")
    return "if the two are swapped or are metres, name them with --columns lat=NAME,lon=NAME or x=NAME,y=NAME"


def without_impossible_degrees(rows: Records, report: ImportReport) -> Records:
    """Returns the rows without those that are off the Earth or at exactly 0, 0."""
    xy = rows["xy"]
    advice = ""
    if (off := ~on_earth(xy)).any():
        lon, lat = xy[off][0]
        cause = f"longitude {lon:g} is beyond 180 or latitude {lat:g} beyond 90 degrees"
        report.leave_out("off the Earth", rows["location"][off], cause)
        if not are_few(int(off.sum()), len(off)):
            advice = _advice_on_impossible_degrees(xy[off], report)
    # A receiver without a fix writes zeros.
    zero = ~xy.any(axis=1)
    if zero.any() and (others := xy[~zero & ~off]).size and np.abs(_middle(others)).max() > 1:
        report.leave_out("without a fix", rows["location"][zero], "latitude and longitude are 0")
        off |= zero
    report.refuse_many_faults(advice)
    return rows[~off] if off.any() else rows


def follow_one_path(xy: Floats) -> bool:
    """Whether each position lies far nearer to the next than to those half the file away."""
    if len(xy) < 7:
        return False
    to_next = np.median(np.hypot(*np.diff(xy, axis=0).T))
    half = (len(xy) + 1) // 2
    return bool(0 < 3 * to_next < np.median(np.hypot(*(xy[half:] - xy[:-half]).T)))


def far_from_the_rest(xy_m: Floats) -> Mask:
    """Marks the few positions that are hundreds of km from the others."""
    distance_m = np.hypot(*(xy_m - np.median(xy_m, axis=0)).T)
    far = distance_m > max(_FAR_M, 10 * float(np.quantile(distance_m, 0.65)))
    return far if are_few(int(far.sum()), len(far)) else np.zeros(len(far), bool)


def look_like_degrees(xy: Floats) -> bool:
    """Whether the positions are valid degrees that, read as metres, would span only a few metres."""
    if on_earth(xy).mean() < 0.9:
        return False
    extent = np.ptp(np.quantile(xy, [0.05, 0.95], axis=0), axis=0).max()
    has_fine_decimals = bool((np.abs(xy - xy.round(2)) > 1e-9).any())
    return bool(0 < extent < 0.9 or (extent < 5 and has_fine_decimals))
