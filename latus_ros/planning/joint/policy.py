"""The `joint` policy."""

import numpy as np

from latus_ros.model.columns import from_rows
from latus_ros.model.slot import Floats, High, Lows, Plan, Slot, System, Tasks
from latus_ros.planning.budget import Budget
from latus_ros.planning.joint.solver import solve
from latus_ros.planning.policy import Policy
from latus_ros.scenario.keys import Scenario

_MEMORY_SLOTS = 50
"""Roughly how many past slots stand for the traffic to come."""


class Joint(Policy):
    """Prices energy by the exact drift, and values a position over the coming slots too."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._allowance_j = scenario.energy.quota_j + scenario.energy.harvest_max_j / 2
        self._usual_pull: dict[int | None, Floats] = {}

    def warm_up(self) -> None:
        """Solves a slot that reaches every kernel, and OSQP through its two coincident L-UAVs."""
        row = {name: 1.0 for table in (Lows, Tasks) for name in table.__annotations__} | {"xy": (0.0, 0.0)}
        high = High(np.zeros(2), 2.0, 1.0, 1.0)
        solve(Slot(System(), high, from_rows(Lows, [row, row]), from_rows(Tasks, [row])), Budget(), 1.0)

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        def foresee(pulls: Floats) -> Floats:
            aircraft = [*slot.lows.id.tolist(), None]
            usual = np.array([self._usual_pull.get(key, (0.0, 0.0, 0.0)) for key in aircraft])
            usual += (pulls - usual) / _MEMORY_SLOTS
            self._usual_pull.update(zip(aircraft, usual, strict=True))
            return pulls + self.scenario.planner.horizon_slots * usual

        return solve(slot, budget, self._allowance_j, foresee)
