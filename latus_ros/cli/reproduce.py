"""latus reproduce"""

from argparse import Namespace

from latus_ros.cli.output import print_columns
from latus_ros.studies.paper.experiments import PRESETS
from latus_ros.studies.paper.reproduce import reproduce


def run(arguments: Namespace) -> int:
    lines: dict[str, list[str]] = {}
    for row in reproduce(PRESETS[arguments.preset], arguments.out, arguments.jobs, arguments.cluster):
        mean, half = row["measured_percent"], row["ci95_percent"]
        measured = "" if mean is None else f"{mean:+.1f} +/- {half:.1f}%, "
        lines.setdefault(row["claim"], [row["claim"], row["paper"]]).append(measured + row["verdict"])
    print_columns([["claim", "the paper", "direct link on", "direct link off"], *lines.values()])
    if arguments.preset == "quick":
        print("The quick preset's runs are too short to judge the claims by; use --preset full for that.")
    print(f"Figures and their data are in {arguments.out}")
    return 0
