"""The agent's handle on one worker process."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from latus_ros.service.work.worker_process import Call, Program, Reply

# A process group of its own keeps Ctrl-C from the worker, and lets its children be killed with it.
_START = (
    "import os, sys; os.setpgid(0, 0); sys.path[:] = sys.argv[4:]; "
    "from latus_ros.service.work.worker_process import main; main(*map(int, sys.argv[1:4]))"
)


def _memory_file() -> int:
    """The descriptor of a file without a name, which is in memory where Python can make it so."""
    if hasattr(os, "memfd_create"):  # Builds for an old C library, such as conda's, lack it.
        return os.memfd_create("latus_inputs")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


class Worker:
    """Starts a process that loads `program`. No method waits for it.

    Its first reply says that it has loaded, or why it could not. After that it replies once to each call.
    `wake` is called from another thread at each reply, and when the process ends.
    """

    def __init__(self, program: Program, wake: Callable[[], None]) -> None:
        self.replies: deque[Reply] = deque()
        self.ending = ""
        """How the process ended, or "" while it runs."""
        self.busy_since = time.monotonic()
        """When it was started, or given its last call."""
        own_socket, its_socket = socket.socketpair()
        its_pipe, self._pipe = os.pipe()
        self._memory = _memory_file()
        descriptors = (its_socket.fileno(), self._memory, its_pipe)
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, descriptors), *sys.path],
            stdin=subprocess.DEVNULL,
            stdout=2,  # The agent's standard output may be JSON.
            pass_fds=descriptors,
        )
        its_socket.close()
        os.close(its_pipe)
        self.pid = self._process.pid
        self._connection = Connection(own_socket.detach())
        self._socket_for_shutdown = socket.socket(fileno=os.dup(self._connection.fileno()))
        threading.Thread(target=self._listen, args=(program, wake), name="latus worker", daemon=True).start()

    def _listen(self, program: Program, wake: Callable[[], None]) -> None:
        # Any error ends the worker: the user's code can write anything to the socket.
        with suppress(Exception):
            self._connection.send(program)
            while isinstance(reply := self._connection.recv(), Reply):
                self.replies.append(reply)
                wake()
        self._kill()
        status = self._process.wait()
        self.ending = f"signal {-status}" if status < 0 else f"exit status {status}"
        wake()

    def call(self, call: Call) -> None:
        """Hands over a call. The worker must have replied to the last one."""
        os.pwritev(self._memory, call.inputs, 0)
        self.busy_since = time.monotonic()
        with suppress(OSError):  # It has died, and `ending` is about to say so.
            self._connection.send((call.kind, call.operation, tuple(map(len, call.inputs)), call.span))

    def _kill(self) -> None:
        if self._process.returncode is None:
            for kill in (os.killpg, os.kill):  # At first it has no group of its own.
                with suppress(ProcessLookupError):
                    kill(self.pid, signal.SIGKILL)

    def close(self) -> None:
        """Kills the process and its children."""
        self._kill()
        # This ends the listening thread even if a child that left the process group holds the socket.
        with suppress(OSError):
            self._socket_for_shutdown.shutdown(socket.SHUT_RDWR)
        self._socket_for_shutdown.close()
        os.close(self._pipe)
        os.close(self._memory)
