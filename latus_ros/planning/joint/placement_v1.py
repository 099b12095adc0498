"""The placement rule of `joint-v1`, which was `joint` until release 0.3.0. Recordings replay by it.

It places a task whole where it adds least to everyone's delay, its lateness and the priced energy, and
assumes one large processor on the H-UAV. Any change to its arithmetic breaks those replays.
"""

import math

import numpy as np

from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import DIRECT
from latus_ros.planning.energy_prices import CycleCosts, queue_scale_j
from latus_ros.planning.joint.congestion import congested
from latus_ros.planning.joint.high_queue import HighQueue
from latus_ros.scenario.keys import Scenario

_RESULT_MARGIN_S = 0.004
"""Time reserved before a deadline for publishing the result."""
_MISS_S = 0.01
"""A missed deadline costs as much as this much more lateness, so that a near miss is worth avoiding."""
_CROWDING = 0.8
"""Tasks that a share on a saturated L-UAV holds up, for each in its backlog."""
_RUNNING = 0.5
"""The part of an L-UAV's backlog that is running, and not still uploading."""


class RouteCostsV1:
    """The costs in one swarm, worked out once for all the tasks that arrive until it changes."""

    def __init__(self, swarm: Swarm, scenario: Scenario) -> None:
        self.swarm = swarm
        lows = swarm.lows
        costs = CycleCosts(swarm)
        self._late_weight = swarm.system.late_weight
        self._cycle_cost_s = costs.cycle_cost_s
        self._crowd_cost_s = _CROWDING / lows.cpu_hz
        self._low_tasks = swarm.backlog.tasks[:DIRECT]
        # No one task may cost so much energy that the price would have been another.
        most_cycles_hz2 = queue_scale_j(scenario) / np.maximum(lows.kappa, 1e-200)
        columns = (costs.best_hz, costs.energy_weight, lows.cpu_hz, most_cycles_hz2)
        self._lows: list[tuple[float, ...]] = list(zip(*(column.tolist() for column in columns), strict=True))
        self._relay_weight = (1 + swarm.energy_price * lows.power_w / swarm.system.k).tolist()

    def best(self, task: Request, recent: HighQueue) -> Placement:
        """Returns the placement that costs least, and adds the task to `recent`."""
        due_s = task.deadline_s - _RESULT_MARGIN_S
        if task.floor_s > task.deadline_s:
            due_s = math.inf
        if self.swarm.airtime:
            task = congested(task, self.swarm.airtime, recent.learn_upload(task))
        least_s = math.inf
        best = Placement(task.nearest)
        if self.swarm.has_high:
            least_s, best.low = self._on_high(task, due_s, recent)
        if not self._lows:
            return best
        cycle_cost_s = np.maximum(self._low_tasks * self._crowd_cost_s, self._cycle_cost_s)
        cheapest = int((cycle_cost_s * task.cycles + task.uplink_s).argmin())
        in_time = (task.nearest,) if due_s < math.inf and task.nearest != cheapest else ()
        for low in (cheapest, *in_time):
            cost_s, hz = self._on_low(task, low, due_s)
            if cost_s < least_s or least_s == math.inf:
                least_s = cost_s
                best = Placement(low, 1.0, hz)
        return best

    def _lateness_cost_s(self, delay_s: float, due_s: float) -> float:
        return self._late_weight * (delay_s - due_s + _MISS_S) if delay_s > due_s else 0.0

    def _on_high(self, task: Request, due_s: float, recent: HighQueue) -> tuple[float, int]:
        """The cost, and the L-UAV to go through."""
        compute_s = task.cycles / self.swarm.high.cpu_hz
        relay = task.best_relay
        via = DIRECT
        arrives_s = task.direct_s
        cost_s = arrives_s + self._lateness_cost_s(arrives_s + compute_s, due_s)
        if relay != DIRECT:
            uplink_s = task.uplink_s.item(relay)
            relay_s = task.relay_s.item(relay)
            if uplink_s + relay_s <= arrives_s:
                late_s = self._lateness_cost_s(uplink_s + relay_s + compute_s, due_s)
                relayed_cost_s = uplink_s + relay_s * self._relay_weight[relay] + late_s
                if not relayed_cost_s > cost_s:
                    via = relay
                    arrives_s = uplink_s + relay_s
                    cost_s = relayed_cost_s
        return cost_s + compute_s * (1 + recent.tasks_delayed(task, arrives_s, self.swarm)), via

    def _on_low(self, task: Request, low: int, due_s: float) -> tuple[float, float]:
        """The cost, and the frequency."""
        best_hz, energy_weight, capacity_hz, most_cycles_hz2 = self._lows[low]
        cycles = task.cycles
        uplink_s = task.uplink_s.item(low)
        others = self._low_tasks.item(low)
        top_hz = min(math.sqrt(most_cycles_hz2 / cycles), capacity_hz)
        hz = min(best_hz, top_hz)
        crowded_s = max(others * _CROWDING / capacity_hz - 1 / hz - energy_weight * hz * hz, 0.0) * cycles
        if uplink_s + cycles / hz + crowded_s <= due_s:
            return uplink_s + crowded_s + cycles * (1 / hz + energy_weight * hz * hz), hz

        top_hz = max(min(top_hz, capacity_hz - _RUNNING * others * best_hz), hz)
        just_in_time_hz = cycles / max(due_s - uplink_s - crowded_s, 1e-12) * (1 + 1e-9)
        late_hz = min(best_hz * (1 + self._late_weight) ** (1 / 3), just_in_time_hz, top_hz)

        def cost_s(hz: float) -> float:
            delay_s = uplink_s + crowded_s + cycles / hz
            return delay_s + energy_weight * cycles * hz * hz + self._lateness_cost_s(delay_s, due_s)

        return min((cost_s(hz), hz) for hz in (late_hz, min(just_in_time_hz, top_hz)))
