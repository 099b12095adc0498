"""Doctor finds the installations that would fail in flight."""

import os
import subprocess
import sys
import venv

import pytest
from live import LATUS

from latus_ros.base.errors import InputError
from latus_ros.install import import_trial, installation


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
