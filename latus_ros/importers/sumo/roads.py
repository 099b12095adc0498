"""The roads of a SUMO network, as the text of the scenario key `traffic.roads`."""

import math
from pathlib import Path
from typing import NamedTuple

from latus_ros.base.textfile import open_text
from latus_ros.importers import limits
from latus_ros.importers.formats.xml_elements import elements
from latus_ros.importers.report import ImportReport
from latus_ros.model.slot import Floats
from latus_ros.scenario.traffic_keys import MAX_ROADS_CHARACTERS

_Point = tuple[int, int]
_MARGIN_M = 500
_CLOSEST_POINTS_M = 8.0
_ROAD_USERS = {"all", "passenger", "private", "taxi", "bus", "coach", "delivery", "truck", "motorcycle"}


class _Edge(NamedTuple):
    start: str
    end: str
    shape: str
    """Empty for a straight line between its two junctions."""
    speeds_mps: list[float]
    """Of each lane that is open to road vehicles."""


def _points(shape: str) -> list[_Point]:
    """Returns a shape in whole metres, without the points that lie close to the one before."""
    given = [(round(float(x)), round(float(y))) for x, y, *_ in (point.split(",") for point in shape.split())]
    kept = given[:1]
    for point in given[1:-1]:
        if math.dist(point, kept[-1]) >= _CLOSEST_POINTS_M:
            kept.append(point)
    return kept + given[1:][-1:]


def _roads(path: Path) -> list[tuple[float, list[_Point]]]:
    """Returns each road's speed limit and its line."""
    edges: list[_Edge] = []
    junctions = {}
    with open_text(path, limits.MAX_FILE_BYTES) as text:
        for element in elements(text, ImportReport(path)):
            given = element.attributes
            if element.tag == "edge":
                edges.append(_Edge(given.get("from", ""), given.get("to", ""), given.get("shape", ""), []))
            elif element.tag == "lane" and _ROAD_USERS & set(given.get("allow", "all").split()):
                edges[-1].speeds_mps.append(float(given["speed"]))
            elif element.tag == "junction":
                junctions[given["id"]] = f"{given['x']},{given['y']}"
    return [
        (max(edge.speeds_mps), _points(edge.shape or f"{junctions[edge.start]} {junctions[edge.end]}"))
        for edge in edges
        if edge.speeds_mps and edge.start in junctions and edge.end in junctions
    ]


def roads_near(networks: list[Path], xy: Floats) -> str | None:
    """Returns the roads in and around the box of these positions. If too many, the fastest that fit."""
    west, south = (xy.min(axis=0) - _MARGIN_M).tolist()
    east, north = (xy.max(axis=0) + _MARGIN_M).tolist()
    roads = sorted((road for path in networks for road in _roads(path)), key=lambda road: -road[0])
    lines: dict[str, None] = {}
    characters = 0
    for _, points in roads:
        # Sorting the two directions makes the edges of a two-way road one line.
        line = " ".join(f"{x},{y}" for x, y in min(points, points[::-1]))
        is_near = any(west <= x <= east and south <= y <= north for x, y in points)
        if is_near and len(points) > 1 and line not in lines:
            characters += len(line) + 1
            if characters > MAX_ROADS_CHARACTERS:
                break
            lines[line] = None
    return ";".join(lines) or None
