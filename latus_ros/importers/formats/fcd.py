"""SUMO's outputs that list each vehicle's position at each step, such as its floating-car data."""

import re
from collections.abc import Iterator

from latus_ros.importers.formats.sheet import Row, Sheet
from latus_ros.importers.formats.xml_elements import Element
from latus_ros.importers.report import ImportReport

SUMO_OUTPUTS = {
    "fcd-export": "floating-car data",
    "emission-export": "emission output",
    "full-export": "full output",
    "battery-export": "battery output",
}
"""The root element of each, and its name."""
_HEADER = ["timestep_time", "id", "x", "y", "speed", "type"]


def _rows(found: Iterator[Element]) -> Iterator[Row]:
    time = ""
    for line, tag, _, given, _ in found:
        if "x" not in given or "y" not in given or "id" not in given:
            given = {name.lower(): value for name, value in given.items()}
        if tag == "vehicle":
            yield (
                line,
                [
                    time,
                    given.get("id", ""),
                    given.get("x", ""),
                    given.get("y", ""),
                    given.get("speed", "0"),
                    "",
                ],
            )
        elif tag == "person":
            yield line, [time, "", "", "", "0", "person"]
        elif tag in ("timestep", "data"):
            time = given.get("time") or given.get("timestep", "")
            yield line, [time, "", "", "", "0", ""]


def open_fcd(root: Element, found: Iterator[Element], report: ImportReport) -> Sheet:
    """Opens the elements below one of the roots in `SUMO_OUTPUTS` as a table."""
    report.format = f"SUMO's {SUMO_OUTPUTS[root.tag]}"
    options = "".join(root.text)  # SUMO lists them in a comment above the data.
    output = root.tag.replace("export", "output")
    coordinates = "metres" if f"<{output} " in options else "auto"
    if re.search(rf"""<{output}\.geo\s+value=["'](true|1|yes|on)["']""", options, re.I):
        coordinates = "degrees"
    return Sheet(_HEADER, _rows(found), has_own_layout=True, coordinates=coordinates, is_simulated=True)
