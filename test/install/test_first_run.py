"""What scripts/demo and scripts/env set up in a fresh checkout."""

import os
import shutil
import signal
import subprocess
import sys
import zipfile

import pytest
from environments import find_python, not_source, run
from live import needs_ros

from latus_ros.base.errors import InputError
from latus_ros.install import checkout as set_up
from latus_ros.install.checkout import Need, need_of
from latus_ros.install.installer import Installer, Packages
from latus_ros.install.requirements import LATEST_PYTHON_WITH_ROS


@pytest.fixture
def checkout(root, tmp_path):
    return shutil.copytree(root, tmp_path / "a checkout", ignore=not_source)


@pytest.fixture
def newcomer(lab):
    """A shell that has seen neither ROS nor this environment."""
    ours = ("PYTHONPATH", "LD_LIBRARY_PATH", "VIRTUAL_ENV", "AMENT_", "CMAKE_", "_ROS", "ROS_DISTRO")
    lab.environment = {name: value for name, value in lab.environment.items() if not name.startswith(ours)}
    lab.environment |= {"PATH": os.defpath, "LATUS_PYTHON": os.path.realpath(sys.executable)}
    return lab


@pytest.mark.parametrize(
    ("command", "need"),
    [
        ("latus swarm --speed auto --watch --slots=5 --bag out", Need.FLIGHT),
        ("latus watch 9000", Need.FLIGHT),
        ("latus swarm --speed auto --policy latus", Need.COMMANDS),
        ("latus swarm --watch --set run.timing=paper", Need.COMMANDS),
        ("latus swarm --json mine.yaml", Need.COMMANDS),
        ("latus solve slot.json", Need.COMMANDS),
        ("python -m pytest", Need.DEVELOPMENT),
    ],
)
def test_a_command_gets_what_it_may_need(command, need):
    assert need_of(command.split()) == need


@needs_ros
def test_missing_compiler_is_named_before_anything_is_installed(checkout, newcomer):
    demo = newcomer.start(checkout / "scripts" / "demo", CC="no-such-compiler").ends(2)
    assert demo.text == "latus: setting up needs a compiler: sudo apt install build-essential\n"
    assert not (checkout / ".venv").exists()


def test_the_pinned_python_is_the_latest_that_has_ros_wheels(root):
    assert (root / ".python-version").read_text().strip() == LATEST_PYTHON_WITH_ROS


@pytest.mark.slow
@pytest.mark.parametrize(("named", "expected"), [(False, LATEST_PYTHON_WITH_ROS), (True, "3.15")])
def test_a_python_without_ros_wheels_is_used_only_if_it_is_named(checkout, newcomer, named, expected):
    folder = newcomer.folder / "bin"
    folder.mkdir()
    for name, version in (("python3", "3.15"), (f"python{LATEST_PYTHON_WITH_ROS}", LATEST_PYTHON_WITH_ROS)):
        python = find_python(version) or pytest.skip(f"Python {version} is not installed")
        (folder / name).symlink_to(run(python, "-c", "import sys; print(sys.executable)").strip())
    set_up = newcomer.start(
        *(checkout / "scripts" / "env", "latus", "--version"),
        PATH=f"{folder}:{os.defpath}",
        LATUS_PYTHON="python3" if named else "",
        PIP_NO_INDEX="1",
    )
    assert "pip said" in set_up.ends(2).text
    assert [one.name for one in (checkout / ".venv" / "lib").iterdir()] == [f"python{expected}"]


@pytest.mark.slow
def test_pip_takes_over_from_uv_and_mends_a_package_that_was_cut_off(tmp_path, monkeypatch, capsys):
    wheel = tmp_path / "tiny-1-py3-none-any.whl"
    installer = Installer(tmp_path / "venv")
    packages = Packages("tiny", "installing tiny", ["--no-index", str(wheel)])
    installer.create(with_system_packages=False)
    with pytest.raises(InputError, match="installing tiny failed; run this again to resume"):
        installer.install(packages)
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("tiny.py", "")
        archive.writestr("tiny-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1\n")
        archive.writestr("tiny-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr("tiny-1.dist-info/RECORD", "")
    site = next(installer.folder.glob("lib/*/site-packages"))
    zipfile.ZipFile(wheel).extractall(site)
    (site / "tiny.py").unlink()

    (tmp_path / "uv").symlink_to(shutil.which("false"))
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert not installer.has(packages.name, packages.contents)
    with installer.using_uv():
        installer.install(packages)
    assert "uv failed, so pip takes over" in capsys.readouterr().err
    assert installer.has(packages.name, packages.contents)
    subprocess.run([installer.python, "-c", "import tiny"], check=True)


@needs_ros
@pytest.mark.install
@pytest.mark.slow
def test_interrupted_set_up_resumes_beside_another_and_flies_without_test_tools(checkout, newcomer):
    env = checkout / "scripts" / "env"
    first = newcomer.start(env, "latus", "--version").says("installing what a flight needs", 600)
    first.signal_group(signal.SIGINT)
    assert "run this again to resume" in first.ends(130).text

    second = newcomer.start(env, "latus", "--version").says("latus: ")
    demo = newcomer.start(checkout / "scripts" / "demo", "--help")
    assert "waiting for another set-up" in demo.ends(0, 900).text
    assert "installing" not in demo.text
    assert "installing what builds the ROS messages" not in second.ends().text

    # Not through the scripts, which would add the solvers for the sake of --set.
    settings = [f"--set={one}" for one in newcomer.settings()]
    latus = checkout / ".venv" / "bin" / "latus"
    flight = newcomer.start(latus, "swarm", "--json", "--slots=3", "--lows=1", "--speed=4", *settings).ends()
    assert (flight.json["aircraft_landed"], flight.json["plans_fallen_back"]) == (2, 0)
    assert flight.json["report"]
    site = next(checkout.glob(".venv/lib/*/site-packages"))
    assert [name for name in ("pytest", "ruff", "mypy", "cvxpy", "numba") if (site / name).exists()] == []


@pytest.mark.slow
def test_step_that_dies_of_the_same_ctrl_c_is_not_quoted(tmp_path, monkeypatch, capsys):
    """A Python that is interrupted as it starts prints a traceback, and exits with 1."""
    monkeypatch.setattr(
        set_up, "_BUILD_MESSAGES", "raise SystemExit('Traceback of a Python that was starting')"
    )

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(set_up.Checkout, "_compile", interrupted)
    monkeypatch.setattr(set_up.Checkout, "_missing_packages", lambda _: [])
    monkeypatch.setattr(sys, "argv", ["env", str(tmp_path / "venv"), "wheels", "latus", "--version"])
    assert set_up.main() == 130
    said = capsys.readouterr().err
    assert "preparing the ROS messages" in said
    assert "Traceback" not in said
    assert said.endswith("interrupted; run this again to resume\n")
