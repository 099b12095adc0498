"""Each kind of file gives the known trace, or a refusal whose option then gives it."""

import bz2
import gzip
import io
import json
import lzma
import re
import sys
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from traffic_files import fixes, parquet, read, reading, refusal, table, workbook, write

RIGHT = (3, 8, 10, [])
PLAIN = table("id,time,x,y", "{n},{t},{x},{y}")
SUMO = "timestep_time;{0}_id;{0}_x;{0}_y;{0}_type;{0}_speed;{0}_lane;{0}_edge"
NGSIM = "Vehicle_ID,Frame_ID,Local_X,Local_Y,v_Length,v_Vel"


def zipped(text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tracks.csv", text)
    return file.getvalue()


def stamped(pattern):
    return table("id;time;x;y", f"{{n}};{{at:{pattern}}};{{x}};{{y}}")


def a_track_a_row(header, start, group, **how):
    tracks = {n: "".join(group.format(**vars(fix)) for fix in fixes(**how) if fix.n == n) for n in (1, 2, 3)}
    return header + "\n" + "".join(f"{start.format(n=n)}{track}\n" for n, track in tracks.items())


def a_file_each(name, header, row, **how):
    lines = {n: [row.format(**vars(fix)) for fix in fixes(**how) if fix.n == n] for n in (1, 2, 3)}
    return {name.format(n=n): "\n".join([*header, *rows]) for n, rows in lines.items()}


def gpx():
    point = '<trkpt lat="{lat}" lon="{lon}"><ele>5</ele><time>{at:%FT%TZ}</time></trkpt>\n'
    tracks = (
        a_track_a_row("", "<trk><name>run</name><trkseg>", point).strip().replace("\n\n", "</trkseg></trk>")
    )
    others = '<metadata><time>2020-01-01T00:00:00Z</time></metadata><wpt lat="1" lon="1"/>'
    return f"<gpx>{others}{tracks}</trkseg></trk></gpx>"


def fcd():
    steps = (
        f'<timestep time="{t}">\n'
        + "".join(
            f'<vehicle id="{fix.n}" x="{fix.x}" y="{fix.y}" speed="10"/>\n' for fix in fixes() if fix.t == t
        )
        + '<person id="p" x="1" y="1"/></timestep>\n'
        for t in range(9)
    )
    return f"<fcd-export>\n{''.join(steps)}</fcd-export>\n"


def ns2(orders):
    starts = (f"$node_({fix.n}) set X_ {fix.x}\n$node_({fix.n}) set Y_ {fix.y}\n" for fix in fixes(seconds=0))
    return "".join(starts) + orders


NO_OPTION = {
    "driver_id": table("driver_id,order_id,timestamp,lon,lat", "d{n},o{n},{unix},{lon},{lat}"),
    "an id of an unknown thing": table("rickshaw_id,t,x,y", "{n},{t},{x},{y}"),
    "id numbers the rows": table("id,taxi_id,t,x,y", "{i},{n},{t},{x},{y}"),
    "id numbers the rows, beside an unknown id": table("id,rickshaw_id,t,x,y", "{i},{n},{t},{x},{y}"),
    "vehicle is a kind": table("vehicle,id,t,x,y", "car,{n},{t},{x},{y}"),
    "an index without a heading": table(",id,t,x,y", "{i},{n},{t},{x},{y}"),
    "chinese headings": table("车牌号,时间,经度,纬度", "{n},{at},{lon},{lat}"),
    "a commented header": table("# time id x y", "{t}  {n}\t{x} {y}"),
    "a markdown table": table("| id | t | x | y |\n|---|---|---|---|", "| {n} | {t} | {x} | {y} |"),
    "joined files": PLAIN.replace("\n2,0", "\n\ufeffid,time,x,y\n2,0"),
    "carla": table(
        "frame,timestamp,actor_id,type_id,location_x,location_y", "{frame},{t},{n},vehicle.a,{x},{y}"
    )
    + "0,0,9,walker.pedestrian.01,5,5\n1,1,9,walker.pedestrian.01,6,5\n",
    "ros": table(
        "name,stamp.sec,stamp.nanosec,pose.position.x,pose.position.y,pose.orientation.x",
        lambda fix: f"{fix.n},{int(fix.t)},{fix.ms % 1000}000000,{fix.x},{fix.y},0",
        step_s=0.25,
    ),
    "milliseconds by name": table("id,Time (ms),x,y", "{n},{ms},{x},{y}"),
    "milliseconds by speed": table("id,timestamp,x,y,speed", "{n},{ms},{x},{y},36"),
    "microseconds by speed": table("id,timestamp,x,y,vx,vy", "{n},{ms}000,{x},{y},10,0"),
    "unix nanoseconds": table("id,%time,x,y", "{n},{unix}000000000,{x},{y}"),
    "frames by speed": table("frame,id,x,y,xVelocity,yVelocity", "{frame},{n},{x},{y},10,0", step_s=0.04),
    "day numbers": table(
        "id,time,x,y", lambda fix: f"{fix.n},{45355 + (86396 + fix.t) / 86400:.10f},{fix.x},{fix.y}"
    ),
    "seconds of the day at 30 Hz": table(
        "id,time,x,y", lambda fix: f"{fix.n},{45355 + fix.frame / 30},{fix.x},{fix.y}", step_s=1 / 30
    ),
    "a date beside the time": table("id,date,time,x,y", "{n},{at:%F},{at:%T},{x},{y}"),
    "a compact date and time": table("id,date,time,x,y", "{n},{at:%Y%m%d},{at:%H%M%S},{x},{y}"),
    "a time in six columns": table(
        "id,year,month,day,hour,minute,second,x,y", "{n},{at:%Y,%m,%d,%H,%M,%S},{x},{y}"
    ),
    "a stamp under any heading": table("id,Zeitpunkt,x,y", "{n},{at},{x},{y}"),
    "a clock over midnight": stamped("%T"),
    "yyyymmddhhmmss": stamped("%Y%m%d%H%M%S"),
    "dotted dates": stamped("%d.%m.%Y %T"),
    "named months": stamped("%a %b %d %T %Y"),
    "am and pm": stamped("%d %b %Y %I:%M:%S %p"),
    "summer time": table(
        "id,time,x,y",
        lambda fix: f"{fix.n},{fix.at + timedelta(hours=fix.n // 2)} CE{'S' * (fix.n // 2)}T,{fix.x},{fix.y}",
    ),
    "r's row names": table(
        '"id" "t" "x" "y"', lambda fix: f'"{fix.n * 9 + fix.frame - 8}" {fix.n} {fix.t} {fix.x} {fix.y}'
    ),
    "compact iso": stamped("%Y%m%dT%H%M%SZ"),
    "offsets": table(
        "id,time,x,y", lambda fix: f"{fix.n},{fix.at + timedelta(hours=fix.n)}+0{fix.n}:00,{fix.x},{fix.y}"
    ),
    "a day past the twelfth": table(
        "id,time,x,y", lambda fix: f"{fix.n},{fix.at + timedelta(8):%m/%d/%Y %T},{fix.x},{fix.y}"
    ),
    "feet by name": table("id,t,x_ft,y_ft", "{n},{t},{x_ft},{y_ft}"),
    "a row of units": table("id,t,x,y\n-,[ms],ft,ft", "{n},{ms},{x_ft},{y_ft}"),
    "units in cells": table("id,t,x,y", "{n},{ms} ms,{x_ft} ft,{y}m"),
    "hemispheres": table("id,t,lat,lon", "{n},{t},{lat}°S,{lon} W"),
    "a date of six digits": table("id,date,time,x,y", "{n},240514,{i:06},{x},{y}", vehicles=1)
    + table("", "2,240514,{i:06},{x},0", vehicles=1)
    + table("", "3,240514,{i:06},{x},9", vehicles=1),
    "spaces after commas": table("Car ID, Lcl Time, Lat, Lon", "{n}, {at:%T}, {lat}, {lon}"),
    "degrees times ten million": table(
        "id,t,latitudeE7,longitudeE7", lambda fix: f"{fix.n},{fix.t},{fix.lat * 1e7:.0f},{fix.lon * 1e7:.0f}"
    ),
    "the date line": table(
        "id,t,lat,lon", lambda fix: f"{fix.n},{fix.t},{fix.lat},{(fix.lon + 180) % 360 - 180}", lon=179.9966
    ),
    "ngsim": table(NGSIM, "{n},{frame},{x_ft},{y_ft},15,32.81", step_s=0.1),
    "ngsim in metres": table(NGSIM, "{n},{frame},{x},{y},4.5,10", step_s=0.1),
    "sumo's persons": table(SUMO.format("person") + "\n0;p;1;1;slow;1;;a", "{t};{n};{x};{y};t;10;a_0;")
    + "1;p;2;1;slow;1;;a",
    "sumo without lanes": table(SUMO.format("vehicle"), "{t};{n};{x};{y};t;10;;a"),
    "sumo in degrees": table(SUMO.format("vehicle"), "{t};{n};{lon};{lat};t;10;a_0;"),
    "pneuma": a_track_a_row(
        "track_id; type; traveled_d; avg_speed; lat; lon; speed; lon_acc; lat_acc; time",
        "{n}; Car; 80; 36; ",
        "{lat}; {lon}; 36; 0; 0; {t}; ",
        step_s=0.004,
    ),
    "repeated headings": a_track_a_row("id" + ",t,x,y" * 9, "{n}", ",{t},{x},{y}"),
    "numbered headings": a_track_a_row(
        "id" + "".join(f",t{k},x{k},y{k}" for k in range(9)), "{n}", ",{t},{x},{y}"
    ),
    "t-drive in beijing": table("", "{n},{at},{lon},{lat}", lat=39.9, lon=116.4),
    "rome in rome": table("", "{n};{at}+01;POINT({lat} {lon})", lat=41.9, lon=12.5),
    "cabspotting's folder": a_file_each("new_{n}.txt", [], "{lat} {lon} 0 {unix}", lat=37.7, lon=-122.4)
    | {"README": "About", "_cabs.txt": '<cab id="1"/>', "empty.txt": ""},
    "geolife's folders": a_file_each(
        "00{n}/Trajectory/a.plt",
        ["Geolife trajectory", "WGS 84", "0,2,255,My Track,0,0,2,8421376", "0"],
        "{lat},{lon},0,492,45355.9,{at:%F,%T}",
        lat=39.9,
        lon=116.4,
    ),
    "a folder whose files share an id": a_file_each("{n}.csv", ["id,t,x,y"], "0,{t},{x},{y}"),
    "a folder whose files number their rows": a_file_each("{n}.csv", ["id,t,x,y"], "{frame},{t},{x},{y}"),
    "a folder with a file for each second": {
        f"{t}.csv": "id,t,x,y\n" + "".join(f"{fix.n},{t},{fix.x},{fix.y}\n" for fix in fixes() if fix.t == t)
        for t in range(9)
    },
    "gpx": gpx(),
    "ns-2 from sumo": ns2(table("", '$ns_ at {t} "$node_({n}) setdest {x} {y} 10"')),
    "ns-2 waypoints": ns2(
        table("", '$ns_ at 0 "$node_({n}) setdest 9000 {y} 10"', seconds=0)
        + table("", lambda fix: f'$ns_ at 5 "$node_({fix.n}) setdest {fix.x + 80} {fix.y} 10"', seconds=0)
    ),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped(PLAIN),
}


@pytest.mark.parametrize("kind", NO_OPTION)
def test_file_that_shows_its_meaning_needs_no_option(kind):
    assert reading(NO_OPTION[kind]) == RIGHT


ONE_OPTION = {
    "an unknown id": (table("Kfz,t,x,y", "{n},{t},{x},{y}"), "--columns id=Kfz"),
    "an unknown id, with no shared times": (
        table("Kfz,t,x,y", lambda fix: f"{fix.n},{fix.t + (0 < fix.t < 8) * fix.n / 1e3},{fix.x},{fix.y}"),
        "--columns id=Kfz",
    ),
    "a row number and an unknown id": (table("id,Kfz,t,x,y", "{i},{n},{t},{x},{y}"), "--columns id=Kfz"),
    "an unknown time": (
        table("id,Zeit,x,y", "{n},{t},{x},{y}"),
        "--columns time=NAME",
        "--columns time=Zeit",
    ),
    "unknown positions": (
        table("id,t,a,b", "{n},{t},{x},{y}"),
        "--columns x=NAME,y=NAME",
        "--columns x=a,y=4",
    ),
    "two columns named x": (table("id,t,x,y,x", "{n},{t},{x},{y},0"), "--columns x=3"),
    "points": (
        table("id,t,geometry", "{n},{t},POINT ({lon} {lat})"),
        "Several readings fit",
        "--columns lon=geometry,lat=geometry",
    ),
    "swapped degrees": (table("id,t,lon,lat", "{n},{t},{lat},{lon}", lon=116), "--columns lat=lon,lon=lat"),
    "t-drive": (table("", "{n},{at},{lon},{lat}", lon=116), "--columns id=1,time=2,lon=3,lat=4"),
    "rome": (table("", "{n};{at}+01;POINT({lat} {lon})", lon=116), "--columns id=1,time=2,lat=3,lon=3"),
    "rome, with a point as two columns": (
        table("", "{n};{at};POINT({lat} {lon})"),
        "--columns",
        "--columns id=1,time=2,lon=4,lat=3",
    ),
    "cologne": (table("", "{t} {n} {x:.2f} {y:.2f} 10.00"), "--columns time=1,id=2,x=3,y=4,speed=5"),
    "no header": (
        table("", "car{n};{lat};{lon};{unix}", lon=116).replace(".", ","),
        "--columns id=1,lat=2,lon=3,time=4",
    ),
    "frames": (
        table("frame,id,x,y", "{frame},{n},{x},{y}", step_s=0.04),
        "--frame-rate HZ",
        "--frame-rate 25",
    ),
    "steps": (table("step,id,x,y", "{frame},{n},{x},{y}"), "--frame-rate HZ", "--columns time=step"),
    "frames headed time": (
        table("time,id,x,y,speed", "{frame},{n},{x},{y},10", step_s=0.1),
        "--frame-rate 10",
    ),
    "milliseconds": (table("id,time,x,y", "{n},{ms},{x},{y}"), "--time-unit ms"),
    "minutes": (table("id,time,x,y", lambda fix: f"{fix.n},{fix.t / 60},{fix.x},{fix.y}"), "--time-unit min"),
    "fractions of a day": (
        table("id,time,x,y", lambda fix: f"{fix.n},{0.5 + fix.t / 86400},{fix.x},{fix.y}"),
        "--time-unit day",
    ),
    "minutes and seconds": (table("id,time,x,y", "{n},12:0{frame},{x},{y}"), "--time-unit s"),
    "day, month or year first": (
        table("id,date,time,x,y", "{n},{at:%y%m%d},{at:%T},{x},{y}"),
        "--date-order dmy or ymd",
        "--date-order ymd",
    ),
    "day or month first": (stamped("%d/%m/%Y %T"), "--date-order dmy"),
    "feet by speed": (table("id,t,x,y,speed_mph", "{n},{t},{x_ft},{y_ft},22.37"), "--length-unit ft"),
    "ngsim without lengths": (
        table("Vehicle_ID,Global_Time,Local_X,Local_Y", "{n},{unix}000,{x_ft},{y_ft}"),
        "--length-unit ft",
    ),
    "centimetres": (table("id,t,x,y", "{n},{t},{x:.0f}00,{y}00"), "--length-unit cm"),
    "degrees as x and y": (
        table("id,t,x,y", "{n},{t},{lon},{lat}"),
        "--coordinates",
        "--coordinates degrees",
    ),
    "headings in a code page": (
        table("车牌号,时间,经度,纬度", "{n},{at},{lon},{lat}").encode("gbk"),
        "gbk ('车牌号')",
        "--encoding gbk",
    ),
}


@pytest.mark.parametrize("kind", ONE_OPTION)
def test_ambiguous_file_is_refused_with_the_option_that_reads_it(latus, kind):
    content, named, *given = ONE_OPTION[kind]
    assert named in latus("traffic", write("tracks", content)).refusal
    found = latus("traffic", "tracks", "--json", *(given or [named])[0].split()).json
    figures = (found["vehicles"], found["duration_s"], found["median_speed_mps"])
    assert (figures, found["warnings"]) == (pytest.approx(RIGHT[:3], rel=0.01), [])


DOUBTFUL = {
    "vehicles in turn under an unknown heading": (
        table("Kfz,t,x,y", "{n},{t},{x},{y}", seconds=2, stagger_s=10),
        "--columns id=Kfz",
    ),
    "frames headed time": (table("time,id,x,y", "{frame},{n},{x},{y}", step_s=0.04), "--frame-rate"),
    "fast in feet": (
        table("id,t,x,y", lambda fix: f"{fix.n},{fix.t / 2},{fix.x_ft},{fix.y_ft}"),
        "--length-unit ft",
    ),
    "cars fifteen long": (table("id,t,x,y,length,width", "{n},{t},{x_ft},{y_ft},15,6"), "--length-unit ft"),
    "another speed": (
        table("id,t,x,y,speed_mps", "{n},{t},{x},{y},5"),
        "2 times as fast as column 'speed_mps'",
    ),
    "coarse times": (
        table("id,t,x,y", lambda fix: f"{fix.n},{int(fix.t)},{fix.x},{fix.y}", step_s=0.1),
        "coarser",
    ),
    "a jump": (
        table("id,t,x,y", lambda fix: f"{fix.n},{fix.t},{fix.x + 900 * (fix.t > 3 > fix.n + 1)},{fix.y}"),
        "1 jump",
    ),
    "vehicles mixed without an id": (
        table("t,x,y", lambda fix: f"{fix.t * 60 + fix.n * 20},{fix.x},{fix.y * 100}"),
        "turn back",
    ),
    "y is up": (table("id,t,pos_x,pos_y,pos_z", "{n},{t},{x},0.5,{x}"), "--columns y=pos_z"),
    "a time for each vehicle": (
        table("id,time,timestamp,x,y", "{n},{frame},{unix},{x},{y}", stagger_s=20),
        "--columns time=timestamp",
    ),
    "cut xml": (fcd()[:-60], "cut short at line 45"),
    "cut gzip": (gzip.compress(fcd().encode())[:-12], "packed data is cut short"),
    "a code page": (table("id,t,x,y", "Газель {n},{t},{x},{y}").encode("cp1251"), "cp1251 ('Газель 1')"),
}


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_doubtful_file_is_read_with_a_warning(kind):
    content, words = DOUBTFUL[kind]
    assert words in "".join(read(content).notes()[1:])


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "gbk", "cp932", "cp949"])
def test_ids_in_a_code_page_come_out_as_written(encoding):
    name = {"cp1252": "Müller", "cp1251": "Газель", "gbk": "出租车", "cp932": "表示", "cp949": "택시"}[
        encoding
    ]
    content = table("id,t,x,y", name + ",{t},{x},{y}", vehicles=1).encode(encoding)
    assert read(content, encoding=None if encoding == "cp1252" else encoding).names == [name]


