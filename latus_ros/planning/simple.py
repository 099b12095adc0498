"""Baselines that follow one fixed rule. None moves an aircraft."""

import math
from typing import Any

from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import DIRECT, Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.energy_prices import CycleCosts, EnergyPrices
from latus_ros.planning.placing import plain_placement, plan_by_placing
from latus_ros.planning.policy import Policy, RecordsMemory
from latus_ros.scenario.keys import Scenario


class Direct(Policy):
    """Everything goes straight to the H-UAV; through an L-UAV only where the direct link is off."""

    def place(self, task: Request, swarm: Swarm) -> Placement:
        return plain_placement(task, swarm)


class EarliestFinish(Policy):
    """Each task goes whole, at full speed, to the processor where it would end first. It ignores energy."""

    def place(self, task: Request, swarm: Swarm) -> Placement:
        waits_s = swarm.waits.all_s
        ends_s = math.inf
        best = plain_placement(task, swarm)
        if swarm.has_high:
            arrives_s = task.direct_s
            if (relay := task.best_relay) != DIRECT:
                relayed_s = task.uplink_s.item(relay) + task.relay_s.item(relay)
                if relayed_s < arrives_s:
                    arrives_s = relayed_s
                    best = Placement(relay)
            ends_s = arrives_s + waits_s.item(DIRECT) + task.cycles / swarm.high.cpu_hz
        if len(swarm.lows):
            on_lows_s = task.uplink_s + waits_s[:DIRECT] + task.cycles / swarm.lows.cpu_hz
            low = int(on_lows_s.argmin())
            if on_lows_s.item(low) < ends_s:
                return Placement(low, 1.0, swarm.lows.cpu_hz.item(low))
        return best


class LowOnly(RecordsMemory):
    """Everything runs on the nearest L-UAV, as fast as its quota allows, priced as `joint` prices it."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._prices = EnergyPrices()

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        return plan_by_placing(self.place, slot, self._prices.next(slot, self.scenario))

    def place(self, task: Request, swarm: Swarm) -> Placement:
        if task.nearest == DIRECT:
            return Placement(DIRECT)
        return Placement(task.nearest, 1.0, CycleCosts(swarm).best_hz.item(task.nearest))

    def memory(self) -> dict[str, Any]:
        return {"price_levels": list(self._prices.levels.items())}

    def recall(self, memory: dict[str, Any]) -> None:
        self._prices.levels = dict(memory["price_levels"])
