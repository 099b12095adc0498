"""A deployment as actions for ROS 2's launch system."""

import math
import shutil
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown

from latus_ros.base.errors import InputError
from latus_ros.base.resources import share_dir
from latus_ros.deploy.deployment import Deployment
from latus_ros.deploy.graph import Process
from latus_ros.protocol import topics

_LANDING_TIME_S = "600"
"""Launch would follow Ctrl-C with SIGTERM after five seconds, long before anything has landed."""


def flag(arguments: Mapping[str, str], name: str) -> bool:
    if arguments[name].lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name}: expected true or false, got {arguments[name]!r}")
    return arguments[name].lower() in ("true", "1")


def number(arguments: Mapping[str, str], name: str, least: float) -> float:
    try:
        value = float(arguments[name])
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f"{name}: expected a number from {least:g} up, got {arguments[name]!r}")
    return value


def _on_exit(process: Process, event: Any, context: Any) -> Any:
    ends = process.ends_the_run(event.returncode) and not context.is_shutdown
    return Shutdown(reason=f"{process.name} has ended") if ends else None


def _rviz(deployment: Deployment, namespace: str) -> Any:
    if not shutil.which("rviz2"):
        raise InputError("rviz: rviz2 is not on PATH; install ros-$ROS_DISTRO-rviz2")
    ros_arguments = ["-p", f"use_sim_time:={str(deployment.use_sim_time).lower()}"]
    ros_arguments += ["-r", f"{topics.NAMESPACE}/markers:={namespace}/markers"]
    command = ["rviz2", "-d", str(share_dir() / "config" / "swarm.rviz"), "--ros-args", *ros_arguments]
    return ExecuteProcess(cmd=command, env=deployment.environment, output="log")


def description(
    declared: Mapping[str, tuple[str | None, str]],
    deploy: Callable[[dict[str, str]], Deployment],
    namespace: str,
) -> Any:
    """`declared` gives each launch argument's default and meaning."""

    def actions(context: Any) -> list[Any]:
        arguments = {name: context.launch_configurations[name] for name in declared}
        wants_rviz, deployment = flag(arguments, "rviz"), deploy(arguments)
        nodes = [
            ExecuteProcess(
                cmd=process.argv,
                name=process.name.replace("/", "_"),
                env=deployment.environment,
                output="screen",
                sigterm_timeout=_LANDING_TIME_S,
                on_exit=partial(_on_exit, process),
            )
            for process in deployment.processes
        ]
        viewer = [_rviz(deployment, namespace)] if wants_rviz else []
        return [*(LogInfo(msg=note) for note in deployment.notes), *nodes, *viewer]

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in declared.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=actions)])
