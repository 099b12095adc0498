"""Figures that need a task beside its result: the floor of its delay, and the cycles sent to the H-UAV."""

from collections.abc import Mapping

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

_MAX_UNANSWERED = 100_000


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
        self._results: list[m.TaskResult] = []
        self._heard_first: list[m.TaskResult] = []
        """Results that came before their tasks, and get one more chance to meet them."""
        self._floor_s, self._done, self._high_cycles = 0.0, 0, 0.0

    def add_task(self, task: m.Task) -> None:
        if len(self._unanswered) >= _MAX_UNANSWERED:
            self._unanswered = dict(list(self._unanswered.items())[_MAX_UNANSWERED // 4 :])
        if task.payload:
            sizes = (task.bits, task.cycles_per_bit, task.deadline_s)
            task = m.Task(task.stamp, task.vehicle_id, task.id, task.position, *sizes)
        self._unanswered[task.vehicle_id[:1024], task.id] = task

    def add_result(self, result: m.TaskResult) -> None:
        self._results.append(result)

    def settle(self, flights: Mapping[int, m.FlightStatus]) -> None:
        """Counts the results so far, with the aircraft where they are now."""
        results, second_chances = [*self._heard_first, *self._results], len(self._heard_first)
        self._results, self._heard_first, done = [], [], []
        for number, result in enumerate(results):
            task = self._unanswered.pop((result.vehicle_id, result.id), None)
            if task is None:
                if number >= second_chances:
                    self._heard_first.append(result)
            elif result.attempts:
                self._high_cycles += task.bits * task.cycles_per_bit * (1 - result.alpha)
                if result.status == m.Outcome.DONE:
                    done.append(task)
        if done and self._has_channel:
            self._add_floors(done, flights)

    def _add_floors(self, tasks: list[m.Task], flights: Mapping[int, m.FlightStatus]) -> None:
        self._roster.flights = dict(flights)
        everyone = list(self._roster.everyone)
        high, lows = self._view.high([HIGH], hold=True), self._view.lows(everyone, hold=True)
        for first in range(0, len(tasks), BATCH_TASKS):
            batch = tasks[first : first + BATCH_TASKS]
            table = task_table(range(len(batch)), batch, 0.0)
            floor_s = Hops.measured(Slot(self._world.system, high, lows, table)).floor_s
            self._floor_s += float(floor_s[np.isfinite(floor_s)].sum())
        self._done += len(tasks)

    @property
    def mean_floor_s(self) -> float | None:
        return self._floor_s / self._done if self._done else None

    def high_load(self, slots: int) -> float | None:
        can_do = self._view.high([HIGH], hold=True).cpu_hz * slots * self._world.system.slot_s
        return self._high_cycles / can_do if slots else None
