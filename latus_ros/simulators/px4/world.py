"""The world node for `px4`: owns the simulator's processes, so that Ctrl-C ends them only after landing."""

import contextlib
import ctypes
import os
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription
from latus_ros.scenario.keys import Scenario
from latus_ros.service.logic import Logic
from latus_ros.service.roster import Roster
from latus_ros.simulators.px4.sitl import Command, prepare

_PR_SET_PDEATHSIG = 1
_LOG = "output.log"


def _start(command: Command) -> "subprocess.Popen[bytes]":
    prctl = ctypes.CDLL(None).prctl
    with (command.folder / _LOG).open("wb") as log:
        return subprocess.Popen(
            command.argv,
            env=os.environ | command.environment,
            cwd=command.folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
        )


class Px4World(Logic):
    def __init__(self, scenario: Scenario, send: topics.Send) -> None:
        super().__init__("world", scenario, send)
        self._roster, self._folder = Roster(scenario), tempfile.TemporaryDirectory(prefix="latus-px4-")
        self._running: list[tuple[Command, subprocess.Popen[bytes]]] = []
        try:
            for command in prepare(scenario, Path(self._folder.name)):
                self._running.append((command, _start(command)))
        except OSError as error:
            self.close()
            raise InputError(f"PX4 could not be started: {error}") from None

    def subscriptions(self) -> list[Subscription[Any]]:
        return [*super().subscriptions(), *self._roster.flight_subscriptions()]

    def tick(self, now: float) -> float:
        for command, process in self._running:
            if process.poll() is not None:
                words = " | ".join(
                    (command.folder / _LOG).read_text(errors="replace").strip().splitlines()[-3:]
                )
                text = f"the simulator of {command.name} ended with status {process.returncode}: {words}"
                if self.mission.phase == m.Phase.WAITING:
                    raise InputError(text)
                self.report_once(now, m.Level.ERROR, text)
        return now + 0.5

    def is_done(self, now: float) -> bool:
        return super().is_done(now) and not self._roster.airborne(now)

    def close(self) -> None:
        # Each leads a group of its own, with the shell that runs its start-up script.
        for _, process in self._running:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        self._folder.cleanup()
