"""Doctor finds the installations that would fail in flight."""

import os
import subprocess
import sys
import venv

import pytest
from live import LATUS, needs_ros

from latus_ros.base.errors import InputError
from latus_ros.deploy import deployment
from latus_ros.deploy.fleet_doctor import diagnose_fleet
from latus_ros.install import import_trial, installation
from latus_ros.install.doctor import diagnose_ros
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.port_check import OPEN_TO_ANYONE


@pytest.fixture
def shadow(tmp_path, monkeypatch):
    """Puts a package of the given source ahead of the installed one."""
    folder = tmp_path / "shadows"
    folder.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    return lambda name, source: (folder / f"{name}.py").write_text(source)


def test_package_that_is_there_but_does_not_import_is_a_problem(shadow):
    shadow("matplotlib", "print('noise'); raise ImportError('numpy.core.multiarray failed to import')")
    doctor = subprocess.run([*LATUS, "doctor"], capture_output=True, text=True)
    assert doctor.returncode == 1
    assert "cannot import matplotlib (ImportError: numpy.core.multiarray failed to import). " in doctor.stdout
    assert "requirements.txt" in doctor.stdout


def test_package_that_crashes_python_is_named_and_the_rest_are_still_tried(shadow):
    shadow("crashing", "import os; os._exit(139)")
    assert import_trial.failures(["json", "crashing", "absent", "csv"]) == {
        "crashing": "importing it ended Python with status 139",
        "absent": "ModuleNotFoundError: No module named 'absent'",
    }


def test_command_that_runs_a_python_without_our_packages_is_a_problem(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    venv.create(tmp_path / "system", symlinks=True)
    script = tmp_path / "script"
    script.write_text(f"#!{tmp_path}/system/bin/python3\n")
    with pytest.raises(InputError, match="system/bin/python3, which cannot load our launch files"):
        installation.check_ros2(str(script))
    script.write_text(f"#!{sys.executable}\n")
    assert installation.check_ros2(str(script)) == str(script)


@needs_ros
@pytest.mark.slow
def test_nodes_that_cannot_meet_are_a_problem(lab):
    (lab.folder / "deaf.xml").write_text(
        '<profiles><participant profile_name="deaf" is_default_profile="true"><rtps><builtin>'
        "<discovery_config><ignoreParticipantFlags>FILTER_SAME_PROCESS</ignoreParticipantFlags>"
        "</discovery_config></builtin></rtps></participant></profiles>"
    )
    names = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
    doctor = lab.start(*LATUS, "doctor", **dict.fromkeys(names, str(lab.folder / "deaf.xml")))
    doctor.says("PROBLEM messages    two nodes on this computer did not find each other")


@needs_ros
def test_under_zenoh_doctor_and_a_flight_say_that_its_router_is_needed(lab, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    monkeypatch.setenv("ROS_DOMAIN_ID", lab.environment["ROS_DOMAIN_ID"])
    assert any("rmw_zenohd" in one.text for one in diagnose_ros() if one.subject == "Zenoh")
    flight = deployment.flight(Scenario(), bag=None, only="planner", network=False)
    assert "loopback setting has no effect" in flight.notes[0]


@needs_ros
def test_task_ports_without_keys_are_warned_of(lab):
    ports = {"service.port": lab.base_port + 100, "flight.base_port": lab.base_port}
    scenario = Scenario().updated({"service.links": "real", **ports})
    assert any(OPEN_TO_ANYONE in one.text for one in diagnose_fleet(scenario))
    assert deployment.flight(scenario, bag=None, only="mission", network=True).notes == [OPEN_TO_ANYONE]
    assert deployment.flight(scenario, bag=None, only="mission", network=False).notes == []
