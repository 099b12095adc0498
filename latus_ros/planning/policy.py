"""The base class of policies."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.placing import plan_by_placing
from latus_ros.scenario.keys import Scenario


class Policy(ABC):  # noqa: B024
    """Decides where tasks are computed and where the aircraft fly.

    Subclass it and implement `place`, `plan` or both:

    - `place` decides for one task, the moment it arrives.
    - `plan` decides once a slot. It moves the aircraft and, without `place`, assigns the waiting tasks.

    Register the class as an entry point in the group `latus_ros.policies`, and give that name in
    `planner.policy` or `--policy`. A policy may remember what it has seen. The planner and the router each
    make an object of their own, so `plan` and `place` share no memory.

    Example:
        class Nearest(Policy):
            def place(self, task, swarm):
                if task.nearest == DIRECT:
                    return Placement(DIRECT)
                return Placement(task.nearest, 1.0, swarm.lows.cpu_hz[task.nearest])

    Attributes:
        scenario: The scenario of the run. It is replaced when a setting changes in flight.
        cannot_fly: Empty, or why this policy runs only in simulation.
    """

    cannot_fly: ClassVar[str] = ""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @classmethod
    def world(cls, scenario: Scenario) -> Scenario:
        """Returns the scenario to simulate. Override it for a policy that assumes other hardware."""
        return scenario

    def warm_up(self) -> None:  # noqa: B027
        """Loads or compiles whatever would slow the first slot. Called before take-off."""

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        """Plans one slot. By default the aircraft stand still, and `place` decides for each task.

        Args:
            slot: The aircraft, and the tasks that wait for this plan.
            budget: The time limit. A search should stop once `budget.more()` is False.

        Returns:
            The plan. If it breaks a limit, or this method raises, a plain plan is used and reported.
        """
        return plan_by_placing(self.place, slot, slot.lows.queue_j)

    def place(self, task: Request, swarm: Swarm) -> Placement:
        """Places one task as it arrives. Without this method, tasks wait for the next `plan`.

        Args:
            task: The task, with the time of each hop that it could take.
            swarm: The aircraft in service. Their backlog includes every task placed before this one.

        Returns:
            The placement. If it is invalid, or this method raises, a plain one is used and reported.
        """
        raise NotImplementedError(f"{type(self).__name__} has no method place")


class RecordsMemory(Policy):
    """A policy whose memory goes into the bag, so that a replay can begin anywhere in a flight."""

    @abstractmethod
    def memory(self) -> dict[str, Any]:
        """Returns what the policy remembers, as JSON values that later calls leave unchanged."""

    @abstractmethod
    def recall(self, memory: dict[str, Any]) -> None:
        """Restores what `memory` returned."""


def memory_of(policy: Policy) -> dict[str, Any] | None:
    """The policy's memory for the bag, or None if it records none."""
    return policy.memory() if isinstance(policy, RecordsMemory) else None


def places_on_arrival(kind: type[Policy], scenario: Scenario) -> bool:
    """Whether tasks go to this policy's `place` in this scenario, and so do not wait for its plan."""
    return kind.place is not Policy.place and scenario.run.timing == "realised"
