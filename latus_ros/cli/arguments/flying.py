"""The options of the commands that start, steer and check a swarm."""

import argparse
from pathlib import Path

from latus_ros.cli.arguments.common import AddCommand, add_json_option, add_scenario_options
from latus_ros.cli.arguments.watching import add_watch_option


def _autopilot_option(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--autopilot", metavar="builtin|px4|external", help="what flies the aircraft (builtin)"
    )
    command.add_argument("--px4", metavar="PATH", help="the px4 program, if it is not on PATH")
    command.add_argument("--simulator", metavar="sih|gazebo", help="what PX4 flies in (sih)")


class _Interface(argparse.Action):
    """Sets --network too."""

    def __call__(self, parser: object, arguments: argparse.Namespace, name: object, *_: object) -> None:
        arguments.interface = name
        arguments.network = True


def add_network_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--network", action="store_true", help="let DDS reach other computers")
    command.add_argument(
        "--interface",
        action=_Interface,
        default="",
        metavar="NAME",
        help="the same, by this network interface alone",
    )


def _reach_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--namespace", default="latus", metavar="NAME", help="the swarm's, in ROS (latus)")
    add_network_options(command)


def add_commands(command: AddCommand) -> None:
    swarm = command("swarm", "start the ROS 2 nodes and fly the mission over MAVLink")
    add_scenario_options(swarm)
    _autopilot_option(swarm)
    swarm.add_argument("--gui", action="store_const", const="true", help="open Gazebo's window")
    swarm.add_argument("--speed", metavar="X", help="of the built-in world against real time, or auto (1)")
    swarm.add_argument("--bag", type=Path, metavar="DIR", help="where to record (latus_bags/DATE_TIME)")
    swarm.add_argument("--only", metavar="NAME,...", help="start just these, such as uav2, ground or planner")
    add_watch_option(swarm, "serve the live page")
    _reach_options(swarm)
    add_json_option(swarm)

    call = command("call", "ask a running swarm to start, hold, resume, land or return")
    call.add_argument(
        "service",
        choices=("start", "hold", "resume", "land_all", "return_all", "land", "return"),
        help="what to ask for",
    )
    call.add_argument(
        "--aircraft",
        metavar="uavN",
        help="start this one again; or resume, land or return it, even from its pilot",
    )
    _reach_options(call)

    watch = command("watch", "serve the live page of a swarm that is already flying")
    watch.add_argument("address", nargs="?", default="", metavar="[HOST:]PORT", help="(127.0.0.1:8420)")
    _reach_options(watch)

    sros2 = command("sros2", "write the SROS2 policy of a running swarm, from its nodes' topics and services")
    sros2.add_argument(
        "--out", type=Path, default="policy.xml", metavar="FILE", help="to write (%(default)s)"
    )
    _reach_options(sros2)

    doctor = command("doctor", "check ROS, the messages, PX4, ports and links")
    add_scenario_options(doctor)
    _autopilot_option(doctor)
