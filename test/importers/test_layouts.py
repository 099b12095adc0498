"""Each file in shared/data/layouts gives the reading in the table of its README."""

import re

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
            assert options in latus("traffic", folder / name).refusal
        found = latus("traffic", folder / name, "--json", *options.split()).json
        assert found["vehicles"] == int(vehicles), name
        assert seconds == "any" or found["duration_s"] == pytest.approx(float(seconds)), name
        assert found["median_speed_mps"] == pytest.approx(float(speed_mps), rel=0.01), name
        assert len(found["warnings"]) == (name == "fcd_interrupted.xml"), name


def test_every_layout_of_tasks_gives_its_reading(latus, shared):
    folder = shared / "data" / "layouts"
    assert latus("traffic", folder / "tasks_deadline_ms.csv", "--json").json["median_deadline_s"] == 0.1
    assert OPTIONS["tasks_xy_degrees.csv"] in latus("traffic", folder / "tasks_xy_degrees.csv").refusal
    found = latus("traffic", folder / "tasks_xy_degrees.csv", "--coordinates", "degrees", "--json").json
    assert found["extent_m"] == pytest.approx([786, 556], abs=1)
