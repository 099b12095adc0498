"""What a policy is."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.placing import plan_by_placing
from latus_ros.scenario.keys import Scenario


class Policy(ABC):  # noqa: B024
    """Has `plan`, `place` or both, and may remember what it has seen.

    The planner and the router each make an object of their own, so the two methods share no memory.
    """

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

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        """Called once a slot. Left as it is, the aircraft stand still and `place` decides the rest."""
        return plan_by_placing(self.place, slot, slot.lows.queue_j)

    def place(self, task: Request, swarm: Swarm) -> Placement:
        """Called for each task as it arrives. Left as it is, tasks wait for the next `plan`."""
        raise NotImplementedError(f"{type(self).__name__} has no method place")


class RecordsMemory(Policy):
    """A policy whose memory goes into the bag, so that a replay can begin anywhere in a flight."""

    @abstractmethod
    def memory(self) -> dict[str, Any]:
        """As JSON values, which later calls leave unchanged."""

    @abstractmethod
    def recall(self, memory: dict[str, Any]) -> None: ...


def memory_of(policy: Policy) -> dict[str, Any] | None:
    return policy.memory() if isinstance(policy, RecordsMemory) else None


def places_on_arrival(kind: type[Policy], scenario: Scenario) -> bool:
    return kind.place is not Policy.place and scenario.run.timing == "realised"
