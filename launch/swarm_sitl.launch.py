"""Flies the swarm: the same graph as `latus swarm`."""

import shlex
from pathlib import Path

from launch import LaunchDescription

from latus_ros.deploy import deployment
from latus_ros.deploy.launching import description, flag
from latus_ros.protocol.topics import NAMESPACE
from latus_ros.scenario.options import scenario_from_options

# An empty value leaves the choice to the scenario.
ARGUMENTS = {
    "scenario": ("", "A scenario file, or a shipped name such as small_tasks"),
    "autopilot": ("", "builtin, px4 or external"),
    "px4": ("", "The px4 program, if it is not on PATH"),
    "simulator": ("", "What PX4 flies in: sih or gazebo"),
    "gui": ("", "With true, open Gazebo's window"),
    "policy": ("", "joint, latus, ft-latus, or an installed one"),
    "slots": ("", "Slots to serve"),
    "seed": ("", "Of the traffic and the harvest"),
    "vehicles": ("", "Requests per slot"),
    "lows": ("", "L-UAVs"),
    "traffic": ("", "Vehicles' tracks: SUMO, CSV, xlsx, Parquet, GPX, ns-2 or a folder"),
    "tasks": ("", "A table of your own tasks"),
    "coordinates": ("", "metres or degrees, where the traffic file does not show"),
    "columns": ("", "By name or position, such as time=Zeit,id=1"),
    "length_unit": ("", "Of the traffic file's x and y: m, ft, km, cm or mm"),
    "time_unit": ("", "Of its times: s, ms, us, ns, min, h or day"),
    "frame_rate": ("", "In Hz, for a file that counts frames or steps"),
    "date_order": ("", "dmy, mdy or ymd, for dates such as 04/03/2024"),
    "encoding": ("", "Of a file in a legacy code page, such as cp1251"),
    "speed": ("", "Of the built-in world against real time; other than 1, nodes use simulated time"),
    "set": ("", "Any scenario keys, such as 'system.k=100 energy.quota_j=8'"),
    "bag": ("", "Where to record; latus_bags/DATE_TIME if empty"),
    "only": ("", "Start just these, such as uav2, ground or planner"),
    "namespace": ("latus", "Of the swarm's nodes, topics and services"),
    "network": ("false", "Let DDS reach other computers"),
    "interface": ("", "The same, by this network interface alone"),
    "rviz": ("false", "Open RViz"),
}


def deploy(arguments: dict[str, str]) -> deployment.Deployment:
    scenario = scenario_from_options(arguments, shlex.split(arguments["set"]))
    bag = Path(arguments["bag"]).expanduser() if arguments["bag"] else None
    namespace = arguments["namespace"] or NAMESPACE
    return deployment.flight(
        scenario,
        bag,
        arguments["only"],
        flag(arguments, "network"),
        namespace=namespace,
        interface=arguments["interface"],
    )


def generate_launch_description() -> LaunchDescription:
    return description(ARGUMENTS, deploy)
