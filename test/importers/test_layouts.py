"""Each file in shared/data/layouts and more_layouts gives the reading in the table of its README."""

import os
import re
import subprocess
import sys

import pytest

# The options that a file needs, which its refusal must name.
OPTIONS = {
    "tdrive.txt": "--columns id=1,time=2,lon=3,lat=4",
    "rome.txt": "--columns id=1,time=2,lat=3,lon=3",
    "cabspotting.txt": "--columns lat=1,lon=2,time=4",
    "cologne.tr": "--columns time=1,id=2,x=3,y=4,speed=5",
    "tasks_xy_degrees.csv": "--coordinates metres|degrees",
}


def test_every_layout_of_tracks_gives_its_reading(latus, shared):
    pytest.importorskip("pyarrow")
    folder = shared / "data" / "layouts"
    rows = re.findall(
        r"^\| (`.*?`) \|.*\| (\d+) \| (\w+) \| (?:about )?([\d.]+) \|$",
        (folder / "README.md").read_text(),
        re.M,
    )
    table = {name: reading for names, *reading in rows for name in re.findall("`(.*?)`", names)}
    assert len(table) >= 29
    for name, (vehicles, seconds, speed_mps) in table.items():
        options = OPTIONS.get(name, "")
        if options:
            assert options.split()[0] in latus("traffic", folder / name).refusal
        found = latus("traffic", folder / name, "--json", *options.split()).json
        assert found["vehicles"] == int(vehicles), name
        assert seconds == "any" or found["duration_s"] == pytest.approx(float(seconds)), name
        assert found["median_speed_mps"] == pytest.approx(float(speed_mps), rel=0.01), name
        assert len(found["warnings"]) == (name == "fcd_interrupted.xml"), name


# Vehicles, seconds and median m/s; then the words of the only warning, if there is one.
MORE_READINGS = {
    "hemisphere.csv": (1, 7, 10, ""),
    "not_vehicles.csv": (2, 4, 10, ""),
    "no_fix.csv": (1, 55, 10, ""),
    "bad_hint.tsv --columns time=1,x=3,y=4": (1, 7, 11.5, ""),
    "meso.xml": (1, 39, 0, "mesoscopic"),
    "one_path.csv": (8, 0, 0, "look like one path"),
    "whole_seconds.csv": (1, 39, 10, "coarser than the rows"),
    "sumo_other_xml.xml": (2, 4, 10, ""),
    "sumo_full_csv.csv": (2, 4, 10, ""),
    "comma_space.csv": (1, 5, 10, ""),
    "letter_degrees.csv": (1, 7, 10, ""),
    "utm_headings.csv --columns x=utm_e,y=utm_n": (1, 5, 10, ""),
}
MORE_REFUSALS = {
    "bad_hint.tsv": "Several readings fit",
    "bonnmotion.movements": "BonnMotion",
    "nmea.nmea": "NMEA",
    "wkt.csv": "WKT lines, which have no times",
    "utm_headings.csv": "--columns x=NAME,y=NAME",
}


@pytest.fixture
def more(shared):
    return shared / "data" / "more_layouts"


@pytest.mark.parametrize("arguments", MORE_READINGS)
def test_more_layouts_give_their_readings(latus, more, arguments):
    name, *options = arguments.split()
    *figures, warning = MORE_READINGS[arguments]
    found = latus("traffic", more / name, "--json", *options).json
    assert [found["vehicles"], found["duration_s"], found["median_speed_mps"]] == pytest.approx(figures, 0.01)
    assert [warning in text for text in found["warnings"]] == ([True] if warning else [])


@pytest.mark.parametrize("name", MORE_REFUSALS)
def test_more_layouts_are_refused_for_their_true_cause(latus, more, name):
    refusal = latus("traffic", more / name).refusal
    assert MORE_REFUSALS[name] in refusal
    assert "it reads as" not in refusal


def test_more_layouts_lie_where_they_say(latus, more):
    assert "latitude -27.400630, longitude -58.800000" in latus("traffic", more / "hemisphere.csv").out
    assert "latitude 36.100000, longitude -115.200000" in latus("traffic", more / "letter_degrees.csv").out
    assert latus("traffic", more / "no_fix.csv", "--json").json["extent_m"] == pytest.approx([0, 550], abs=1)


def test_more_layouts_tasks_without_positions_are_run(latus, more):
    found = latus("traffic", more / "tasks_no_position.csv", "--json").json
    assert (found["tasks"], found["duration_s"]) == (8, 2.1)
    for traffic in ([], ["--traffic", more / "not_vehicles.csv"]):
        figures = latus("simulate", "--tasks", more / "tasks_no_position.csv", "--json", *traffic).json
        assert (figures["tasks_completed"], figures["slots"]) == (8, 11)


def test_more_layouts_are_described_in_an_ascii_locale(more, root):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONPATH": str(root)}
    command = [sys.executable, "-m", "latus_ros.cli", "traffic", more / "ascii_locale.csv"]
    assert rb"1 (K\xe4fer)" in subprocess.check_output(command, env=os.environ | ascii_only)


def test_every_layout_of_tasks_gives_its_reading(latus, shared):
    folder = shared / "data" / "layouts"
    assert latus("traffic", folder / "tasks_deadline_ms.csv", "--json").json["median_deadline_s"] == 0.1
    assert OPTIONS["tasks_xy_degrees.csv"] in latus("traffic", folder / "tasks_xy_degrees.csv").refusal
    found = latus("traffic", folder / "tasks_xy_degrees.csv", "--coordinates", "degrees", "--json").json
    assert found["extent_m"] == pytest.approx([786, 556], abs=1)
