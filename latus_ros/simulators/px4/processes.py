"""Starts and ends a simulator's processes, and keeps the log of one that fails."""

import contextlib
import ctypes
import fcntl
import os
import re
import resource
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from latus_ros.base.errors import InputError

_PR_SET_PDEATHSIG = 1
_PR_CAPBSET_DROP = 24
_CAP_SYS_NICE = 23
_LOWEST_PRIORITY = 19
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_TAIL_BYTES = 2000
_TAIL_LINES = 3
_PX4_FILES = Path("/tmp")
"""Where PX4 keeps each instance's lock and socket. It cannot be configured."""


@dataclass(frozen=True)
class Command:
    """How to start one of the simulator's processes."""

    name: str
    """What messages to the user call it."""
    argv: list[str]
    environment: dict[str, str]
    """Added to this process's environment."""
    log: Path
    """Takes its output. The log's folder is its working directory."""
    niceness: int = 0
    """Added to this process's niceness."""


class Child:
    """A started command, which dies with this process.

    It leads its own process group, so that signals also reach the shell that runs PX4's start-up script.
    """

    def __init__(self, command: Command) -> None:
        self.name = command.name
        self._log = command.log
        prctl = ctypes.CDLL(None).prctl

        def set_up_process() -> None:
            os.setpgid(0, 0)
            os.nice(command.niceness)
            prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            # Given real-time priority, PX4 spins until its first clock message and starves the sender.
            prctl(_PR_CAPBSET_DROP, _CAP_SYS_NICE)
            resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))

        try:
            with command.log.open("wb") as log:
                self.process = subprocess.Popen(
                    command.argv,
                    env=os.environ | command.environment,
                    cwd=command.log.parent,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    preexec_fn=set_up_process,
                )
        except OSError as error:
            raise InputError(f"{command.name} could not be started: {error}") from None

    def signal(self, number: int) -> None:
        """Sends a signal to the whole process group, if it still exists."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def lower_thread_priority(self, thread_names: Collection[str], core_index: int) -> None:
        """Makes the named threads wait for the process's other threads.

        Priorities order threads only within a core, so all are pinned to one, chosen by `core_index`.
        """
        cores = sorted(os.sched_getaffinity(0))
        for thread in Path(f"/proc/{self.process.pid}/task").glob("*"):
            with contextlib.suppress(OSError):
                os.sched_setaffinity(int(thread.name), {cores[core_index % len(cores)]})
                if (thread / "comm").read_text().strip() in thread_names:
                    os.setpriority(os.PRIO_PROCESS, int(thread.name), _LOWEST_PRIORITY)

    def how_it_ended(self) -> str:
        """Waits for the process, and describes its exit for a message."""
        status = self.process.wait()
        return f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"

    def keep_log(self, folder: Path | None) -> str:
        """Copies the log to `folder`, or a new one. Returns a phrase with its path and last lines."""
        tail = _COLOUR.sub("", self._log.read_bytes()[-_TAIL_BYTES:].decode(errors="replace"))
        last_lines = " | ".join(tail.strip().splitlines()[-_TAIL_LINES:])
        try:
            kept = shutil.copy(self._log, folder or tempfile.mkdtemp(prefix="latus-logs-"))
        except OSError as error:
            return f"its log could not be kept ({error.strerror}), and ends: {last_lines}"
        return f"its log is {kept}" + (f", and ends: {last_lines}" if last_lines else "")


def free_px4_instance(instance: int) -> None:
    """Removes the lock and socket that a killed PX4 leaves, on which another user's PX4 would fail."""
    lock = _PX4_FILES / f"px4_lock-{instance}"
    try:
        with lock.open("r+b") as file:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            (_PX4_FILES / f"px4-sock-{instance}").unlink(missing_ok=True)
            lock.unlink()
    except FileNotFoundError:
        return
    except BlockingIOError:
        raise InputError(f"another PX4 holds {lock}: a computer runs one PX4 swarm at a time") from None
    except OSError as error:
        raise InputError(f"{lock}: {error.strerror}; another user's PX4 is running, or left it") from None
