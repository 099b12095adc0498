"""Shows a run's progress on standard error: one live line on a terminal, plain lines when piped."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeRemainingColumn,
)

from latus_ros.analysis.summary import Summary
from latus_ros.display.figures_text import printable
from latus_ros.protocol import messages as m

_REDRAW_EVERY_S = 0.25
_PLAIN_LINE_EVERY_S = 5.0
_PERCENT = "%"


class StatusLine:
    """A context manager that shows how many of `total` steps are done. `unit` names them, as in "slots"."""

    def __init__(self, total: int, unit: str) -> None:
        self._total = total
        self._unit = unit
        self._shown_at = time.monotonic()
        self._bar: Progress | None = None
        if sys.stderr.isatty():
            text = TextColumn("{task.description}", markup=False)
            count = TaskProgressColumn() if unit == _PERCENT else MofNCompleteColumn()
            columns = (BarColumn(16), count, TimeRemainingColumn(), text)
            self._bar = Progress(*columns, console=Console(stderr=True), auto_refresh=False, transient=True)
            self._task = self._bar.add_task("", total=total)

    def __enter__(self) -> "StatusLine":
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: Any) -> None:
        if self._bar:
            self._bar.stop()

    def say(self, text: str) -> None:
        """Prints a line that stays, above the progress bar."""
        if self._bar:
            self._bar.console.print(
                printable(text), markup=False, highlight=False, emoji=False, soft_wrap=True
            )
        else:
            print(printable(text), file=sys.stderr, flush=True)

    def show(self, done: int, text: str = "") -> None:
        """Shows that `done` steps are done, unless progress was shown a moment ago."""
        if time.monotonic() - self._shown_at < (_REDRAW_EVERY_S if self._bar else _PLAIN_LINE_EVERY_S):
            return
        self._shown_at = time.monotonic()
        if self._bar:
            self._bar.update(self._task, completed=done, description=text, refresh=True)
        else:
            count = f"{done}%" if self._unit == _PERCENT else f"{done}/{self._total} {self._unit}"
            self.say(f"{count}  {text}".rstrip())

    def show_run(self, summary: Summary, real_time_factor: float | None = None) -> None:
        """Shows a run's slot, its phase and its figures so far."""
        mission = summary.mission
        counts = summary.counts
        text = m.Phase(mission.phase).words
        if mission.hold:
            text += ", held"
        heights_m = [flight.position[2] for flight in summary.flights.values() if flight.located]
        if mission.phase in (m.Phase.TAKING_OFF, m.Phase.LANDING) and heights_m:
            text += f", {max(min(heights_m), 0):.0f} to {max(*heights_m, 0):.0f} m up"
        elif summary.mean_delay_s is not None:
            text += f", {counts['done']} done, {counts['failed'] + counts['refused']} failed"
            text += f", {summary.mean_delay_s:.3f} s mean"
        if real_time_factor is not None:
            text += f", at {real_time_factor:.2f} of real time"
        self.show(summary.slots, text)


@contextmanager
def percent_progress() -> Iterator[Callable[[str, float], None]]:
    """Gives a function that shows what is being done, and the share of it that is done, from 0 to 1."""
    with StatusLine(100, _PERCENT) as status:
        yield lambda activity, share: status.show(int(100 * share), activity)