GPS = table("id,time,lat,lon", "{n},{at},{lat},{lon}").splitlines()
FAULTS = {
    "a word": ("2,2024-03-05 00:00:00.5,n/a,9", "that cannot be read"),
    "an open quote": ('"2,2024-03-05 00:00:00.5,45,9', "that cannot be read"),
    "no id": (",2024-03-05 00:00:00.5,45.0028,9.003", "without an id"),
    "zeros": ("2,2024-03-05 00:00:00.5,0,0", "without a fix"),
    "off the earth": ("2,2024-03-05 00:00:00.5,999,9", "off the Earth"),
    "a spike": ("2,2024-03-05 00:00:00.5,45.1,9", "with a stray position"),
    "a bad first fix": ("2,2024-03-04 23:59:55,45.1,9", "with a stray position"),
    "another continent": ("4,2024-03-05 00:00:00,-33,151", "far from the rest"),
    "an unset clock": ("2,1970-01-01 00:00:00,45.0028,9.003", "far off in time"),
    "a shared stamp": ("1,2024-03-05 00:00:00,45.00274,9.00331", "with the time of another"),
    "totals": ("Total,,1215.07,243.09", "of totals"),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_one_bad_row_is_skipped_counted_and_located(kind):
    row, reason = FAULTS[kind]
    trace = read("\n".join([*GPS[:12], row, *GPS[12:]]))
    assert re.search(rf"left out 1 row {reason} \(line 13\b", trace.notes()[0])
    assert np.array_equal(trace.xy, read("\n".join(GPS)).xy)


@pytest.mark.parametrize("kind", ["a word", "no id", "zeros", "off the earth"])
def test_many_bad_rows_are_refused(kind):
    assert re.search(
        "line 29: .*4 of 31 rows cannot be used", refusal("\n".join([*GPS, *[FAULTS[kind][0]] * 4]))
    )


def test_totals_are_found_in_any_language():
    x, y = (sum(getattr(fix, axis) for fix in fixes()) for axis in "xy")
    assert reading(f"{PLAIN}Yhteensä,108,{x},{y}\n") == RIGHT


def test_second_table_with_other_columns_is_refused():
    assert "line 29: another table begins" in refusal(PLAIN + table("id,time,y,x", "b{n},{t},{y},{x}"))


def test_positions_without_times_stand_still_for_ever():
    trace = read(table("SITE_ID,Latitude,Longitude", "{n},{lat},{lon}", seconds=0))
    assert len(trace.sample(1e6, 9, np.random.default_rng(0))[0]) == 3
    assert trace.median_speed_mps == 0
    assert "--columns time=NAME" in refusal(table("id,x,y", "{n},{x},{y}"))
    assert "--coordinates" in refusal(table("x,y", "{lon},{lat}", seconds=0))


def test_each_gpx_file_of_a_folder_is_a_vehicle_whenever_it_drove():
    point = '<trkpt lat="{lat}" lon="{lon}"><time>{at}</time></trkpt>'
    files = a_file_each("{n}.gpx", ["<gpx><trk><trkseg>"], point, stagger_s=20)
    assert read({name: f"{text}</trkseg></trk></gpx>" for name, text in files.items()}).names == [
        "1",
        "2",
        "3",
    ]


def test_one_track_with_a_changing_state_is_one_vehicle_without_doubt():
    assert reading(
        table("t,x,y,battery", lambda fix: f"{fix.t},{fix.x},{fix.y},{90 - fix.frame // 3}", vehicles=1)
    ) == (1, 8, 10, [])


def test_porto_has_a_point_every_fifteen_seconds():
    track = json.dumps([[fix.lon, fix.lat] for fix in fixes(step_s=15, seconds=60, vehicles=1)])
    content = f'TRIP_ID,TAXI_ID,TIMESTAMP,POLYLINE\n1,7,1372636858,"{track}"\n2,7,1372636858,"[]"'
    assert reading(content) == (1, 60, 10, [])


def test_ns2_node_waits_until_it_is_sent_off():
    trace = read(ns2('$ns_ at 100 "$node_(1) setdest 320 304 10"\n$god_ set-dist 0 1 1\n'))
    assert [trace.locate("1", t).tolist() for t in (50, 105)] == [[220, 304], [270, 304]]
    assert trace.locate("2", 105).tolist() == [240, 308]


def test_workbook_is_read_from_its_sheet_of_tracks():
    rows = [
        ("Survey",),
        (),
        ("Vehicle", "Time", "Lat", "Lon"),
        *((fix.n, fix.at, fix.lat, fix.lon) for fix in fixes()),
    ]
    assert reading(workbook([("Notes",)], rows)) == RIGHT
    assert "only sheet 'sheet1' was read, not ['sheet2']" in reading(workbook(rows, rows))[3][0]


@pytest.mark.parametrize("time", ["t", "at", "elapsed"])
def test_parquet_is_read_with_any_type_of_time(time):
    rows = [
        vars(fix) | {"elapsed": timedelta(seconds=fix.t), "n": f"car{fix.n}"} for fix in fixes(step_s=0.5)
    ]
    names = {"id": "n", "time": time, "x": "x", "y": "y"}
    assert reading(parquet({name: [row[field] for row in rows] for name, field in names.items()})) == RIGHT


def test_parquet_that_makes_pyarrow_abort_is_refused():
    content = parquet({"id": ["a"], "t": [0.0], "x": [1.0], "y": [1.0]})
    # The schema then disagrees with the column's statistics.
    optional_id = b"%\x02\x18\x02id"
    required_id = b"%\x00\x18\x02id"
    assert optional_id in content
    assert "the Parquet data is damaged" in refusal(content.replace(optional_id, required_id))


@pytest.mark.parametrize(
    ("package", "make"), [("pyarrow", lambda: b"PAR1"), ("openpyxl", lambda: workbook([]))]
)
def test_missing_library_says_what_to_install(monkeypatch, package, make):
    content = make()
    monkeypatch.setitem(sys.modules, package, None)
    assert f"pip install {package}" in refusal(content)


@pytest.mark.parametrize(
    ("content", "words"), [(b"\xd0\xcf\x11\xe0", "old or protected Excel"), ('[{"t": 1}]', "is JSON")]
)
def test_other_formats_are_named(content, words):
    assert words in refusal(content)


def test_command_shows_and_draws_a_reading(latus, tmp_path):
    shown = latus("traffic", write("tracks", PLAIN), "--plot", "tracks.svg").out
    assert re.search(r"vehicles +3 \(1, 2, 3\)\nduration +8 s\nextent +120 m east, 8 m north", shown)
    assert "3 of 3 tracks" in (tmp_path / "tracks.svg").read_text()
    assert "must end in .png" in latus("traffic", "tracks", "--plot", "tracks").refusal


def test_a_files_text_cannot_steer_the_terminal(latus):
    ran = latus("traffic", write("tracks", table("id,t,x,y,\x9b2J", "\u202e{n},{t},{x},{y},0.5")))
    assert ran.out.replace("\n", "").isprintable()
