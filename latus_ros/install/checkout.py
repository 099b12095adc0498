"""What scripts/env does: sets up as much of a checkout's environment as a command needs.

It runs in the system's Python, and needs only the standard library.
"""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from enum import IntEnum
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.install import interfaces, progress, requirements
from latus_ros.install.installer import Installer, Packages

_ROOT = Path(__file__).resolve().parents[2]
_PLAIN_FLAGS = ("--json", "--network", "--help", "-h")
_PLAIN_OPTIONS = (
    *("--watch", "--slots", "--seed", "--vehicles", "--lows", "--speed", "--bag", "--namespace"),
    *("--interface", "--only", "--autopilot", "--px4", "--simulator"),
)
"""Options of `latus swarm` that cannot call for a solver, as a scenario, a policy or a setting can."""
_BUILD_MESSAGES = """
import runpy, sys
sys.path[0] = sys.argv[1]
runpy.run_module("latus_ros.install.interfaces", run_name="__main__")
"""
_IMPORT_A_FLIGHT = """
import contextlib, importlib, pkgutil, latus_ros
folders = ("bags", "deploy", "display", "install", "mission", "nodes", "service", "simulators")
for folder in folders:
    for module in pkgutil.walk_packages([f"{latus_ros.__path__[0]}/{folder}"], f"latus_ros.{folder}."):
        with contextlib.suppress(ImportError):
            importlib.import_module(module.name)
import latus_ros.cli.swarm, latus_ros.planning.slot_planner, matplotlib.backends.backend_svg
"""


class Need(IntEnum):
    """How much of the environment a command needs. Each level includes those before it."""

    FLIGHT = 0
    COMMANDS = 1
    DEVELOPMENT = 2


def need_of(command: Sequence[str]) -> Need:
    match command:
        case ["latus", "watch" | "call" | "report" | "--help" | "-h" | "--version", *_]:
            return Need.FLIGHT
        case ["latus", "swarm", *options] if _are_plain(options):
            return Need.FLIGHT
        case ["latus", *_]:
            return Need.COMMANDS
    return Need.DEVELOPMENT


def _are_plain(options: Sequence[str]) -> bool:
    """Whether these options of `latus swarm` are all known to need no solver."""
    for before, word in zip(["", *options], options, strict=False):
        is_value = before in _PLAIN_OPTIONS and not word.startswith("-")
        if not is_value and word.partition("=")[0] not in (*_PLAIN_FLAGS, *_PLAIN_OPTIONS):
            return False
    return True


def _check_prerequisites(flies: bool, builds_messages: bool) -> None:
    """Names everything that is missing at once. Only a flight needs the messages, and so the compiler."""
    missing = interfaces.missing_build_tools(needs_cmake=False) if builds_messages else {}
    has_venv = all(map(importlib.util.find_spec, ("venv", "ensurepip")))
    if not has_venv:
        missing["Python's venv module"] = f"python{sysconfig.get_python_version()}-venv"
    if not missing:
        return
    advice = f"needs {' and '.join(missing)}: sudo apt install {' '.join(missing.values())}"
    if flies or not has_venv:
        raise InputError(f"setting up {advice}")
    progress.say(f"flying {advice}")


