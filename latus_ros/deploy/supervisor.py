"""Runs a deployment to its end: restarts what is safe to restart, and leaves no process behind."""

import contextlib
import math
import os
import shlex
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Protocol

from latus_ros.base.streams import survive_failed_writes
from latus_ros.deploy.deployment import Deployment
from latus_ros.deploy.graph import Process
from latus_ros.deploy.watchdog import Watchdog
from latus_ros.protocol.exit_status import CANNOT_RUN, FELL_SHORT
from latus_ros.protocol.process_heartbeat import HeartbeatReader

STEP_S = 0.05
MOST_RESTARTS = 3
"""Of each process, in one run."""
_INSIST_AFTER_S = 1.0
"""A second Ctrl-C sooner than this is the same one, forwarded by a wrapper."""
_KILL_AFTER_S = 30.0
_LONGEST_STEP_S = 0.5
"""A longer one was a suspension of this process too, which says nothing of the others."""


class Child(Protocol):
    """A process that the supervisor has started, by itself or through ROS's launch system."""

    @property
    def pid(self) -> int | None: ...

    def poll(self) -> int | None:
        """Its exit status, once it has one."""

    def send_signal(self, number: int, /) -> None: ...


def _lead_a_group() -> None:
    """Starts a process group. A session would be scheduled apart, whatever priority the user gave."""
    os.setpgrp()
    # It may then write to the terminal even under `stty tostop`.
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)


class _Group(subprocess.Popen[bytes]):
    """A child in a process group of its own, so that the terminal's signals reach it only through here."""

    def __init__(self, process: Process, environment: dict[str, str]) -> None:
        super().__init__(
            process.argv,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=None if "monitor" in process.nodes else sys.stderr,
            preexec_fn=_lead_a_group,
        )

    def end_its_workers(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)


def _say(text: str) -> None:
    print(f"latus: {text}", file=sys.stderr, flush=True)


