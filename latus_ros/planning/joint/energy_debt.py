"""Estimates how far each L-UAV would be over its quota if it finished the work that it has been given.

The energy queue leaves out two things. Work is billed only as it is computed, which under overload is
seconds after it was placed. And the queue stops at zero, so it forgets the quota that went unspent.
"""

from typing import NamedTuple

import numpy as np

from latus_ros.model.equations import compute_energy_j, flight_power_w
from latus_ros.model.placement import Swarm
from latus_ros.model.slot import DIRECT, Floats, Placed, Slot
from latus_ros.planning.energy_prices import (
    CycleCosts,
    allowance_j,
    opening_price,
    queue_scale_j,
    sustained_hz,
    target_queue_j,
)
from latus_ros.scenario.keys import Scenario

_DEBT_SCALE = 1.5
"""The debt that multiplies the price by e, in units of `queue_scale_j`."""
_MOST_CREDIT = 1.0
"""How much of the queue savings may offset, in the same unit. So the queue stays short whatever is saved."""
_RESERVE = 0.6
"""The credit aimed at, in allowances, since a run may end at any point of the debt's swings.

A k above the paper's trades energy for delay, and aims at as much more debt as the target queue grows.
"""
_MOST_SAVED_SLOTS = 60.0
"""The most savings that are remembered, in allowances."""
_LEAST_UNSPENT = 0.1
"""The share of the allowance that slots with an empty queue are taken to save, whatever the estimate says.

So a harvest that is larger than planned gets spent, and so does the quota where work costs less than thought.
"""


class _Accounts(NamedTuple):
    """The L-UAVs at their last plan. Each array has an element for each."""

    queue_j: Floats
    backlog_cycles: Floats
    committed_j: Floats
    """The energy that the backlog takes."""
    saved_j: Floats
    least_saved_j: Floats
    price: Floats
    flight_j: Floats
    """The energy of the planned move."""


class EnergyDebts:
    """Each L-UAV's debt: its queue, plus the energy of its backlog, less the quota that it has saved.

    The planner is not told each task's frequency, and takes it to be the one that the price called for.
    An error in that shifts the debt by a bounded amount, since the queue is measured.
    """

    def __init__(self) -> None:
        self.accounts: dict[int, list[float]] = {}
        """By L-UAV, the fields of `_Accounts`."""

    def next(self, slot: Slot, placed: Placed, scenario: Scenario) -> Floats:
        """Enters the last slot, and returns each debt as a term of its price's logarithm."""
        last = self._load(slot, scenario)
        queue_j = slot.lows.queue_j
        backlog_cycles = slot.backlog.cycles[:DIRECT]
        given_cycles, given_j, usual_j = _work_given(slot, placed, scenario, last.price)
        # The one added cycle prices a backlog of which no task was sampled.
        cycle_j = (last.committed_j + given_j + usual_j) / (last.backlog_cycles + given_cycles + 1)
        committed_j = backlog_cycles * cycle_j

        computed_j = last.committed_j + given_j - committed_j
        unspent_j = _income_j(scenario) - last.flight_j - computed_j - last.queue_j
        is_empty = queue_j == 0
        allowed_j = allowance_j(scenario)
        most_j = _MOST_SAVED_SLOTS * allowed_j
        accounts = last._replace(
            queue_j=queue_j,
            backlog_cycles=backlog_cycles,
            committed_j=committed_j,
            saved_j=np.clip(last.saved_j + np.where(is_empty, unspent_j, 0.0), -most_j, most_j),
            least_saved_j=np.minimum(last.least_saved_j + is_empty * _LEAST_UNSPENT * allowed_j, most_j),
        )
        self._store(slot, accounts)

        scale_j = queue_scale_j(scenario)
        saved_j = np.maximum(accounts.saved_j, accounts.least_saved_j)
        debt_j = queue_j + np.maximum(committed_j - saved_j, -_MOST_CREDIT * scale_j)
        target_j = max(target_queue_j(scenario) - allowed_j, 0.0) - _RESERVE * allowed_j
        return np.asarray((debt_j - target_j) / (_DEBT_SCALE * scale_j))

    def take_plan(self, slot: Slot, low_xy: Floats, price: Floats, scenario: Scenario) -> None:
        """Notes the positions and prices that were planned after `next`."""
        slot_s = slot.system.slot_s
        speed_mps = np.hypot(*(low_xy - slot.lows.xy).T) / slot_s
        flight_j = flight_power_w(slot.system, slot.lows.mass_kg, speed_mps) * slot_s
        self._store(slot, self._load(slot, scenario)._replace(price=price, flight_j=flight_j))

    def _load(self, slot: Slot, scenario: Scenario) -> _Accounts:
        # An L-UAV that is seen for the first time has had no slot in which to save.
        unseen = [0.0, 0.0, 0.0, 0.0, 0.0, opening_price(scenario), _income_j(scenario)]
        rows = [self.accounts.get(uav, unseen) for uav in slot.lows.id.tolist()]
        return _Accounts(*np.array(rows, np.float64).reshape(-1, len(unseen)).T)

    def _store(self, slot: Slot, accounts: _Accounts) -> None:
        self.accounts.update(zip(slot.lows.id.tolist(), np.array(accounts).T.tolist(), strict=True))


def _income_j(scenario: Scenario) -> float:
    """A slot's quota and mean harvest."""
    return scenario.energy.quota_j + scenario.energy.harvest_max_j / 2


def _work_given(
    slot: Slot, placed: Placed, scenario: Scenario, price: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each L-UAV: the cycles that it was given at this price, their energy, and that of a usual cycle."""
    lows = slot.lows
    is_on_low = placed.alpha > 0
    low = placed.low[is_on_low]
    cycles = (placed.tasks.cycles * placed.alpha)[is_on_low]
    if scenario.service.runs_functions:
        # Real work is counted in the cycles of one worker on the slower kind of aircraft.
        worker_hz = min(scenario.high.cpu_hz, scenario.lows.cpu_hz) / scenario.service.workers
        usual_j = np.full(len(lows), scenario.energy.cpu_w / worker_hz)
        energy_j = cycles * usual_j[low]
    else:
        best_hz = CycleCosts(Swarm(slot.system, slot.high, lows, price, slot.backlog)).best_hz
        usual_j = compute_energy_j(lows.kappa, 1.0, best_hz)
        sustained_j = compute_energy_j(lows.kappa[low], cycles, sustained_hz(lows, scenario)[low])
        energy_j = np.minimum(cycles * usual_j[low], np.maximum(sustained_j, queue_scale_j(scenario)))
    weight = placed.count / max(len(placed.tasks), 1)
    given_cycles, given_j = (weight * np.bincount(low, each, len(lows)) for each in (cycles, energy_j))
    return np.asarray(given_cycles), np.asarray(given_j), usual_j
