"""The shapes in a QGroundControl plan or a GeoJSON file, in degrees as the file gives them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from latus_ros.base.errors import InputError

_KEEP_BY_WORD = {"in": "in", "true": "in", "1": "in", "out": "out", "false": "out", "0": "out"}
_WGS84_NAMES = ("CRS84", "4326")


@dataclass(frozen=True)
class Shape:
    """A polygon, or with a radius a circle around its one point."""

    name: str
    keep: str | None
    """"in", "out", or None where the file does not say."""
    lat_lon_deg: list[tuple[float, float]]
    radius_m: float | None = None
    holes: tuple[list[tuple[float, float]], ...] = ()


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e12


def _pair(value: Any, name: str) -> tuple[float, float]:
    """A third number, the altitude, is left out."""
    if not isinstance(value, list) or len(value) < 2 or not all(map(_is_number, value[:2])):
        raise InputError(f"{name}: expected a point as two numbers, got {value!r:.60}")
    return float(value[0]), float(value[1])


def _radius_m(value: Any, name: str) -> float:
    try:
        radius_m = float(value)
    except (TypeError, ValueError, OverflowError):
        radius_m = math.nan
    if not 0 < radius_m < 1e6:
        raise InputError(f"{name}: expected a radius in metres, above 0; got {value!r:.60}")
    return radius_m


def _items(parent: Any, key: str, name: str) -> list[Any]:
    items = parent.get(key, []) if isinstance(parent, dict) else None
    if not isinstance(items, list):
        raise InputError(f"{name}: expected an object with a list under {key!r}")
    return items


def _plan_shapes(fence: Any) -> Iterator[Shape]:
    def keep(shape: dict[str, Any], name: str) -> str:
        if not isinstance(shape.get("inclusion"), bool):
            raise InputError(f"{name}: inclusion must be true or false")
        return "in" if shape["inclusion"] else "out"

    # Version 1 has one polygon, to stay in.
    if points := _items(fence, "polygon", "geoFence"):
        yield Shape("the polygon", "in", [_pair(point, "the polygon") for point in points])
    for number, shape in enumerate(_items(fence, "polygons", "geoFence"), start=1):
        name = f"polygon {number}"
        points = [_pair(point, name) for point in _items(shape, "polygon", name)]
        yield Shape(name, keep(shape, name), points)
    for number, shape in enumerate(_items(fence, "circles", "geoFence"), start=1):
        name = f"circle {number}"
        circle = shape.get("circle") if isinstance(shape, dict) else None
        centre = _pair(_items(circle, "center", name), name)
        assert circle
        yield Shape(name, keep(shape, name), [centre], _radius_m(circle.get("radius"), name))


def _marked_keep(properties: dict[str, Any], name: str) -> str | None:
    for key in ("keep", "inclusion"):
        if (value := properties.get(key)) not in (None, ""):
            if (word := str(value).strip().lower()) not in _KEEP_BY_WORD:
                raise InputError(f"{name}: {key} is {value!r:.40}; give keep as in or out")
            return _KEEP_BY_WORD[word]
    return None


def _geometry_shapes(geometry: Any, properties: dict[str, Any], name: str) -> Iterator[Shape]:
    def ring(points: Any) -> list[tuple[float, float]]:
        if not isinstance(points, list):
            raise InputError(f"{name}: expected a ring of points, got {points!r:.60}")
        return [_pair(point, name)[::-1] for point in points]

    kind = geometry.get("type") if isinstance(geometry, dict) else None
    keep = _marked_keep(properties, name)
    if kind == "Point":
        radius = properties.get("radius_m", properties.get("radius"))
        if radius is None:
            raise InputError(f"{name}: it is a point; give it the property radius_m, or remove it")
        yield Shape(name, keep, ring([geometry.get("coordinates")]), _radius_m(radius, name))
    elif kind in ("Polygon", "MultiPolygon"):
        coordinates = _items(geometry, "coordinates", name)
        for rings in coordinates if kind == "MultiPolygon" else [coordinates]:
            if not isinstance(rings, list) or not rings:
                raise InputError(f"{name}: it has no points")
            yield Shape(name, keep, ring(rings[0]), holes=tuple(map(ring, rings[1:])))
    elif kind == "GeometryCollection":
        for part in _items(geometry, "geometries", name):
            yield from _geometry_shapes(part, properties, name)
    else:
        raise InputError(
            f"{name}: its geometry is {kind!r:.40}, but a zone is a polygon, or a point and radius"
        )


def _geojson_shapes(data: dict[str, Any]) -> Iterator[Shape]:
    if data.get("crs") and not any(name in str(data["crs"]) for name in _WGS84_NAMES):
        raise InputError("its crs is not longitude and latitude; export it as WGS 84 (EPSG:4326)")
    features = _items(data, "features", "the collection") if data["type"] == "FeatureCollection" else [data]
    for number, feature in enumerate(features, start=1):
        if not isinstance(feature, dict):
            raise InputError(f"feature {number}: expected an object")
        given = feature.get("properties")
        properties = {key.lower(): value for key, value in given.items()} if isinstance(given, dict) else {}
        name = f"{properties['name']!s:.60}" if properties.get("name") else f"feature {number}"
        geometry = feature.get("geometry") if feature.get("type") == "Feature" else feature
        yield from _geometry_shapes(geometry, properties, name)


def shapes_in(data: Any) -> tuple[list[Shape], str]:
    """The shapes in a file's parsed JSON, and the order in which its format gives a point, in words."""
    if isinstance(data, dict) and ("geoFence" in data or data.get("fileType") == "GeoFence"):
        return list(_plan_shapes(data.get("geoFence", data))), "a plan gives latitude first"
    if isinstance(data, dict) and "type" in data:
        return list(_geojson_shapes(data)), "GeoJSON gives longitude first"
    raise InputError(
        "it is neither a QGroundControl plan, which has a geoFence, nor GeoJSON, which has a type"
    )
