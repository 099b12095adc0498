"""The options of the commands that plan, simulate and read bags."""

import argparse
from pathlib import Path

from latus_ros.cli.arguments import bench
from latus_ros.cli.arguments.common import AddCommand, add_json_option, add_scenario_options
from latus_ros.cli.arguments.watching import add_watch_option


def _add_bag(command: argparse.ArgumentParser) -> None:
    command.add_argument("bag", type=Path, metavar="BAG", help="the folder of a recording")
    command.add_argument("--namespace", metavar="NAME", help="the swarm to read, if the bag holds several")


def add_commands(command: AddCommand) -> None:
    solve = command("solve", "print the plan for a slot, or for each line of a .jsonl file")
    solve.add_argument("slot", type=Path, metavar="SLOT.json", help="the aircraft and the tasks")
    solve.add_argument(
        "--solver", choices=("joint", "bcd"), default="joint", help="bcd is the paper's (joint)"
    )

    simulate = command("simulate", "run the router, the planner and the processors, without ROS or flight")
    add_scenario_options(simulate)
    simulate.add_argument("--bag", type=Path, metavar="DIR", help="also record a bag there")
    add_json_option(simulate)

    replay = command("replay", "plan a recording again, or ask what another policy would have done")
    _add_bag(replay)
    replay.add_argument("--policy", metavar="P", help="another policy than the recorded one")
    replay.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a scenario key, such as code or a file that the bag names and you trust",
    )
    add_watch_option(replay, "play it into live nodes, which needs ROS, and serve the live page")
    add_json_option(replay)

    report = command("report", "write a recording as one HTML page")
    _add_bag(report)
    report.add_argument("--out", type=Path, metavar="FILE", help="the page (report.html in the bag's folder)")

    costs = command("costs", "save what a flight learned of its functions' times, for service.costs_file")
    _add_bag(costs)
    costs.add_argument(
        "--out", type=Path, default="costs.json", metavar="FILE", help="to write (%(default)s)"
    )

    bench.add_commands(command)
