"""Places each task the moment it arrives, from positions, energy prices and each processor's backlog."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from latus_ros.model.hops import Hops, LinkFactors
from latus_ros.model.numbering import HIGH
from latus_ros.model.placement import Airtime, Placement, Request, Swarm
from latus_ros.model.slot import DIRECT, Backlog, Floats, Lows
from latus_ros.planning.context import replay_context
from latus_ros.planning.placers import Placer, PlacerApart
from latus_ros.planning.registry import BUILT_IN, named_policy_places, policy_class
from latus_ros.planning.slot_planner import task_table
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.fleet_view import FleetView, flown_system
from latus_ros.service.ledger import Entry, Ledger
from latus_ros.service.radio import Radio
from latus_ros.service.roster import silence_timeout_s
from latus_ros.service.router_log import RouterLog, load_of

BATCH_TASKS = 256
"""Tasks whose hops are predicted together: enough to be cheap, and few enough to stay in the CPU's cache."""
MakePlacer = Callable[[Scenario], Placer | PlacerApart | None]


def placer_for_flight(scenario: Scenario) -> Placer | PlacerApart | None:
    """What runs the policy's `place` in a flight. None if the policy plans whole slots instead."""
    if not named_policy_places(scenario):
        return None
    name = scenario.planner.policy
    return Placer(policy_class(name)(scenario)) if name.lower() in BUILT_IN else PlacerApart(scenario)


class MeasuredLinks(Protocol):
    """What the router knows of real links. `receivers` are aircraft numbers: the L-UAVs, then the H-UAV."""

    def fill_airtime(self, airtime: Airtime, receivers: list[int]) -> None:
        """Sets how long each link needs for the payloads that are on their way."""

    def factors(self, entries: list[Entry], receivers: list[int], now: float) -> LinkFactors:
        """How much longer than the model says each hop would take each task."""


