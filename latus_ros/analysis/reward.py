"""A learning agent's reward: the paper's objective in seconds, J / k, with its sign turned."""

from collections import defaultdict
from typing import Any

from latus_ros.model.equations import compute_energy_j
from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import DIRECT
from latus_ros.planning.energy_prices import allowance_j
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario

_MAX_PRICE = 25.0
"""The highest price of a joule, as a queue of this many slots' allowances. It keeps rewards bounded."""


class Reward:
    """Adds up the reward. A task's predicted cost is charged when it is placed, and corrected by its result.

    The sum is therefore the real cost, and most of it falls on the action that caused it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._max_price_j = _MAX_PRICE * allowance_j(scenario)
        self._charged_s: dict[tuple[str, int], float] = defaultdict(float)
        self._owed_s = 0.0

    def _time_cost_s(self, delay_s: float, deadline_s: float, reachable: bool) -> float:
        late_s = max(delay_s - deadline_s, 0.0) if reachable else 0.0
        return delay_s + self._scenario.system.late_weight * late_s

    def placed(self, task: m.Task, request: Request, placement: Placement, swarm: Swarm) -> None:
        """Charges the delay that the task would have alone on its route, and its energy."""
        low = placement.low
        alpha = placement.alpha
        lows = swarm.lows
        delay_s = request.cycles * (1 - alpha) / swarm.high.cpu_hz
        if low == DIRECT:
            delay_s += request.direct_s
        else:
            relay_s = request.relay_s.item(low) * (1 - alpha)
            delay_s += request.uplink_s.item(low) + relay_s
            joules = lows.power_w.item(low) * relay_s
            if alpha:
                delay_s += request.cycles * alpha / placement.low_hz
                joules += compute_energy_j(lows.kappa.item(low), request.cycles * alpha, placement.low_hz)
            # Half of the task's own energy counts, or an empty queue would make any amount free.
            price = min(lows.queue_j.item(low) + joules / 2, self._max_price_j)
            self._owed_s += price * joules / self._scenario.system.k
        delay_s = min(delay_s, self._scenario.service.task_timeout_s)
        cost_s = self._time_cost_s(delay_s, task.deadline_s, request.floor_s <= task.deadline_s)
        self._charged_s[task.vehicle_id, task.id] += cost_s
        self._owed_s += cost_s

    def __call__(self, topic: Topic[Any], message: Any, /) -> None:
        if isinstance(message, m.TaskResult):
            charged_s = self._charged_s.pop((message.vehicle_id, message.id), 0.0)
            if message.status == m.Outcome.DONE:
                cost_s = self._time_cost_s(message.delay_s, message.deadline_s, message.reachable)
            else:
                # No less than for any task that is done, so that losing one never pays.
                cost_s = self._time_cost_s(self._scenario.service.task_timeout_s, 0.0, reachable=True)
            self._owed_s += cost_s - charged_s

    def take(self) -> float:
        """Returns the reward since the last call."""
        owed_s = self._owed_s
        self._owed_s = 0.0
        return -owed_s
