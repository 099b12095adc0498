"""The commands that start PX4 and Gazebo. Nothing is run here."""

from xml.etree import ElementTree

import pytest

from latus_ros.api import InputError, Scenario
from latus_ros.simulators.px4.sitl import prepare


@pytest.fixture
def build(tmp_path, monkeypatch):
    """The layout of a PX4 build, with empty files."""
    for file in ("bin/px4", "bin/gz", "etc/init.d-posix/rcS", "rootfs/gz_env.sh"):
        (tmp_path / "build" / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "build" / file).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "build" / "bin"))
    return tmp_path / "build"


def test_sih_instances_have_their_own_home_ports_and_parameters(build, tmp_path):
    commands = prepare(
        Scenario().updated({"lows.count": 11, "flight.px4.parameters": {"SIH_KDV": 1}}), tmp_path
    )
    high, last = commands[0], commands[11]
    assert last.argv == [str(build / "bin/px4"), "-i", "11", "-d", "-w", str(last.folder), str(build / "etc")]
    assert (high.environment["PX4_SIM_MODEL"], high.environment["PX4_SYS_AUTOSTART"]) == (
        "sihsim_quadx",
        "10040",
    )
    assert float(high.environment["PX4_HOME_LAT"]) == pytest.approx(47.397742 + 500 / 111194.9, abs=1e-6)
    assert last.environment["PATH"].startswith(str(last.folder / "scripts"))
    assert (
        "-u 14663 -r 4000000 -m minimal -t 127.0.0.1 -o 14662"
        in (last.folder / "scripts/px4-rc.mavlink").read_text()
    )
    parameters = (last.folder / "scripts/px4-rc.params").read_text().splitlines()
    assert {"param set COM_OBL_RC_ACT 5", "param set SIH_KDV 1", "param set MAV_SYS_ID 12"} <= set(parameters)


def test_gazebo_gets_a_world_that_holds_the_fence_and_a_pose_for_each(build, tmp_path):
    gazebo, *instances = prepare(Scenario().updated({"flight.px4.simulator": "gazebo"}), tmp_path)
    assert gazebo.argv[3:-1] == [str(build / "rootfs/gz_env.sh"), "gz", "sim", "--verbose=1", "-r", "-s"]
    world = ElementTree.parse(gazebo.argv[-1]).find("world")
    assert float(world.findtext(".//collision//size").split()[0]) / 2 > 1100
    assert world.findtext(".//latitude_deg") == "47.397742"
    expected = {
        "PX4_SIM_MODEL": "gz_x500",
        "PX4_SYS_AUTOSTART": "4001",
        "PX4_GZ_STANDALONE": "1",
        "GZ_IP": "127.0.0.1",
    }
    expected |= {"PX4_GZ_WORLD": world.get("name"), "GZ_PARTITION": gazebo.environment["GZ_PARTITION"]}
    assert all(instance.environment.items() >= expected.items() for instance in instances)
    assert instances[2].environment["PX4_GZ_MODEL_POSE"] == "750.000,250.000,0,0,0,0"


def test_missing_gazebo_is_named(build, tmp_path):
    (build / "bin/gz").unlink()
    with pytest.raises(InputError, match="`gz` is not on PATH"):
        prepare(Scenario().updated({"flight.px4.simulator": "gazebo"}), tmp_path)
