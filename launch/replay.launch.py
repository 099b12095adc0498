"""Plays a bag's tasks and flight into a live planner and live agents, on simulated time."""

from pathlib import Path

from launch import LaunchDescription

from latus_ros.bags.recording import Recording
from latus_ros.deploy import deployment
from latus_ros.deploy.launching import description, flag, number

ARGUMENTS = {
    "bag": (None, "The recording"),
    "rate": ("1", "Against real time"),
    "start_offset": ("0", "Seconds to skip"),
    "policy": ("", "Another policy than the recorded one"),
    "play": ("true", "With false, the nodes wait for your own `ros2 bag play --clock`"),
    "rviz": ("false", "Open RViz"),
}


def deploy(arguments: dict[str, str]) -> deployment.Deployment:
    # The scenario comes from the file, so it does not matter if an offset skips the latched topic.
    recording = Recording(Path(arguments["bag"]).expanduser())
    scenario = recording.scenario.updated(
        {"planner.policy": arguments["policy"]} if arguments["policy"] else {}
    )
    bag = recording.path if flag(arguments, "play") else None
    return deployment.replay(
        scenario,
        bag,
        number(arguments, "rate", 0.01),
        number(arguments, "start_offset", 0),
        recording.namespace,
    )


def generate_launch_description() -> LaunchDescription:
    return description(ARGUMENTS, deploy)
