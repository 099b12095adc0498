"""Finds the user's Gazebo, and the model, airframe and world that a scenario names."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from latus_ros.base.errors import InputError, suggestion
from latus_ros.scenario.px4_keys import Px4

PACKAGES = "https://docs.px4.io/main/en/simulation/px4_sitl_prebuilt_packages"
RESOURCE_PATH, _PLUGIN_PATH = "GZ_SIM_RESOURCE_PATH", "GZ_SIM_SYSTEM_PLUGIN_PATH"
SERVER_CONFIG = "GZ_SIM_SERVER_CONFIG_PATH"
_HARMONIC, _X500_AIRFRAME = 8, 4001
_ANSWER_WITHIN_S = 60


@dataclass(frozen=True)
class Gazebo:
    version: str
    model: Path
    """Its SDF file."""
    airframe: int
    world: Path | None
    """The user's own."""
    environment: dict[str, str]
    """Tells Gazebo where models and plug-ins are."""


def _output(*argv: str) -> str:
    try:
        done = subprocess.run(
            argv, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=_ANSWER_WITHIN_S
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{argv[0]} could not be run: {error}") from None
    return done.stdout


def _version() -> str:
    if not shutil.which("gz"):
        raise InputError(f"Gazebo's `gz` is not on PATH: install the px4-gazebo package ({PACKAGES})")
    # The newest comes first, and is the one that `gz sim` runs.
    found = re.match(r"(\d+)\.\d+\.\S+", _output("gz", "sim", "--versions").strip())
    if not found:
        raise InputError("`gz sim --versions` names none: this `gz` is not Gazebo Harmonic's or a later one")
    if int(found[1]) < _HARMONIC:
        raise InputError(f"Gazebo Sim {found[0]} is too old: PX4 needs {_HARMONIC} (Harmonic) or later")
    return found[0]


def _extended(variables: dict[str, str], name: str, *folders: Path) -> str:
    return os.pathsep.join(filter(None, [*variables.get(name, "").split(os.pathsep), *map(str, folders)]))


def _px4_environment(prefix: Path) -> dict[str, str]:
    """The user's own paths, followed by those of PX4's build or package."""
    names = (RESOURCE_PATH, _PLUGIN_PATH, SERVER_CONFIG)
    everything = dict(os.environ)
    if script := next(prefix.glob("*/gz_env.sh"), None):
        lines = _output("bash", "-c", '. "$0" >/dev/null; env -0', str(script)).split("\0")
        everything |= dict(line.split("=", 1) for line in lines if "=" in line)
    variables = {name: everything[name] for name in names if everything.get(name)}
    if (shared := prefix / "share" / "gz").is_dir():
        variables[RESOURCE_PATH] = _extended(variables, RESOURCE_PATH, shared / "models", shared / "worlds")
        variables[_PLUGIN_PATH] = _extended(variables, _PLUGIN_PATH, prefix / "lib" / "gz" / "plugins")
        if (shared / "server.config").is_file():
            variables.setdefault(SERVER_CONFIG, str(shared / "server.config"))
    return variables


def is_path(name: str) -> bool:
    """Otherwise it names a model or world on Gazebo's resource path."""
    return "/" in name or name.endswith((".sdf", ".world"))


def _find(key: str, name: str, pattern: str, folders: list[Path]) -> Path:
    """`pattern` is the file's place in a resource folder, with * for the name."""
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
    version, prefix = _version(), px4.parents[1]
    variables = _px4_environment(prefix)
    folders = [Path(folder) for folder in variables.get(RESOURCE_PATH, "").split(os.pathsep) if folder]
    model = _find("model", settings.model, "*/model.sdf", folders)
    world = _find("world", settings.world, "*.sdf", folders) if settings.world else None
    # So that the user's files find the meshes and models that lie beside them.
    beside = [model.parent.parent, *([world.parent] if world else [])]
    variables[RESOURCE_PATH] = _extended(variables, RESOURCE_PATH, *beside)
    airframe = settings.airframe or _airframe(model.parent.name, prefix)
    return Gazebo(version, model, airframe, world, variables)
