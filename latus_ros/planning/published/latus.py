"""LATUS as published."""

from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.policy import Policy
from latus_ros.planning.published import bcd


class Latus(Policy):
    """Solves P1 in each slot by Algorithms 1 and 2."""

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        return bcd.solve(slot, budget)
