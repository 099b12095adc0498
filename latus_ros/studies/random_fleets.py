"""Compares `joint` with the baselines on seeded random fleets and loads.

`python -m latus_ros.studies.random_fleets --fleets 100` prints a JSON line for each, then the worst.
docs/evidence/results.md has the results.
"""

import argparse
import json
import math
from typing import Any

import numpy as np

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.planning.energy_prices import allowance_j
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.traffic.workload import load_workload

SLOTS = 100
BASELINES = ("earliest-finish", "direct", "low-only", "k-means")
_TABLE_2_ALLOWANCE_W = 21.25
_QUOTA_TOLERANCE_J = 0.2
"""A policy keeps the quota if no L-UAV is further over it than this in a mean slot: 5% of Table II's."""


def _log_uniform(rng: np.random.Generator, least: float, most: float) -> float:
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def _around(mean: float, spread: float) -> tuple[float, float]:
    return mean * (1 - spread), mean * (1 + spread)


def sustained_hz(scenario: Scenario) -> float:
    """The cycles a second that the whole fleet can do, each L-UAV at one frequency that keeps its quota."""
    high, *lows = fleet(scenario)
    power_w = allowance_j(scenario) / scenario.system.slot_s
    return high.cpu_hz + sum(min(low.cpu_hz, (power_w / low.kappa) ** (1 / 3)) for low in lows)


def random_fleet(seed: int, slots: int = SLOTS) -> Scenario:
    """A scenario between three like computers and Table II, at 0.3 to 1.5 times its sustained capacity."""
    rng = np.random.default_rng([seed, 21])
    low_hz = _log_uniform(rng, 2e9, 1e10)
    side_m = rng.uniform(300, 1000)
    altitude_m = rng.uniform(25, 100)
    # What an L-UAV's CPU spends at full speed, over Table II's allowance. Table II itself has 47.
    overspend = _log_uniform(rng, 0.3, 3) if rng.random() < 0.6 else _log_uniform(rng, 3, 50)
    changes: dict[str, Any] = {
        "run.seed": seed,
        "run.slots": slots,
        "area.x_m": (0, side_m),
        "area.y_m": (0, side_m),
        "high.altitude_m": 1.5 * altitude_m,
        "high.cpu_hz": low_hz * (1.0 if rng.random() < 0.4 else _log_uniform(rng, 1, 5)),
        "lows.count": int(rng.integers(1, 7)),
        "lows.altitude_m": altitude_m,
        "lows.cpu_hz": low_hz,
        "traffic.arrivals": str(rng.choice(["slot", "poisson"])),
        "traffic.distribution": str(rng.choice(["uniform", "uniform", "centre", "lower_left"])),
    }
    if rng.random() < 0.25:
        changes["lows.each"] = [
            {"cpu_hz": low_hz * rng.uniform(0.4, 1)} for _ in range(changes["lows.count"])
        ]
    if rng.random() < 0.3:
        changes |= {"system.rotor": {}, "high.max_speed_mps": 8, "lows.max_speed_mps": 8}
        changes |= {"energy.quota_j": 37.7, "energy.harvest_max_j": 0}
    scenario = Scenario().updated(changes)
    scenario = scenario.updated({"lows.kappa": overspend * _TABLE_2_ALLOWANCE_W / low_hz**3})

    vehicles = round(_log_uniform(rng, 3, 40))
    cycles = rng.uniform(0.3, 1.5) * sustained_hz(scenario) * scenario.system.slot_s / vehicles
    bits = _log_uniform(rng, 3e5, 5.5e6)
    spread = float(rng.choice([0.0, 0.4, 0.82]))
    alone_s = bits / 3e7 + cycles / scenario.high.cpu_hz
    return scenario.updated(
        {
            "traffic.vehicles": vehicles,
            "traffic.bits": _around(bits, spread),
            "traffic.cycles_per_bit": _around(cycles / bits, spread),
            "traffic.deadline_s": _around(alone_s * _log_uniform(rng, 0.8, 6), float(rng.choice([0.0, 0.6]))),
        }
    )


def _figures(scenario: Scenario, changes: dict[str, str]) -> dict[str, Any]:
    figures = SimulatedRun(load_workload(scenario.updated(changes))).run()
    failed_ratio = figures["tasks_failed"] / figures["tasks_published"]
    done_s = (1 - failed_ratio) * (figures["mean_delay_s"] or 0.0)
    return {
        "deadline_hit_ratio": figures["deadline_hit_ratio"],
        "mean_delay_s": done_s + failed_ratio * scenario.service.task_timeout_s,
        "completed_delay_s": figures["mean_delay_s"],
        "failed_ratio": failed_ratio,
        "over_quota_j": max(figures["net_energy_j"]) - scenario.energy.quota_j,
    }


def compare(scenario: Scenario, discipline: str = "auto") -> dict[str, Any]:
    """Runs `joint` and each baseline, the baselines with processors of the given discipline.

    Returns:
        Each policy's figures under "runs", and how far `joint` is behind the best of the baselines that
        keep the quota: "points_behind" in deadlines met, and "percent_slower" in mean delay. Both are
        negative where it is ahead, and each is against the baseline that is best at that figure.
        As in `latus compare`, "mean_delay_s" counts a task that failed as a delay of the time-out, so that
        no policy gains by losing its slowest tasks. "completed_delay_s" leaves those out.
    """
    runs = {
        name: _figures(scenario, {"planner.policy": name, "service.discipline": discipline})
        for name in BASELINES
    }
    # `direct` computes nothing on an L-UAV, so it is the rival where no quota can be kept.
    rivals = [
        run for name, run in runs.items() if name == "direct" or run["over_quota_j"] <= _QUOTA_TOLERANCE_J
    ]
    joint = runs["joint"] = _figures(scenario, {"planner.policy": "joint"})
    return {
        "points_behind": 100
        * (max(run["deadline_hit_ratio"] for run in rivals) - joint["deadline_hit_ratio"]),
        "percent_slower": 100 * (joint["mean_delay_s"] / min(run["mean_delay_s"] for run in rivals) - 1),
        "runs": runs,
    }


def main() -> None:
    """Runs the study from the command line."""
    parser = argparse.ArgumentParser(description="Compare joint with the baselines on random fleets.")
    parser.add_argument("--fleets", type=int, default=100, help="how many")
    parser.add_argument("--first-seed", type=int, default=0, help="joint was tuned on seeds from 1000 up")
    parser.add_argument("--slots", type=int, default=SLOTS, help="of each run")
    parser.add_argument(
        "--discipline", choices=("auto", "deadline"), default="auto", help="of the baselines' processors"
    )
    options = parser.parse_args()
    if min(options.fleets, options.slots) < 1 or options.first_seed < 0:
        parser.error("--fleets and --slots must be at least 1, and --first-seed at least 0")
    rows = []
    for seed in range(options.first_seed, options.first_seed + options.fleets):
        rows.append({"seed": seed, **compare(random_fleet(seed, options.slots), options.discipline)})
        print(json.dumps(rows[-1]), flush=True)
    worst = {f"worst_{key}": max(row[key] for row in rows) for key in ("points_behind", "percent_slower")}
    over_quota_j = [row["runs"]["joint"]["over_quota_j"] for row in rows]
    worst["worst_over_quota_j"] = max(over_quota_j)
    worst["fleets_over_quota"] = sum(excess_j > _QUOTA_TOLERANCE_J for excess_j in over_quota_j)
    print(json.dumps(worst))


if __name__ == "__main__":
    main()
