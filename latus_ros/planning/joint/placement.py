"""Places one task where it adds least to everyone's delay, its own lateness and the priced energy.

All costs are in seconds of delay. The weights were tuned on Table II and on random fleets from seed 1000 up.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from latus_ros.model.placement import DROPPED, Placement, Request, Swarm
from latus_ros.model.slot import DIRECT
from latus_ros.planning.energy_prices import CycleCosts, opening_price, queue_scale_j, sustained_hz
from latus_ros.planning.joint.congestion import congested
from latus_ros.planning.joint.high_queue import HighQueue
from latus_ros.scenario.keys import Scenario

_RESULT_MARGIN_S = 0.004
"""Time reserved before a deadline for publishing the result."""
_MISS_S = 0.01
"""A missed deadline costs as much as this much more lateness, so that a near miss is worth avoiding."""
_PRICED_LATENESS = 0.1
"""Lateness is priced up to this share of the deadline. Beyond it the task is late on any estimate."""
_LATER_TASKS = 1.5
"""The delay that a task of the mean size causes to later ones, for each second of work ahead of it."""
_SPREAD_ABSORBS = 1.3
"""Uploads of unequal length space out a burst. They absorb a wait of about this many standard deviations."""
_CROWDING = 0.8
"""Tasks that a slow share on a full L-UAV delays, for each in its backlog."""
_LEAST_SPLIT_GAIN = 0.1
"""A split must save this share of the cost, since dividing and merging take time that is not modelled."""
_MEMORY_TASKS = 100
_OUTLIER_S = 10.0
"""An upload or a computation that is longer counts as this long in the running means."""

_Option = tuple[float, bool, int, float, float]
"""A placement's cost, whether it would be late, and its `low`, `alpha` and `low_hz`.

A plain tuple, since several are made for each task: see "placing a task" in `latus bench`.
"""


@dataclass
class RecentTasks:
    """Running means over the last tasks."""

    tasks: int = 0
    cycles: float = 0.0
    upload_s: float = 0.0
    """To the nearest receiver."""
    upload_variance_s2: float = 0.0
    longest_deadline_s: float = 0.0
    """It fades as the means do, and at most doubles with one task."""

    def add(self, task: Request, most_cycles: float) -> None:
        """Takes the task's size, upload and deadline into the means."""
        self.tasks += 1
        weight = 1 / min(self.tasks, _MEMORY_TASKS)
        self.cycles += weight * (min(task.cycles, most_cycles) - self.cycles)
        nearest_s = math.inf if task.nearest == DIRECT else task.uplink_s.item(task.nearest)
        deviation_s = min(nearest_s, task.direct_s, _OUTLIER_S) - self.upload_s
        self.upload_s += weight * deviation_s
        self.upload_variance_s2 = (1 - weight) * (self.upload_variance_s2 + weight * deviation_s**2)
        faded_s = self.longest_deadline_s * (1 - 1 / _MEMORY_TASKS)
        if task.deadline_s > faded_s:
            faded_s = min(task.deadline_s, 2 * faded_s or math.inf)
        self.longest_deadline_s = faded_s


