"""Tells a file's format by its content, whatever its name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import Text, open_text
from latus_ros.importers import limits
from latus_ros.importers.formats.delimited import open_delimited
from latus_ros.importers.formats.fcd import SUMO_OUTPUTS, open_fcd
from latus_ros.importers.formats.gpx import open_gpx
from latus_ros.importers.formats.ns2 import open_ns2
from latus_ros.importers.formats.parquet import PARQUET_MAGIC, open_parquet
from latus_ros.importers.formats.sheet import Sheet
from latus_ros.importers.formats.workbook import is_workbook, open_workbook
from latus_ros.importers.formats.xml_elements import elements
from latus_ros.importers.report import ImportReport, encoding_advice, printable
from latus_ros.scenario.traffic_keys import Traffic

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or protected Excel workbook",
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy file",
    b"ARROW1": "a Feather file",
    b"SQLite format": "an SQLite database",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"\x89MCAP": "a bag",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard",
    b"7z\xbc\xaf": "a 7-Zip archive",
    PARQUET_MAGIC: "packed or piped Parquet",
}
_READ = "tracks are read from CSV, xlsx, Parquet, GPX, ns-2 and SUMO's floating-car data"
_NS2 = re.compile(r"\$(node_\(\d+\) set |ns_ at )")
_JSON = re.compile(r"""\s*(\[\s*)*\{\s*["}]""")


def _open_xml(text: Text, report: ImportReport) -> Sheet:
    found = elements(text, report)
    root = next(found, None)
    if root and root.tag in SUMO_OUTPUTS:
        return open_fcd(root, found, report)
    if root and root.tag == "gpx":
        return open_gpx(found, report)
    tag = root.tag if root else ""
    if tag in ("configuration", "sumoconfiguration"):
        raise report.refusal("seems to be a SUMO scenario; to have it run, its name must end in .sumocfg")
    raise report.refusal(
        f"the root element is <{tag:.40}>, not the <fcd-export> of `sumo --fcd-output` or <gpx>; "
        "for a SUMO scenario, give its .sumocfg"
    )


def _open_text(text: Text, settings: Traffic, report: ImportReport) -> Sheet:
    for magic, kind in _NOT_READ.items():
        if text.first_bytes.startswith(magic):
            raise report.refusal(f"is {kind}; {_READ}")
    if text.first_bytes[257:262] == b"ustar":
        raise report.refusal("is a tar archive; unpack it first")
    if _JSON.match(text.head[:200]):
        raise report.refusal(f"is JSON; {_READ}")
    if text.head.lstrip().startswith("<"):
        return _open_xml(text, report)
    if _NS2.search(text.head):
        return open_ns2(text, report)
    return open_delimited(text, settings.columns, report)


def _first_bytes(report: ImportReport) -> bytes:
    """Returns the file's first four bytes, or none for a pipe, which can be read only once."""
    try:
        if not report.path.is_file():
            return b""
        with report.path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise report.refusal(str(error.strerror)) from None


@contextmanager
def open_sheet(settings: Traffic, report: ImportReport) -> Iterator[Sheet]:
    """Opens the file at `report.path` as a table, in whichever format its content shows."""
    magic = _first_bytes(report)
    if magic == PARQUET_MAGIC:
        with open_parquet(report) as sheet:
            yield sheet
    elif is_workbook(report.path, magic):
        with open_workbook(settings.columns, report) as sheet:
            yield sheet
    else:
        with open_text(report.path, limits.MAX_FILE_BYTES, settings.encoding) as text:
            try:
                yield _open_text(text, settings, report)
            except InputError as refusal:
                if text.first_non_utf8_word and not str(refusal).partition(": ")[2].isascii():
                    raise InputError(
                        printable(f"{refusal}; {encoding_advice(text.first_non_utf8_word)}")
                    ) from None
                raise
            finally:
                report.bytes_read = text.bytes_read
        report.non_utf8_word = text.first_non_utf8_word
        if text.cut_short:
            report.warn("the packed data is cut short; it was read as far as it goes")