class Checkout:
    """The virtual environment of a source checkout, and what one command needs installed in it."""

    def __init__(self, folder: Path, ros_is_sourced: bool, command: Sequence[str]) -> None:
        self._installer = Installer(folder)
        self._ros_is_sourced = ros_is_sourced
        self._need = need_of(command)
        self._flies = list(command[:2]) == ["latus", "swarm"]
        self._names_cameras = any(Path(word).stem == "cameras" for word in command[2:])
        self._builds_messages = ros_is_sourced or requirements.has_ros_wheels()

    def _missing_packages(self) -> list[Packages]:
        """The groups of packages that are still to be installed, in order."""
        # A sourced ROS was built against its distribution's NumPy, which must stay.
        limits = ["--constraint", str(_ROOT / "requirements.txt")] if self._ros_is_sourced else []
        ros = [] if self._ros_is_sourced else requirements.ROS
        wanted = [
            Packages("ros", "installing what builds the ROS messages", [*limits, "numpy", *ros]),
            Packages("flight", "installing what a flight needs", [*limits, *requirements.FLIGHT]),
        ]
        required = [*limits, *requirements.REQUIRED]
        if self._need >= Need.COMMANDS:
            wanted.append(
                Packages(
                    "commands", "installing the solvers and file readers", [*required, *requirements.OPTIONAL]
                )
            )
        if self._need >= Need.DEVELOPMENT:
            tools = [*required, *requirements.DEVELOPMENT]
            wanted.append(Packages("development", "installing the test and lint tools", tools))
        if self._names_cameras:
            vision = [*required, *requirements.CAMERAS]
            wanted.append(Packages("cameras", "installing what runs the vision model", vision))
        metadata = (_ROOT / "setup.py", _ROOT / "package.xml", Path(requirements.__file__))
        editable = ["--no-deps", "--editable", str(_ROOT)]
        wanted.append(Packages("package", "linking this checkout", editable, metadata))
        return [one for one in wanted if not self._installer.has(one.name, one.contents)]

    def _build_messages(self, beside_others: bool) -> int:
        """Builds the messages with the environment's own Python, and returns its exit status."""
        command = [str(self._installer.python), "-c", _BUILD_MESSAGES, str(_ROOT)]
        if not beside_others:
            return subprocess.run(command).returncode
        # Steps that run side by side share one line of the terminal.
        with progress.step("preparing the ROS messages") as step:
            if not step.run(command):
                raise InputError(step.last_lines.rpartition("latus: ")[2])
        return 0

    def _wrap_ros2(self) -> None:
        """Adds a `ros2` that runs in this environment, since a packaged one names the system's Python."""
        wrapper = self._installer.python.with_name("ros2")
        elsewhere = [folder for folder in os.get_exec_path() if Path(folder) != wrapper.parent]
        if ros2 := shutil.which("ros2", path=os.pathsep.join(elsewhere)):
            script = f'#!/bin/sh\nexec {shlex.join([str(self._installer.python), ros2])} "$@"\n'
            if not wrapper.is_file() or wrapper.read_text() != script:
                wrapper.write_text(script)
            wrapper.chmod(0o755)

    def _compile(self) -> None:
        """Compiles a flight's modules once, so that each of a swarm's processes need not."""
        commands = [["-c", _IMPORT_A_FLIGHT]]
        if self._need > Need.FLIGHT and sys.dont_write_bytecode:
            commands.append(["-m", "compileall", "-qq", "-j0", str(self._installer.folder / "lib")])
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        with self._installer.step("compiled", "done", "compiling Python modules") as step:
            for command in commands:
                step.run([self._installer.python, *command], variables)

    def set_up(self) -> int:
        """Installs and builds what is missing, and returns an exit status."""
        installer = self._installer
        if self._missing_packages():
            _check_prerequisites(self._flies, self._builds_messages)
        installer.create(with_system_packages=self._ros_is_sourced)
        if self._ros_is_sourced:
            self._wrap_ros2()
        missing = self._missing_packages()
        downloads = any(one.name != "package" for one in missing)
        if downloads:
            installer.forget("compiled")
        # uv would not see a sourced ROS's packages, and would hide its NumPy behind a newer one.
        with installer.using_uv() if downloads and not self._ros_is_sourced else nullcontext():
            status = self._install_and_build(missing)
        # Without ROS or a compiler it has said what to install, and the commands that need neither still run.
        return 0 if status == 2 and not self._flies else status

    def _install_and_build(self, missing: list[Packages]) -> int:
        installer = self._installer
        # The messages build beside the other steps, but for those that could replace NumPy under them.
        first = [
            one for one in missing if one.name in ("ros", "commands") or installer.was_interrupted(one.name)
        ]
        for packages in first:
            installer.install(packages)
        must_compile = not installer.has("compiled", "done")
        with ThreadPoolExecutor(max_workers=1) as beside:
            messages = beside.submit(self._build_messages, bool(missing) or must_compile)
            for packages in missing:
                if packages not in first:
                    installer.install(packages)
            if must_compile:
                self._compile()
        # Said only here: after Ctrl-C, what an interrupted step printed is of no use.
        try:
            return messages.result()
        except InputError as problem:
            progress.say(str(problem))
            return 2


def main() -> int:
    folder, ros, *command = sys.argv[1:]
    try:
        return Checkout(Path(folder), ros == "sourced", command).set_up()
    except InputError as problem:
        progress.say(str(problem))
        return 2
    except KeyboardInterrupt:
        progress.say("interrupted; run this again to resume")
        return 130
