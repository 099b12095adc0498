"""A grid of simulations, as one table."""

import base64
import itertools
import json
import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from latus_ros.analysis import task_table
from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.base.errors import InputError
from latus_ros.model.propagation import channel_model
from latus_ros.planning.registry import policy_class
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Send, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import with_paths_from
from latus_ros.studies.batch import Result, run_batch
from latus_ros.studies.tables import write_table
from latus_ros.studies.task_files import check_task_file, refuse_overwriting_inputs, task_file
from latus_ros.traffic.workload import load_workload

MAX_RUNS = 100_000
DELAY_PERCENTILES = "delay_percentiles_s"
"""The column that lists a run's delays at each of `PERCENTS`."""
PERCENTS = np.arange(101.0)
_TASK_COLUMNS = {name: kind for name, kind in task_table.COLUMNS.items() if kind is not bytes}
"""A simulation computes no outputs."""


def grid_points(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Returns every combination of the keys' values."""
    if (runs := math.prod(map(len, grid.values()))) > MAX_RUNS:
        raise InputError(f"the grid has {runs:,} runs, past the limit of {MAX_RUNS:,}")
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def figures_of(scenario: Scenario, watch: Send | None = None) -> Result:
    """Simulates one scenario, and returns the figures of its row in the table. `watch` sees every message."""
    delays_s = []

    def listen(topic: Topic[Any], message: Any, /) -> None:
        if isinstance(message, m.TaskResult) and message.status == m.Outcome.DONE:
            delays_s.append(message.delay_s)
        if watch:
            watch(topic, message)

    figures = SimulatedRun(load_workload(scenario), listen).run()
    net_j = [value for value in figures.pop("net_energy_j") if value is not None]
    for of_flights in ("tracking_p95_m", "aircraft_landed", "aircraft_crashed", "failsafes", "failure"):
        del figures[of_flights]
    percentiles_s = [float(f"{one:.4g}") for one in np.percentile(delays_s, PERCENTS)] if delays_s else None
    return figures | {
        "net_energy_mean_j": sum(net_j) / len(net_j) if net_j else None,
        "net_energy_max_j": max(net_j, default=None),
        "task_timeout_s": scenario.service.task_timeout_s,
        DELAY_PERCENTILES: percentiles_s,
    }


def figures_and_tasks_of(scenario: Scenario) -> Result:
    """As `figures_of`, and under "tasks" the run's tasks, compressed since all runs are held at once."""
    rows: list[task_table.Row] = []
    joiner = task_table.TaskJoiner(rows.append)
    figures = figures_of(scenario, joiner)
    joiner.finish()
    columns = {name: [row[name] for row in rows] for name in _TASK_COLUMNS}
    return figures | {"tasks": base64.b64encode(zlib.compress(json.dumps(columns).encode())).decode()}


def _column_type(values: list[Any]) -> type:
    """Returns the type that holds all of a swept key's values: int, float or else str."""
    types = {type(value) for value in values}
    if types == {int}:
        return int
    return float if types <= {int, float} else str


def _write_tasks(path: Path, runs: list[dict[str, Any]], results: list[Result]) -> None:
    """Writes the tasks of all runs as one table. Each row begins with its run's policy, seed and keys."""
    types = {key: _column_type([run[key] for run in runs]) for key in runs[0]}
    with task_file(path, types | _TASK_COLUMNS) as write_row:
        for run, result in zip(runs, results, strict=True):
            if "error" in result:
                continue
            start = {
                key: json.dumps(value) if types[key] is str and not isinstance(value, str) else value
                for key, value in run.items()
            }
            columns = json.loads(zlib.decompress(base64.b64decode(result["tasks"])))
            for cells in zip(*columns.values(), strict=True):
                write_row(start | dict(zip(columns, cells, strict=True)))


def _notes_on_files(scenarios: Sequence[Scenario]) -> list[str]:
    """How each traffic and tasks file is read. One that cannot be is left to its runs' error column."""
    by_files = {
        (one.traffic.file, one.traffic.tasks_file): one
        for one in scenarios
        if one.traffic.file or one.traffic.tasks_file
    }
    notes = []
    for scenario in by_files.values():
        with suppress(InputError):
            notes += load_workload(scenario).notes
    return list(dict.fromkeys(notes))


def sweep(
    base: Scenario,
    grid: Mapping[str, Sequence[Any]],
    out: Path,
    *,
    jobs: int | None,
    cluster: str | None,
    tasks_out: Path | None,
    tell: Callable[[list[str]], None],
) -> list[Result]:
    """Simulates every point of a grid, after checking them all, and returns the table's rows.

    Args:
        base: The scenario that each point changes.
        grid: The values of each swept key.
        out: The table. Each run's result is kept in a folder beside it.
        jobs: How many worker processes to use.
        cluster: The address of a Dask scheduler to use instead.
        tasks_out: Where to write a row for each task of every run, if that is wanted.
        tell: Shows notes to the user.
    """
    points = grid_points(grid)
    scenarios = [with_paths_from(base.updated(point, "--grid"), Path.cwd()) for point in points]
    for policy in {scenario.planner.policy for scenario in scenarios}:
        policy_class(policy)
    for channel in {scenario.system.channel for scenario in scenarios}:
        channel_model(channel)
    store = out.with_name(f"{out.name}.runs")
    if out.exists() and not store.is_dir():
        raise InputError(f"{out}: already exists, and is no sweep's table; choose another --out")
    if tasks_out:
        check_task_file(tasks_out)
        if tasks_out.resolve() == out.resolve():
            raise InputError(f"{out}: is given for both --out and --keep-tasks")
        for scenario in scenarios:
            refuse_overwriting_inputs(tasks_out, scenario)
    tell(_notes_on_files(scenarios))
    results = run_batch(figures_and_tasks_of if tasks_out else figures_of, scenarios, store, jobs, cluster)
    runs = [
        {"policy": scenario.planner.policy, "seed": scenario.run.seed}
        | {key: value for key, value in point.items() if key not in ("planner.policy", "run.seed")}
        for point, scenario in zip(points, scenarios, strict=True)
    ]
    rows = [
        run | {name: value for name, value in result.items() if name != "tasks"}
        for run, result in zip(runs, results, strict=True)
    ]
    write_table(out, [row | {"error": row.get("error", "")} for row in rows])
    if tasks_out:
        _write_tasks(tasks_out, runs, results)
    return rows
