"""Runs the experiments, and writes every figure with its data, and the claims."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from latus_ros.base.errors import InputError, suggestion
from latus_ros.base.files import write_whole
from latus_ros.scenario.yaml_file import with_paths_from
from latus_ros.studies.batch import run_batch
from latus_ros.studies.paper import experiments as keys
from latus_ros.studies.paper.claims import claim_rows
from latus_ros.studies.paper.experiments import Preset, experiments, measure_run, reading, scenario_for
from latus_ros.studies.paper.figures import FIGURES
from latus_ros.studies.paper.runs import Runs
from latus_ros.studies.tables import write_table


def _points(grids: dict[str, list[dict[str, Any]]], only: Sequence[str]) -> list[tuple[str, dict[str, Any]]]:
    for name in only:
        if name not in grids:
            raise InputError(f"--only: no experiment is named {name!r}; {suggestion(name, grids)}")
    return [(name, point) for name, grid in grids.items() if name in only or not only for point in grid]


def _draw(runs: Runs, out: Path) -> None:
    for name, (experiment, draw) in FIGURES.items():
        shown = runs.where({"experiment": experiment})
        if shown.rows:
            figure = Figure(figsize=(10, 4), layout="constrained")
            picture = io.BytesIO()
            write_table(out / f"{name}.csv", draw(figure, shown))
            figure.savefig(picture, format="png", dpi=110)
            write_whole(out / f"{name}.png", picture.getvalue())


def reproduce(
    preset: Preset,
    settings: dict[str, Any],
    only: Sequence[str],
    out: Path,
    jobs: int | None,
    cluster: str | None,
) -> list[dict[str, Any]]:
    """Runs the experiments, writes the figures and tables into `out`, and returns the claims' rows.

    `settings` change Table II. `only` names the experiments to run, or is empty for all.
    """
    base = with_paths_from(reading(settings), Path.cwd())
    if keys.SLOTS in settings:
        preset = replace(preset, slots=base.run.slots, grid_slots=base.run.slots, map_slots=base.run.slots)
    points = _points(experiments(preset, base.run.seed), only)
    scenarios = [scenario_for(base, point) for _, point in points]
    results = run_batch(measure_run, scenarios, out / "runs", jobs, cluster)
    if failed := [result["error"] for result in results if "error" in result]:
        raise InputError(f"{len(failed)} runs failed, and the rest are kept in {out / 'runs'}: {failed[0]}")
    rows = [
        {"experiment": name} | settings | point | {keys.DIRECT_HZ: scenario.system.direct_hz} | result
        for (name, point), scenario, result in zip(points, scenarios, results, strict=True)
    ]
    write_table(out / "runs.csv", [{k: v for k, v in row.items() if k not in keys.SERIES} for row in rows])
    _draw(Runs(rows), out)
    claims = claim_rows(Runs(rows))
    write_table(out / "claims.csv", claims)
    return claims
