"""What the router knows of each kind's cost on each aircraft, in the cycles and hertz that policies use."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.work_keys import UNNAMED
from latus_ros.service.work.cost_fit import seconds_for
from latus_ros.service.work.costs_file import read_costs

_FIRST_GUESS_S = 0.01
_HOPEFUL_S = 0.001
_SLOW_RATIO = 1.25
"""An aircraft that takes this many times as long as the fastest is slow. The others count as equally fast.

Otherwise noise would give one of several like computers every task, and the others' estimates would stay.
"""
_TASKS_BETWEEN_TRIALS = 24
"""So trials are at most 4% of a kind's tasks."""
_SECONDS_BETWEEN_TRIALS = 2.0


@dataclass
class _KindCosts:
    """One kind's measurements and placements. Each dict is by aircraft number."""

    measured: dict[int, m.KindCost] = field(default_factory=dict)
    typical: m.KindCost | None = None
    """The median of the aircraft that are not slow."""
    slowdown: dict[int, float] = field(default_factory=dict)
    """For each slow aircraft, its time over the typical time."""
    placements: int = 0
    last_placed: dict[int, tuple[int, float]] = field(default_factory=dict)
    """The value of `placements`, and the time, when an aircraft last got a task."""
    refusals_in_a_row: int = 0

    def take(self, uav: int, cost: m.KindCost) -> None:
        self.measured[uav] = cost
        costs = self.measured.values()
        usual_bytes = sum(one.payload_bytes for one in costs) / len(costs)
        times_s = {uav: seconds_for(one, usual_bytes) for uav, one in self.measured.items()}
        slow_from_s = _SLOW_RATIO * min(times_s.values())
        fast = sorted((time_s, uav) for uav, time_s in times_s.items() if time_s < slow_from_s)
        typical_s, typical_uav = fast[(len(fast) - 1) // 2]
        self.typical = self.measured[typical_uav]
        self.slowdown = {uav: time_s / typical_s for uav, time_s in times_s.items() if time_s >= slow_from_s}

    def is_trial_due(self, uav: int, now: float) -> bool:
        """True if the aircraft is slow, and has been passed over for long enough to be tried again."""
        if uav not in self.slowdown:
            return False
        placements_then, placed_at = self.last_placed.get(uav, (0, -math.inf))
        return (
            self.placements - placements_then >= _TASKS_BETWEEN_TRIALS * len(self.slowdown)
            and now - placed_at >= _SECONDS_BETWEEN_TRIALS
        )


def _is_plausible(cost: m.KindCost) -> bool:
    """NaN fails each comparison."""
    return all(
        0 <= value < 1e12 for value in (cost.fixed_s, cost.per_byte_s, cost.cpu_ratio, cost.payload_bytes)
    )


class WorkCosts:
    """Gathers the agents' measurements. One worker takes `cycles(...) / worker_hz(...)` seconds for a task.

    The cycles are nominal: a task's time on the fast aircraft, at one fixed frequency. An aircraft that
    has not run a kind is taken to be one of the fast ones, so that it is tried. A slow one looks fast
    again now and then, until it has been given one task, so that its recovery is noticed.
    """

    def __init__(self, scenario: Scenario) -> None:
        service = self._service = scenario.service
        self._cpu_w = scenario.energy.cpu_w
        self._everyone = range(scenario.lows.count + 1)
        self._nominal_hz = min(scenario.high.cpu_hz, scenario.lows.cpu_hz) / service.workers
        self._kinds = {service.own_name(name): _KindCosts() for name in service.all_kinds()}
        if UNNAMED in service.all_kinds():
            self._kinds[UNNAMED] = self._kinds[service.own_name(UNNAMED)]
        if service.costs_file:
            saved = read_costs(Path(service.costs_file))
            for uav in self._everyone:
                self._take(uav, list(saved.of_aircraft(uav).values()))

    def subscriptions(self) -> list[Subscription[Any]]:
        return [Subscription(topics.WORK_STATUS.of(uav), self.hear) for uav in self._everyone]

    def hear(self, status: m.WorkStatus, now: float) -> None:
        if status.uav in self._everyone:
            self._take(status.uav, status.costs)

    def _take(self, uav: int, costs: list[m.KindCost]) -> None:
        for cost in costs:
            if cost.kind in self._kinds and _is_plausible(cost):
                self._kinds[cost.kind].take(uav, cost)

    def cycles(self, kind: str, bits: float, declared_cycles: float = 0.0) -> float:
        """The nominal cycles of a whole task. What its sender declared counts only until one is measured."""
        costs = self._kinds[kind]
        if costs.refusals_in_a_row >= _TASKS_BETWEEN_TRIALS:
            return _HOPEFUL_S * self._nominal_hz
        if costs.typical:
            return seconds_for(costs.typical, bits / 8) * self._nominal_hz
        return declared_cycles or _FIRST_GUESS_S * self._nominal_hz

    def worker_hz(self, kind: str, uav: int, now: float) -> float:
        """The nominal cycles of this kind that one of the aircraft's workers does in a second."""
        costs = self._kinds[kind]
        if costs.is_trial_due(uav, now):
            return self._nominal_hz
        return self._nominal_hz / costs.slowdown.get(uav, 1.0)

    def workers(self, uav: int) -> int:
        return self._service.workers

    def cpu_w(self, kind: str, uav: int) -> float:
        """The watts that the aircraft is billed while one worker computes this kind."""
        costs = self._kinds[kind]
        cost = costs.measured.get(uav, costs.typical)
        return self._cpu_w * cost.cpu_ratio if cost else self._cpu_w

    def placed(self, kind: str, uav: int, now: float) -> bool:
        """Notes that a share was sent to an aircraft. True if it was a trial, after which figures change."""
        costs = self._kinds[kind]
        was_trial = costs.is_trial_due(uav, now) or costs.refusals_in_a_row >= _TASKS_BETWEEN_TRIALS
        costs.placements += 1
        costs.last_placed[uav] = (costs.placements, now)
        costs.refusals_in_a_row = 0
        return was_trial

    def refused(self, kind: str) -> None:
        """Notes that a policy refused a task. After many in a row one looks short, so that it is measured."""
        self._kinds[kind].refusals_in_a_row += 1
