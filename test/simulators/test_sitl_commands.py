"""The commands and the world file that start PX4 and Gazebo. Neither is run here."""

import shutil
from xml.etree import ElementTree

import pytest

from latus_ros.api import InputError, Scenario
from latus_ros.simulators.px4.sitl import check_simulator, prepare

PACER_PORTS = {uav: 40000 + uav for uav in range(12)}
TOWN = """<sdf version="1.9"><world name="town">
  <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
  <spherical_coordinates><latitude_deg>1</latitude_deg></spherical_coordinates>
  <model name="tower" gz:expressed_in="world"/>
</world></sdf>"""


def in_gazebo(**keys):
    return Scenario().updated({f"flight.px4.{k}": v for k, v in {"simulator": "gazebo", **keys}.items()})


def world_of(commands):
    with open(commands.gazebo.argv[-1]) as file:
        return ElementTree.fromstring(file.read().replace("gz:expressed_in", "expressed_in")).find("world")


def test_sih_instances_have_their_own_home_and_ports(px4_build, tmp_path):
    scenario = Scenario().updated({"lows.count": 11})
    commands = prepare(scenario, tmp_path, PACER_PORTS)
    high = commands.autopilots[0]
    last = commands.autopilots[11]
    folder = tmp_path / "uav11"
    assert commands.gazebo is None
    assert last.argv == [f"{px4_build}/bin/px4", "-i", "11", "-d", "-w", str(folder), f"{px4_build}/etc"]
    assert high.environment.items() >= {("PX4_SIM_MODEL", "sihsim_quadx"), ("PX4_SYS_AUTOSTART", "10040")}
    assert float(high.environment["PX4_HOME_LAT"]) == pytest.approx(47.397742 + 500 / 111194.9, abs=1e-6)
    assert last.environment["PATH"].startswith(str(folder / "scripts"))
    channels = (folder / "scripts/px4-rc.mavlink").read_text()
    assert "-u 14663 -r 4000000 -m minimal -t 127.0.0.1 -o 14662" in channels
    assert "-t 127.0.0.1 -o 40011" in channels


def test_gazebo_gets_a_world_that_holds_the_fence_and_each_aircraft(px4_build, tmp_path):
    commands = prepare(in_gazebo(), tmp_path, PACER_PORTS)
    world = world_of(commands)
    assert float(world.findtext(".//collision//size").split()[0]) / 2 > 1100
    assert world.findtext(".//latitude_deg") == "47.397742"
    assert world.findtext(".//surface_axis_equatorial") == world.findtext(".//surface_axis_polar")
    placed = [element.text for element in world.findall("include")[2]]
    assert placed == [f"{tmp_path}/models/x500/model.sdf", "uav2", "750.000 250.000 0 0 0 0"]
    assert commands.autopilots[2].environment.items() >= {
        ("PX4_GZ_MODEL_NAME", "uav2"),
        ("PX4_GZ_WORLD", world.get("name")),
        ("PX4_SYS_AUTOSTART", "4001"),
        ("PX4_GZ_STANDALONE", "1"),
        ("GZ_IP", "127.0.0.1"),
        ("GZ_PARTITION", commands.gazebo.environment["GZ_PARTITION"]),
    }
    assert commands.window is None


def test_the_window_joins_the_servers_partition(px4_build, tmp_path, monkeypatch):
    monkeypatch.setenv("GZ_PARTITION", "mine")
    commands = prepare(in_gazebo(gui=True), tmp_path, PACER_PORTS)
    assert commands.window.argv == ["gz", "sim", "-g"]
    assert (
        commands.window.environment["GZ_PARTITION"] == commands.gazebo.environment["GZ_PARTITION"] == "mine"
    )


def test_the_models_of_px4s_package_are_found(px4_build, tmp_path):
    (px4_build / "rootfs/gz_env.sh").unlink()
    shutil.move(tmp_path / "models", px4_build / "share/gz/models")
    environment = prepare(in_gazebo(), tmp_path, PACER_PORTS).gazebo.environment
    assert f"{px4_build}/share/gz/models" in environment["GZ_SIM_RESOURCE_PATH"].split(":")
    assert environment["GZ_SIM_SYSTEM_PLUGIN_PATH"].endswith(f"{px4_build}/lib/gz/plugins")


def test_a_users_world_keeps_its_models_and_gains_what_px4_needs(px4_build, tmp_path):
    (tmp_path / "town.sdf").write_text(TOWN)
    commands = prepare(in_gazebo(world=str(tmp_path / "town.sdf"), model="x500_depth"), tmp_path, PACER_PORTS)
    world = world_of(commands)
    systems = [plugin.get("name").split("::")[-1] for plugin in world.findall("plugin")]
    assert systems.count("Physics") == systems.count("Imu") == systems.count("NavSat") == 1
    assert [model.get("name") for model in world.findall("model")] == ["tower"]
    assert [place.text for place in world.findall(".//latitude_deg")] == ["47.397742"]
    assert world.findtext("physics/max_step_size") == "0.004"
    assert len(world.findall("include")) == 5
    assert commands.autopilots[0].environment["PX4_SYS_AUTOSTART"] == "4002"


def test_a_users_model_needs_an_airframe(px4_build, tmp_path):
    shutil.copytree(tmp_path / "models/x500", tmp_path / "mine/hexa")
    with pytest.raises(InputError, match=r"flight.px4.airframe: PX4 has none for the model 'hexa'"):
        check_simulator(in_gazebo(model=f"{tmp_path}/mine/hexa"))
    found = check_simulator(in_gazebo(model=f"{tmp_path}/mine/hexa", airframe=4001))
    assert f"Gazebo Sim 8.9.0 with {tmp_path}/mine/hexa/model.sdf as airframe 4001" in found


@pytest.mark.parametrize(
    ("file", "text", "keys", "complaint"),
    [
        ("build/bin/gz", None, {}, "`gz` is not on PATH"),
        ("build/bin/gz", "#!/bin/sh\necho 7.9.0", {}, "Gazebo Sim 7.9.0 is too old"),
        ("build/bin/gz", "#!/bin/sh\necho Invalid arguments", {}, "is not Gazebo Harmonic's"),
        ("build/rootfs/gz_env.sh", None, {}, "'x500' is not on GZ_SIM_RESOURCE_PATH; add the folder"),
        ("w.sdf", "", {"model": "x50"}, "did you mean 'x500'"),
        ("w.sdf", "", {"world": "other.sdf"}, "flight.px4.world: other.sdf is not a file"),
        ("w.sdf", "<sdf><world>", {"world": "w.sdf"}, "w.sdf: not an SDF file: no element found: line 1"),
        ("w.sdf", "<sdf><model/></sdf>", {"world": "w.sdf"}, "expected one <world>, found 0"),
        (
            "w.sdf",
            "<sdf><world><physics><max_step_size>0.01</max_step_size></physics></world></sdf>",
            {"world": "w.sdf"},
            "max_step_size is 0.01; PX4 needs 0.004 s or less",
        ),
    ],
)
def test_a_missing_or_invalid_gazebo_model_or_world_is_named(
    px4_build, tmp_path, monkeypatch, file, text, keys, complaint
):
    monkeypatch.chdir(tmp_path)
    if text is None:
        (tmp_path / file).unlink()
    else:
        (tmp_path / file).write_text(text)
    with pytest.raises(InputError, match=complaint):
        check_simulator(in_gazebo(**keys))
