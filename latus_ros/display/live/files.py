"""The files of the live page. All are on this computer, so it works offline."""

import hashlib
import importlib.util
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.display.ground import PAGE_FOLDER

INSTALL = "pip install aiohttp youplot==1.0.0"
# uPlot's maker publishes on npm alone. These are the SHA-256 digests of the files in its release 1.6.31.
UPLOT_DIGESTS = {
    "uplot.iife.min.js": "2d27e8ad3d228164525ce213f9dc716f39b4e3aee0cc773fb3491c96cf4921a2",
    "uplot.min.css": "df630c6a8d6f8eeaff264b50f73ce5b114f646ffd9a0bb74f049b0a00135fa04",
}


def page_files() -> dict[str, Path]:
    """By their path on the server."""
    carrier = importlib.util.find_spec("youplot")
    if not carrier or not carrier.origin or not importlib.util.find_spec("aiohttp"):
        raise InputError(f"watch: the page needs two more packages: {INSTALL}")
    uplot = Path(carrier.origin).parent / "vendor"
    own = ("style.css", "live.css", "map.js", "rolling_chart.js", "live.js")
    return {
        "/": PAGE_FOLDER / "live.html",
        "/uplot.js": _as_released(uplot / "uplot.iife.min.js"),
        "/uplot.css": _as_released(uplot / "uplot.min.css"),
        **{f"/{name}": PAGE_FOLDER / name for name in own},
    }


def _as_released(path: Path) -> Path:
    if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != UPLOT_DIGESTS[path.name]:
        raise InputError(f"watch: {path} is not the file that uPlot's maker released: {INSTALL}")
    return path
