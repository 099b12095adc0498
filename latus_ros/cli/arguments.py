"""Every option of the `latus` command. Imports nothing heavy, so that --help answers at once."""

import argparse
from pathlib import Path

from latus_ros.model.resources import package_version

POLICY_HELP = "joint (the default), latus, ft-latus, hura, utdc, huec, or an installed one"


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, got {text!r}")
    return int(text)


def _scenario_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("scenario", nargs="?", metavar="SCENARIO.yaml", help="a file, or a shipped name such as small_tasks")
    add("--policy", metavar="P", help=POLICY_HELP)
    add("--slots", metavar="N", help="slots to serve (300)")
    add("--seed", metavar="N", help="of the traffic and the harvest (0)")
    add("--vehicles", metavar="N", help="requests per slot (10 to 40)")
    add("--lows", metavar="N", help="L-UAVs (4)")
    add("--traffic", metavar="FILE", help="SUMO floating-car data or CSV tracks, plain or gzip")
    add("--tasks", metavar="FILE", help="a CSV of your own tasks")
    add("--coordinates", metavar="metres|degrees", help="what the file's x and y are, where it does not show")
    add(
        "--columns",
        metavar="MEANING=NAME,...",
        help="CSV columns with unusual names, such as time=Zeit,id=Kfz",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any scenario key, such as system.k=100",
    )


def _json_option(command: argparse.ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def _batch_options(command: argparse.ArgumentParser, out: str, what: str) -> None:
    command.add_argument("--out", type=Path, default=Path(out), help=f"{what} ({out})")
    command.add_argument("--jobs", type=_count, metavar="N", help="worker processes (one for each core)")
    command.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786"
    )


def _autopilot_option(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--autopilot", metavar="builtin|px4|external", help="what flies the aircraft (builtin)"
    )
    command.add_argument("--px4", metavar="PATH", help="the px4 program, if it is not on PATH")
    command.add_argument("--simulator", metavar="sih|gazebo", help="what PX4 flies in (sih)")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="latus", description="An edge-computing drone swarm for ROS 2 and PX4."
    )
    top.add_argument("--version", action="version", version=f"latus_ros {package_version()}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        # An abbreviation that works today would break when a longer option is added.
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    solve = command("solve", "print the plan for a slot, or for each line of a .jsonl file")
    solve.add_argument("slot", type=Path, metavar="SLOT.json")
    solve.add_argument("--solver", choices=("joint", "bcd"), default="joint")

    simulate = command("simulate", "run the closed loop under the paper's model, without ROS")
    _scenario_options(simulate)
    simulate.add_argument("--bag", type=Path, metavar="DIR", help="also record a bag there")
    _json_option(simulate)

    swarm = command("swarm", "start the ROS 2 nodes and fly the mission over MAVLink")
    _scenario_options(swarm)
    _autopilot_option(swarm)
    swarm.add_argument("--speed", metavar="X", help="of the built-in world against real time, or auto (1)")
    swarm.add_argument("--bag", type=Path, metavar="DIR", help="where to record (latus_bags/DATE_TIME)")
    swarm.add_argument("--only", metavar="NAME,...", help="start just these, such as uav2, ground or planner")
    swarm.add_argument("--network", action="store_true", help="let DDS reach other computers")
    _json_option(swarm)

    call = command("call", "ask a running swarm to start, hold, resume or land")
    call.add_argument("service", choices=("start", "hold", "resume", "land_all"))
    call.add_argument("--network", action="store_true", help="let DDS reach other computers")

    replay = command("replay", "plan a recording again, or ask what another policy would have done")
    replay.add_argument("bag", type=Path, metavar="BAG")
    replay.add_argument("--policy", metavar="P", help="another policy than the recorded one")
    _json_option(replay)

    report = command("report", "write a recording as one HTML page")
    report.add_argument("bag", type=Path, metavar="BAG")
    report.add_argument("--out", type=Path, metavar="FILE", help="the page (report.html in the bag's folder)")

    sweep = command("sweep", "simulate a grid of scenarios into one CSV table; run it again to resume")
    _scenario_options(sweep)
    sweep.add_argument(
        "--grid", action="append", default=[], metavar="KEY=A,B,...", help="a key and its values"
    )
    sweep.add_argument("--policies", metavar="P,Q,...", help="the policies to compare")
    sweep.add_argument("--seeds", type=_count, metavar="N", help="run N seeds, from --seed up")
    _batch_options(sweep, "latus_results/sweep.csv", "the table")

    reproduce = command("reproduce", "draw the paper's figures and test its claims; run it again to resume")
    reproduce.add_argument(
        "--preset", choices=("quick", "full"), default="quick", help="minutes, or an hour (quick)"
    )
    _batch_options(reproduce, "latus_results/paper", "the folder")

    bench = command("bench", "measure joint's speed and quality against bcd, and its growth with size")
    _json_option(bench)

    doctor = command("doctor", "check ROS, the messages, PX4, ports and links")
    _scenario_options(doctor)
    _autopilot_option(doctor)
    return top
