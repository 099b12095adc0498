"""Chooses the folder of a new bag."""

import itertools
import time
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.base.files import make_folder

DEFAULT_PARENT = Path("latus_bags")
REPORT_NAME = "report.html"


def claim_folder(wanted: Path | None) -> Path:
    """Makes the folder, or takes an empty one. Without a name it is named for the time."""
    if wanted is None:
        name = time.strftime("%Y-%m-%d_%H-%M-%S")
        names = (DEFAULT_PARENT / f"{name}{f'_{number}' if number else ''}" for number in itertools.count())
        wanted = next(path for path in names if not path.exists())
    if wanted.exists() and (not wanted.is_dir() or any(wanted.iterdir())):
        raise InputError(f"{wanted}: already exists, and a bag is never overwritten; choose another --bag")
    make_folder(wanted)
    return wanted.absolute()
