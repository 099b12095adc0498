"""Finds the user's Gazebo, and the model, airframe and world that a scenario names."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from latus_ros.base.errors import InputError, suggestion
from latus_ros.scenario.px4_keys import Px4

PACKAGES_URL = "https://docs.px4.io/main/en/simulation/px4_sitl_prebuilt_packages"
RESOURCE_PATH = "GZ_SIM_RESOURCE_PATH"
_PLUGIN_PATH = "GZ_SIM_SYSTEM_PLUGIN_PATH"
SERVER_CONFIG = "GZ_SIM_SERVER_CONFIG_PATH"
_HARMONIC_VERSION = 8
_X500_AIRFRAME = 4001
_COMMAND_TIMEOUT_S = 60


@dataclass(frozen=True)
class Gazebo:
    """The installed Gazebo, and the files that a scenario flies in it."""

    version: str
    model: Path
    """The aircraft's SDF file."""
    airframe: int
    """PX4's SYS_AUTOSTART for that model."""
    world: Path | None
    """The user's SDF file, or None for flat ground."""
    environment: dict[str, str]
    """Tells Gazebo where models and plug-ins are."""


def _output(*argv: str) -> str:
    """Runs a command and returns its standard output."""
    try:
        done = subprocess.run(
            argv, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=_COMMAND_TIMEOUT_S
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{argv[0]} could not be run: {error}") from None
    return done.stdout


def _version() -> str:
    """Returns the version of Gazebo Sim, or raises InputError if it is missing or too old."""
    if not shutil.which("gz"):
        raise InputError(f"Gazebo's `gz` is not on PATH: install the px4-gazebo package ({PACKAGES_URL})")
    # The newest comes first, and is the one that `gz sim` runs.
    found = re.match(r"(\d+)\.\d+\.\S+", _output("gz", "sim", "--versions").strip())
    if not found:
        raise InputError("`gz sim --versions` names none: this `gz` is not Gazebo Harmonic's or a later one")
    if int(found[1]) < _HARMONIC_VERSION:
        raise InputError(
            f"Gazebo Sim {found[0]} is too old: PX4 needs {_HARMONIC_VERSION} (Harmonic) or later"
        )
    return found[0]


def _search_path(variables: dict[str, str], name: str, *folders: Path) -> str:
    """Returns the search path in the variable `name`, with the folders appended."""
    return os.pathsep.join(filter(None, [*variables.get(name, "").split(os.pathsep), *map(str, folders)]))


def _px4_environment(prefix: Path) -> dict[str, str]:
    """Returns Gazebo's search paths: the user's, then those of the PX4 build or package in `prefix`."""
    names = (RESOURCE_PATH, _PLUGIN_PATH, SERVER_CONFIG)
    exported = dict(os.environ)
    if script := next(prefix.glob("*/gz_env.sh"), None):
        lines = _output("bash", "-c", '. "$0" >/dev/null; env -0', str(script)).split("\0")
        exported |= dict(line.split("=", 1) for line in lines if "=" in line)
    variables = {name: exported[name] for name in names if exported.get(name)}
    if (shared := prefix / "share" / "gz").is_dir():
        variables[RESOURCE_PATH] = _search_path(
            variables, RESOURCE_PATH, shared / "models", shared / "worlds"
        )
        variables[_PLUGIN_PATH] = _search_path(variables, _PLUGIN_PATH, prefix / "lib" / "gz" / "plugins")
        if (shared / "server.config").is_file():
            variables.setdefault(SERVER_CONFIG, str(shared / "server.config"))
    return variables


def is_path(name: str) -> bool:
    """True for a file or folder, and false for the name of a model or world on Gazebo's resource path."""
    return "/" in name or name.endswith((".sdf", ".world"))


def _find(key: str, name: str, pattern: str, folders: list[Path]) -> Path:
    """Returns the SDF file that `name`, the value of `flight.px4.KEY`, stands for.

    `pattern` is the file's place in one of the resource `folders`, with * for the name.
    """
    if is_path(name):
        file = Path(name) / "model.sdf" if os.path.isdir(name) else Path(name)
        if not os.path.isfile(file):
            raise InputError(f"flight.px4.{key}: {file} is not a file")
        return file.absolute()
    known = {
        file.relative_to(folder).parts[0].removesuffix(".sdf"): file.absolute()
        for folder in reversed(folders)
        for file in folder.glob(pattern)
    }
    if name not in known:
        advice = suggestion(name, known) if known else f"add the folder of PX4's {key}s to it"
        raise InputError(f"flight.px4.{key}: {name!r} is not on {RESOURCE_PATH}; {advice}")
    return known[name]


def _airframe(model: str, prefix: Path) -> int:
    """Returns the number of PX4's airframe for a Gazebo model."""
    for file in sorted((prefix / "etc" / "init.d-posix" / "airframes").glob("*_gz_*")):
        number, _, name = file.name.partition("_gz_")
        if name == model and number.isdigit():
            return int(number)
    if model == "x500":
        return _X500_AIRFRAME
    raise InputError(
        f"flight.px4.airframe: PX4 has none for the model {model!r}; "
        f"give the number of one that fits, such as the x500's {_X500_AIRFRAME}"
    )


def find_gazebo(settings: Px4, px4: Path) -> Gazebo:
    """Finds what the PX4 program `px4` needs to fly in Gazebo. Raises InputError for what is missing."""
    version = _version()
    prefix = px4.parents[1]
    variables = _px4_environment(prefix)
    folders = [Path(folder) for folder in variables.get(RESOURCE_PATH, "").split(os.pathsep) if folder]
    model = _find("model", settings.model, "*/model.sdf", folders)
    world = _find("world", settings.world, "*.sdf", folders) if settings.world else None
    # So that the user's files find the meshes and models that lie beside them.
    beside = [model.parent.parent, *([world.parent] if world else [])]
    variables[RESOURCE_PATH] = _search_path(variables, RESOURCE_PATH, *beside)
    airframe = settings.airframe or _airframe(model.parent.name, prefix)
    return Gazebo(version=version, model=model, airframe=airframe, world=world, environment=variables)
