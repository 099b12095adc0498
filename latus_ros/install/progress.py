"""Runs the steps of setting up, and shows how far each has come. Needs only the standard library."""

import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

_REDRAW_EVERY_S = 0.25
_PLAIN_LINE_EVERY_S = 5.0
_CLEAR_LINE = "\r\x1b[K"
_PROGRESS = re.compile(r"\[ *\d+(?:/\d+|%)\]|^\s*(?:Collecting|Download\w+|Installing|Building) \S+")
"""How Ninja, Make, uv and pip say what they are at."""


class Step:
    """One step of a set-up, with the output of the command that it ran last."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.detail = ""
        self.output: list[str] = []
        self._began_at = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began_at

    @property
    def last_lines(self) -> str:
        return "".join(self.output[-30:]).rstrip()

    def run(self, argv: Sequence[object], environment: Mapping[str, str] | None = None) -> bool:
        """Runs a command, and returns whether it succeeded."""
        self.output = []
        with subprocess.Popen(
            [str(word) for word in argv],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as command:
            for line in command.stdout or ():
                self.output.append(line)
                if found := _PROGRESS.search(line):
                    self.detail = found[0].strip()
        if command.returncode in (-2, 130):
            raise KeyboardInterrupt
        return command.returncode == 0


_running: list[Step] = []
_lock = threading.RLock()


def say(text: str) -> None:
    with _lock:
        clear = _CLEAR_LINE if sys.stderr.isatty() else ""
        print(f"{clear}latus: {text}", file=sys.stderr, flush=True)


def _show_until(step: Step, ended: threading.Event) -> None:
    """Shows progress as one line that redraws itself on a terminal, and as plain lines when piped."""
    on_terminal = sys.stderr.isatty()
    while not ended.wait(_REDRAW_EVERY_S if on_terminal else _PLAIN_LINE_EVERY_S):
        with _lock:
            if _running[0] is not step:
                continue
            text = "; ".join(f"{one.title}, {one.seconds:.0f} s {one.detail}".rstrip() for one in _running)
            if on_terminal:
                width = shutil.get_terminal_size().columns - 1
                print(_CLEAR_LINE + f"  {text}"[:width], end="", file=sys.stderr, flush=True)
            else:
                say(f"still {text}")


@contextmanager
def step(title: str) -> Iterator[Step]:
    """Shows a step's progress while the block runs. Steps may run side by side, in threads."""
    this = Step(title)
    ended = threading.Event()
    say(title)
    with _lock:
        _running.append(this)
    painter = threading.Thread(target=_show_until, args=(this, ended), daemon=True)
    painter.start()
    try:
        yield this
    finally:
        ended.set()
        painter.join()
        with _lock:
            _running.remove(this)
    say(f"{title}: done in {this.seconds:.0f} s")
