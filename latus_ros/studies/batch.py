"""Runs many simulations, here or on a Dask cluster, and keeps each result as soon as it has it."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.base.files import make_folder, write_whole
from latus_ros.base.resources import package_version
from latus_ros.base.workers import Workers
from latus_ros.display.status_line import StatusLine
from latus_ros.importers.folder import files_in
from latus_ros.importers.sumo.simulate import SumoScenario, is_sumo_config
from latus_ros.scenario.keys import Scenario

Result = dict[str, Any]
Measure = Callable[[Scenario], Result]
"""A module-level function, so that a worker can import it."""


def _attempt(measure: Measure, scenario_json: str) -> Result:
    try:
        return measure(Scenario.model_validate_json(scenario_json))
    except Exception as error:  # One bad run must not cost the others.
        return {"error": str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"}


def _here(measure: Measure, jobs: dict[str, str], count: int) -> Iterator[tuple[str, Result]]:
    # Each run has a core, so more threads would only contend.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    with closing(Workers(count)) as workers:
        futures = {workers.submit(_attempt, measure, job): key for key, job in jobs.items()}
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except BrokenProcessPool:
                yield futures[future], {"error": "a worker process died; run the command again to go on"}


def _on_cluster(measure: Measure, jobs: dict[str, str], address: str) -> Iterator[tuple[str, Result]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask: pip install this package with its `dask` extra") from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {address}: {error}") from None
    with client:
        futures = {client.submit(_attempt, measure, job, pure=False): key for key, job in jobs.items()}
        for future in distributed.as_completed(list(futures)):
            try:
                result = future.result()
            except Exception as error:
                result = {"error": f"the cluster could not run it: {error!r}"}
            yield futures.pop(future), result


def _stored(path: Path) -> Result | None:
    try:
        result = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return result if isinstance(result, dict) else None


def _digest(path: Path) -> str:
    """Returns a hash of a file or folder, or "" if it cannot be read. Its runs then report why."""
    try:
        if is_sumo_config(path):
            return SumoScenario.load(path).fingerprint()
        if not path.is_dir():
            return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
        return "\n".join(f"{file.relative_to(path)} {_digest(file)}" for file in files_in(path))
    except (OSError, InputError):
        return ""


def run_batch(
    measure: Measure,
    scenarios: Sequence[Scenario],
    store: Path,
    jobs: int | None = None,
    cluster: str | None = None,
) -> list[Result]:
    """Measures each scenario, and returns the results in the scenarios' order.

    Args:
        measure: Runs one scenario.
        scenarios: The runs.
        store: The folder that keeps results, so that a second call runs only what is missing.
        jobs: How many worker processes to use. The default is one for each core.
        cluster: The address of a Dask scheduler to use instead.

    Returns:
        A result for each scenario. That of a failed run has the key "error", and is not kept.
    """

    @cache
    def contents(path: str | None) -> str:
        return _digest(Path(path)) if path else ""

    texts = {}
    keys = []
    for scenario in scenarios:
        text = scenario.model_dump_json()
        files = (scenario.traffic.file, scenario.traffic.tasks_file)
        identity = (measure.__name__, package_version(), text, *map(contents, files))
        keys.append(hashlib.sha256("\n".join(identity).encode()).hexdigest()[:32])
        texts[keys[-1]] = text
    make_folder(store)
    results = {key: result for key in texts if (result := _stored(store / f"{key}.json"))}
    waiting = {key: text for key, text in texts.items() if key not in results}

    with StatusLine(len(texts), "runs") as status:
        if results:
            status.say(f"{len(results)} of {len(texts)} runs are already in {store}")
        if waiting:
            count = jobs or len(os.sched_getaffinity(0))
            for key, result in (
                _on_cluster(measure, waiting, cluster) if cluster else _here(measure, waiting, count)
            ):
                if "error" not in result:
                    write_whole(store / f"{key}.json", json.dumps(result))
                results[key] = result
                status.show(len(results))
    return [results[key] for key in keys]