class RouteCosts:
    """The costs in one swarm, worked out once for all the tasks that arrive until it changes."""

    def __init__(self, swarm: Swarm, scenario: Scenario, recent: RecentTasks, high_queue: HighQueue) -> None:
        self.swarm = swarm
        self._recent = recent
        self._high_queue = high_queue
        lows = swarm.lows
        if not swarm.energy_price.all():  # The planner has not priced every L-UAV yet.
            price = np.where(swarm.energy_price > 0, swarm.energy_price, opening_price(scenario))
            swarm = replace(swarm, energy_price=price)
        costs = CycleCosts(swarm)
        self._late_weight = swarm.system.late_weight
        self._most_cycles = max(lows.cpu_hz.max(initial=0.0), swarm.high.cpu_hz) * _OUTLIER_S
        self._relay_weight = (1 + swarm.energy_price * lows.power_w / swarm.system.k).tolist()

        self._cycle_cost_s = costs.cycle_cost_s
        self._share_of_cpu = costs.best_hz / lows.cpu_hz
        self._crowd_cost_s = _CROWDING * (1 - self._share_of_cpu) / lows.cpu_hz
        columns = (
            costs.best_hz,
            costs.energy_weight,
            lows.cpu_hz,
            lows.cpu_hz if swarm.workers else sustained_hz(lows, scenario),
            queue_scale_j(scenario) / np.maximum(lows.kappa, 1e-200),
        )
        self._lows: list[tuple[float, ...]] = list(zip(*(column.tolist() for column in columns), strict=True))

        # `_describe` sets the rest for each task.
        self._due_s = math.inf
        """The delay to keep within; infinite if the deadline is out of reach anyway."""
        self._absorbed_s = 0.0
        self._waits_for = 1.0
        """The share of the work ahead that is served before this task."""
        self._wait_weight = 1.0
        """The delay that this task suffers and causes, for each second of work ahead."""
        self._passes_s = 0.0
        """How much of the work ahead may be due later than this task."""

    def best(self, task: Request) -> Placement:
        """Returns the placement that costs least, or a refusal if the task would be late and so dropped."""
        swarm = self.swarm
        self._describe(task)
        if swarm.airtime:
            task = congested(task, swarm.airtime, self._recent.upload_s)
        options = [self._on_high(task)] if swarm.has_high else []
        if self._lows:
            options += self._on_lows(task)
        if task.kind.drops_late:
            options = [option for option in options if not option[1]]
            if not options:
                return Placement(refusal=DROPPED)
        _, _, low, alpha, low_hz = min(options)
        return Placement(low, alpha, low_hz)

    def _describe(self, task: Request) -> None:
        """Works out what does not depend on the route."""
        recent = self._recent
        recent.add(task, self._most_cycles)
        if task.floor_s <= task.deadline_s:
            self._due_s = max(task.deadline_s - _RESULT_MARGIN_S, task.floor_s * (1 + 1e-9))
        elif task.kind.is_divisible or task.kind.drops_late:
            self._due_s = task.deadline_s
        else:
            self._due_s = math.inf
        self._absorbed_s = _SPREAD_ABSORBS * math.sqrt(recent.upload_variance_s2) + 1e-12
        size = task.cycles / recent.cycles
        # Short work and near deadlines go first, except on real workers, which finish what they began.
        if not self.swarm.workers:
            self._waits_for = size if size < 1 else 1.0
            self._passes_s = recent.longest_deadline_s - task.deadline_s
        self._wait_weight = self._waits_for + _LATER_TASKS * size

    def _waits_s(self, processor: int) -> tuple[float, float]:
        """The work that the task would find there, and its own wait if it could still be in time."""
        all_s = self.swarm.waits.all_s.item(processor)
        if not all_s:
            return 0.0, 0.0
        all_s *= all_s / (all_s + self._absorbed_s)
        ahead_s = self.swarm.waits.on_time_s.item(processor)
        ahead_s *= ahead_s / (ahead_s + self._absorbed_s)
        if self._passes_s > 0:
            ahead_s = max(ahead_s - self._passes_s, 0.0)
        return all_s, ahead_s * self._waits_for

    def _lateness_cost_s(self, delay_s: float) -> float:
        if delay_s <= self._due_s:
            return 0.0
        return self._late_weight * (min(delay_s - self._due_s, _PRICED_LATENESS * self._due_s) + _MISS_S)

    def _on_high(self, task: Request) -> _Option:
        """All of the task on the H-UAV, by the direct link or the best relay."""
        capacity_hz = self.swarm.high.cpu_hz
        compute_s = task.cycles / capacity_hz
        all_s, ahead_s = self._waits_s(DIRECT)
        via = DIRECT
        arrives_s = task.direct_s
        cost_s = arrives_s + self._lateness_cost_s(arrives_s + ahead_s + compute_s)
        if (relay := task.best_relay) != DIRECT:
            uplink_s = task.uplink_s.item(relay)
            relay_s = task.relay_s.item(relay)
            if uplink_s + relay_s <= arrives_s:
                late_s = self._lateness_cost_s(uplink_s + relay_s + ahead_s + compute_s)
                relayed_cost_s = uplink_s + relay_s * self._relay_weight[relay] + late_s
                if not relayed_cost_s > cost_s:
                    via = relay
                    arrives_s = uplink_s + relay_s
                    cost_s = relayed_cost_s
        # Where uploads differ by more than a task computes for, the mean queue says more than the present.
        trust_in_mean = self._absorbed_s / (self._absorbed_s + self._recent.cycles / capacity_hz)
        cost_s += trust_in_mean * compute_s * self._high_queue.tasks_delayed(task, arrives_s, self.swarm)
        cost_s += (1 - trust_in_mean) * all_s * self._wait_weight
        return cost_s + compute_s, arrives_s + ahead_s + compute_s > self._due_s, via, 0.0, 0.0

    def _on_lows(self, task: Request) -> list[_Option]:
        """The options on the L-UAV that looks cheapest and, if that is late, on the one that is soonest."""
        swarm = self.swarm
        cycle_cost_s = np.maximum(swarm.backlog.tasks[:DIRECT] * self._crowd_cost_s, self._cycle_cost_s)
        waits_s = swarm.waits.all_s[:DIRECT] * self._share_of_cpu
        cheapest = int((cycle_cost_s * task.cycles + waits_s * self._wait_weight + task.uplink_s).argmin())
        options = self._on_low(task, cheapest)
        if options[0][1] and len(self._lows) > 1:
            ends_s = task.cycles / swarm.lows.cpu_hz + swarm.waits.on_time_s[:DIRECT] + task.uplink_s
            if (soonest := int(ends_s.argmin())) != cheapest:
                options += self._on_low(task, soonest)
        if task.kind.is_divisible and swarm.has_high:
            options += self._split(task, cheapest)
        return options

    def _frequencies(self, low: int, cycles: float) -> tuple[float, float]:
        """The frequency that costs least, and the highest that this task may have.

        No one task may overspend by so much that the price of energy would have been another.
        """
        best_hz, _, capacity_hz, steady_hz, most_cycles_hz2 = self._lows[low]
        top_hz = min(max(math.sqrt(most_cycles_hz2 / cycles), steady_hz), capacity_hz)
        return min(best_hz, top_hz), top_hz

    def _on_low(self, task: Request, low: int) -> list[_Option]:
        """All of the task on this L-UAV: at the cheapest frequency and, if that is late, just in time."""
        hz, top_hz = self._frequencies(low, task.cycles)
        all_s, ahead_s = self._waits_s(low)
        cheapest = self._at_frequency(task, low, hz, all_s, ahead_s)
        if cheapest[1] and hz < top_hz:
            spare_s = self._due_s - task.uplink_s.item(low)
            if task.cycles / top_hz <= spare_s:
                needed_hz = min(max(task.cycles / spare_s * (1 + 1e-9), hz), top_hz)
                return [cheapest, self._at_frequency(task, low, needed_hz, all_s, ahead_s)]
        return [cheapest]

    def _at_frequency(self, task: Request, low: int, hz: float, all_s: float, ahead_s: float) -> _Option:
        """Tasks near full speed queue for the processor. Slow ones run side by side until it is full."""
        _, energy_weight, capacity_hz, _, _ = self._lows[low]
        uplink_s = task.uplink_s.item(low)
        compute_s = task.cycles / hz
        fastest_s = task.cycles / capacity_hz
        share_of_cpu = hz / capacity_hz
        cost_s = compute_s + energy_weight * task.cycles * hz * hz
        crowded_s = _CROWDING * self.swarm.backlog.tasks.item(low) * fastest_s - cost_s
        if crowded_s > 0:
            cost_s += (1 - share_of_cpu) * crowded_s
        if (queued_s := all_s + fastest_s - compute_s) > 0:
            cost_s += share_of_cpu * queued_s * self._wait_weight
        delay_s = uplink_s + max(compute_s, ahead_s + fastest_s)
        return uplink_s + cost_s + self._lateness_cost_s(delay_s), delay_s > self._due_s, low, 1.0, hz

    def _split(self, task: Request, low: int) -> list[_Option]:
        """The split between this L-UAV and the H-UAV whose shares end together, if there is one."""
        energy_weight = self._lows[low][1]
        hz, _ = self._frequencies(low, task.cycles)
        low_s = task.cycles / hz
        relay_s = task.relay_s.item(low)
        high_s = relay_s + task.cycles / self.swarm.high.cpu_hz
        low_wait_s, low_ahead_s = self._waits_s(low)
        high_wait_s, high_ahead_s = self._waits_s(DIRECT)
        alpha = (high_s + high_wait_s - low_wait_s) / (low_s + high_s)
        if not 0 < alpha < 1:
            return []
        uplink_s = task.uplink_s.item(low)
        delay_s = uplink_s + max(low_ahead_s + alpha * low_s, high_ahead_s + (1 - alpha) * high_s)
        # The share that waits longer is the shorter one.
        cost_s = max(low_wait_s, high_wait_s) * self._wait_weight + min(alpha * low_s, (1 - alpha) * high_s)
        cost_s += alpha * energy_weight * task.cycles * hz * hz
        cost_s += (1 - alpha) * relay_s * (self._relay_weight[low] - 1)
        cost_s = uplink_s + cost_s / (1 - _LEAST_SPLIT_GAIN) + self._lateness_cost_s(delay_s)
        return [(cost_s, delay_s > self._due_s, low, alpha, hz)]
