"""Runs a deployment where there is no `ros2 launch`, and leaves no process behind."""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
import time

from latus_ros.deploy.deployment import Deployment
from latus_ros.deploy.graph import Process
from latus_ros.protocol.exit_status import CANNOT_RUN, FELL_SHORT

_INSIST_AFTER_S = 1.0
"""A second Ctrl-C sooner than this is the same one, forwarded by a wrapper."""
_KILL_AFTER_S = 30.0


def _say(text: str) -> None:
    with contextlib.suppress(OSError):
        print(f"latus: {text}", file=sys.stderr, flush=True)


class Supervisor:
    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._running: dict[subprocess.Popen[bytes], Process] = {}
        self._interrupts: list[float] = []
        self._sent: dict[int, float] = {}
        self._status = 0

    def _signal(self, number: int) -> bool:
        """Each signal is sent once. Returns whether this was the time."""
        if number in self._sent:
            return False
        self._sent[number] = time.monotonic()
        for child in self._running:
            child.send_signal(number)
        return True

    def _ended(self, process: Process, status: int) -> None:
        if status:
            self._status = max(self._status, 2 if status == CANNOT_RUN else 1)
        if process.ends_the_run(status):
            self._signal(signal.SIGINT)
        if status not in (0, FELL_SHORT, CANNOT_RUN):
            again = shlex.join(
                ["latus", "swarm", str(self._deployment.scenario_file), "--only", process.name]
            )
            _say(
                f"{process.name} ended with status {status}"
                + ("" if self._sent else f"; to restart it: {again}")
            )
        elif "monitor" in process.nodes and self._status < 2:
            # It has seen the whole mission, including any recovery from a crash.
            self._status = int(status == FELL_SHORT)

    def _escalate(self) -> None:
        interrupts = self._interrupts
        if interrupts and self._signal(signal.SIGINT):
            _say("landing; press Ctrl-C again to quit without waiting")
        if interrupts and interrupts[-1] - interrupts[0] > _INSIST_AFTER_S:
            self._signal(signal.SIGTERM)
        if time.monotonic() - self._sent.get(signal.SIGTERM, float("inf")) > _KILL_AFTER_S:
            self._signal(signal.SIGKILL)

    def run(self) -> int:
        """Returns 0, 1 if the mission fell short, 2 if a node could not run, or 130 after Ctrl-C."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: self._interrupts.append(time.monotonic()))
        for process in self._deployment.processes:
            # Sessions of their own, so that the terminal's signals reach them only through here.
            child = subprocess.Popen(
                process.argv,
                env=self._deployment.environment,
                stdin=subprocess.DEVNULL,
                stdout=None if "monitor" in process.nodes else sys.stderr,
                start_new_session=True,
            )
            self._running[child] = process
        while self._running:
            time.sleep(0.05)
            self._escalate()
            for child in [child for child in self._running if child.poll() is not None]:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(child.pid, signal.SIGKILL)  # Any workers that it left.
                self._ended(self._running.pop(child), child.returncode)
        return 130 if self._interrupts and not self._status else self._status
