"""`--traffic` with a .sumocfg, and SUMO's other outputs. Most need the programs `sumo` and `netgenerate`."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from traffic_files import write

from latus_ros import api
from latus_ros.bags.recording import Recording
from latus_ros.importers.sumo import roads, simulate
from latus_ros.studies.batch import _digest

CONFIG = """<configuration>
  <input><net-file value="grid.net.xml"/><route-files value="cars.rou.xml"/>
    <additional-files value="loops.add.xml"/></input>
  <time><begin value="0:00:05"/></time>
  <output><tripinfo-output value="trips.xml"/>
    <fcd-output value="own.xml"/><fcd-output.geo value="true"/></output>
  <report><log value="log.txt"/></report>
  <routing><device.rerouting.output value="weights.xml"/><device.rerouting.probability value="1"/></routing>
  <traci_server><remote-port value="1"/></traci_server>
</configuration>"""
FOLDER = Path("my town")
SUMOCFG = FOLDER / "town.sumocfg"


@pytest.fixture
def town(tmp_path, monkeypatch):
    """A grid of 3 by 3 junctions, 200 m apart, which a car enters every 2 s from time 10."""
    if not (shutil.which("sumo") and shutil.which("netgenerate")):
        pytest.skip("SUMO is not on PATH; pip install eclipse-sumo")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    files = {
        SUMOCFG.name: CONFIG,
        "cars.rou.xml": '<routes><flow id="f" begin="10" end="900" period="2" from="A0B0" to="C1C2"/>'
        "</routes>",
        "loops.add.xml": "<additional>"
        '<inductionLoop id="d" lane="A0B0_0" pos="9" period="5" file="loop.xml"/></additional>',
    }
    write(FOLDER, files)
    grid = ["--grid", "--grid.number", "3", "--grid.length", "200", "-o", FOLDER / "grid.net.xml"]
    subprocess.run(["netgenerate", *grid], check=True, capture_output=True)


def contents(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
        for path in [folder, *folder.rglob("*")]
    }


@pytest.mark.usefixtures("town")
def test_scenario_runs_for_the_length_needed_and_its_roads_travel_in_the_bag(latus):
    before = contents(FOLDER)
    options = ["--traffic", SUMOCFG, "--slots", 22, "--set", "traffic.sumo_warm_up_s=30"]
    ran = latus("simulate", *options, "--bag", "bag", "--json")
    assert ran.json["slots"] == 22
    assert "over 6 s" in ran.err
    assert "simulated by SUMO from 35 s" in ran.err
    assert contents(FOLDER) == before
    shutil.rmtree(FOLDER)
    assert all(row["vehicle_id"].startswith("f.") for row in api.tasks("bag"))
    lines = Recording(Path("bag")).scenario.traffic.road_lines()
    assert len(lines) == 12
    assert [(0, 0), (200, 0)] in lines


@pytest.mark.slow
@pytest.mark.usefixtures("town")
def test_swarm_flies_over_a_sumo_scenario(lab, tmp_path):
    FOLDER.rename("town")
    options = "--traffic town/town.sumocfg --lows 1 --vehicles 3 --slots 10 --speed 4"
    swarm = lab.swarm(options, "traffic.sumo_warm_up_s=30", XDG_CACHE_HOME=str(tmp_path / "cache"))
    figures = swarm.ends().json
    assert (figures["tasks_completed"], figures["aircraft_landed"], figures["failure"]) == (30, 2, "")
    assert all(row["vehicle_id"].startswith("f.") for row in api.tasks("bag"))
    assert len(Recording(Path("bag")).scenario.traffic.road_lines()) == 12


@pytest.mark.usefixtures("town")
def test_output_is_reused_until_an_input_changes(latus, monkeypatch, tmp_path):
    monkeypatch.setattr(simulate, "_PROGRESS_EVERY_S", 0)
    first = latus("traffic", SUMOCFG, "--json")
    digest = _digest(SUMOCFG)
    assert "SUMO has simulated" in first.err
    again = latus("traffic", SUMOCFG, "--json")
    assert (again.json, again.err) == (first.json, "")
    routes = FOLDER / "cars.rou.xml"
    routes.write_text(routes.read_text().replace('period="2"', 'period="20"'))
    assert latus("traffic", SUMOCFG, "--json").json["vehicles"] == 3
    assert _digest(SUMOCFG) != digest


@pytest.mark.usefixtures("town")
@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("cars.rou.xml", "C1C2", "nowhere", "Error: The edge 'nowhere'"),
        (SUMOCFG.name, "<report>", "<report><colour value='1'/>", "colour"),
        ("cars.rou.xml", 'begin="10"', 'begin="800"', "no vehicle on the road from 5 to 65 s"),
    ],
)
def test_sumos_own_error_is_shown(latus, name, old, new, words):
    (FOLDER / name).write_text((FOLDER / name).read_text().replace(old, new))
    assert words in latus("traffic", SUMOCFG).refusal


@pytest.mark.usefixtures("town")
def test_every_output_with_positions_gives_the_same_tracks(latus):
    run = [
        "sumo",
        "-n",
        FOLDER / "grid.net.xml",
        "-r",
        FOLDER / "cars.rou.xml",
        "--xml-validation",
        "never",
        "-e",
        "60",
    ]
    outputs = [word for kind in ("fcd", "full", "emission") for word in (f"--{kind}-output", f"{kind}.xml")]
    subprocess.run([*run, *outputs], check=True, capture_output=True)
    found = [latus("traffic", name, "--json").json for name in outputs[1::2]]
    figures = [(one["vehicles"], one["rows"], one["extent_m"], one["warnings"]) for one in found]
    assert figures == [(*figures[0][:3], [])] * 3
    subprocess.run([*run, "--mesosim", "--fcd-output", "meso.xml"], check=True, capture_output=True)
    (warning,) = latus("traffic", "meso.xml", "--json").json["warnings"]
    assert "mesoscopic" in warning


def test_without_sumo_the_error_says_how_to_get_it(latus, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("SUMO_HOME", raising=False)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert "pip install eclipse-sumo" in latus("simulate", "--traffic", write("a.sumocfg", CONFIG)).refusal


def test_fastest_roads_near_the_traffic_are_kept(monkeypatch):
    def edge(name, lane, shape=""):
        return f'<edge id="{name}" from="a" to="b" {shape}><lane {lane}/></edge>'

    network = "".join(
        [
            edge("street", 'speed="8"'),
            edge("footpath", 'speed="50" allow="pedestrian"', 'shape="0,0 5,50"'),
            edge("far", 'speed="50"', 'shape="9000,0 9100,0"'),
            edge("main", 'speed="20"', 'shape="0,0 1,1 50.4,20,3 100,0"'),
            '<junction id="a" x="0" y="0"/><junction id="b" x="100" y="0"/>',
        ]
    )
    files, xy = [Path(write("net.xml", f"<net>{network}</net>"))], np.zeros((1, 2))
    assert roads.roads_near(files, xy) == "0,0 50,20 100,0;0,0 100,0"
    monkeypatch.setattr(roads, "MAX_ROADS_CHARACTERS", 20)
    assert roads.roads_near(files, xy) == "0,0 50,20 100,0"
