"""Checks of an installation, each of which raises an InputError that says how to mend it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.install import import_trial, interfaces
from latus_ros.protocol.discovery_range import on_localhost

_NODE_TRIAL = """
import rclpy
from latus_ros.msg import Task
rclpy.init()
rclpy.create_node("latus_doctor").create_publisher(Task, "~/trial", 1).publish(Task())
rclpy.shutdown()
"""


def check_packages() -> str:
    """Imports every required package. Returns words for a good result."""
    broken = import_trial.broken_packages()
    if not broken:
        return f"{sys.version.split()[0]}; everything that a flight needs can be imported"
    causes = "; ".join(f"{package} ({cause})" for package, cause in broken.items())
    cure = (
        "Beside a packaged ROS, `pip install -r requirements.txt` brings what is missing and puts back "
        "the NumPy that apt's packages were built for; elsewhere, install latus_ros again"
    )
    raise InputError(f"cannot import {causes}. {cure}")


def check_messages() -> None:
    """Starts a node that publishes one of our messages."""
    if not interfaces.messages_are_current():
        raise InputError(
            "not built, or out of date: `latus swarm` builds them, or run `colcon build` and source it"
        )
    command = [sys.executable, "-c", _NODE_TRIAL]
    variables = on_localhost(interfaces.environment())
    trial = subprocess.run(command, env=variables, cwd="/", capture_output=True, text=True)
    if trial.returncode:
        cause = trial.stderr.strip().rpartition("\n")[2]
        raise InputError(f"a node could not publish one ({cause}); build them again under the sourced ROS")


def _interpreter(script: str) -> str | None:
    """The Python that a script's first line names, if it names one."""
    with open(script, "rb") as file:
        words = file.readline(500).removeprefix(b"#!").decode(errors="replace").split()
    return next((shutil.which(word) for word in words if Path(word).name.startswith("python")), None)


def check_ros2(ros2: str) -> str:
    """Checks that this `ros2` can load our launch files, and returns its path.

    A packaged `ros2` runs the system's Python, whichever virtual environment is active.
    """
    python = _interpreter(ros2)
    if python and python != sys.executable:
        for cause in import_trial.failures(["latus_ros.deploy.deployment"], python).values():
            raise InputError(
                f"{ros2} runs {python}, which cannot load our launch files ({cause}). Install "
                f"requirements.txt for that Python, or start ros2 as `{sys.executable} {ros2}`"
            )
    return ros2


def check_bag_tools() -> None:
    """Checks that `ros2 bag` and its MCAP plug-in are installed."""
    prefixes = list(filter(None, interfaces.environment().get("AMENT_PREFIX_PATH", "").split(os.pathsep)))
    index = "share/ament_index/resource_index/packages"
    distro = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
    missing = [
        f"ros-{distro}-{package.replace('_', '-')}"
        for package in ("ros2bag", "rosbag2_storage_mcap")
        if not any(Path(prefix, index, package).exists() for prefix in prefixes)
    ]
    if missing:
        raise InputError(f"cannot open our bags, though `latus` can: sudo apt install {' '.join(missing)}")
