"""Harvested power over time, from a CSV file."""

import csv
import io
import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import read_text
from latus_ros.model.numbering import uav_name
from latus_ros.scenario.fleet import harvest_j
from latus_ros.scenario.keys import Scenario

Harvest = Callable[[int, int], float]
"""Returns the joules that an L-UAV harvests in a slot."""
_MAX_FILE_BYTES = 2**26
_MOST = 1e12


def _number(text: str, place: str) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 <= number <= _MOST:
        raise InputError(f"{place}: expected a number from 0 to {_MOST:g}, got {text!r:.40}")
    return number


def _read_columns(path: Path) -> dict[str, list[float]]:
    """The columns time_s, watts and uavN, by name. Others are left out."""
    text = read_text(path, _MAX_FILE_BYTES)
    heading = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=heading.count))
    try:
        rows = [(reader.line_num, row) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    names = [name.strip().lower() for name in rows[0][1]] if rows else []
    used = [name for name in names if re.fullmatch(r"time_s|watts|uav\d+", name)]
    if "time_s" not in used or len(set(used)) != len(used) or len(rows) < 2:
        raise InputError(
            f"{path}: expected a heading such as time_s,watts, with each name once, and then rows"
        )
    columns: dict[str, list[float]] = {name: [] for name in used}
    for line, row in rows[1:]:
        if len(row) != len(names):
            raise InputError(f"{path}: line {line}: has {len(row)} values, but the heading has {len(names)}")
        for name, cell in zip(names, row, strict=True):
            if name in columns:
                columns[name].append(_number(cell, f"{path}: line {line}: {name}"))
        if len(times := columns["time_s"]) > 1 and times[-1] <= times[-2]:
            raise InputError(f"{path}: line {line}: time_s must increase from row to row")
    return columns


class HarvestFile:
    """Each row's watts hold from its `time_s`, counted from the start of service, until the next row's.

    The first row also holds before its time, and the last for ever. A column uavN overrides `watts`.
    """

    def __init__(self, path: Path, scenario: Scenario) -> None:
        columns = _read_columns(path)
        self._slot_s = scenario.system.slot_s
        self.ends_s = columns["time_s"][-1]
        self._times_s = np.array([0.0, *columns["time_s"][1:]])
        self._watts = {}
        for uav in range(1, scenario.lows.count + 1):
            watts = columns.get(uav_name(uav), columns.get("watts"))
            if watts is None:
                raise InputError(f"{path}: has no column watts, and none for {uav_name(uav)}")
            self._watts[uav] = np.array(watts)

    def __call__(self, uav: int, slot: int) -> float:
        """The joules that an L-UAV harvests in a slot."""
        start_s = (slot - 1) * self._slot_s
        end_s = slot * self._slot_s
        first, last = np.searchsorted(self._times_s, [start_s, end_s], side="right").tolist()
        edges_s = [start_s, *self._times_s[first:last], end_s]
        return float(np.diff(edges_s) @ self._watts[uav][first - 1 : last])


def planned_harvest(scenario: Scenario) -> Harvest:
    """From `energy.harvest_file`, or else the seeded draw."""
    if scenario.energy.harvest_file:
        return HarvestFile(Path(scenario.energy.harvest_file), scenario)
    return partial(harvest_j, scenario)
