"""What a policy is."""

from abc import ABC, abstractmethod
from typing import ClassVar

from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.scenario.keys import Scenario


class Policy(ABC):
    """Plans one slot after another. It may remember earlier slots."""

    cannot_fly: ClassVar[str] = ""
    """Empty, or why this policy runs only in simulation."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @classmethod
    def world(cls, scenario: Scenario) -> Scenario:
        """The scenario to simulate, for a policy that assumes other hardware."""
        return scenario

    def warm_up(self) -> None:  # noqa: B027
        """Loads or compiles whatever would slow the first slot. Called before take-off."""

    @abstractmethod
    def plan(self, slot: Slot, budget: Budget) -> Plan: ...
