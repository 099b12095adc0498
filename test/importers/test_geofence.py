"""Zones from QGroundControl plans and GeoJSON, as those programs and people save them."""

import json
import math
from pathlib import Path

import pytest

from latus_ros.api import InputError, Scenario
from latus_ros.base.geodesy import degrees_from_east_north
from latus_ros.importers.geofence import with_zones
from latus_ros.scenario.fleet import PX4_HOME

FIELD = [(-50, -50), (1050, -50), (1050, 1050), (-50, 1050)]
SCHOOL = [(600, 100), (700, 100), (700, 180), (600, 180)]


def lat_lon(points):
    return [list(degrees_from_east_north((PX4_HOME.lat_deg, PX4_HOME.lon_deg), *point)) for point in points]


def ring(points):
    return [[lon, lat, 0.0] for lat, lon in lat_lon([*points, points[0]])]


def plan(polygons=(), circles=()):
    fence = {
        "circles": [
            {
                "circle": {"center": lat_lon([centre])[0], "radius": radius},
                "inclusion": inclusion,
                "version": 1,
            }
            for inclusion, centre, radius in circles
        ],
        "polygons": [
            {"inclusion": inclusion, "polygon": points, "version": 1} for inclusion, points in polygons
        ],
        "version": 2,
    }
    return {
        "fileType": "Plan",
        "geoFence": fence,
        "groundStation": "QGroundControl",
        "mission": {"items": []},
    }


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


def read(data, changes=None, encoding="utf-8", newline="\n"):
    Path("fence").write_text(json.dumps(data, indent=4), encoding=encoding, newline=newline)
    return with_zones(Scenario().updated({"flight.geofence.file": "fence"} | (changes or {})))


def outlines(scenario):
    zones = scenario.flight.geofence.zones
    return [(zone.keep, [(round(x, 2), round(y, 2)) for x, y in zone.points]) for zone in zones]


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
@pytest.mark.parametrize(
    "data",
    [
        plan([(True, lat_lon(FIELD)), (False, lat_lon(SCHOOL))]),
        collection(
            feature("Polygon", [ring(FIELD)], keep="in"), feature("Polygon", [ring(SCHOOL)], Keep="Out")
        ),
        collection(
            feature("MultiPolygon", [[ring(FIELD)]], inclusion=True),
            feature("MultiPolygon", [[ring(SCHOOL)]], inclusion=0),
        )
        | {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}},
        feature("Polygon", [ring(FIELD), ring(SCHOOL)], keep="in"),
    ],
    ids=["plan", "geojson", "qgis", "hole"],
)
def test_each_format_gives_the_same_zones_in_metres(data, encoding, newline):
    assert outlines(read(data, encoding=encoding, newline=newline)) == [("in", FIELD), ("out", SCHOOL)]


def test_a_circle_errs_on_the_safe_side():
    inside, outside = read(
        plan(circles=[(True, (500, 500), 900), (False, (500, 500), 40)])
    ).flight.geofence.zones
    assert max(math.dist(point, (500, 500)) for point in inside.points) == pytest.approx(900, abs=0.01)
    middle_of_an_edge = [(a + b) / 2 for a, b in zip(*outside.points[:2], strict=True)]
    assert math.dist(middle_of_an_edge, (500, 500)) == pytest.approx(40, abs=0.01)
    point = feature("Point", lat_lon([(500, 500)])[0][::-1], radius="40", keep="out")
    assert read(point).flight.geofence.zones[0].points == outside.points


def test_reading_again_keeps_the_scenarios_own_zones_and_repeats_none():
    own = {"flight.geofence.zones": [{"keep": "out", "points": SCHOOL}], "flight.geofence.unmarked": "in"}
    scenario = read({"type": "Polygon", "coordinates": [ring(FIELD)]}, own)
    assert outlines(with_zones(scenario)) == outlines(scenario) == [("out", SCHOOL), ("in", FIELD)]


def test_a_regions_zones_that_are_far_from_the_field_are_left_out():
    elsewhere = [(x + 90_000, y) for x, y in SCHOOL]
    assert outlines(read(plan([(False, lat_lon(elsewhere)), (False, lat_lon(SCHOOL))]))) == [("out", SCHOOL)]


MANY = [(500 + 99 * math.cos(turn / 50), 500 + 99 * math.sin(turn / 50)) for turn in range(301)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            plan([(False, lat_lon([SCHOOL[0], SCHOOL[2], SCHOOL[1], SCHOOL[3]]))]),
            "polygon 1: its outline crosses",
        ),
        (plan([(False, ring(SCHOOL))]), "swapped; a plan gives latitude first"),
        (
            feature("Polygon", [lat_lon(SCHOOL)], keep="out", name="school"),
            "school: its latitude and longitude are",
        ),
        (feature("Polygon", [[list(point) for point in SCHOOL]], keep="out"), "not degrees"),
        (feature("Polygon", [ring(SCHOOL)]), "give it the property keep"),
        (feature("Polygon", [ring(SCHOOL)], keep="maybe"), "give keep as in or out"),
        (feature("LineString", ring(SCHOOL), keep="out"), "its geometry is 'LineString'"),
        (feature("Point", ring(SCHOOL)[0], keep="out"), "give it the property radius_m"),
        (collection() | {"crs": {"properties": {"name": "EPSG:2056"}}}, "export it as WGS 84"),
        (
            plan([(True, lat_lon([(x + 90_000, y) for x, y in FIELD]))]),
            "89 km from the area; check area.origin",
        ),
        (plan([(False, lat_lon(MANY))]), "301 vertices, and at most 300"),
        (plan([(False, lat_lon(SCHOOL[:2]))]), "at least three different points"),
        (plan([(False, [[1, "2"]])]), "expected a point as two numbers"),
        (plan(circles=[(False, (0, 0), -5)]), "expected a radius"),
        (plan(), "no polygon or circle"),
        ([1, 2], "neither a QGroundControl plan"),
    ],
)
def test_a_file_that_cannot_be_right_is_refused_with_the_cause(data, cause):
    with pytest.raises(InputError) as refusal:
        read(data)
    assert str(refusal.value).startswith("fence: ")
    assert cause in str(refusal.value)
