"""The options of the commands that run many simulations, and of those that make tables of results."""

import argparse
from pathlib import Path

from latus_ros.cli.arguments.common import AddCommand, add_scenario_options, count


def _batch_options(command: argparse.ArgumentParser, out: str, what: str) -> None:
    command.add_argument("--out", type=Path, default=Path(out), help=f"{what} ({out})")
    command.add_argument("--jobs", type=count, metavar="N", help="worker processes (one for each core)")
    command.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786"
    )


def add_commands(command: AddCommand) -> None:
    sweep = command("sweep", "simulate a grid of scenarios into one CSV table; run it again to resume")
    add_scenario_options(sweep)
    sweep.add_argument(
        "--grid", action="append", default=[], metavar="KEY=A,B,...", help="a key and its values"
    )
    sweep.add_argument("--policies", metavar="P,Q,...", help="the policies to compare")
    sweep.add_argument("--seeds", type=count, metavar="N", help="run N seeds, from --seed up")
    _batch_options(sweep, "latus_results/sweep.csv", "the table")
    sweep.add_argument(
        "--keep-tasks", type=Path, metavar="FILE", help="also write every run's tasks, as .csv or .parquet"
    )

    compare = command("compare", "set a sweep's policies side by side, with intervals and figures")
    compare.add_argument("table", type=Path, metavar="TABLE", help="the CSV file that `latus sweep` wrote")
    compare.add_argument("--baseline", metavar="P", help="the policy to take differences from (the first)")
    compare.add_argument("--out", type=Path, metavar="DIR", help="the folder (TABLE's name with _comparison)")

    tasks = command("tasks", "write a row for each task of a bag, or of a simulation of a scenario")
    add_scenario_options(tasks, "BAG|SCENARIO.yaml", "a bag to read, or a scenario to simulate")
    tasks.add_argument("--namespace", metavar="NAME", help="the swarm to read, if the bag holds several")
    default = Path("latus_results/tasks.csv")
    tasks.add_argument(
        "--out", type=Path, default=default, metavar="FILE", help=f".csv or .parquet ({default})"
    )

    reproduce = command("reproduce", "draw the paper's figures and test its claims; run it again to resume")
    reproduce.add_argument(
        "--preset", choices=("quick", "full"), default="quick", help="minutes, or an hour (quick)"
    )
    reproduce.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="another reading of the paper, such as lows.mass_kg=0.16",
    )
    reproduce.add_argument(
        "--seeds", type=count, metavar="N", help="seeds for each run (the preset's 2 or 4)"
    )
    reproduce.add_argument("--only", metavar="NAME,...", help="some experiments, such as default,high_still")
    _batch_options(reproduce, "latus_results/paper", "the folder")
