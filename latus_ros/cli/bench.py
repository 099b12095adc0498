"""latus bench"""

from argparse import Namespace

from latus_ros.cli.output import print_columns, print_json, tell
from latus_ros.studies.bench import bench

_GROWTH = {
    "tasks": "{tasks}",
    "L-UAVs": "{lows}",
    "p50": "{p50_ms:.2f} ms",
    "p99": "{p99_ms:.2f} ms",
    "p99 / slot": "{p99_of_slot:.3f}",
    "p50 / smallest": "{times_smallest:.0f}",
    "peak memory": "{peak_mb:.0f} MB",
}


def run(arguments: Namespace) -> int:
    tell(["measuring, for about a minute"])
    results = bench()
    if arguments.json:
        print_json(results)
        return 0
    speed = (
        "40 tasks, 4 L-UAVs: joint {joint_ms:.2f} ms, bcd {bcd_ms:.1f} ms, {times_faster:.0f} times faster\n"
    )
    print(speed.format_map(results["speed"]))
    print_columns(
        [list(_GROWTH), *([cell.format_map(row) for cell in _GROWTH.values()] for row in results["growth"])]
    )
    print()
    rows = [
        [name.replace("_", " "), f"{ratio['mean'] - 1:+.3%}", f"{ratio['worst'] - 1:+.3%}"]
        for name, ratio in results["quality"].items()
    ]
    print_columns([["J of joint against", "mean", "worst"], *rows])
    return 0
