"""The files of the live page. All are on this computer, so it works offline."""

import importlib.util
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.display.page_files import PAGE_FOLDER, plotly_script


def page_files() -> dict[str, Path]:
    """Returns each file by its path on the server. Raises InputError if a package is missing."""
    if not importlib.util.find_spec("aiohttp"):
        raise InputError("watch: the page needs one more package: pip install aiohttp")
    own = ("style.css", "live.css", "common.js", "map_viewport.js", "map.js", "chart.js", "live.js")
    return {
        "/": PAGE_FOLDER / "live.html",
        "/plotly.js": plotly_script(),
        **{f"/{name}": PAGE_FOLDER / name for name in own},
    }