class Router:
    """Shows the policy each task and the swarm as it is now, and logs both for replay."""

    def __init__(
        self, scenario: Scenario, placer: Placer | PlacerApart, view: FleetView, ledger: Ledger, radio: Radio
    ) -> None:
        self.placer = placer
        self._ledger = ledger
        self._radio = radio
        self._view = view
        self.links: MeasuredLinks | None = None
        """Set on real links."""
        self.log: RouterLog | None = RouterLog()
        self.problem = ""
        """Why some tasks got plain placements, until the owner clears it."""
        self._serving: list[int] = []
        self._prices: dict[int, float] = {}
        self._priced_at = -math.inf
        self._swarm: Swarm | None = None
        self._processors: list[int] = []
        """Aircraft numbers in the order of the swarm's backlog."""
        self.retune(scenario)

    def retune(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._system = flown_system(scenario)
        self._swarm = None

    def set_serving(self, serving: list[int]) -> None:
        """Takes the aircraft that can serve. Their positions are read again for the next task."""
        self._serving = serving
        self._swarm = None

    def take_prices(self, prices: m.Prices, now: float) -> None:
        self._prices = {
            uav: price
            for uav, price in zip(prices.uav, prices.energy_price, strict=False)
            if 0 <= price < math.inf
        }
        self._priced_at = now
        self._swarm = None

    def _energy_price(self, lows: Lows, now: float) -> Floats:
        """Without a planner the prices stand still, and the queues keep the spending in check."""
        pairs = zip(lows.id.tolist(), lows.queue_j.tolist(), strict=True)
        price = np.array([self._prices.get(uav, queue_j) for uav, queue_j in pairs], np.float64)
        is_stale = now - self._priced_at > silence_timeout_s(self._scenario)
        return np.maximum(price, lows.queue_j) if is_stale else price

    def _current_swarm(self, now: float) -> Swarm:
        if self._swarm is None:
            lows = self._view.lows(self._serving, hold=False)
            self._processors = [*lows.id.tolist(), HIGH]
            self._swarm = Swarm(
                system=self._system,
                high=self._view.high(self._serving, hold=False),
                lows=lows,
                energy_price=self._energy_price(lows, now),
                backlog=Backlog.idle(len(lows)),
                has_high=HIGH in self._serving,
                airtime=Airtime.idle(self._system, lows),
            )
        return self._swarm

    def _loaded_swarm(self, now: float) -> Swarm:
        swarm = self._current_swarm(now)
        ledger = self._ledger
        swarm.backlog.cycles[:] = [ledger.backlog_cycles[uav] for uav in self._processors]
        swarm.backlog.tasks[:] = [ledger.backlog_tasks[uav] for uav in self._processors]
        if swarm.airtime and self.links:
            self.links.fill_airtime(swarm.airtime, self._processors)
        elif swarm.airtime:
            self._radio.measure(swarm.airtime, self._processors, now)
        return swarm

    def survey(self, tickets: list[int], now: float) -> tuple[Swarm, list[Request]]:
        """What `place` would show the policy, for a caller that decides in advance."""
        swarm = self._loaded_swarm(now)
        if not swarm.has_route:
            return swarm, []
        table = task_table(tickets, [self._ledger.open[ticket].task for ticket in tickets], now)
        return swarm, Hops.predicted(swarm.with_tasks(table), swarm.has_high).requests()

    def place(self, tickets: list[int], now: float) -> list[m.OffloadDecision]:
        """A decision for each ticket, or none at all while no aircraft can take a task."""
        swarm = self._loaded_swarm(now)
        if not swarm.has_route:
            return []
        decisions = []
        for first in range(0, len(tickets), BATCH_TASKS):
            decisions += self._place_batch(tickets[first : first + BATCH_TASKS], swarm, now)
        return decisions

    def _place_batch(self, tickets: list[int], swarm: Swarm, now: float) -> list[m.OffloadDecision]:
        entries = [self._ledger.open[ticket] for ticket in tickets]
        tasks = [entry.task for entry in entries]
        table = task_table(tickets, tasks, now)
        factors = self.links.factors(entries, self._processors, now) if self.links else None
        requests = Hops.predicted(swarm.with_tasks(table), swarm.has_high, factors).requests()

        if self.log is None:
            answers = self.placer.place(requests, swarm, self._scenario)
        else:
            if not self.log.is_in(swarm):
                self.log.begin_view(swarm, replay_context(self._scenario, self.placer.memory()))
            before = load_of(swarm, factors)
            answers = self.placer.place(requests, swarm, self._scenario)
            self.log.add(before, table, answers)
        self.problem = answers.note or self.problem
        return self._decisions(tickets, tasks, requests, answers.placements, swarm.high.cpu_hz)

    def _decisions(
        self,
        tickets: list[int],
        tasks: list[m.Task],
        requests: list[Request],
        placements: list[Placement],
        capacity_hz: float,
    ) -> list[m.OffloadDecision]:
        decisions = []
        for ticket, task, request, placement in zip(tickets, tasks, requests, placements, strict=True):
            low = placement.low
            alpha = placement.alpha
            uplink_s = request.direct_s if low == DIRECT else request.uplink_s.item(low)
            low_hz = low_compute_s = high_hz = high_compute_s = relay_s = 0.0
            if alpha > 0:
                low_hz = placement.low_hz
                low_compute_s = request.cycles * alpha / low_hz
            if alpha < 1:
                high_hz = capacity_hz
                high_compute_s = request.cycles * (1 - alpha) / high_hz
                relay_s = 0.0 if low == DIRECT else request.relay_s.item(low) * (1 - alpha)
            reachable = request.floor_s <= task.deadline_s
            # By position, which is twice as fast: see "placing a task" in `latus bench`.
            decisions.append(
                m.OffloadDecision(
                    ticket, task.vehicle_id, task.id, self._processors[low], alpha, low_hz, high_hz,
                    reachable, uplink_s, low_compute_s, relay_s, high_compute_s,
                )
            )  # fmt: skip
        return decisions
