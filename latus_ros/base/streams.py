"""Standard output and error for a process that must outlive its terminal, its pipe or its log's disk."""

import io
import sys
from typing import Any, TextIO


class _LossyFile(io.FileIO):
    """Drops what cannot be written, and tries again at the next write."""

    failure = ""

    def write(self, data: Any, /) -> int:
        try:
            # None, from a full pipe that must not block.
            return super().write(data) or len(data)
        except OSError as error:
            self.failure = error.strerror or str(error)
            return len(data)


_files: dict[int, _LossyFile] = {}


def _lossy(stream: TextIO | None, descriptor: int) -> TextIO | None:
    if stream is None:
        return None
    if all(stream is not original for original in (sys.__stdout__, sys.__stderr__)):
        # Whoever has redirected it decides what a write does.
        return stream
    _files[descriptor] = _LossyFile(descriptor, "w", closefd=False)
    buffer = io.BufferedWriter(_files[descriptor])
    return io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", line_buffering=True)


def survive_failed_writes() -> None:
    """From now on, no write to this process's standard output or error raises."""
    sys.stdout = _lossy(sys.stdout, 1)
    sys.stderr = _lossy(sys.stderr, 2)


def standard_output_failure() -> str:
    """Why some of standard output was dropped, or an empty string."""
    return _files[1].failure if 1 in _files else ""
