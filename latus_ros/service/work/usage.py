"""What a worker process holds, read from /proc, and when that counts as a leak."""

import os
from typing import NamedTuple

_PAGE_BYTES = os.sysconf("SC_PAGE_SIZE")
_TICK_S = 1 / os.sysconf("SC_CLK_TCK")
_MOST_NEW_FILES = 256
_MOST_NEW_THREADS = 64


class Usage(NamedTuple):
    """A process's resources at one moment."""

    cpu_s: float = 0.0
    memory_bytes: int = 0
    threads: int = 0
    files: int = 0
    children: int = 0

    def leak_since(self, before: "Usage", most_growth_bytes: float) -> str:
        """What it has gained too much of, in words, or "" if nothing."""
        if self.memory_bytes - before.memory_bytes > most_growth_bytes:
            grown_mb = (self.memory_bytes - before.memory_bytes) / 1e6
            return f"has grown by {grown_mb:.0f} MB (service.worker_growth_bytes)"
        if self.files - before.files > _MOST_NEW_FILES:
            return f"has left {self.files - before.files} files open"
        if self.threads - before.threads > _MOST_NEW_THREADS:
            return f"has left {self.threads - before.threads} threads running"
        if self.children > before.children:
            return "has left a child process behind"
        return ""


def _read(path: str) -> bytes:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        return os.read(descriptor, 4096)
    finally:
        os.close(descriptor)


def usage_of(pid: int) -> Usage | None:
    """None if the process has ended."""
    try:
        # proc(5) numbers these fields from 3, after the command's name.
        fields = _read(f"/proc/{pid}/stat").rpartition(b")")[2].split()
        files = len(os.listdir(f"/proc/{pid}/fd"))
    except OSError:
        return None
    if fields[0] == b"Z":
        return None
    try:
        children = len(_read(f"/proc/{pid}/task/{pid}/children").split())
    except OSError:  # Some kernels are built without this file.
        children = 0
    return Usage(
        cpu_s=(int(fields[11]) + int(fields[12])) * _TICK_S,
        memory_bytes=int(fields[21]) * _PAGE_BYTES,
        threads=int(fields[17]),
        files=files,
        children=children,
    )
