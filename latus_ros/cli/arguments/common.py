"""Options that several commands share."""

import argparse
from collections.abc import Callable

AddCommand = Callable[[str, str], argparse.ArgumentParser]
"""Takes a command's name and what it does."""

POLICY_HELP = (
    "joint (the default), joint-v1, earliest-finish, latus, ft-latus, hura, utdc, huec, direct, low-only, "
    "k-means, or an installed one"
)


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, got {text!r}")
    return int(text)


def add_traffic_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--tasks", metavar="FILE", help="a table of your own tasks")
    add("--columns", metavar="MEANING=NAME,...", help="by name or position, such as time=Zeit,id=1")
    add("--coordinates", metavar="metres|degrees", help="what the file's x and y are, where it does not show")
    add("--length-unit", metavar="m|ft|km|cm|mm", help="of the file's x and y")
    add("--time-unit", metavar="s|ms|us|ns|min|h|day", help="of the file's times")
    add("--frame-rate", metavar="HZ", help="for a file that counts frames or steps")
    add("--date-order", metavar="dmy|mdy|ymd", help="for dates such as 04/03/2024")
    add("--encoding", metavar="NAME", help="of a file in a legacy code page, such as cp1251 or gbk")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any scenario key, such as system.k=100",
    )


def add_scenario_options(
    command: argparse.ArgumentParser,
    metavar: str = "SCENARIO.yaml",
    what: str = "a file, or a shipped name such as small_tasks",
) -> None:
    add = command.add_argument
    add("scenario", nargs="?", metavar=metavar, help=what)
    add("--policy", metavar="P", help=POLICY_HELP)
    add("--slots", metavar="N", help="slots to serve (300)")
    add("--seed", metavar="N", help="of the traffic and the harvest (0)")
    add("--vehicles", metavar="N", help="requests per slot (10 to 40)")
    add("--lows", metavar="N", help="L-UAVs (4)")
    add(
        "--traffic", metavar="FILE", help="vehicles' tracks (SUMO, CSV, xlsx, GPX, a folder...) or a .sumocfg"
    )
    add_traffic_options(command)


def add_json_option(command: argparse.ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
