"""Runs the experiments, and writes every figure with its data, and the claims."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from latus_ros.base.errors import InputError
from latus_ros.base.files import write_whole
from latus_ros.studies.batch import run_batch
from latus_ros.studies.paper.claims import claim_rows
from latus_ros.studies.paper.experiments import Preset, experiments, scenario_for, series_of
from latus_ros.studies.paper.figures import FIGURES
from latus_ros.studies.paper.runs import Runs
from latus_ros.studies.tables import write_table


def reproduce(preset: Preset, out: Path, jobs: int | None, cluster: str | None) -> list[dict[str, Any]]:
    """Returns the claims' rows."""
    points = [(name, point) for name, grid in experiments(preset).items() for point in grid]
    results = run_batch(series_of, [scenario_for(point) for _, point in points], out / "runs", jobs, cluster)
    rows = [
        {"experiment": name} | point | result for (name, point), result in zip(points, results, strict=True)
    ]
    if failed := [row["error"] for row in rows if "error" in row]:
        raise InputError(f"{len(failed)} runs failed, and the rest are kept in {out / 'runs'}: {failed[0]}")
    everything = Runs(rows)
    runs = {name: everything.where({"experiment": name}) for name in everything.levels("experiment")}

    write_table(out / "runs.csv", [{k: v for k, v in row.items() if not isinstance(v, list)} for row in rows])
    for name, (experiment, draw) in FIGURES.items():
        figure, picture = Figure(figsize=(10, 4), layout="constrained"), io.BytesIO()
        write_table(out / f"{name}.csv", draw(figure, runs[experiment]))
        figure.savefig(picture, format="png", dpi=110)
        write_whole(out / f"{name}.png", picture.getvalue())
    claims = claim_rows(runs)
    write_table(out / "claims.csv", claims)
    return claims
