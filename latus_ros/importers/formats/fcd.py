"""SUMO's floating-car data."""

import re
from collections.abc import Iterator

from latus_ros.importers.formats.sheet import Row, Sheet
from latus_ros.importers.formats.xml_elements import Element
from latus_ros.importers.report import ImportReport

_GEO_OPTION = re.compile(r"""<fcd-output\.geo\s+value=["'](true|1|yes|on)["']""", re.I)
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
        elif tag == "timestep":
            time = given.get("time", "")
            yield line, [time, "", "", "", "0", ""]


def open_fcd(root: Element, found: Iterator[Element], report: ImportReport) -> Sheet:
    report.format = "SUMO's floating-car data"
    options = "".join(root.text)  # SUMO lists them in a comment above the data.
    coordinates = (
        "degrees" if _GEO_OPTION.search(options) else "metres" if "<fcd-output " in options else "auto"
    )
    return Sheet(_HEADER, _rows(found), has_own_layout=True, coordinates=coordinates, is_simulated=True)
