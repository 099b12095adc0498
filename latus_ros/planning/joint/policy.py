"""The `joint` policy, and `joint-v1`, which places tasks as `joint` did until release 0.3.0."""

from dataclasses import asdict
from importlib import import_module
from typing import Any

import numpy as np

from latus_ros.model.columns import from_rows
from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import DIRECT, Floats, High, Lows, Placed, Plan, Slot, System, Tasks
from latus_ros.planning.budget import Budget
from latus_ros.planning.energy_prices import EnergyPrices, queue_scale_j
from latus_ros.planning.joint.circling import Circles
from latus_ros.planning.joint.energy_debt import EnergyDebts
from latus_ros.planning.joint.following import follow, pulls_of, rest_points
from latus_ros.planning.joint.high_queue import HighQueue
from latus_ros.planning.joint.placement import RecentTasks, RouteCosts
from latus_ros.planning.joint.placement_v1 import RouteCostsV1
from latus_ros.planning.placing import only_moves
from latus_ros.planning.policy import RecordsMemory
from latus_ros.scenario.keys import Scenario

MEMORY_SLOTS = 50
"""Roughly how many past slots stand for the traffic to come."""


class JointV1(RecordsMemory):
    """Places each task as it arrives; once a slot, prices energy and moves the aircraft.

    Under the paper's timing a solver plans each slot's tasks together instead. The solver and
    OSQP are imported only where they are used, which keeps the router's process small.

    `k-means` and learned policies build on this version, and earlier recordings replay with it.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._mean_pull: dict[int | None, Floats] = {}
        self._prices = EnergyPrices()
        self._high_queue = HighQueue()
        self._circles = Circles()
        self._routes_v1: RouteCostsV1 | None = None

    def warm_up(self) -> None:
        if self.scenario.run.timing == "realised":
            import_module("latus_ros.planning.separation")
            return
        from latus_ros.planning.joint.solver import solve

        # This slot reaches every kernel, and OSQP through its two coincident L-UAVs.
        row = {name: 1.0 for table in (Lows, Tasks) for name in table.__annotations__} | {"xy": (0.0, 0.0)}
        high = High(np.zeros(2), 2.0, 1.0, 1.0)
        solve(Slot(System(), high, from_rows(Lows, [row, row]), from_rows(Tasks, [row])), Budget(), 1.0)

    def place(self, task: Request, swarm: Swarm) -> Placement:
        if self._routes_v1 is None or self._routes_v1.swarm is not swarm:
            self._routes_v1 = RouteCostsV1(swarm, self.scenario)
        return self._routes_v1.best(task, self._high_queue)

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        if slot.placed:
            return self._price_and_move(slot, slot.placed)
        from latus_ros.planning.joint.solver import solve

        allowance_j = self.scenario.energy.quota_j + self.scenario.energy.harvest_max_j / 2
        return solve(slot, budget, allowance_j, lambda pulls: self.add_future_pulls(slot, slot.tasks, pulls))

    def _price_and_move(self, slot: Slot, placed: Placed) -> Plan:
        return self._move(slot, placed, self._prices.next(slot, self.scenario))

    def _move(self, slot: Slot, placed: Placed, energy_price: Floats) -> Plan:
        from latus_ros.planning.separation import keep_apart

        pulls = self.add_future_pulls(slot, placed.tasks, pulls_of(slot, placed, energy_price))
        xy = follow(slot, pulls, energy_price, queue_scale_j(self.scenario) / 2)
        if rotor := slot.system.rotor:
            self._circles.steer(
                slot, rotor, rest_points(slot, pulls), xy, self.scenario.flight.acceleration_mps2
            )
        return only_moves(xy[DIRECT], keep_apart(slot, xy[:DIRECT]), energy_price)

    def add_future_pulls(self, slot: Slot, tasks: Tasks, pulls: Floats) -> Floats:
        """Returns `pulls` plus those expected in the coming slots, taken to be like the recent ones."""
        aircraft = [*slot.lows.id.tolist(), None]
        usual = np.array([self._mean_pull.get(key, (0.0, 0.0, 0.0)) for key in aircraft])
        usual += (pulls - usual) / MEMORY_SLOTS
        self._mean_pull.update(zip(aircraft, usual, strict=True))
        return pulls + self.scenario.planner.horizon_slots * usual

    def memory(self) -> dict[str, Any]:
        return {
            "pulls": [[uav, pull.tolist()] for uav, pull in self._mean_pull.items()],
            "price_levels": list(self._prices.levels.items()),
            "usual": asdict(self._high_queue),
            "headings": list(self._circles.headings.items()),
        }

    def recall(self, memory: dict[str, Any]) -> None:
        self._mean_pull = {uav: np.array(pull, np.float64) for uav, pull in memory["pulls"]}
        self._prices.levels = dict(memory["price_levels"])
        self._high_queue = HighQueue(**memory["usual"])
        self._circles.headings = dict(memory["headings"])


class Joint(JointV1):
    """The default policy. It flies and solves whole slots as `joint-v1` does.

    It places tasks by each processor's wait, may split or refuse them, and prices energy by each debt.
    A change to what it decides needs a new VERSION, with the old class kept for `registry.recorded_name`.
    """

    VERSION = 2

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._debts = EnergyDebts()
        self._recent = RecentTasks()
        self._routes: RouteCosts | None = None

    def place(self, task: Request, swarm: Swarm) -> Placement:
        if self._routes is None or self._routes.swarm is not swarm:
            self._routes = RouteCosts(swarm, self.scenario, self._recent, self._high_queue)
        return self._routes.best(task)

    def _price_and_move(self, slot: Slot, placed: Placed) -> Plan:
        scenario = self.scenario
        energy_price = self._prices.next(slot, scenario, self._debts.next(slot, placed, scenario))
        plan = self._move(slot, placed, energy_price)
        self._debts.take_plan(slot, plan.low_xy, energy_price, scenario)
        return plan

    def memory(self) -> dict[str, Any]:
        return super().memory() | {
            "version": self.VERSION,
            "recent": asdict(self._recent),
            "debts": list(self._debts.accounts.items()),
        }

    def recall(self, memory: dict[str, Any]) -> None:
        super().recall(memory)
        self._recent = RecentTasks(**memory["recent"])
        self._debts.accounts = dict(memory["debts"])
        self._routes = None
