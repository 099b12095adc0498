"""A task as the numbers that a learning agent sees, and its answer as a placement.

See docs/guides/train_a_policy.md.
"""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latus_ros.base.errors import InputError
from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import DIRECT, Ints
from latus_ros.planning.energy_prices import allowance_j
from latus_ros.planning.joint.policy import JointV1
from latus_ros.planning.placing import plain_placement
from latus_ros.scenario.keys import Scenario

Observation = NDArray[np.float32]

SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
CLOCKS = tuple(2 ** (-step / 2) for step in range(8))
"""As shares of an L-UAV's CPU. Each halves the energy of the one before."""
_COLUMNS = 8
_USUAL_TASKS = 10.0


def observation_size(scenario: Scenario) -> int:
    return _COLUMNS * (1 + scenario.lows.count)


def action_sizes(scenario: Scenario) -> list[int]:
    """Returns the number of choices of receiver, of share and of clock speed."""
    return [1 + scenario.lows.count, len(SHARES), len(CLOCKS)]


def _nearest_first(task: Request) -> Ints:
    return task.uplink_s.argsort(kind="stable")


def observation(task: Request, swarm: Swarm, scenario: Scenario) -> Observation:
    """Returns what the agent sees, from 0 to 1: a row for the H-UAV, then one for each L-UAV, nearest first.

    The row of an aircraft that is out of service is all ones. Such L-UAVs come last.
    """
    lows = swarm.lows
    backlog = swarm.backlog
    slot_s = swarm.system.slot_s
    cpu_hz = np.append(lows.cpu_hz, swarm.high.cpu_hz)
    rows = np.empty((len(cpu_hz), _COLUMNS))
    rows[:, 0] = task.cycles / cpu_hz
    rows[:, 1] = backlog.cycles / cpu_hz
    rows[:, 2] = backlog.tasks * (slot_s / _USUAL_TASKS)
    rows[:, 3] = swarm.airtime.upload_s if swarm.airtime else 0.0
    rows[:DIRECT, 4] = task.uplink_s
    rows[:DIRECT, 5] = task.relay_s
    per_joule = slot_s / allowance_j(scenario)
    rows[:DIRECT, 6] = lows.queue_j * per_joule
    rows[:DIRECT, 7] = lows.kappa * lows.cpu_hz**2 * (task.cycles * per_joule)
    relays_s = swarm.airtime.relay_s if swarm.airtime else 0.0
    rows[DIRECT, 4:] = (task.direct_s, relays_s, task.deadline_s, task.floor_s)

    seen = np.ones((1 + scenario.lows.count, _COLUMNS), np.float32)
    # x / (x + slot_s), in a form that takes infinity to 1.
    seen[1 : len(rows)] = 1 - slot_s / (np.maximum(rows[_nearest_first(task)], 0.0) + slot_s)
    if swarm.has_high:
        seen[0] = 1 - slot_s / (np.maximum(rows[DIRECT], 0.0) + slot_s)
    return seen.ravel()


def placement(action: Any, task: Request, swarm: Swarm, scenario: Scenario) -> Placement:
    """Converts an action to a placement. If it names an aircraft that is out of service, another takes the
    task.
    """
    sizes = action_sizes(scenario)
    chosen = np.ravel(action).tolist()
    if len(chosen) != 3 or not all(one in range(size) for one, size in zip(chosen, sizes, strict=True)):
        raise ValueError(f"an action is three whole numbers from 0, below {sizes}; got {action!r}")
    receiver, share, clock = map(int, chosen)
    if receiver == 0 or not len(swarm.lows):
        return plain_placement(task, swarm)
    low = _nearest_first(task).item(min(receiver, len(swarm.lows)) - 1)
    return Placement(
        low, SHARES[share] if swarm.has_high else 1.0, CLOCKS[clock] * swarm.lows.cpu_hz.item(low)
    )


class LearnedPolicy(JointV1):
    """A trained agent as a policy. It places the tasks, and the aircraft follow them as under `joint-v1`."""

    @abstractmethod
    def act(self, observation: Observation) -> Any:
        """The action for an observation, both as in the environment."""

    @classmethod
    def world(cls, scenario: Scenario) -> Scenario:
        if scenario.run.timing != "realised":
            raise InputError("run.timing: a learned policy places tasks on arrival, which needs realised")
        return scenario

    def place(self, task: Request, swarm: Swarm) -> Placement:
        return placement(self.act(observation(task, swarm, self.scenario)), task, swarm, self.scenario)
