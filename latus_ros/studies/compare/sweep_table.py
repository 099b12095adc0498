"""Reads the table that `latus sweep` wrote, also after a spreadsheet has saved it."""

import csv
import io
import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import read_text
from latus_ros.model.slot import Floats
from latus_ros.scenario.keys import Scenario
from latus_ros.studies.sweep import DELAY_PERCENTILES, PERCENTS
from latus_ros.studies.tables import FORMAT_VERSION

Setting = tuple[str, ...]
"""The value of each swept key, as the table writes it."""

_MAX_BYTES = 2**28
_NEEDED = ("policy", "seed", "tasks_published", "tasks_completed", "mean_delay_s", "deadline_hit_ratio")


@dataclass(frozen=True)
class Run:
    """One finished run of a sweep. A figure that the table lacks is NaN."""

    seed: str
    published: float
    completed: float
    mean_delay_s: float
    p95_delay_s: float
    deadline_hit_ratio: float
    net_energy_j: float
    """That of the L-UAV with the highest."""
    quota_j: float
    task_timeout_s: float
    delay_percentiles_s: Floats | None
    """Of the completed tasks, at `PERCENTS`. Tables of earlier releases have none."""

    @property
    def lost(self) -> float:
        """How many tasks were not done."""
        return self.published - self.completed


@dataclass(frozen=True)
class SweepTable:
    """A sweep's runs, by setting and then by policy, in the table's order. A run that failed is None."""

    keys: list[str]
    """The swept scenario keys, other than the policy and the seed."""
    runs: dict[Setting, dict[str, dict[str, Run | None]]]
    """The innermost key is the seed."""

    @property
    def policies(self) -> list[str]:
        return list(dict.fromkeys(policy for by_policy in self.runs.values() for policy in by_policy))

    def describe(self, setting: Setting) -> str:
        """Returns a setting in words, such as "system.k = 5, lows.count = 2"."""
        return ", ".join(f"{key} = {value}" for key, value in zip(self.keys, setting, strict=True))


def _number(row: dict[str, str], *names: str, default: float = math.nan) -> float:
    """Returns the number in the first of these columns that the row fills."""
    for name in names:
        if cell := row.get(name, ""):
            try:
                value = float(cell.replace(",", "."))
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                raise ValueError(f"column {name!r}: expected a number, got {cell!r:.40}")
            return value
    return default


def _percentiles(cell: str) -> Floats | None:
    if not cell:
        return None
    try:
        values = np.array(json.loads(cell), float)
    except (ValueError, TypeError, RecursionError):
        values = np.zeros(0)
    if values.shape != PERCENTS.shape or not np.isfinite(values).all():
        raise ValueError(f"column {DELAY_PERCENTILES!r}: expected a list of {len(PERCENTS)} numbers")
    return values


def _run(row: dict[str, str]) -> Run | None:
    if _number(row, "version") > FORMAT_VERSION:
        raise ValueError(f"format {row['version']} is newer than this release reads; upgrade")
    if row.get("error"):
        return None
    run = Run(
        seed=row["seed"],
        published=_number(row, "tasks_published"),
        completed=_number(row, "tasks_completed"),
        mean_delay_s=_number(row, "mean_delay_s"),
        p95_delay_s=_number(row, "p95_delay_s"),
        deadline_hit_ratio=_number(row, "deadline_hit_ratio"),
        net_energy_j=_number(row, "net_energy_max_j"),
        quota_j=_number(row, "quota_j", "energy.quota_j"),
        task_timeout_s=_number(
            row, "task_timeout_s", "service.task_timeout_s", default=Scenario().service.task_timeout_s
        ),
        delay_percentiles_s=_percentiles(row.get(DELAY_PERCENTILES, "")),
    )
    if not 0 <= run.completed <= run.published:
        raise ValueError("tasks_completed must lie between 0 and tasks_published")
    return run


def read_sweep_table(path: Path) -> SweepTable:
    """Reads a sweep's table, or several with the same columns that were joined into one file."""
    text = read_text(path, _MAX_BYTES)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    try:
        header = [name.strip() for name in next(reader, [])]
        if "policy" in header and "error" in header and "tasks_published" not in header:
            raise InputError(f"{path}: every run failed, as its error column says")
        if absent := [name for name in _NEEDED if name not in header]:
            raise InputError(f"{path}: not a table of `latus sweep`, since it has no column {absent[0]!r}")
        sections = Scenario.model_fields.keys() - {"version"}
        table = SweepTable([name for name in header if name.partition(".")[0] in sections], {})
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells) and cells != header:
                _add(table, header, cells)
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    if not table.runs:
        raise InputError(f"{path}: holds no runs")
    return table


def _add(table: SweepTable, header: list[str], cells: list[str]) -> None:
    if len(cells) != len(header):
        raise ValueError(f"{len(cells)} cells, but the table has {len(header)} columns")
    row = {name: cell.removeprefix("'") for name, cell in zip(header, cells, strict=True)}
    setting = tuple(row[key] or "null" for key in table.keys)
    by_seed = table.runs.setdefault(setting, {}).setdefault(row["policy"], {})
    if row["seed"] in by_seed:
        raise ValueError(f"policy {row['policy']!r:.40} has seed {row['seed']!r:.40} twice in one setting")
    by_seed[row["seed"]] = _run(row)
