"""Figures that need a task beside its result: its floor, its kind, and the cycles sent to the H-UAV."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from latus_ros.analysis.outcomes import Tally
from latus_ros.base.errors import InputError
from latus_ros.model.hops import Hops
from latus_ros.model.numbering import HIGH
from latus_ros.model.propagation import channel_model
from latus_ros.model.slot import Slot
from latus_ros.planning.registry import SAME_HARDWARE, policy_class
from latus_ros.planning.slot_planner import task_table
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.work_keys import UNNAMED
from latus_ros.service.fleet_view import FleetView
from latus_ros.service.roster import Roster
from latus_ros.service.router import BATCH_TASKS

_MOST_REMEMBERED = 100_000
_Message = TypeVar("_Message")


def _remember(kept: dict[tuple[str, int], _Message], key: tuple[str, int], message: _Message) -> None:
    """Stores a message, and forgets the oldest quarter when too many are stored."""
    if len(kept) >= _MOST_REMEMBERED:
        for oldest in list(islice(kept, _MOST_REMEMBERED // 4)):
            del kept[oldest]
    kept[key] = message


def _hardware(scenario: Scenario) -> Scenario:
    """The scenario as its policy changes it: some baselines fly other aircraft."""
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
    """Pairs each task with its result, in whichever order they arrive.

    A task's floor is its delay on the fastest route, with that route's processor to itself.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._world = _hardware(scenario)
        self._has_channel = _has_channel(scenario)
        self._roster = Roster(self._world)
        self._view = FleetView(self._world, self._roster)
        self._unanswered: dict[tuple[str, int], m.Task] = {}
        self._early_results: dict[tuple[str, int], m.TaskResult] = {}
        """Results that came before their tasks, as they can on another topic."""
        self._without_floor: list[m.Task] = []
        self._floor_s = 0.0
        self._done = 0
        self._high_cycles = 0.0
        self._service = scenario.service
        self._kinds = {name: Tally() for name in (*scenario.service.kinds, UNNAMED)}

    def add_task(self, task: m.Task) -> None:
        if task.payload:
            task = replace(task, payload=b"")
        key = task.vehicle_id[:1024], task.id
        if key in self._early_results:
            self._count(task, self._early_results.pop(key))
        else:
            _remember(self._unanswered, key, task)

    def add_result(self, result: m.TaskResult) -> None:
        key = result.vehicle_id, result.id
        if key in self._unanswered:
            self._count(self._unanswered.pop(key), result)
        else:
            _remember(self._early_results, key, replace(result, low_output=b"", high_output=b""))

    def _count(self, task: m.Task, result: m.TaskResult) -> None:
        if self._service.kinds:
            self._kinds.get(self._service.own_name(task.kind), self._kinds[UNNAMED]).add(result)
        if result.attempts:
            self._high_cycles += task.bits * task.cycles_per_bit * (1 - result.alpha)
        if result.status == m.Outcome.DONE and self._has_channel:
            self._without_floor.append(task)

    def compute_floors(self, flights: Mapping[int, m.FlightStatus]) -> None:
        """Finds the floors of the tasks done so far, with the aircraft where they are now."""
        if self._without_floor:
            self._add_floors(self._without_floor, flights)
            self._without_floor = []

    def _add_floors(self, tasks: list[m.Task], flights: Mapping[int, m.FlightStatus]) -> None:
        self._roster.flights = dict(flights)
        everyone = list(self._roster.everyone)
        high = self._view.high([HIGH], hold=True)
        lows = self._view.lows(everyone, hold=True)
        for first in range(0, len(tasks), BATCH_TASKS):
            batch = tasks[first : first + BATCH_TASKS]
            table = task_table(range(len(batch)), batch, 0.0)
            floor_s = Hops.predicted(Slot(self._world.system, high, lows, table)).floor_s
            self._floor_s += float(floor_s[np.isfinite(floor_s)].sum())
        self._done += len(tasks)

    @property
    def by_kind(self) -> dict[str, dict[str, Any]] | None:
        """The outcomes of each kind of work that has any, or None in a swarm without kinds."""
        if not self._service.kinds:
            return None
        return {name: tally.figures() for name, tally in self._kinds.items() if tally.counts}

    @property
    def mean_floor_s(self) -> float | None:
        return self._floor_s / self._done if self._done else None

    def high_load(self, slots: int) -> float | None:
        """The cycles sent to the H-UAV, as a share of what it can compute in `slots` slots."""
        capacity_cycles = self._view.high([HIGH], hold=True).cpu_hz * slots * self._world.system.slot_s
        return self._high_cycles / capacity_cycles if slots else None
