import gzip
from datetime import datetime, timedelta

import pytest

from latus_ros.api import Scenario
from latus_ros.scenario.fleet import fleet
from latus_ros.traffic.workload import load_workload

ROWS = [
    ("a", 10.0, 1000.5, -20.0),
    ("b", 10.0, 1300.0, 400.25),
    ("a", 11.0, 1010.5, -20.0),
    ("b", 11.0, 1300.0, 390.25),
]
CSV = "id,time,x,y\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
FCD = """<?xml version="1.0" encoding="UTF-8"?>
<fcd-export>
  <timestep time="10.00"><vehicle id="a" x="1000.5" y="-20"/><vehicle id="b" x="1300" y="400.25"/>
    <person id="p" x="9000" y="9000"/></timestep>
  <timestep time="10.50"/>
  <timestep time="11.00"><vehicle id="b" x="1300" y="390.25"/><vehicle id="a" x="1010.5" y="-20"/></timestep>
</fcd-export>
"""
GEO = """<fcd-export><timestep time="0"><vehicle id="a" x="11.3" y="44.5" speed="11"/></timestep>
<timestep time="1"><vehicle id="a" x="11.3" y="44.5001" speed="11"/></timestep></fcd-export>"""


def stamped(pattern):
    times = (format(datetime(2024, 1, 31, 23, 59, 49) + timedelta(seconds=row[1]), pattern) for row in ROWS)
    return "id,timestamp,x,y\n" + "".join(
        f"{a},{t},{x},{y}\n" for (a, _, x, y), t in zip(ROWS, times, strict=True)
    )


def load(tmp_path, data, **changes):
    (tmp_path / "trace").write_bytes(data if isinstance(data, bytes) else data.encode())
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return load_workload(Scenario().updated({"traffic.file": "trace"} | changes))


def places(workload, slot):
    return {task.vehicle_id: pytest.approx(task.position[:2], abs=0.01) for task in workload.tasks(slot)}


SAME = {
    "csv": CSV,
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "crlf and blank rows": CSV.replace("\n", "\r\n,,,\r\n\r\n"),
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "thousands": CSV.replace(",", ";").replace(".", ",").replace(";1000", ";1.000"),
    "letter case and units": CSV.replace("id,time,x,y", " Vehicle ID , Time [s], X (m),Y (m)"),
    "letter case in ids": CSV + "A,10.2,1002.5,-20\n",
    "title": "Tracks, north gate\n\n" + CSV,
    "unsorted": "\n".join([CSV.splitlines()[0], *CSV.splitlines()[:0:-1]]),
    "iso timestamps": stamped("%Y-%m-%dT%H:%M:%S.%fZ"),
    "spreadsheet timestamps": stamped("%Y/%m/%d %H:%M:%S"),
    "unix milliseconds": CSV.replace(",10.0,", ",1706745599000,").replace(",11.0,", ",1706745600000,"),
    "gzip": gzip.compress(CSV.encode()),
    "fcd": FCD,
    "fcd gzip": gzip.compress(FCD.encode()),
    "fcd utf-16": FCD.replace("UTF-8", "UTF-16").encode("utf-16"),
    "fcd clock times": FCD.replace('time="', 'time="00:00:'),
}


@pytest.mark.parametrize("name", SAME)
def test_trace_reads_the_same_however_it_was_saved(tmp_path, name):
    workload = load(tmp_path, SAME[name])
    assert places(workload, 3) == {"a": (1004.5, -20), "b": (1300, 396.25)}
    assert (workload.scenario.area.x_m, workload.scenario.area.y_m) == ((1000.5, 1300), (-20, 400.25))
    assert workload.scenario.run.slots == 6
    assert "ends after 1 s" in workload.notes[-1]


def test_ids_that_differ_in_case_are_two_vehicles_if_seen_at_once(tmp_path):
    assert places(load(tmp_path, CSV.replace("b,", "A,")), 3) == {"a": (1004.5, -20), "A": (1300, 396.25)}


def test_aircraft_start_inside_the_data_unless_the_scenario_fixes_them(tmp_path):
    assert all(1000 < one.xy[0] < 1300 for one in fleet(load(tmp_path, CSV).scenario))
    fixed = load(tmp_path, CSV, area__x_m=(0, 100), high__xy=(5, 5)).scenario
    assert (fixed.area.x_m, fleet(fixed)[0].xy) == ((0, 100), (5, 5))


@pytest.mark.parametrize(
    "data", [GEO, "id,t,Longitude,Latitude\na,0,11.3,44.5\na,1,11.3,44.5001\n"], ids=["fcd", "csv"]
)
def test_degrees_become_metres(tmp_path, data):
    workload = load(tmp_path, data)
    assert places(workload, 6) == {"a": (0, 11.12)}
    assert workload.scenario.area.origin.lat_deg == 44.5


def test_small_metres_are_not_taken_for_degrees(tmp_path):
    assert places(load(tmp_path, "id,t,x,y\na,0,10,40\na,1,20,40\n"), 6) == {"a": (20, 40)}


