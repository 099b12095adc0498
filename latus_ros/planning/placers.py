"""Runs a policy's `place`: in the router's process, or in another, where it cannot block the router."""

import time
from concurrent.futures import Future
from typing import Any

from latus_ros.base.workers import Workers
from latus_ros.model.placement import Request, Swarm
from latus_ros.planning.placing import Answers, count_in, place_all, plain_placement
from latus_ros.planning.policy import Policy, memory_of
from latus_ros.planning.registry import policy_class
from latus_ros.scenario.keys import Scenario

_REPLACE_AFTER_S = 5.0
"""A worker that has not answered for this long is replaced."""


class Placer:
    """Calls `place` in this process. For the built-in policies, and for simulation."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    def is_ready(self) -> bool:
        return True

    def place(self, tasks: list[Request], swarm: Swarm, scenario: Scenario) -> Answers:
        """Places the tasks in order, and adds each to the swarm's backlog."""
        self._policy.scenario = scenario
        return place_all(self._policy.place, tasks, swarm)

    def memory(self) -> dict[str, Any] | None:
        """The policy's memory for the bag, or None if it records none."""
        return memory_of(self._policy)

    def close(self) -> None:
        pass


_in_worker: list[Placer] = []


def _start_in_worker(scenario: Scenario) -> None:
    policy = policy_class(scenario.planner.policy)(scenario)
    policy.warm_up()
    _in_worker.append(Placer(policy))


def _place_in_worker(tasks: list[Request], swarm: Swarm, scenario: Scenario) -> Answers:
    return _in_worker[0].place(tasks, swarm, scenario)


class PlacerApart:
    """Calls a user's `place` in a worker process, and places plainly while that stalls or is dead."""

    def __init__(self, scenario: Scenario) -> None:
        self._start(scenario)

    def _start(self, scenario: Scenario) -> None:
        self._workers = Workers(1)
        self._starting = self._workers.submit(_start_in_worker, scenario)
        self._busy: Future[Any] = self._starting
        self._asked_at = time.monotonic()

    def is_ready(self) -> bool:
        """Whether the worker has finished loading the policy."""
        return self._starting.done()

    def place(self, tasks: list[Request], swarm: Swarm, scenario: Scenario) -> Answers:
        if not self._busy.done():
            return self._without_policy(tasks, swarm, scenario, "it is still busy")
        try:
            self._starting.result()
            self._busy = self._workers.submit(_place_in_worker, tasks, swarm, scenario)
            self._asked_at = time.monotonic()
            answers: Answers = self._busy.result(scenario.planner.budget_s or scenario.system.slot_s / 2)
        except Exception as error:
            why = f"{type(error).__name__}: {error}" if self._busy.done() else "it ran past planner.budget_s"
            return self._without_policy(tasks, swarm, scenario, why)
        # The worker had only a copy of the backlog.
        for task, placement in zip(tasks, answers.placements, strict=True):
            count_in(swarm, task, placement)
        return answers

    def _without_policy(self, tasks: list[Request], swarm: Swarm, scenario: Scenario, why: str) -> Answers:
        if self.is_ready() and time.monotonic() - self._asked_at > _REPLACE_AFTER_S:
            self._workers.close()
            self._start(scenario)
        placements = place_all(plain_placement, tasks, swarm).placements
        return Answers(placements, f"fell back to a plain placement: {why}"[:300], from_policy=False)

    def memory(self) -> dict[str, Any] | None:
        return None

    def close(self) -> None:
        self._workers.close()
