"""Columns that change what the others mean: hemispheres, types, and whether there was a fix."""

import pytest
from traffic_files import read, reading, refusal, table

RIGHT = (3, 8, 10, [])


def in_minutes_and_seconds(degrees):
    return f"{int(degrees)}\u00b0{int(degrees * 60 % 60)}'{degrees * 3600 % 60:.4f}\u2033"


SOUTH_WEST = {
    "columns of letters": ("lat,N/S,lon,E/W", "{lat},S,{lon},W"),
    "columns under any heading": ("lat,a,lon,b", "{lat},s,{lon},w"),
    "columns of words": ("GPSLatitudeRef,GPSLongitudeRef,GPSLatitude,GPSLongitude", "South,West,{lat},{lon}"),
    "letters and signs": ("lat,NS,lon,EW", "-{lat},S,-{lon},W"),
    "letters after": ("Latitude N/S,Longitude E/W", "{lat}S,{lon} W"),
    "letters before": ("lat,lon", "S{lat},W {lon}\u00b0"),
    "letters in the headings": ("Lat (S),Lon (\u00b0W)", "{lat},{lon}"),
    "a direction of travel beside signs": ("lat,lon,direction", "-{lat},-{lon},N"),
}


@pytest.mark.parametrize("kind", SOUTH_WEST)
def test_hemisphere_is_read_wherever_it_is_written(kind):
    header, row = SOUTH_WEST[kind]
    trace = read(table(f"id,t,{header}", f"{{n}},{{t}},{row}", lat=27.4, lon=58.8))
    assert (trace.origin.lat_deg, trace.origin.lon_deg) == pytest.approx((-27.4, -58.8), abs=0.01)
    assert (round(trace.median_speed_mps, 1), trace.report.warnings) == (10, [])


def test_minutes_and_seconds_are_read():
    def row(fix):
        return f"{fix.n},{fix.t},{in_minutes_and_seconds(fix.lat)}S,{in_minutes_and_seconds(fix.lon)} E"

    trace = read(table("id,t,lat,lon", row, lat=27.4, lon=58.8))
    assert (trace.origin.lat_deg, trace.origin.lon_deg) == pytest.approx((-27.4, 58.8), abs=0.01)
    assert round(trace.median_speed_mps, 1) == 10


def test_direction_of_travel_is_no_hemisphere():
    trace = read(table("id,t,lat,lon,direction", "{n},{t},{lat},{lon},S"))
    assert (trace.origin.lat_deg > 0, trace.report.warnings) == (True, [])
    assert "--columns ns=NAME" in reading(table("id,t,lat,lon,h", "{n},{t},{lat},{lon},S"))[3][0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("{lat}E,,{lon}N,", "expected the hemisphere E or W, got 'N'"),
        ("4512.00{frame},N,0906.5,E", "degrees and minutes"),
    ],
)
def test_degrees_that_cannot_be_right_are_refused(row, words):
    assert words in refusal(table("id,t,lat,ns,lon,ew", f"{{n}},{{t}},{row}"))


def with_others(heading, of_vehicles, of_others):
    """The known tracks, and three more things that stand still."""
    vehicles = table(f"id,t,x,y,{heading}", f"{{n}},{{t}},{{x}},{{y}},{of_vehicles}")
    return vehicles + table("", f"other{{n}},{{t}},{{n}}00,0,{of_others}")


@pytest.mark.parametrize(
    ("heading", "vehicle", "other"),
    [
        ("object_type", "vehicle", "riderless_bicycle"),
        ("category", "REGULAR_VEHICLE", "CONSTRUCTION_CONE"),
        ("category_name", "vehicle.construction", "movable_object.trafficcone"),
        ("type_id", "vehicle.audi.tt", "traffic.traffic_light"),
        ("Art", "Car", "Pedestrians"),
        ("label", "bus", "static"),
        ("valid", "True", "False"),
        ("GPS fix", "1", "0"),
        ("fix_type", "3", "1"),
        ("status.status", "0", "-1"),
        ("gps_status", "A", "V"),
        ("Empfang", "3D", "No Fix"),
    ],
)
def test_marked_rows_are_left_out_and_counted(heading, vehicle, other):
    content = with_others(heading, vehicle, other)
    if "no fix" in other.lower() or other == "V":
        content += f"9,,,,{other}\n" * 20
    assert reading(content) == RIGHT
    assert next(iter(read(content).report.left_out.values())).count in (27, 47)


@pytest.mark.parametrize("kind", ["traffic", "human", "light", "background_vehicle", "construction truck"])
def test_kinds_of_vehicle_are_kept(kind):
    assert reading(table("id,t,x,y,type", f"{{n}},{{t}},{{x}},{{y}},{kind}")) == RIGHT


def test_marks_can_be_overruled():
    assert reading(with_others("type", "car", "cone"), columns={"type": "none"})[0] == 6
    assert reading(with_others("valid", "1", "0"), columns={"valid": "none"})[0] == 6
    assert "With --columns type=none it reads as 3 vehicles" in refusal(
        table("id,t,x,y,type", "{n},{t},{x},{y},pedestrian")
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (with_others("type", "car", "unknown"), "rows with 'unknown' in column 'type' were read as vehicles"),
        (with_others("type", "1", "2") + "9,0,0,0,2\n9,1,0,0,2\n", "most vehicles never move"),
        (with_others("valid", "SPS", "kein Empfang"), "rows with 'kein Empfang' in column 'valid'"),
        (table("id,t,lat,N/S,lon", "{n},{t},{lat},S,{lon}"), "only one of latitude and longitude"),
        (table("id,t,x,y,fix", "{n},{t},{x},{y},0"), "yet they move; it was ignored"),
        (table("id,t,x,y,units", "{n},{t},{x_ft},{y_ft},feet"), "column 'units' says 'feet'"),
    ],
)
def test_mark_that_is_not_understood_gets_a_warning(content, words):
    (warning,) = reading(content)[3]
    assert words in warning


def test_gpx_points_without_a_fix_are_left_out():
    point = '<trkpt lat="{lat}" lon="{lon}"><time>{at}</time><fix>3d</fix></trkpt>'
    stale = '<trkpt lat="45.03" lon="9"><time>2024-03-04T23:50:00Z</time><fix>none</fix></trkpt>'
    assert reading(table(f"<gpx><trk><trkseg>{stale}", point, vehicles=1) + "</trkseg></trk></gpx>") == (
        1,
        8,
        10,
        [],
    )
