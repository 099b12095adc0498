"""Imports what a flight needs in another process, since a package built for another NumPy may crash it."""

import subprocess
import sys

MODULES = {
    "numpy": "numpy",
    "scipy.spatial": "scipy",
    "matplotlib.figure": "matplotlib",
    "numba": "numba",
    "aiohttp": "aiohttp",
    "clarabel": "clarabel",
    "cryptography.x509": "cryptography",
    "cvxpy": "cvxpy",
    "dateutil.parser": "python-dateutil",
    "mcap.writer": "mcap",
    "openpyxl": "openpyxl",
    "osqp": "osqp",
    "plotly": "plotly",
    "pydantic.functional_validators": "pydantic",
    "pymavlink.dialects.v20.common": "pymavlink",
    "rich.live": "rich",
    "rosbags.typesys": "rosbags",
    "serial": "pyserial",
    "shapely": "shapely",
    "yaml": "PyYAML",
    "zstandard": "zstandard",
}
"""A module that loads a package's compiled parts, or that its old releases lack, and pip's name for it."""
_OWN_MODULES = ("latus_ros.bags.writer", "latus_ros.display.report", "latus_ros.mission.link")

_TRIAL = """
import contextlib, importlib, sys
for module in sys.argv[1:]:
    try:
        with contextlib.redirect_stdout(sys.stderr):
            importlib.import_module(module)
        print(flush=True)
    except Exception as error:
        print(f"{type(error).__name__}: {error}".strip().splitlines()[-1], flush=True)
"""


def failures(modules: list[str], python: str = sys.executable) -> dict[str, str]:
    """Why each module that cannot be imported cannot."""
    # From the root, since Python would otherwise import from a checkout in the current folder.
    trial = subprocess.run([python, "-c", _TRIAL, *modules], cwd="/", capture_output=True, text=True)
    causes = trial.stdout.splitlines()
    found = {module: cause for module, cause in zip(modules, causes, strict=False) if cause}
    if len(causes) < len(modules):
        crashed, *untried = modules[len(causes) :]
        found[crashed] = f"importing it ended Python with status {trial.returncode}"
        found |= failures(untried, python)
    return found


def broken_packages() -> dict[str, str]:
    """Why each broken package fails, by pip's name. Our own modules are named only if no package is."""
    found = failures([*MODULES, *_OWN_MODULES])
    return {MODULES[module]: cause for module, cause in found.items() if module in MODULES} or found
