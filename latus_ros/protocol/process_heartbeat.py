"""The signs of life that a node's process gives its supervisor, through a named pipe."""

import contextlib
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from latus_ros.protocol.messages import Phase


@dataclass(frozen=True)
class ProcessHeartbeat:
    """What a process tells its supervisor, ten times a second."""

    pid: int
    phase: int = Phase.WAITING
    flying: bool = False
    """It has a link whose aircraft is not known to be down."""
    concluding: bool = False
    """It is writing the report, which takes as long as it takes."""
    status: int | None = None
    """Once its work is done: what it will exit with."""


class HeartbeatWriter:
    """A node's end of the pipe. It never waits and never fails, so a node outlives its supervisor."""

    def __init__(self, pipe: Path | None) -> None:
        self._pipe: int | None = None
        if pipe:
            with contextlib.suppress(OSError):
                self._pipe = os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)

    def send(self, heartbeat: ProcessHeartbeat) -> None:
        if self._pipe is not None:
            with contextlib.suppress(OSError):
                os.write(self._pipe, json.dumps(asdict(heartbeat)).encode() + b"\n")


class HeartbeatReader:
    """The supervisor's end of the pipe, which it makes."""

    def __init__(self, pipe: Path) -> None:
        os.mkfifo(pipe, 0o600)
        self._pipe = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)

    def take(self) -> list[ProcessHeartbeat]:
        """Returns the heartbeats that have come. Short writes to a pipe are whole, so none is split."""
        try:
            lines = os.read(self._pipe, 1 << 20).splitlines()
        except BlockingIOError:
            return []
        return [ProcessHeartbeat(**json.loads(line)) for line in lines]
