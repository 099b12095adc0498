"""Plays a bag's tasks and flight into a live planner and live agents, on simulated time."""

import shlex
from dataclasses import replace
from pathlib import Path

from launch import LaunchDescription

from latus_ros.bags.recording import Recording
from latus_ros.bags.upstream_player import play_command
from latus_ros.deploy import deployment
from latus_ros.deploy.launching import description, flag, number

ARGUMENTS = {
    "bag": (None, "The recording"),
    "rate": ("1", "Against real time"),
    "start_offset": ("0", "Seconds of the run to skip"),
    "policy": ("", "Another policy than the recorded one"),
    "set": ("", "Scenario keys, such as code or files that the bag names and you trust"),
    "namespace": ("", "The recorded swarm to play, if the bag holds several"),
    "play": ("true", "With false, the nodes wait for `ros2 bag play`, whose command is printed"),
    "rviz": ("false", "Open RViz"),
}


def deploy(arguments: dict[str, str]) -> deployment.Deployment:
    # The scenario comes from the file, so it does not matter if an offset skips the latched topic.
    recording = Recording(Path(arguments["bag"]).expanduser(), arguments["namespace"])
    recording.name_again(shlex.split(arguments["set"]), arguments["policy"])
    scenario = recording.scenario.updated(
        {"planner.policy": arguments["policy"]} if arguments["policy"] else {}
    )
    rate = number(arguments, "rate", 0.01)
    start_offset_s = number(arguments, "start_offset", 0)
    bag = recording.path if flag(arguments, "play") else None
    replay = deployment.replay(scenario, bag, rate, start_offset_s, recording.namespace)
    notes = [*replay.notes, *recording.withheld_notes]
    if not bag:
        command = play_command(recording, rate, start_offset_s, replay.scenario_file.parent)
        notes.append(f"in another terminal, run: {command}")
    return replace(replay, notes=notes)


def generate_launch_description() -> LaunchDescription:
    return description(ARGUMENTS, deploy)
