"""The program that a worker process runs, and what it exchanges with its agent.

It imports little more than the standard library, so that a replacement worker starts quickly.
"""

import fcntl
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from latus_ros.base.errors import InputError
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES
from latus_ros.scenario.functions import load_function, takes_span

WHOLE = (0.0, 1.0)
_NICENESS = 5
"""The aircraft's other nodes, which send setpoints and heartbeats, get the CPU first."""


class Operation(Enum):
    """Which of a kind's functions is called. The values are their scenario keys."""

    COMPUTE = "function"
    SPLIT = "split"
    MERGE = "merge"


class Code(NamedTuple):
    """A user's function: its `module:name`, and the scenario key that names it."""

    name: str
    key: str


@dataclass
class Program:
    """What a worker loads: functions by kind and operation, and the set-ups to run with their options."""

    aircraft: str
    """Its name, which the functions can read in the environment variable LATUS_AIRCRAFT."""
    functions: dict[tuple[str, Operation], Code] = field(default_factory=dict)
    setups: list[tuple[Code, dict[str, Any]]] = field(default_factory=list)


class Call(NamedTuple):
    """One call of a user's function."""

    kind: str
    operation: Operation
    inputs: tuple[bytes, ...]
    span: tuple[float, float] = WHOLE
    """The part of the task to compute, from 0 to 1. A split is made at its end."""


class Reply(NamedTuple):
    """What came of a call."""

    outputs: tuple[bytes, ...] = ()
    error: str = ""
    run_s: float = 0.0
    cpu_s: float = 0.0
    fraction: float = 1.0
    """How much of its payload's work the function did."""


def _as_bytes(value: object) -> bytes:
    if value is None:
        return b""
    if not isinstance(value, bytes | bytearray) or len(value) > MAX_PAYLOAD_BYTES:
        raise TypeError(
            f"it must return None or up to {MAX_PAYLOAD_BYTES} bytes, not this {type(value).__name__}"
        )
    return bytes(value)


def _cpu_s() -> float:
    """The CPU time of all of this process's threads, and of its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class _Functions:
    """A program's functions, imported and set up."""

    def __init__(self, program: Program) -> None:
        os.environ["LATUS_AIRCRAFT"] = program.aircraft
        self._code = program.functions
        self._loaded: dict[tuple[str, Operation], Callable[..., Any]] = {}
        self._kinds_with_span: set[str] = set()
        for (kind, operation), code in program.functions.items():
            function = self._loaded[kind, operation] = load_function(*code)
            if operation is Operation.COMPUTE and takes_span(function, *code):
                self._kinds_with_span.add(kind)
        for code, options in program.setups:
            setup = load_function(*code)
            try:
                setup(**options)
            except InputError as error:
                raise InputError(f"{code.key}: {error}") from None
            except (Exception, SystemExit) as error:
                raise InputError(f"{code.key}: {code.name} failed: {error!r:.500}") from None

    def _outputs(self, call: Call) -> tuple[tuple[bytes, ...], float]:
        """The function's checked outputs, and the fraction of the payload's work that it did."""
        function = self._loaded[call.kind, call.operation]
        start, end = call.span
        if call.operation is Operation.SPLIT:
            parts = function(*call.inputs, end)
            if not isinstance(parts, tuple | list) or len(parts) != 2:
                raise TypeError(f"it must return two payloads, not this {type(parts).__name__}")
            return tuple(map(_as_bytes, parts)), 1.0
        if call.operation is Operation.COMPUTE and call.kind in self._kinds_with_span:
            return (_as_bytes(function(*call.inputs, start, end)),), end - start
        # A function of the payload alone cannot do a part, so the aircraft with the larger share does it all.
        if start <= 0.5 < end:
            return (_as_bytes(function(*call.inputs)),), 1.0
        return (b"",), 0.0

    def run(self, call: Call) -> Reply:
        began_cpu_s = _cpu_s()
        began_s = time.monotonic()
        try:
            outputs, fraction = self._outputs(call)
            reply = Reply(outputs, fraction=fraction)
        except BaseException as error:  # Even SystemExit is only this task's failure.
            reply = Reply(error=f"{self._code[call.kind, call.operation].name} failed: {error!r:.300}")
        return reply._replace(run_s=time.monotonic() - began_s, cpu_s=_cpu_s() - began_cpu_s)


def _die_with_agent(pipe_fd: int) -> None:
    """Has the kernel kill this process group when the agent's end of the pipe closes, however it ended."""
    fcntl.fcntl(pipe_fd, fcntl.F_SETOWN, -os.getpid())
    fcntl.fcntl(pipe_fd, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(pipe_fd, fcntl.F_SETFL, os.O_ASYNC)


def _yield_to_other_nodes() -> None:
    os.nice(_NICENESS)
    with suppress(OSError):  # When memory runs out, the kernel is to kill a worker and not the link.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _read_inputs(memory_fd: int, sizes: tuple[int, ...]) -> tuple[bytes, ...]:
    return tuple(os.pread(memory_fd, size, sum(sizes[:index])) for index, size in enumerate(sizes))


def _serve(connection: Connection, memory_fd: int) -> None:
    own_pid = os.getpid()

    def answer(reply: Reply) -> None:
        if os.getpid() != own_pid:  # The user's code forked, and the child returned from it too.
            os._exit(0)
        connection.send(reply)

    try:
        functions = _Functions(connection.recv())
    except InputError as error:
        answer(Reply(error=str(error)))
        return
    answer(Reply())
    while True:
        kind, operation, sizes, span = connection.recv()
        answer(functions.run(Call(kind, operation, _read_inputs(memory_fd, sizes), span)))


def main(socket_fd: int, memory_fd: int, pipe_fd: int) -> None:
    """Loads the program that comes on the socket, replies, and then replies to each call until it closes.

    A call's inputs are in the memory file, so that the agent never waits for this process to read them.
    """
    _die_with_agent(pipe_fd)
    _yield_to_other_nodes()
    for descriptor in (socket_fd, memory_fd, pipe_fd):
        os.set_inheritable(descriptor, False)
    connection = Connection(socket_fd)
    # A forked child that kept the socket open would hide this process's death from the agent.
    os.register_at_fork(after_in_child=connection.close)
    with suppress(EOFError, ConnectionError):
        _serve(connection, memory_fd)
    os._exit(0)
