"""A grid of simulations, as one table."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.base.errors import InputError
from latus_ros.model.propagation import channel_model
from latus_ros.planning.registry import policy_class
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import with_paths_from
from latus_ros.studies.batch import Result, run_batch
from latus_ros.studies.tables import write_table
from latus_ros.traffic.workload import load_workload

MAX_RUNS = 100_000


def grid_points(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Returns every combination of the keys' values."""
    if (runs := math.prod(map(len, grid.values()))) > MAX_RUNS:
        raise InputError(f"the grid has {runs:,} runs, past the limit of {MAX_RUNS:,}")
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def figures_of(scenario: Scenario) -> Result:
    """Simulates one scenario, and returns the figures of its row in the table."""
    figures = SimulatedRun(load_workload(scenario)).run()
    net_j = [value for value in figures.pop("net_energy_j") if value is not None]
    for of_flights in ("tracking_p95_m", "aircraft_landed", "aircraft_crashed", "failsafes", "failure"):
        del figures[of_flights]
    return figures | {
        "net_energy_mean_j": sum(net_j) / len(net_j) if net_j else None,
        "net_energy_max_j": max(net_j, default=None),
    }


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
    jobs: int | None,
    cluster: str | None,
    tell: Callable[[list[str]], None],
) -> list[Result]:
    """Every point is checked before any runs. Results are kept in a folder beside the table."""
    points = grid_points(grid)
    scenarios = [with_paths_from(base.updated(point, "--grid"), Path.cwd()) for point in points]
    for policy in {scenario.planner.policy for scenario in scenarios}:
        policy_class(policy)
    for channel in {scenario.system.channel for scenario in scenarios}:
        channel_model(channel)
    store = out.with_name(f"{out.name}.runs")
    if out.exists() and not store.is_dir():
        raise InputError(f"{out}: already exists, and is no sweep's table; choose another --out")
    tell(_notes_on_files(scenarios))
    results = run_batch(figures_of, scenarios, store, jobs, cluster)
    rows = [
        {"policy": scenario.planner.policy, "seed": scenario.run.seed}
        | {key: value for key, value in point.items() if key not in ("planner.policy", "run.seed")}
        | result
        for point, scenario, result in zip(points, scenarios, results, strict=True)
    ]
    write_table(out, [row | {"error": row.get("error", "")} for row in rows])
    return rows