class Supervisor:
    """Starts, restarts and ends the processes of a deployment.

    `run` does it all. ROS's launch system gives its own `start` and `say`, and calls `step` itself.
    """

    def __init__(
        self,
        deployment: Deployment,
        start: Callable[[Process], Child] | None = None,
        say: Callable[[str], None] = _say,
    ) -> None:
        self._deployment = deployment
        self._start = start or self._start_group
        self._say = say
        self._heartbeats = HeartbeatReader(deployment.heartbeats)
        self._watchdog = Watchdog(deployment.hang_timeout_s)
        self._running: dict[Child, Process] = {}
        self._restarts: Counter[str] = Counter()
        self._ended_by_us: set[str] = set()
        self._interrupts: list[float] = []
        self._sent: dict[int, float] = {}
        self._recover_summary: Process | None = None
        self._now = 0.0
        self._stepped_at = time.monotonic()
        self.status = 0
        """1 if the mission fell short, and 2 if a node could not run."""

    def _start_group(self, process: Process) -> Child:
        return _Group(process, self._deployment.environment)

    def start_all(self) -> None:
        for process in self._deployment.processes:
            self._running[self._start(process)] = process

    def _signal(self, number: int) -> bool:
        """Sends a signal to every process, unless it was sent before. Returns whether it was sent now."""
        if number in self._sent:
            return False
        self._sent[number] = self._now
        for child in self._running:
            child.send_signal(number)
        return True

    def stop(self) -> bool:
        """Asks for a landing. Returns False if that had been asked already."""
        self._watchdog.hear_stop(self._now)
        return self._signal(signal.SIGINT)

    def _may_restart(self, process: Process) -> bool:
        return process.is_safe_to_restart and self._restarts[process.name] < MOST_RESTARTS

    def _crashed(self, process: Process, status: int) -> None:
        text = f"{process.name} ended with status {status}"
        if self._watchdog.is_ending or "monitor" in process.nodes:
            self._say(text)
        elif self._may_restart(process):
            self._restarts[process.name] += 1
            self._say(f"{text}; restarting it ({self._restarts[process.name]} of {MOST_RESTARTS})")
            self._running[self._start(process)] = process
        elif self._deployment.restart_command:
            again = shlex.join([*self._deployment.restart_command, "--only", process.name])
            self._say(f"{text}; to restart it: {again}")
        else:
            self._say(text)

    def _ended(self, process: Process, status: int) -> None:
        last_heartbeat = self._watchdog.forget(process.name)
        if last_heartbeat and last_heartbeat.status is not None:
            # Its work was done, however it left.
            status = last_heartbeat.status
        has_crashed = status not in (0, FELL_SHORT, CANNOT_RUN)
        if "monitor" in process.nodes and has_crashed and last_heartbeat:
            self._recover_summary = self._deployment.recover_summary
        if has_crashed and process.name in self._ended_by_us:
            return
        if status:
            self.status = max(self.status, 2 if status == CANNOT_RUN else 1)
        if process.ends_the_run(status):
            self.stop()
        if has_crashed:
            self._crashed(process, status)
        elif "monitor" in process.nodes and self.status < 2:
            # It has seen the whole mission, including any recovery from a crash.
            self.status = int(status == FELL_SHORT)

    def _hear_heartbeats(self) -> None:
        names = {child.pid: process.name for child, process in self._running.items()}
        for heartbeat in self._heartbeats.take():
            if heartbeat.pid in names:
                self._watchdog.hear(names[heartbeat.pid], heartbeat, self._now)

    def _restart_what_hangs(self) -> None:
        """Kills a process that hangs in flight, if it will then be restarted like one that has crashed."""
        for child, process in self._running.items():
            if self._may_restart(process) and self._watchdog.hangs(process.name, self._now):
                self._say(
                    f"{process.name} has hung for {self._deployment.hang_timeout_s:.3g} s, and is ended"
                )
                self._watchdog.forget(process.name)
                child.send_signal(signal.SIGKILL)

    def _end_what_is_stuck(self) -> None:
        children = {process.name: child for child, process in self._running.items()}
        for order in self._watchdog.orders(list(children), self._now):
            self._say(order.words)
            if order.signal:
                children[order.name].send_signal(order.signal)
            if order.signal == signal.SIGKILL:
                self._ended_by_us.add(order.name)
        # The one that was ended may have been the one to tell the rest.
        if self._ended_by_us or self._watchdog.is_time_to_stop(self._now):
            self.stop()

    def step(self) -> bool:
        """Deals with processes that have ended or are stuck. Returns whether any is still running."""
        self._now += min(time.monotonic() - self._stepped_at, _LONGEST_STEP_S)
        self._stepped_at = time.monotonic()
        ended = [(child, status) for child in self._running if (status := child.poll()) is not None]
        self._hear_heartbeats()
        for child, status in ended:
            if isinstance(child, _Group):
                child.end_its_workers()
            self._ended(self._running.pop(child), status)
        self._restart_what_hangs()
        self._end_what_is_stuck()
        return bool(self._running)

    def conclude(self) -> None:
        """Makes the summary and the report from the bag, if the monitor was lost."""
        if self._recover_summary and signal.SIGTERM not in self._sent:
            status = subprocess.run(self._recover_summary.argv, env=self._deployment.environment).returncode
            self.status = max(self.status, int(status != 0))

    def _escalate(self) -> None:
        interrupts = self._interrupts
        if interrupts and self.stop():
            self._say("landing; press Ctrl-C again to quit without waiting")
        if interrupts and interrupts[-1] - interrupts[0] > _INSIST_AFTER_S:
            self._signal(signal.SIGTERM)
        if self._now - self._sent.get(signal.SIGTERM, math.inf) > _KILL_AFTER_S:
            self._signal(signal.SIGKILL)

    def _hear_signal(self, number: int, _: object) -> None:
        # A closing terminal and its shell each send SIGHUP, and neither asks to skip the landing.
        if number != signal.SIGHUP or not self._interrupts:
            self._interrupts.append(time.monotonic())

    def run(self) -> int:
        """Runs the deployment to its end. Returns `status`, or 130 after Ctrl-C."""
        survive_failed_writes()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._hear_signal)
        self.start_all()
        while self.step():
            time.sleep(STEP_S)
            self._escalate()
        self.conclude()
        return 130 if self._interrupts and not self.status else self.status
