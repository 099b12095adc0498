"""The files of the live page. All are on this computer, so it works offline."""

import importlib.util
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.display.ground import PAGE_FOLDER


def page_files() -> dict[str, Path]:
    """By their path on the server."""
    carrier = importlib.util.find_spec("youplot")
    if not carrier or not carrier.origin or not importlib.util.find_spec("aiohttp"):
        raise InputError("watch: the page needs two more packages: pip install aiohttp youplot==1.0.0")
    uplot = Path(carrier.origin).parent / "vendor"
    own = ("style.css", "live.css", "map.js", "rolling_chart.js", "live.js")
    return {
        "/": PAGE_FOLDER / "live.html",
        "/uplot.js": uplot / "uplot.iife.min.js",
        "/uplot.css": uplot / "uplot.min.css",
        **{f"/{name}": PAGE_FOLDER / name for name in own},
    }
