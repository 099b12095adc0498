"""Flies a swarm with no vehicles of its own, beside a probe and a bare echo, each in a process of its own."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from latus_ros.base.errors import InputError
from latus_ros.deploy import graph
from latus_ros.deploy.discovery import node_environment
from latus_ros.install.interfaces import ensure_messages
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import dump_scenario

_BETWEEN_INTERRUPTS_S = 1.5
"""A second signal tells the swarm not to wait for its simulated aircraft to land."""


@contextlib.contextmanager
def _running(
    argv: list[str], output: IO[bytes], errors: IO[bytes] | None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Starts a process, and on leaving sends it SIGTERM until it has ended."""
    process = subprocess.Popen(
        argv, env=node_environment(False), stdin=subprocess.PIPE, stdout=output, stderr=errors
    )
    try:
        yield process
    finally:
        while process.poll() is None:
            process.send_signal(signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_BETWEEN_INTERRUPTS_S)
        process.communicate()


def measure_live(
    scenario: Scenario, seconds: float, rates_hz: list[float], swarm_options: list[str]
) -> dict[str, Any]:
    """Flies `scenario`, and sends it tasks for `seconds` at each of `rates_hz`.

    `swarm_options` are added to the `latus swarm` command. Returns the probe's raw measurements,
    which `studies.seen_delays.seen_figures` sums up.
    """
    if scenario.flight.autopilot != "builtin" or scenario.flight.speed != 1:
        raise InputError(
            "bench --live needs the built-in autopilot at flight.speed 1, to share the wall clock"
        )
    ensure_messages()
    scenario = scenario.updated({"traffic.nodes": 0, "run.slots": 10**6})
    namespace = f"/latus_bench_{os.getpid()}"
    probe_command = graph.module_command("latus_ros.nodes.probe")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="latus-bench-")))
        file = folder / "scenario.yaml"
        log = folder / "log"
        seen = folder / "seen.json"
        file.write_text(dump_scenario(scenario), encoding="utf-8")
        log_file = stack.enter_context(log.open("wb"))
        seen_file = stack.enter_context(seen.open("wb"))

        flight = ["swarm", str(file), f"--namespace={namespace}", f"--bag={folder / 'bag'}", *swarm_options]
        swarm = stack.enter_context(
            _running([sys.executable, "-m", "latus_ros.cli", *flight], log_file, log_file)
        )
        echo = stack.enter_context(_running([*probe_command, "echo", namespace], log_file, log_file))
        settings = [str(value) for value in (file, seconds, *rates_hz)]
        probe = stack.enter_context(
            _running([*probe_command, "probe", namespace, *settings], seen_file, None)
        )

        while probe.poll() is None and swarm.poll() is None and echo.poll() is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                probe.wait(0.5)
        if probe.returncode != 0:
            last_lines = log.read_text(errors="replace").strip().splitlines()[-3:]
            raise InputError(f"the benchmark's flight ended early: {' '.join(last_lines)}")
        measured: dict[str, Any] = json.loads(seen.read_text())
        return measured
