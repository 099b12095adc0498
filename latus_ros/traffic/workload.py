"""The tasks of a scenario, slot by slot, and the scenario fitted to its files."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.importers.geofence import with_zones
from latus_ros.importers.report import WARNING
from latus_ros.importers.sumo.read import read_sumo_scenario
from latus_ros.importers.sumo.simulate import is_sumo_config
from latus_ros.importers.task_file import TaskFile
from latus_ros.importers.trace import Trace
from latus_ros.importers.tracks import read_trace
from latus_ros.protocol.messages import Task
from latus_ros.scenario.keys import Scenario
from latus_ros.traffic.file_tasks import FileTasks
from latus_ros.traffic.kind_traffic import KindTasks
from latus_ros.traffic.random_tasks import random_tasks
from latus_ros.traffic.synthetic import RandomVehicles

_MAX_SPAN_M = 1e6


@dataclass(frozen=True)
class Workload:
    """A scenario, fitted to its traffic, with the tasks of each slot."""

    scenario: Scenario
    tasks: Callable[[int], list[Task]]
    """Returns the tasks of a slot, counted from 1, in order of their stamps, which count from its start.

    They depend on nothing else, so any process may ask in any order.
    """
    notes: list[str] = field(default_factory=list)
    """What the user should be told: a line on each file that was read, any warnings, and the fit."""

    def __deepcopy__(self, memo: object) -> "Workload":
        """A workload never changes, so copies of a simulation share it."""
        return self

    def log_notes(self) -> None:
        """Sends the notes to the logger `latus_ros`, for callers in Python."""
        for note in self.notes:
            level = logging.WARNING if note.startswith(WARNING) else logging.INFO
            logging.getLogger("latus_ros").log(level, "%s", note)


def _fitted(scenario: Scenario, data: Trace | TaskFile, path: str) -> Scenario:
    """Returns the scenario with its area around the data, unless it sets an area of its own."""
    low = data.xy.min(axis=0).tolist()
    high = data.xy.max(axis=0).tolist()
    area = scenario.area
    span_m = max(high[0] - low[0], high[1] - low[1])
    if span_m > _MAX_SPAN_M and not (area.x_m and area.y_m):
        raise InputError(
            f"{path}: positions span {span_m / 1e3:,.0f} km; remove stray rows, or set area.x_m and y_m"
        )
    changes: dict[str, Any] = {
        "area.x_m": area.x_m or (low[0], high[0]),
        "area.y_m": area.y_m or (low[1], high[1]),
    }
    return scenario.updated(changes | {"area.origin": data.origin and data.origin.model_dump()}, path)


def read_files(scenario: Scenario) -> tuple[Scenario, Trace | None, TaskFile | None]:
    """The scenario fitted to its traffic and tasks files, and what they hold."""
    trace_path = scenario.traffic.file
    tasks_path = scenario.traffic.tasks_file
    trace = task_file = None
    if trace_path:
        if is_sumo_config(Path(trace_path)):
            trace, roads = read_sumo_scenario(Path(trace_path), scenario)
            scenario = scenario.updated({"traffic.roads": scenario.traffic.roads or roads})
        else:
            trace = read_trace(Path(trace_path), scenario)
        scenario = _fitted(scenario, trace, trace_path)
    if tasks_path:
        task_file = TaskFile(Path(tasks_path), scenario, trace)
        if task_file.has_positions:
            scenario = _fitted(scenario, task_file, tasks_path)
    return with_zones(scenario), trace, task_file


def workload_of(scenario: Scenario, trace: Trace | None, task_file: TaskFile | None) -> Workload:
    """Builds a workload from what `read_files` returned, which serves any seed."""
    notes = [note for file in (trace, task_file) if file for note in file.notes()]
    slot_s = scenario.system.slot_s
    slots = scenario.run.slots
    timed = task_file or (trace if trace and not trace.stands_still else None)
    if timed and (last_slot := int(timed.duration_s / slot_s + 1e-6) + 1) < slots:
        notes.append(
            f"{timed.report.path} ends after {timed.duration_s:g} s, "
            f"so the run ends at slot {last_slot}, not {slots}"
        )
        scenario = scenario.updated({"run.slots": last_slot})
    elif timed and (first_s := timed.first_seen_s()) > slots * slot_s:
        notes.append(f"{WARNING}{timed.report.path} is empty for {first_s:g} s, and the run is over by then")
    if task_file:
        return Workload(scenario, FileTasks(scenario, task_file, trace), notes)
    tasks = partial(random_tasks, scenario, trace or RandomVehicles(scenario))
    return Workload(scenario, KindTasks(scenario, tasks) if scenario.service.kinds else tasks, notes)


def load_workload(scenario: Scenario) -> Workload:
    """Reads the scenario's files, if it has any, and returns its workload."""
    return workload_of(*read_files(scenario))
