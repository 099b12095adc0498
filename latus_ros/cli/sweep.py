"""`latus sweep`: simulates a grid of scenarios into one table."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.cli.output import tell
from latus_ros.scenario.options import scenario_from_options
from latus_ros.scenario.yaml_file import parse_yaml
from latus_ros.studies.sweep import sweep


def run(arguments: Namespace) -> int:
    base = scenario_from_options(vars(arguments), arguments.set)
    axes = [*arguments.grid, *([f"planner.policy={arguments.policies}"] if arguments.policies else [])]
    if arguments.seeds and any(axis.lower().startswith("run.seed=") for axis in axes):
        raise InputError("--grid: run.seed is also given by --seeds")
    grid: dict[str, Sequence[Any]] = {}
    for axis in axes:
        key, _, text = axis.partition("=")
        key = key.strip().lower()
        values = parse_yaml(f"[{text}]", f"--grid {axis}")
        if not values or key in grid:
            raise InputError(
                f"--grid: expected KEY=A,B,... once for each key, such as system.k=10,50; got {axis!r}"
            )
        grid[key] = values
    if arguments.seeds:
        grid["run.seed"] = range(base.run.seed, base.run.seed + arguments.seeds)

    rows = sweep(
        base,
        grid,
        arguments.out,
        jobs=arguments.jobs,
        cluster=arguments.cluster,
        tasks_out=arguments.keep_tasks,
        tell=tell,
    )
    print(arguments.out)
    if arguments.keep_tasks:
        print(arguments.keep_tasks)
    if failed := [row["error"] for row in rows if "error" in row]:
        tell([f"{len(failed)} of {len(rows)} runs failed, as the error column says; the first: {failed[0]}"])
    return int(bool(failed))
