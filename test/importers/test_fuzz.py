"""Damaged files are read or refused in words. Seeded, and bounded by the number of cases."""

import json
import os
import random
from contextlib import suppress

import pytest
from test_kinds import NO_OPTION, ONE_OPTION, fcd
from traffic_files import fixes, parquet, read, workbook, write

from latus_ros.api import InputError, load_scenario
from latus_ros.importers.description import description
from latus_ros.scenario.slot_json import read_slots

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = int(os.environ.get("LATUS_FUZZ_CASES", "250"))
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;|\"'.:-+e/<>&()[]{}#$*!09\xff\xc3"),
    *b"nan inf 1e308 -1e308 1e-320 99999999999999999999".split(),
    *b"0000-00-00 24:60:61 Total POINT( id time lat \xc2\xb2".split(),
]
KEYS = [{}] * 6 + [
    {"columns": {"id": 1, "time": 2, "x": 3, "y": 4}},
    {"columns": {"time": "none"}},
    {"coordinates": "degrees"},
    {"frame_rate_hz": 25},
    {"time_unit": "day", "length_unit": "km"},
    {"date_order": "mdy"},
]
TASKS = "time,id,x,y,bits,cycles_per_bit,deadline_ms\n" + "".join(
    f"{t},1,22{t},304,2e6,50,100\n" for t in range(6)
)
SCENARIO = """version: 1
area: {x_m: 900}
lows:
  each:
    - &a {xy: [1, 2]}
    - *a
traffic:
  columns: {id: 1}
"""
SLOT = """// a slot
{"version": 1, "high": {"xy": [0, 0], "altitude_m": 150, "cpu_hz": 5e10, "max_speed_mps": 25}, "lows": [],
 "tasks": [{"id": 1, "xy": [3, 2], "bits": 2e6, "cycles_per_bit": 50, "deadline_s": 0.1},]}"""


def damaged(rng, content):
    if isinstance(content, dict):
        return {name: damaged(rng, data) if rng.random() < 0.5 else data for name, data in content.items()}
    data = content if isinstance(content, bytes) else content.encode()[:3000]
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice(PIECES)
        data = rng.choice(
            [
                data[:at] + piece + data[at:],
                data[:at] + piece + data[at + len(piece) :],
                data[:at] + data[at + rng.randint(1, 40) :],
                data[:at],
                data.replace(data[at : at + rng.randint(1, 3)] or b"?", piece),
            ]
        )
    return data


def outcomes(seed, attempt, cases=CASES):
    """How many were read. Anything but a reading or an InputError fails the test."""
    accepted = 0
    for case in range(cases):
        with suppress(InputError):
            attempt(random.Random(f"{seed} {case}"))
            accepted += 1
    return accepted


def shown(file):
    json.dumps(description(file), allow_nan=False)
    assert all(note.isprintable() for note in file.notes())


@pytest.mark.slow
def test_damaged_tracks():
    files = [*NO_OPTION.values(), *(content for content, *_ in ONE_OPTION.values()), *[fcd()] * 5]
    files += [NO_OPTION[kind] for kind in ("gpx", "ns-2 from sumo", "ns-2 waypoints")] * 5
    accepted = outcomes(
        "tracks", lambda rng: shown(read(damaged(rng, rng.choice(files)), **rng.choice(KEYS))), 4 * CASES
    )
    assert CASES / 2 < accepted < 3 * CASES


def test_damaged_tasks():
    def attempt(rng):
        tracks = rng.choice([None, NO_OPTION["joined files"]])
        shown(read(tracks, damaged(rng, TASKS) or b" ", **rng.choice(KEYS)))

    assert 0 < outcomes("tasks", attempt) < CASES


@pytest.mark.parametrize("kind", ["workbook", pytest.param("parquet", marks=pytest.mark.slow)])
def test_damaged_binary_files(kind):
    rows = [("id", "t", "x", "y"), *((f"car{fix.n}", fix.at, fix.x, fix.y) for fix in fixes())]
    content = (
        workbook(rows)
        if kind == "workbook"
        else parquet({name: list(cells) for name, *cells in zip(*rows, strict=True)})
    )
    assert outcomes(kind, lambda rng: shown(read(damaged(rng, content))), CASES // 2) < CASES // 2


def test_damaged_scenarios():
    assert (
        0 < outcomes("scenario", lambda rng: load_scenario(write("s.yaml", damaged(rng, SCENARIO)))) < CASES
    )


def test_damaged_slots(tmp_path):
    def attempt(rng):
        list(read_slots(tmp_path / write("s.json", damaged(rng, SLOT))))

    assert 0 < outcomes("slot", attempt) < CASES
