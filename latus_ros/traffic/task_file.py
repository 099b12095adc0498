"""A CSV file of the user's own tasks."""

from array import array
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import open_text
from latus_ros.protocol.messages import Point, Task
from latus_ros.protocol.task_check import task_problem
from latus_ros.scenario.keys import Scenario
from latus_ros.traffic.samples import MAX_FILE_BYTES, Samples
from latus_ros.traffic.table import POSITION, Table
from latus_ros.traffic.trace import Trace

_SIZES = ("bits", "cycles_per_bit", "deadline_s")


class TaskFile:
    """Beside a trace, times are on its clock, and a task without a position is where its vehicle is."""

    def __init__(self, path: Path, scenario: Scenario, trace: Trace | None) -> None:
        samples, sizes = Samples(path), array("d")
        places = [*POSITION, {"id"}] if trace else POSITION
        with open_text(path, MAX_FILE_BYTES) as file:
            # With a trace the mapping is the trace's.
            mapping = {} if trace else scenario.traffic.columns
            table = Table(path, file, [{"time", *_SIZES, *place} for place in places], mapping)
            position = table.position_columns(scenario.traffic.coordinates)
            table.for_each_row(lambda: _read_row(table, position, trace, samples, sizes))
        if not len(samples):
            raise InputError(f"{path}: holds no tasks")

        self._names, vehicle, time_s, xy = samples.columns()
        samples.unit = "degrees" if position == ("lon", "lat") else "metres"
        unit = scenario.traffic.coordinates if position else "metres"
        self.xy, self.origin = samples.in_metres(xy, 0.0, unit, scenario.area.origin)
        time_s = (time_s - (trace.start_s if trace else time_s.min())).round(6)
        self.duration_s = float(time_s.max())
        rows = np.column_stack([time_s, vehicle, self.xy, np.frombuffer(sizes).reshape(-1, 3)])
        self._rows = rows[np.lexsort(rows.T[::-1])]
        self._slots = np.floor(self._rows[:, 0] / scenario.system.slot_s + 1e-6) + 1

    def tasks(self, slot: int) -> list[Task]:
        first, end = self._slots.searchsorted([slot, slot + 1])
        return [
            Task(0.0, self._names[int(vehicle)], number, Point((x, y, 0.0)), *sizes)
            for number, (_, vehicle, x, y, *sizes) in enumerate(
                self._rows[first:end].tolist(), int(first) + 1
            )
        ]


def _read_row(
    table: Table,
    position: tuple[str, str] | None,
    trace: Trace | None,
    samples: Samples,
    sizes: "array[float]",
) -> None:
    vehicle, time_s = table.text("id") if "id" in table.columns else "vehicle", table.time_s()
    bits, cycles_per_bit, deadline_s = (table.number(meaning) for meaning in _SIZES)
    if trace and time_s < trace.start_s:
        raise ValueError(f"time {time_s:.15g} is before the traffic file begins, at {trace.start_s:.15g}")
    if position:
        x, y = (table.number(meaning) for meaning in position)
    elif trace and (found := trace.locate(vehicle, time_s - trace.start_s)) is not None:
        x, y = found.tolist()
    else:
        raise ValueError(f"vehicle {vehicle!r:.40} is not in the traffic file at time {time_s:.15g}")
    if problem := task_problem(Task(0.0, vehicle, 0, Point((x, y, 0.0)), bits, cycles_per_bit, deadline_s)):
        raise ValueError(problem)
    samples.add(vehicle, time_s, x, y)
    sizes.extend((bits, cycles_per_bit, deadline_s))