def test_every_run_says_in_one_line_what_it_read_and_left_out(latus, tmp_path):
    (tmp_path / "t.csv").write_text(CSV + "a,12,far,0\n")
    assert latus("simulate", "--traffic", "t.csv", "--slots", 1).err.splitlines()[0] == (
        f"latus: {tmp_path}/t.csv: read 2 vehicles over 1 s at a median of 10 m/s in 300 x 420 m "
        "(CSV, id=id,x=x,y=y,time=time, time in s, metres); "
        "left out 1 row that cannot be read (line 6: column 'x': expected a number, got 'far')"
    )


def test_option_settles_what_the_file_cannot(latus, tmp_path):
    (tmp_path / "t.csv").write_text("Kfz,Zeit,x,y\na,0,11.3,44.5\na,1,11.3,44.5001\n")
    command = ["simulate", "--traffic", "t.csv", "--json"]
    assert "--columns time=NAME" in latus(*command).refusal
    command += ["--columns", "time=Zeit,id=Kfz"]
    assert "could be metres or degrees; say which with --coordinates" in latus(*command).refusal
    assert latus(*command, "--coordinates", "degrees").json["tasks_completed"] == 6


def test_vehicle_is_absent_during_a_long_gap(tmp_path):
    workload = load(tmp_path, "id,t,x,y\n" + "".join(f"a,{t},{500 + t},0\n" for t in (0, 1, 2, 40, 41)))
    assert [len(workload.tasks(slot)) for slot in (11, 12, 200, 201)] == [1, 0, 0, 1]


ENTITIES = (
    '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><fcd-export>&b;</fcd-export>'
)
BAD = {
    "empty": ("", "the file is empty"),
    "header only": ("id,time,x,y\n", "holds no vehicle positions"),
    "words": (CSV + "a,12,far,0\n" * 3, "line 6: column 'x': expected a number, got 'far'; 3 of 7 rows"),
    "nan": (CSV + "a,12,nan,0\n" * 3, "line 6"),
    "extra cells": (CSV + "a,12,1,5,2\n" * 3, "line 6: 5 cells"),
    "two places": (CSV.replace("b,", "a,"), "'a' is in two places at time 10"),
    "day first": ("id,time,x,y\na,01/02/2024 23:59:59,500,1\na,02/02/2024 0:00:00,509,1\n", "--date-order"),
    "frames": (CSV.replace("time", "frame"), "may count frames"),
    "long line": ("x" * 100_000, "longer than the limit"),
    "damaged": (FCD.replace("</timestep>", "</step>", 1), "line 4: the XML is damaged"),
    "damaged gzip": (gzip.compress(FCD.encode())[:-8] + bytes(8), "packed data is damaged"),
    "no x": (FCD.replace(' x="', ' z="'), "line 3: column 'x'"),
    "other xml": ("<routes/>", "not the <fcd-export>"),
    "entities": (ENTITIES, "entity definitions are refused"),
    "deep": ("<fcd-export>" + "<a>" * 100, "levels of nesting"),
    "endless tag": (gzip.compress(b'<fcd-export a="' + b"x" * 2**23), "no element within the limit"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_trace_names_file_row_and_cause(latus, tmp_path, name):
    data, words = BAD[name]
    (tmp_path / "bad").write_bytes(data if isinstance(data, bytes) else data.encode())
    refusal = latus("traffic", "bad").refusal
    assert "bad: " in refusal
    assert words in refusal


def test_own_tasks_alone_or_placed_by_a_trace(latus, tmp_path):
    (tmp_path / "own.csv").write_text(
        "time,x,y,bits,cycles_per_bit,deadline_s\n5.5,90,9,2e5,30,1\n5,1,2,1e5,20,0.5\n"
    )
    alone = load_workload(Scenario().updated({"traffic.tasks_file": "own.csv"}))
    assert [[task.bits for task in alone.tasks(slot)] for slot in (1, 2, 3)] == [[1e5], [], [2e5]]
    (tmp_path / "own.csv").write_text("id;time;bits;cycles_per_bit;deadline_s\nb;10,5;1e5;20;0,5\n")
    assert places(load(tmp_path, CSV, traffic__tasks_file="own.csv"), 3) == {"b": (1300, 395.25)}
    (tmp_path / "own.csv").write_text("time,x,y,bits,cycles_per_bit,deadline_s\n5,1,2,-1,20,0.5\n")
    assert "own.csv: line 2: bits is -1" in latus("simulate", "--tasks", "own.csv").refusal


@pytest.mark.parametrize("name", ["bologna_acosta.fcd.xml.gz", "highway.fcd.xml", "athens_pneuma.csv.gz"])
def test_real_traces_run_with_no_other_option(latus, shared, name):
    figures = latus("simulate", "--traffic", shared / "data" / name, "--slots", 50, "--json").json
    assert figures["tasks_completed"] == figures["tasks_published"] > 50
