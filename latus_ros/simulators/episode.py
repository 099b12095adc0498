"""Runs the realised simulation one task at a time, with the caller choosing each placement."""

from collections import deque
from functools import partial
from typing import NamedTuple

from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.planning.joint.policy import JointV1
from latus_ros.planning.placing import count_in
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.simulation import Simulation
from latus_ros.traffic.workload import Workload


class Decision(NamedTuple):
    """A task that waits to be placed, with what the router would show a policy."""

    task: m.Task
    request: Request
    swarm: Swarm


class _GivenPlacements(JointV1):
    """Places tasks as the caller chose, and moves the aircraft as `joint-v1` does."""

    def __init__(self, placements: deque[Placement], scenario: Scenario) -> None:
        super().__init__(scenario)
        self._placements = placements

    def place(self, task: Request, swarm: Swarm) -> Placement:
        """`joint-v1` places a task that finds its first route only after the last slot."""
        return self._placements.popleft() if self._placements else super().place(task, swarm)


class Episode:
    """A simulation that stops at each task. It holds plain state only, so it can be copied and pickled."""

    def __init__(self, workload: Workload, send: topics.Send) -> None:
        """Runs to the first task. `send` gets every message of the run."""
        self._slots = workload.scenario.run.slots
        self._slot = 0
        self._placements: deque[Placement] = deque()
        self._decisions: deque[Decision] = deque()
        self._simulation = Simulation(workload, send, make_policy=partial(_GivenPlacements, self._placements))
        self._simulation.begin()
        self._run_to_next_decision()

    @property
    def decision(self) -> Decision | None:
        """The task to place next, or None once every task has its result."""
        return self._decisions[0] if self._decisions else None

    def place(self, placement: Placement) -> None:
        """Answers `decision`, and runs on to the next."""
        decision = self._decisions.popleft()
        self._placements.append(placement)
        count_in(decision.swarm, decision.request, placement)
        self._run_to_next_decision()

    def _run_to_next_decision(self) -> None:
        simulation = self._simulation
        while not self._decisions:
            has_arrivals = self._slot > 0 and simulation.advance()
            if not has_arrivals:
                if self._slot == self._slots:
                    simulation.drain()
                    return
                self._slot += 1
                simulation.begin_slot(self._slot)
            self._survey_waiting_tasks()

    def _survey_waiting_tasks(self) -> None:
        dispatcher = self._simulation.dispatcher
        assert dispatcher.router
        if tickets := list(dispatcher.ledger.waiting):
            swarm, requests = dispatcher.router.survey(tickets, self._simulation.now)
            for ticket, request in zip(tickets, requests, strict=False):
                self._decisions.append(Decision(dispatcher.ledger.open[ticket].task, request, swarm))
