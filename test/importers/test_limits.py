"""The limits are exact, and hostile files are refused within a cap on memory and time."""

import gzip
import io
import os
import resource
import subprocess
import sys
import zipfile

import pytest
from test_kinds import NO_OPTION, PLAIN, fcd
from traffic_files import fixes, parquet, read, refusal, workbook, write

from latus_ros.importers import limits

ROWS = [("id", "t", "x", "y"), *((fix.n, fix.t, fix.x, fix.y) for fix in fixes())]
FORMATS = {
    "csv": lambda: PLAIN,
    "gzip": lambda: gzip.compress(PLAIN.encode()),
    "fcd": fcd,
    "workbook": lambda: workbook(ROWS),
    "parquet": lambda: parquet({name: list(cells) for name, *cells in zip(*ROWS, strict=True)}),
    **{
        kind: lambda kind=kind: NO_OPTION[kind]
        for kind in ("gpx", "ns-2 from sumo", "a folder whose files share an id")
    },
}


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(
    ("limit", "held", "noun"), [("MAX_ROWS", 27, "rows"), ("MAX_VEHICLES", 3, "vehicles")]
)
def test_counts_are_exact_in_every_format(monkeypatch, kind, limit, held, noun):
    monkeypatch.setattr(limits, limit, held)
    assert len(read(FORMATS[kind]()).xy) == 27
    monkeypatch.setattr(limits, limit, held - 1)
    assert f"past the limit of {held - 1} {noun}" in refusal(FORMATS[kind]())


def test_size_counts_unpacked_bytes(monkeypatch):
    text = PLAIN.replace("\n1,", "\n\u8f66,").encode()
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(text))
    assert len(read(gzip.compress(text)).xy) == 27
    assert "larger than the limit" in refusal(gzip.compress(text + b"\n"))


def test_line_of_exactly_the_longest_length_is_accepted():
    line = "1,9,310,304".ljust(limits.MAX_ROW_CHARACTERS)
    assert len(read(f"{PLAIN}{line}\r\n").xy) == 28
    assert "line 29: longer than the limit of 65,536" in refusal(f"{PLAIN}{line} \r\n")


@pytest.mark.parametrize("kind", ["text", "workbook"])
def test_exactly_a_hundred_lines_may_stand_above_the_header(kind):
    def titled(lines):
        return "title\n" * lines + PLAIN if kind == "text" else workbook([("title",)] * lines + ROWS)

    assert len(read(titled(100)).xy) == 27
    assert "limit of 100 lines" in refusal(titled(101))


def test_exactly_sixteen_levels_of_xml_are_accepted():
    def nested(levels):
        return fcd().replace("</fcd-export>", "<a>" * (levels - 1) + "</a>" * (levels - 1) + "</fcd-export>")

    assert len(read(nested(16)).xy) == 27
    assert "16 levels" in refusal(nested(17))


def workbook_with(part, start, piece, count):
    """A sound workbook with one part replaced by something that unpacks to a great deal."""
    source = zipfile.ZipFile(io.BytesIO(workbook(ROWS)))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in set(source.namelist()) - {part}:
            archive.writestr(name, source.read(name))
        with archive.open(part, "w") as member:
            member.write(start)
            for _ in range(count):
                member.write(piece)
    return file.getvalue()


def long_text_in_every_row():
    pyarrow = pytest.importorskip("pyarrow")
    names = pyarrow.DictionaryArray.from_arrays([0] * 100_000, ["x" * 2**20])
    return parquet({"id": names, **dict.fromkeys("txy", pyarrow.repeat(500.0, 100_000))}, store_schema=False)


SHEET = "xl/worksheets/sheet1.xml"
MEBIBYTE = 2**20
OPENED = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
HOSTILE = {
    "a gzip of spaces": lambda: (
        gzip.compress(PLAIN.encode()) + gzip.compress((b" " * 65535 + b"\n") * 128) * 99
    ),
    "an endless line": lambda: gzip.compress(b"1" * MEBIBYTE) * 4096,
    "an endless tag": lambda: gzip.compress(b'<gpx a="') + gzip.compress(b"x" * MEBIBYTE) * 4096,
    "a huge sheet": lambda: workbook_with(SHEET, OPENED, b" " * MEBIBYTE, 513),
    "an endless row": lambda: workbook_with(SHEET, OPENED + b"<row>", b"<c/>" * MEBIBYTE, 20),
    "a row far down": lambda: workbook_with(
        SHEET, OPENED, b'<row r="2000000000"/></sheetData></worksheet>', 1
    ),
    "endless styles": lambda: workbook_with(
        "xl/styles.xml", b"<styleSheet><fonts>", b"<font/>" * MEBIBYTE, 8
    ),
    "endless texts": lambda: workbook_with("xl/sharedStrings.xml", b"<sst>", b"<si/>" * MEBIBYTE, 20),
    "parquet of many rows": lambda: parquet(
        dict.fromkeys("txy", pytest.importorskip("pyarrow").repeat(True, 4_000_001))
    ),
    "parquet of one long text": long_text_in_every_row,
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.slow
@pytest.mark.parametrize("kind", HOSTILE)
def test_hostile_file_is_refused_within_a_gibibyte_and_a_minute(root, kind):
    command = [sys.executable, "-m", "latus_ros.cli", "traffic", write("hostile", HOSTILE[kind]())]
    one_thread = {"PYTHONPATH": str(root), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    ran = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=capped, env=os.environ | one_thread
    )
    assert (ran.returncode, len(ran.stderr.splitlines())) == (2, 1), ran.stderr
    assert "the limit" in ran.stderr
