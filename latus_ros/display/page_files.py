"""Where the HTML, CSS and JavaScript of the report and the live page are found."""

import importlib.util
from pathlib import Path

from latus_ros.base.errors import InputError

PAGE_FOLDER = Path(__file__).parent / "page"


def plotly_script() -> Path:
    """Returns the plotly.js that Plotly's Python package ships. The package itself is not imported."""
    package = importlib.util.find_spec("plotly")
    if package and package.origin:
        script = Path(package.origin).parent / "package_data" / "plotly.min.js"
        if script.is_file():
            return script
    raise InputError("the charts need one more package: pip install 'plotly>=6'")
