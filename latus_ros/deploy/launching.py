"""A deployment as actions for ROS 2's launch system.

It never shuts the launch down: it ends its own processes, and a launch with nothing else in it then ends.
"""

import asyncio
import contextlib
import math
import os
import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import launch.events
import launch.logging
from launch import Action, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
)

from latus_ros.base.errors import InputError
from latus_ros.base.resources import share_dir
from latus_ros.deploy.deployment import Deployment
from latus_ros.deploy.graph import Process
from latus_ros.deploy.supervisor import STEP_S, Supervisor
from latus_ros.deploy.watching import check_page, with_page
from latus_ros.protocol import topics
from latus_ros.protocol.exit_status import CANNOT_RUN
from latus_ros.protocol.namespaces import clock_topic

ARGUMENTS = {"watch": ("false", "Serve the live page: true, a port, or HOST:PORT")}
"""Of every launch file, besides its own."""
_LANDING_TIME_S = "86400"
"""Launch would follow Ctrl-C with SIGTERM after five seconds. The supervisor knows who may be ended."""


class RunFailedError(Exception):
    """Raised when a run fails, since only an exception gives `ros2 launch` an exit status."""


def flag(arguments: Mapping[str, str], name: str) -> bool:
    """A launch argument as true or false."""
    if arguments[name].lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name}: expected true or false, got {arguments[name]!r}")
    return arguments[name].lower() in ("true", "1")


def number(arguments: Mapping[str, str], name: str, least: float) -> float:
    """A launch argument as a finite number, from `least` up."""
    try:
        value = float(arguments[name])
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f"{name}: expected a number from {least:g} up, got {arguments[name]!r}")
    return value


def _page_address(watch: str) -> str | None:
    return {"false": None, "0": None, "": None, "true": "", "1": ""}.get(watch.lower(), watch)


def _soon(context: Any, function: Callable[[Any], Any]) -> None:
    """Has launch call the function, and carry out the actions that it returns."""
    later = LaunchDescription([OpaqueFunction(function=function)])
    context.emit_event_sync(launch.events.IncludeLaunchDescription(later))


class _Launched:
    """A process of the launch, as the supervisor's child."""

    def __init__(self, context: Any, environment: dict[str, str], process: Process) -> None:
        self._status: int | None = None
        self._signals: list[int] = []
        self._action = ExecuteProcess(
            cmd=process.argv,
            name=process.name.replace("/", "_"),
            env=environment,
            output="log" if process.name == "rviz2" else "screen",
            sigterm_timeout=_LANDING_TIME_S,
            on_exit=self._on_exit,
        )
        _soon(context, self._start)

    def _start(self, context: Any) -> list[Any]:
        if context.is_shutdown:
            self._status = 0
            return []
        return [self._action]

    def _on_exit(self, event: Any, context: Any) -> None:
        self._status = event.returncode

    @property
    def pid(self) -> int | None:
        pid: int | None = (self._action.process_details or {}).get("pid")
        return pid

    def poll(self) -> int | None:
        completion = self._action.get_asyncio_future()
        if self.pid is None and completion is not None and completion.done():
            return CANNOT_RUN
        while self._signals and self.pid and self._status is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, self._signals.pop(0))
        return self._status

    def send_signal(self, number: int) -> None:
        """Sends the signal at the next poll, since the process may not have started yet."""
        self._signals.append(number)


def _with_rviz(deployment: Deployment) -> Deployment:
    if not shutil.which("rviz2"):
        raise InputError("rviz: rviz2 is not on PATH; install ros-$ROS_DISTRO-rviz2")
    ros_arguments = ["-p", f"use_sim_time:={str(deployment.use_sim_time).lower()}"]
    ros_arguments += ["-r", f"{topics.NAMESPACE}/markers:={deployment.namespace}/markers"]
    ros_arguments += ["-r", f"/clock:={clock_topic(deployment.namespace)}"]
    command = ["rviz2", "-d", str(share_dir() / "config" / "swarm.rviz"), "--ros-args", *ros_arguments]
    return replace(deployment, processes=[*deployment.processes, Process(("rviz2",), command)])


def _is_launched_directly(context: Any, ours: Any) -> bool:
    """Whether `ros2 launch` was given our file itself, and not a file that includes it.

    It wraps the file that it is given in a description that includes that file alone.
    """
    root = getattr(getattr(context.locals, "event", None), "launch_description", None)
    if root is None or root is ours:
        return root is ours
    if len(root.entities) != 1 or not isinstance(root.entities[0], IncludeLaunchDescription):
        return False
    return root.entities[0].launch_description_source.get_launch_description(context) is ours


def _fail(words: str, context: Any) -> None:
    raise RunFailedError(words)


class _Supervise(Action):  # type: ignore[misc]
    """Runs the supervisor. Unlike an OpaqueCoroutine it outlasts a shutdown, for the landing."""

    def __init__(self, deployment: Deployment, sets_the_exit_status: bool) -> None:
        super().__init__()
        self._deployment = deployment
        self._sets_the_exit_status = sets_the_exit_status
        self._task: asyncio.Task[None] | None = None

    def execute(self, context: Any) -> None:
        self._task = context.asyncio_loop.create_task(self._supervise(context))

    def get_asyncio_future(self) -> Any:
        return self._task

    async def _supervise(self, context: Any) -> None:
        logger = launch.logging.get_logger("latus")
        start = partial(_Launched, context, self._deployment.environment)
        supervisor = Supervisor(self._deployment, start, logger.warning)
        supervisor.start_all()
        while supervisor.step():
            await asyncio.sleep(STEP_S)
            if context.is_shutdown:
                supervisor.stop()
        await asyncio.to_thread(supervisor.conclude)
        if not supervisor.status:
            return
        words = "the run fell short" if supervisor.status == 1 else "a node could not run"
        if self._sets_the_exit_status:
            _soon(context, partial(_fail, words))
            # Launch must handle that before it finds itself idle.
            await asyncio.sleep(STEP_S)
        else:
            logger.error(words)


def description(
    declared: Mapping[str, tuple[str | None, str]], deploy: Callable[[dict[str, str]], Deployment]
) -> Any:
    """The LaunchDescription of a launch file.

    `declared` gives each launch argument's default and meaning, and `deploy` turns their values into a
    deployment.
    """
    declared = {**declared, **ARGUMENTS}

    def actions(context: Any) -> list[Any]:
        arguments = {name: context.launch_configurations[name] for name in declared}
        wants_rviz = flag(arguments, "rviz")
        page = _page_address(arguments["watch"])
        check_page(page)
        deployment = with_page(deploy(arguments), page)
        if wants_rviz:
            deployment = _with_rviz(deployment)
        notes = [LogInfo(msg=note) for note in deployment.notes]
        return [*notes, _Supervise(deployment, _is_launched_directly(context, ours))]

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in declared.items()
    ]
    # The group keeps our arguments from a file that includes this one.
    ours = LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=actions)])])
    return ours
