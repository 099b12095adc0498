"""Reads `flight.geofence.file` into zones in the world's metres, and refuses one that cannot be right."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.geodesy import east_north_from_degrees
from latus_ros.base.json_text import parse_json
from latus_ros.base.textfile import read_text
from latus_ros.importers.geofence_shapes import Shape, shapes_in
from latus_ros.model.slot import Floats
from latus_ros.scenario.fleet import area_corners, world_origin
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.zone_keys import MAX_VERTICES, Zone

_MAX_FILE_BYTES = 2**24
_CIRCLE_VERTICES = 24
_NEAR_M = 20_000.0
"""A shape that is further than this from the area is not this field's."""


def _in_metres(lat_lon_deg: list[tuple[float, float]], scenario: Scenario) -> Floats:
    origin = world_origin(scenario)
    lat_deg, lon_deg = np.array(lat_lon_deg, np.float64).reshape(-1, 2).T
    return np.column_stack(east_north_from_degrees((origin.lat_deg, origin.lon_deg), lat_deg, lon_deg))


def _distance_m(lat_lon_deg: list[tuple[float, float]], scenario: Scenario) -> float:
    """From the area to the box around the points; infinite if they are no latitudes and longitudes."""
    if not lat_lon_deg or any(abs(lat) > 90 or abs(lon) > 180 for lat, lon in lat_lon_deg):
        return math.inf
    xy = _in_metres(lat_lon_deg, scenario)
    low, high = area_corners(scenario)
    return float(np.hypot(*np.maximum(np.maximum(xy.min(axis=0) - high, low - xy.max(axis=0)), 0.0)))


def _is_near(shape: Shape, order: str, scenario: Scenario) -> bool:
    """Raises InputError for a shape whose numbers are not where, or what, they should be."""
    if len(set(shape.lat_lon_deg)) < (1 if shape.radius_m else 3):
        raise InputError(f"{shape.name}: a polygon needs at least three different points")
    distance_m = _distance_m(shape.lat_lon_deg, scenario)
    swapped_m = _distance_m([(lon, lat) for lat, lon in shape.lat_lon_deg], scenario)
    reach_m = _NEAR_M + (shape.radius_m or 0.0)
    if swapped_m < reach_m < distance_m:
        raise InputError(f"{shape.name}: its latitude and longitude are swapped; {order}")
    if distance_m == math.inf:
        raise InputError(f"{shape.name}: its points are not degrees of latitude and longitude")
    return distance_m <= reach_m


def checked_polygon(points: Any, name: str, holes: Any = ()) -> Any:
    """The Shapely polygon. Raises InputError if its outline crosses itself, or encloses nothing."""
    import shapely  # Here, since most scenarios have no zones, and every link would carry it.

    if any(len(ring) < 3 for ring in holes):
        raise InputError(f"{name}: a hole needs at least three points")
    polygon = shapely.Polygon(points, holes)
    if not polygon.is_valid or not polygon.area:
        cause = shapely.is_valid_reason(polygon)
        raise InputError(f"{name}: its outline crosses itself, or encloses nothing (in metres: {cause})")
    return polygon


def _circle(shape: Shape, keep: str, scenario: Scenario) -> Floats:
    """A polygon that errs on the safe side: around a circle to keep out of, and within one to stay in."""
    assert shape.radius_m
    radius_m = shape.radius_m / math.cos(math.pi / _CIRCLE_VERTICES) if keep == "out" else shape.radius_m
    angles = np.linspace(0.0, math.tau, _CIRCLE_VERTICES, endpoint=False)
    rim: Floats = radius_m * np.column_stack([np.cos(angles), np.sin(angles)])
    return _in_metres(shape.lat_lon_deg, scenario) + rim


def _zones_of(shape: Shape, scenario: Scenario) -> Iterator[dict[str, Any]]:
    """A hole in a shape to stay in is a zone to keep out of. A hole in one to keep out of is closed."""
    import shapely

    keep = shape.keep or scenario.flight.geofence.unmarked
    if not keep:
        raise InputError(
            f"{shape.name}: it does not say whether to stay in it or to keep out; give it the property keep, "
            "as in or out, or set flight.geofence.unmarked"
        )
    outline = _circle(shape, keep, scenario) if shape.radius_m else _in_metres(shape.lat_lon_deg, scenario)
    polygon = checked_polygon(outline, shape.name, [_in_metres(hole, scenario) for hole in shape.holes])
    rings = [(keep, polygon.exterior), *(("out", hole) for hole in polygon.interiors if keep == "in")]
    low, high = area_corners(scenario)
    margin_m = scenario.flight.geofence.margin_m
    box = shapely.box(*(low - margin_m), *(high + margin_m))
    for ring_keep, ring in rings:
        if ring_keep == "in" or box.intersects(shapely.Polygon(ring)):
            points = shapely.get_coordinates(ring)[:-1].round(3).tolist()
            yield {"keep": ring_keep, "points": points, "name": shape.name, "from_file": True}


def _read_zones(path: Path, scenario: Scenario) -> list[dict[str, Any]]:
    data = parse_json(read_text(path, _MAX_FILE_BYTES), str(path))
    try:
        shapes, order = shapes_in(data)
        if not shapes:
            raise InputError("it has no polygon or circle")
        far = [shape for shape in shapes if not _is_near(shape, order, scenario)]
        # A region's file of zones may have far ones to keep out of, but never only those.
        for shape in far:
            if len(far) == len(shapes) or (shape.keep or scenario.flight.geofence.unmarked) != "out":
                distance_km = _distance_m(shape.lat_lon_deg, scenario) / 1e3
                raise InputError(
                    f"{shape.name}: it is {distance_km:,.0f} km from the area; check area.origin"
                )
        far_ids = set(map(id, far))
        zones = [zone for shape in shapes if id(shape) not in far_ids for zone in _zones_of(shape, scenario)]
        if (count := sum(len(zone["points"]) for zone in zones)) > MAX_VERTICES:
            raise InputError(
                f"its zones in the geofence have {count} vertices, and at most {MAX_VERTICES} are allowed; "
                f"simplify them (a circle counts {_CIRCLE_VERTICES})"
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return zones


def with_zones(scenario: Scenario) -> Scenario:
    """The scenario with the file's shapes among `flight.geofence.zones`, in place of any read before."""
    fence = scenario.flight.geofence
    if not fence.file:
        return scenario
    own = [zone.model_dump() for zone in fence.zones if not zone.from_file]
    zones = own + _read_zones(Path(fence.file), scenario)
    return scenario.updated({"flight.geofence.zones": zones}, fence.file)


def zones_of(scenario: Scenario) -> tuple[Zone, ...]:
    """Every zone. The file is read only if the scenario does not hold its zones yet."""
    is_read = any(zone.from_file for zone in scenario.flight.geofence.zones)
    return (scenario if is_read else with_zones(scenario)).flight.geofence.zones
