"""Places one task where it adds least to everyone's delay, its lateness and the priced energy.

All costs are in seconds of delay. A task goes whole to one processor: its parts would run one after
the other, so the cost of a split lies between the costs of its two ends.
"""

import math
from dataclasses import dataclass

import numpy as np

from latus_ros.model.placement import Placement, Request, Swarm
from latus_ros.model.slot import DIRECT
from latus_ros.planning.energy_prices import CycleCosts, queue_scale_j
from latus_ros.planning.joint.congestion import congested
from latus_ros.scenario.keys import Scenario

_RESULT_MARGIN_S = 0.004
"""Time reserved before a deadline for publishing the result."""
_MISS_S = 0.01
"""A missed deadline costs as much as this much more lateness, so that a near miss is worth avoiding."""
_DELAYED_PER_QUEUED = 1.5
"""Tasks that a share on the H-UAV holds up, now and later, for each that is queued there."""
_UPLOADING_SHARE = 0.7
"""The part of the H-UAV's backlog that is still uploading, as a share of the mean upload time."""
_PRESENT_WEIGHT = 0.3
"""Weight of the present backlog against its recent mean. More would split a burst by order of arrival."""
_MEMORY_TASKS = 100
_CROWDING = 0.8
"""Tasks that a share on a saturated L-UAV holds up, for each in its backlog."""
_RUNNING = 0.5
"""The part of an L-UAV's backlog that is running, and not still uploading."""


@dataclass
class RecentTasks:
    """Running means over recent tasks."""

    tasks: int = 0
    cycles: float = 0.0
    upload_cycle_s: float = 0.0
    """Cycles times the time to reach the H-UAV."""
    backlog_cycles: float = 0.0
    upload_s: float = 0.0
    """To the nearest receiver. It is kept only where spectrum is shared."""

    def learn_upload(self, task: Request) -> float:
        """Adds this task's shortest upload to the mean, and returns the mean."""
        shortest_s = min(task.uplink_s.min(initial=task.direct_s), 10.0)
        self.upload_s += (shortest_s - self.upload_s) / min(self.tasks + 1, _MEMORY_TASKS)
        return self.upload_s

    def tasks_delayed(self, task: Request, to_high_s: float, swarm: Swarm) -> float:
        """Learns from this task, and estimates how many others a share on the H-UAV would delay."""
        self.tasks += 1
        weight = 1 / min(self.tasks, _MEMORY_TASKS)
        # One huge task, which will only time out, must not dominate the mean.
        cycles = min(task.cycles, swarm.high.cpu_hz)
        self.cycles += weight * (cycles - self.cycles)
        self.upload_cycle_s += weight * (cycles * min(to_high_s, 10.0) - self.upload_cycle_s)
        backlog = swarm.backlog
        backlog_cycles = min(backlog.cycles.item(DIRECT), 4 * self.cycles * backlog.tasks.item(DIRECT))
        self.backlog_cycles += weight * (backlog_cycles - self.backlog_cycles)

        expected = self.backlog_cycles + _PRESENT_WEIGHT * (backlog_cycles - self.backlog_cycles)
        queued = expected - _UPLOADING_SHARE * swarm.high.cpu_hz * self.upload_cycle_s / self.cycles
        return _DELAYED_PER_QUEUED * queued / self.cycles if queued > 0 else 0.0


class RouteCosts:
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

    def best(self, task: Request, recent: RecentTasks) -> Placement:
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

    def _on_high(self, task: Request, due_s: float, recent: RecentTasks) -> tuple[float, int]:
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
