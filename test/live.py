"""Starts real processes for a test, watches them, and ends only those."""

import contextlib
import importlib.util
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from one_result import assert_one_result_each
from ports import free_base_port, free_domain

from latus_ros.bags.recording import Recording
from latus_ros.deploy.discovery import node_environment
from latus_ros.protocol import messages as m

LATUS = [sys.executable, "-m", "latus_ros.cli"]
LOW_AND_SMALL = "lows.altitude_m=10 high.altitude_m=20 area.x_m=[0,200] area.y_m=[0,200] flight.land_from_m=2"
TINY = "--lows 1 --vehicles 2 --slots 5 --policy direct"

# PyPI has ROS for x86_64, so there its absence is a failure, unless it is left out on purpose.
_ROS_IS_EXPECTED = platform.machine() == "x86_64" and not os.environ.get("LATUS_TEST_WITHOUT_ROS")
needs_ros = pytest.mark.skipif(
    not importlib.util.find_spec("rclpy") and not _ROS_IS_EXPECTED, reason="ROS 2 is not installed"
)
needs_ros2 = pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not on PATH")


def wait_for(condition, what, within_s=180):
    """Returns the condition's first true value, or fails with the words that `what` is or returns."""
    limit = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < limit, what() if callable(what) else what
        time.sleep(0.05)
    return result


def _start_as_a_job():
    os.setpgrp()
    # A shell's background job ignores Ctrl-C, and would pass that on.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Running:
    """A command started as a shell's job, with its output in files and its descendants tracked."""

    def __init__(self, argv, environment, log, cwd):
        self._out = Path(f"{log}.out")
        self._err = Path(f"{log}.err")
        self._family = set()
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = psutil.Popen(
                list(map(str, argv)),
                env=environment,
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                preexec_fn=_start_as_a_job,
            )

    @property
    def text(self):
        return self._out.read_text() + self._err.read_text()

    @property
    def json(self):
        return json.loads(self._out.read_text())

    def family(self):
        """Its living descendants, including those that it has orphaned."""
        with contextlib.suppress(psutil.Error):
            self._family.update(self.process.children(recursive=True))
        return [one for one in self._family if _is_alive(one)]

    def node(self, name):
        """The process that runs the node of this name."""

        def find():
            with contextlib.suppress(psutil.Error):
                return next((one for one in self.family() if name in one.cmdline()), None)

        return wait_for(find, lambda: f"{name} is not running: {self.text}", 30)

    def stay_stuck(self, name):
        """Suspends it, and again when it is woken, as if it were spinning. Returns once it has been ended."""
        node = self.node(name)

        def is_ended():
            with contextlib.suppress(psutil.NoSuchProcess):
                node.suspend()
            return not _is_alive(node)

        wait_for(is_ended, lambda: self.text, 90)

    def says(self, words, within_s=180):
        """Waits until it has printed these words."""

        def said():
            self.family()
            return words in self.text or self.process.poll() is not None

        wait_for(said, lambda: self.text, within_s)
        assert words in self.text, self.text
        return self

    def signal_group(self, number):
        """Signals its whole process group, as a terminal does."""
        os.killpg(self.process.pid, number)

    def ends(self, status=0, within_s=300):
        """Waits for it to exit with this status, with no traceback and no process left behind."""
        wait_for(
            lambda: self.family() is None or self.process.poll() is not None, lambda: self.text, within_s
        )
        assert self.process.returncode == status, f"status {self.process.returncode}\n{self.text}"
        assert "Traceback" not in self.text, self.text
        wait_for(lambda: not self.family(), lambda: f"left behind: {self.family()}", 5)
        return self

    def kill(self):
        for one in [*self.family(), self.process]:
            with contextlib.suppress(psutil.Error):
                one.kill()
        self.process.wait()


def _is_alive(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Lab:
    """One test's ROS domain, block of ports and folder, and the commands started in them."""

    def __init__(self, folder):
        self.folder = folder
        self.base_port = free_base_port()
        self.started = []
        own = {
            "ROS_DOMAIN_ID": str(free_domain()),
            "ROS_LOG_DIR": str(folder / "ros-log"),
            # As Humble always does.
            "ROS_PYTHON_CHECK_FIELDS": "1",
            "TMPDIR": str(folder),
        }
        self.environment = node_environment(network=False) | own

    def start(self, *argv, **variables):
        self.started.append(
            Running(argv, self.environment | variables, self.folder / f"log{len(self.started)}", self.folder)
        )
        return self.started[-1]

    def settings(self, more=""):
        ports = f"flight.base_port={self.base_port} service.port={self.base_port + 100}"
        return f"{LOW_AND_SMALL} {ports} {more}".split()

    def swarm(self, options, settings="", inside=(), **variables):
        """Starts `latus swarm` on a small, low scenario. `inside` is a command to run it under."""
        sets = [f"--set={setting}" for setting in self.settings(settings)]
        return self.start(
            *inside, *LATUS, "swarm", "--json", "--bag=bag", *options.split(), *sets, **variables
        )

    def recorded(self, kind):
        return [message for _, message, _ in Recording(self.folder / "bag").messages({kind})]

    def assert_one_result_each(self):
        tasks = self.recorded(m.Task)
        assert tasks
        assert_one_result_each(tasks, self.recorded(m.TaskResult))

    def close(self):
        for one in self.started:
            one.kill()


class Namespace:
    """A network namespace with only loopback in it. One made `beside` another can be joined to it."""

    def __init__(self, lab, beside=None):
        if (
            not all(map(shutil.which, ("unshare", "nsenter", "ip")))
            or subprocess.run(["unshare", "-rn", "true"]).returncode
        ):
            pytest.skip("network namespaces cannot be made here")
        unshare = [*beside.enter, "unshare", "-n"] if beside else ["unshare", "-rn"]
        self.pid = (
            lab.start(*unshare, "sh", "-c", "ip link set lo up && echo up && exec sleep 3600")
            .says("up")
            .process.pid
        )
        self.enter = ["nsenter", "-t", str(self.pid), "-U", "-n", "--preserve-credentials"]

    def run(self, script):
        return subprocess.run(
            [*self.enter, "sh", "-ec", script], check=True, capture_output=True, text=True
        ).stdout
