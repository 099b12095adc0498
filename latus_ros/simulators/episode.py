"""The realised simulation turned inside out: it stops at each task, and is told where to place it."""

from collections import deque
from collections.abc import Generator

from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.planning.joint.policy import Joint
from latus_ros.planning.placing import count_in
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.simulation import Simulation
from latus_ros.traffic.workload import Workload

Question = tuple[m.Task, Request, Swarm]


class _Told(Joint):
    def __init__(self, scenario: Scenario, answers: deque[Placement]) -> None:
        super().__init__(scenario)
        self._answers = answers

    def place(self, task: Request, swarm: Swarm) -> Placement:
        """No one is asked about a task that finds its first route only after the last slot."""
        return self._answers.popleft() if self._answers else super().place(task, swarm)


def episode(workload: Workload, send: topics.Send) -> Generator[Question, Placement, None]:
    """Yields each task as the router would show it to a policy, and ends when all have their results."""
    answers: deque[Placement] = deque()
    simulation = Simulation(workload, send, make_policy=lambda scenario: _Told(scenario, answers))
    router = simulation.dispatcher.router
    ledger = simulation.dispatcher.ledger
    assert router
    simulation.begin()
    for slot in range(1, workload.scenario.run.slots + 1):
        for now in simulation.paused_step(slot):
            if tickets := list(ledger.waiting):
                swarm, requests = router.survey(tickets, now)
                for ticket, request in zip(tickets, requests, strict=False):
                    answers.append((yield ledger.open[ticket].task, request, swarm))
                    count_in(swarm, request, answers[-1])
    simulation.drain()
