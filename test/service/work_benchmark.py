"""Measures the figures of real work in docs/evidence/results.md, and prints them as JSON.

scripts/env python test/service/work_benchmark.py overhead|slow|divided|urgent|cameras [--links L] [--seed N]
"""

import argparse
import json
import os
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import work_flights
import work_functions
from live import LATUS, Lab
from test_work_processes import Bench

from latus_ros.protocol import messages as m


def _median_us(action):
    times_s = []
    for _ in range(2000):
        began = time.perf_counter()
        action()
        times_s.append(time.perf_counter() - began)
    return round(1e6 * statistics.median(times_s))


def overhead(lab, arguments):
    """A job's round trip through a worker, beside the standard library's process pool."""
    workers = Bench({"service.kinds.act.function": "work_functions:nothing_to_do"})
    figures = {}
    with ProcessPoolExecutor(1) as pool:
        for size in (100, 200_000):
            payload = bytes(size)
            figures[f"{size} bytes"] = {
                "worker_us": _median_us(
                    lambda payload=payload: (workers.run(payload), workers.ended.clear())
                ),
                "process_pool_us": _median_us(
                    lambda payload=payload: pool.submit(work_functions.nothing_to_do, payload).result()
                ),
            }
    workers.executor.close()
    return figures


def cameras(lab, arguments):
    """Flies `cameras`, checks each output against the model, and simulates another flight from its costs."""
    from latus_ros.cameras import classifier

    options = ["cameras", "--json", f"--set=service.links={arguments.links}"]
    ports = [f"--set=flight.base_port={lab.base_port}", f"--set=service.port={lab.base_port + 100}"]
    recorded = ["--bag=bag", "--set=service.record_payloads=true", f"--seed={arguments.seed + 100}"]
    lab.start(*LATUS, "swarm", *options, *ports, *recorded).ends()
    lab.start(*LATUS, "costs", "bag").ends()
    options.append(f"--seed={arguments.seed}")
    flown = lab.start(*LATUS, "swarm", *options, *ports, "--bag=second").ends().json
    simulated = lab.start(*LATUS, "simulate", *options, "--set=service.costs_file=costs.json").ends().json

    classifier.set_up()
    frames = {(task.vehicle_id, task.id): task.payload for task in lab.recorded(m.Task)}
    expected = {frame: classifier.classify(frame) for frame in set(frames.values())}
    done = [result for result in lab.recorded(m.TaskResult) if result.status == m.Outcome.DONE]
    names = ("tasks_published", "tasks_completed", "mean_delay_s", "deadline_hit_ratio", "worker_load")
    return {
        "outputs": len(done),
        "equal_to_the_models": sum(
            one.low_output + one.high_output == expected[frames[one.vehicle_id, one.id]] for one in done
        ),
        "flown": {name: flown[name] for name in names},
        "simulated": {name: simulated[name] for name in names},
        "simulated_over_flown_delay": simulated["mean_delay_s"] / flown["mean_delay_s"],
    }


MEASUREMENTS = {
    "overhead": overhead,
    "slow": lambda lab, arguments: work_flights.slow_aircraft(lab, arguments.links, seed=arguments.seed),
    "divided": lambda lab, arguments: work_flights.lone_divisible_task(lab, arguments.links),
    "urgent": lambda lab, arguments: work_flights.urgent_beside_bulk(
        lab, arguments.links, seed=arguments.seed
    ),
    "cameras": cameras,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measurement", choices=MEASUREMENTS)
    parser.add_argument(
        "--links", choices=("modelled", "real", "emulated"), help="real; emulated for cameras"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the bags and logs")
    arguments = parser.parse_args()
    arguments.links = arguments.links or ("emulated" if arguments.measurement == "cameras" else "real")
    with tempfile.TemporaryDirectory() as temporary:
        folder = (arguments.keep or Path(temporary)).absolute()
        folder.mkdir(exist_ok=True)
        os.chdir(folder)
        lab = Lab(folder)
        try:
            print(json.dumps(MEASUREMENTS[arguments.measurement](lab, arguments), indent=1))
        finally:
            lab.close()


if __name__ == "__main__":
    main()
