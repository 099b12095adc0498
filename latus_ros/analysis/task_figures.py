"""Figures that need a task beside its result: the floor of its delay, and the cycles sent to the H-UAV."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import TypeVar

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.model.hops import Hops
from latus_ros.model.numbering import HIGH
from latus_ros.model.propagation import channel_model
from latus_ros.model.slot import Slot
from latus_ros.planning.registry import SAME_HARDWARE, policy_class
from latus_ros.planning.slot_planner import task_table
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.fleet_view import FleetView
from latus_ros.service.roster import Roster
from latus_ros.service.router import BATCH_TASKS

_MOST_REMEMBERED = 100_000
_DONE = m.Outcome.DONE
_Message = TypeVar("_Message")


def _remember(kept: dict[tuple[str, int], _Message], key: tuple[str, int], message: _Message) -> None:
    if len(kept) >= _MOST_REMEMBERED:
        for oldest in list(islice(kept, _MOST_REMEMBERED // 4)):
            del kept[oldest]
    kept[key] = message


def _hardware(scenario: Scenario) -> Scenario:
    if scenario.planner.policy.lower() in SAME_HARDWARE:
        return scenario
    try:
        return policy_class(scenario.planner.policy).world(scenario)
    except InputError:  # A bag can be summed up without the plug-in that made it.
        return scenario


def _has_channel(scenario: Scenario) -> bool:
    try:
        channel_model(scenario.system.channel)
    except InputError:  # Without its plug-in a bag still has every figure but the floor.
        return False
    return True


class TaskFigures:
    def __init__(self, scenario: Scenario) -> None:
        self._world = _hardware(scenario)
        self._has_channel = _has_channel(scenario)
        self._roster = Roster(self._world)
        self._view = FleetView(self._world, self._roster)
        self._unanswered: dict[tuple[str, int], m.Task] = {}
        self._heard_first: dict[tuple[str, int], m.TaskResult] = {}
        """Results that came before their tasks, as they can on another topic."""
        self._to_measure: list[m.Task] = []
        self._floor_s, self._done, self._high_cycles = 0.0, 0, 0.0

    def add_task(self, task: m.Task) -> None:
        if task.payload:
            task = replace(task, payload=b"")
        key = task.vehicle_id[:1024], task.id
        if key in self._heard_first:
            self._count(task, self._heard_first.pop(key))
        else:
            _remember(self._unanswered, key, task)

    def add_result(self, result: m.TaskResult) -> None:
        key = result.vehicle_id, result.id
        if key in self._unanswered:
            self._count(self._unanswered.pop(key), result)
        else:
            _remember(self._heard_first, key, replace(result, low_output=b"", high_output=b""))

    def _count(self, task: m.Task, result: m.TaskResult) -> None:
        if result.attempts:
            self._high_cycles += task.bits * task.cycles_per_bit * (1 - result.alpha)
        if result.status == _DONE and self._has_channel:
            self._to_measure.append(task)

    def settle(self, flights: Mapping[int, m.FlightStatus]) -> None:
        """Finds the floors of the tasks done so far, with the aircraft where they are now."""
        if self._to_measure:
            self._add_floors(self._to_measure, flights)
            self._to_measure = []

    def _add_floors(self, tasks: list[m.Task], flights: Mapping[int, m.FlightStatus]) -> None:
        self._roster.flights = dict(flights)
        everyone = list(self._roster.everyone)
        high, lows = self._view.high([HIGH], hold=True), self._view.lows(everyone, hold=True)
        for first in range(0, len(tasks), BATCH_TASKS):
            batch = tasks[first : first + BATCH_TASKS]
            table = task_table(range(len(batch)), batch, 0.0)
            floor_s = Hops.predicted(Slot(self._world.system, high, lows, table)).floor_s
            self._floor_s += float(floor_s[np.isfinite(floor_s)].sum())
        self._done += len(tasks)

    @property
    def mean_floor_s(self) -> float | None:
        return self._floor_s / self._done if self._done else None

    def high_load(self, slots: int) -> float | None:
        can_do = self._view.high([HIGH], hold=True).cpu_hz * slots * self._world.system.slot_s
        return self._high_cycles / can_do if slots else None
