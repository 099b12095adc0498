"""GPX: each track is a vehicle. A file of waypoints alone holds positions that stand still."""

from collections.abc import Iterator
from itertools import chain

from latus_ros.importers import limits
from latus_ros.importers.formats.sheet import Row, Sheet
from latus_ros.importers.formats.xml_elements import Element
from latus_ros.importers.report import ImportReport


def _position(point: Element) -> list[str]:
    return [point.attributes.get("lat", ""), point.attributes.get("lon", "")]


def _track_points(found: Iterator[Element], report: ImportReport) -> Iterator[Row]:
    names: set[str] = set()
    name = "track1"
    point = None
    for element in found:
        if element.tag in ("trk", "trkpt") and point:
            yield point
            point = None
        if element.tag == "trk":
            name = f"track{len(names) + 1}"
            names.add(name)
            if len(names) > 2 * limits.MAX_VEHICLES:
                raise report.refusal(f"past the limit of {limits.MAX_VEHICLES:,} vehicles")
        elif element.tag == "name" and element.parent == "trk" and element.text:
            given = "".join(element.text).strip()[:100]
            name = f"{given} ({name})" if given in names else given
            names.add(name)
        elif element.tag == "trkpt":
            point = (element.line, [name, "", *_position(element), ""])
        elif element.tag == "time" and element.parent == "trkpt" and point:
            point[1][1] = "".join(element.text).strip()
        elif element.tag == "fix" and element.parent == "trkpt" and point:
            point[1][4] = "".join(element.text)
        elif element.tag in ("wpt", "rtept"):
            report.leave_out("of waypoints and routes", [element.line])
    if point:
        yield point


def open_gpx(found: Iterator[Element], report: ImportReport) -> Sheet:
    """Opens the elements below <gpx> as a table of track points, or of waypoints if there is no track."""
    report.format = "GPX"
    waypoints: list[Row] = []
    for element in found:
        if element.tag == "trk":
            report.leave_out("of waypoints and routes", [line for line, _ in waypoints])
            rows = _track_points(chain([element], found), report)
            return Sheet(["id", "time", "lat", "lon", "fix"], rows, has_own_layout=True)
        if element.tag == "wpt":
            waypoints.append((element.line, _position(element)))
        elif element.tag == "rtept":
            report.leave_out("of waypoints and routes", [element.line])
        if len(waypoints) > limits.MAX_VEHICLES:
            raise report.refusal(f"past the limit of {limits.MAX_VEHICLES:,} vehicles")
    return Sheet(["lat", "lon"], iter(waypoints), has_own_layout=True)
