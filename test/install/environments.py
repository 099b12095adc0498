"""Python environments like those of users, which inherit nothing from the one that runs the tests."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
_OUTPUT_FOLDERS = {"build", "install", "log", "latus_bags", "latus_results"}


def not_source(folder, names):
    """For `shutil.copytree`: what a fresh clone of the checkout would not have."""
    generated = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info")(folder, names)
    generated -= {".python-version"}
    return generated | _OUTPUT_FOLDERS if Path(folder) == ROOT else generated


_INHERITED = ("PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_", "CMAKE_", "COLCON_", "_ROS", "ROS_DISTRO", "FAST")


def run(*argv, **options):
    done = subprocess.run(list(map(str, argv)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-3000:]
    return done.stdout


def find_python(version):
    """On PATH or in pyenv, whose shim on PATH runs only the version that is selected."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")]
    for python in filter(None, candidates):
        if subprocess.run([python, "-c", ""], capture_output=True).returncode == 0:
            return python
    return None


class Environment:
    """uv fills it, since its cache makes that a matter of seconds."""

    def __init__(self, folder, python, variables=os.environ):
        self.folder = folder
        self.python = folder / "bin" / "python"
        self.variables = {name: value for name, value in variables.items() if not name.startswith(_INHERITED)}
        self.variables |= {"PATH": f"{folder / 'bin'}:{os.defpath}", "VIRTUAL_ENV": str(folder)}
        run(sys.executable, "-m", "uv", "venv", "--python", python, folder)

    def install(self, *what):
        run(sys.executable, "-m", "uv", "pip", "install", "--python", self.python, *what)

    def install_what_apt_would(self):
        self.install("--only-binary=:all:", "-r", HERE / "distribution_versions.txt")

    def versions(self):
        listed = run(sys.executable, "-m", "uv", "pip", "list", "--python", self.python, "--format=json")
        return {package["name"]: package["version"] for package in json.loads(listed)}

    def run(self, *argv, **options):
        return run(*argv, env=self.variables, **options)
