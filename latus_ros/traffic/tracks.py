"""Reads a file of vehicle tracks, in whichever format it is."""

from pathlib import Path
from typing import TextIO

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import open_text
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.traffic_keys import Traffic
from latus_ros.traffic.fcd import read_fcd
from latus_ros.traffic.samples import MAX_FILE_BYTES, Samples
from latus_ros.traffic.table import POSITION, Table
from latus_ros.traffic.trace import Trace


def _read_csv(path: Path, file: TextIO, settings: Traffic) -> Samples:
    table = Table(path, file, [{"time", *position} for position in POSITION], settings.columns)
    x, y = table.position_columns(settings.coordinates) or ("x", "y")
    samples, has_ids = Samples(path), "id" in table.columns
    if "id" in settings.columns and not has_ids:
        raise InputError(f"{path}: no column is named {settings.columns['id']!r}")
    if x == "lon":
        samples.unit = "degrees"
    elif table.heading("x") == "xm":
        samples.unit = "metres"

    def read() -> None:
        vehicle = table.text("id") if has_ids else "vehicle"
        # SUMO's own CSV has a row for each empty step and each person.
        if vehicle or table.text(x) or table.text(y):
            samples.add(vehicle, table.time_s(), table.number(x), table.number(y))

    table.for_each_row(read)
    samples.merge_spellings()
    guessed_counter = table.heading("time") in ("frame", "timestep") and "time" not in settings.columns
    if guessed_counter and not (samples.columns()[2] % 1).any():
        raise InputError(
            f"{path}: column {table.heading('time')!r} may count frames rather than seconds; "
            f"if it holds seconds, say so with --columns time={table.heading('time')}"
        )
    return samples


def read_trace(path: Path, scenario: Scenario) -> Trace:
    with open_text(path, MAX_FILE_BYTES) as file:
        head = file.read(4096)
        samples = read_fcd(path, head, file) if head.lstrip().startswith("<") else None
    if samples is None:
        with open_text(path, MAX_FILE_BYTES) as file:
            samples = _read_csv(path, file, scenario.traffic)
    return Trace(samples, scenario.traffic.coordinates, scenario.area.origin)
