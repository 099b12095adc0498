"""`latus reproduce`: draws the paper's figures and tests its claims."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.cli.output import print_columns
from latus_ros.scenario.yaml_file import parse_setting
from latus_ros.studies.paper.experiments import LINK, LINKS, PRESETS
from latus_ros.studies.paper.reproduce import reproduce


def _print_claims(rows: list[dict[str, Any]]) -> None:
    cells: dict[tuple[str, str], dict[str, str]] = {}
    for row in rows:
        mean = row["measured_percent"]
        half = row["ci95_percent"]
        measured = "" if mean is None else f"{mean:+.1f} +/- {half:.1f}%, "
        cells.setdefault((row["claim"], row["paper"]), {})[row[LINK]] = measured + row["verdict"]
    lines = [[*claim, *(by_link.get(link, "") for link in LINKS)] for claim, by_link in cells.items()]
    print_columns([["claim", "the paper", *(f"direct link {link}" for link in LINKS)], *lines])


def run(arguments: Namespace) -> int:
    settings = {key.lower(): value for key, value in map(parse_setting, arguments.set)}
    only = [name.strip().lower() for name in arguments.only.split(",")] if arguments.only else []
    if arguments.seeds == 1:
        raise InputError("--seeds: an interval needs at least 2")
    preset = PRESETS[arguments.preset]
    preset = replace(preset, seeds=arguments.seeds or preset.seeds)
    if rows := reproduce(preset, settings, only, arguments.out, arguments.jobs, arguments.cluster):
        _print_claims(rows)
    if arguments.preset == "quick":
        print("The quick preset's runs are too short to judge the claims by; use --preset full for that.")
    print(f"Figures and their data are in {arguments.out}")
    return 0
