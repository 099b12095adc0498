"""Places each task the moment it arrives, from positions, energy prices and each processor's backlog."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import Protocol

import numpy as np

from latus_ros.model.hops import Hops, LinkFactors
from latus_ros.model.numbering import HIGH
from latus_ros.model.placement import Airtime, Placement, Request, Swarm, TaskKind
from latus_ros.model.slot import DIRECT, Backlog, Floats, Lows
from latus_ros.planning.context import replay_context
from latus_ros.planning.placers import Placer, PlacerApart
from latus_ros.planning.registry import BUILT_IN, named_policy_places, policy_class
from latus_ros.planning.slot_planner import task_table
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.discipline import discipline_of
from latus_ros.service.fleet_view import FleetView, flown_system
from latus_ros.service.ledger import Entry, Ledger
from latus_ros.service.radio import Radio
from latus_ros.service.roster import silence_timeout_s
from latus_ros.service.router_log import RouterLog, load_of
from latus_ros.service.task_kinds import task_kinds
from latus_ros.service.wait_forecast import WaitForecast
from latus_ros.service.worker_view import WorkerView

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
        self._cpu_hz = np.zeros(0)
        """In that order too."""
        self._kinds = task_kinds(scenario)
        self._workers = WorkerView(ledger.costs, ledger, self._kinds) if ledger.costs else None
        self._forecast = WaitForecast(
            aircraft=scenario.lows.count + 1,
            priorities={kind.priority for kind in self._kinds.values()},
            late_work_yields=not self._workers and discipline_of(scenario, places=True) == "deadline",
        )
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

    def energy_prices(self, lows: Lows, now: float) -> Floats:
        """The planner's prices. While it is silent, an L-UAV's queue is its price where that is higher."""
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
                energy_price=self.energy_prices(lows, now),
                backlog=Backlog.idle(len(lows)),
                has_high=HIGH in self._serving,
                airtime=Airtime.idle(self._system, lows),
            )
            self._cpu_hz = np.append(lows.cpu_hz, self._swarm.high.cpu_hz)
        return self._swarm

    def _loaded_swarm(self, kind: TaskKind, now: float) -> Swarm:
        """The swarm with the load that a task of this kind would meet."""
        swarm = self._current_swarm(now)
        processors = self._processors
        swarm.backlog.tasks[:] = [self._ledger.backlog_tasks[uav] for uav in processors]
        bounds_s: tuple[Floats | float, Floats]
        if self._workers:
            swarm = self._workers.swarm(swarm, processors, kind.name, now)
            bounds_s = self._workers.fill_backlog(swarm, processors, kind.name, now)
        else:
            swarm.backlog.cycles[:] = [self._ledger.backlog_cycles[uav] for uav in processors]
            bounds_s = 0.0, swarm.backlog.cycles / self._cpu_hz
        self._forecast.fill(swarm.waits, processors, kind.priority, bounds_s, now)
        if swarm.airtime and self.links:
            self.links.fill_airtime(swarm.airtime, processors)
        elif swarm.airtime:
            self._radio.measure(swarm.airtime, processors, now)
        return swarm

    def survey(self, tickets: list[int], now: float) -> tuple[Swarm, list[Request]]:
        """What `place` would show the policy, for a caller that decides in advance."""
        tasks = [self._ledger.open[ticket].task for ticket in tickets]
        swarm = self._loaded_swarm(self._kinds[tasks[0].kind], now)
        if not swarm.has_route:
            return swarm, []
        requests = Hops.predicted(
            swarm.with_tasks(task_table(tickets, tasks, now)), swarm.has_high
        ).requests()
        for request, task in zip(requests, tasks, strict=True):
            request.kind = self._kinds[task.kind]
        return swarm, requests

    def groups(self, tickets: list[int]) -> list[list[int]]:
        """The tickets, in order, in the groups for `place`. Hand out each before the next is placed.

        A group is of one kind. For real workers it is one task, since placing that may change the costs.
        """
        if self._workers:
            return [[ticket] for ticket in tickets]
        if len(self._kinds) == 1:
            return [tickets]
        entries = self._ledger.open
        return [list(group) for _, group in groupby(tickets, lambda ticket: entries[ticket].task.kind)]

    def place(self, tickets: list[int], now: float) -> list[m.OffloadDecision]:
        """Returns the decisions for one of `groups`, or none while no aircraft can take a task.

        A task that the policy refuses, or that is dropped, gets its result here and no decision.
        """
        kind = self._kinds[self._ledger.open[tickets[0]].task.kind]
        swarm = self._loaded_swarm(kind, now)
        if not swarm.has_route:
            return []
        decisions = []
        for first in range(0, len(tickets), BATCH_TASKS):
            decisions += self._place_batch(tickets[first : first + BATCH_TASKS], kind, swarm, now)
        self._forecast.take(swarm.waits, self._processors, kind.priority)
        if self._workers:
            self._workers.note_placed(kind.name, decisions[0] if decisions else None, now)
        return decisions

    def _place_batch(
        self, tickets: list[int], kind: TaskKind, swarm: Swarm, now: float
    ) -> list[m.OffloadDecision]:
        entries = [self._ledger.open[ticket] for ticket in tickets]
        tasks = [entry.task for entry in entries]
        table = task_table(tickets, tasks, now)
        factors = self.links.factors(entries, self._processors, now) if self.links else None
        requests = Hops.predicted(swarm.with_tasks(table), swarm.has_high, factors).requests(kind)

        if self.log is None:
            answers = self.placer.place(requests, swarm, self._scenario)
        else:
            if not self.log.is_in(swarm):
                self.log.begin_view(swarm, replay_context(self._scenario, self.placer.memory()))
            before = load_of(swarm, kind, factors)
            answers = self.placer.place(requests, swarm, self._scenario)
            self.log.add(before, table, answers)
        self.problem = answers.note or self.problem

        decisions = []
        for ticket, task, request, placement in zip(
            tickets, tasks, requests, answers.placements, strict=True
        ):
            if placement.refusal:
                self._ledger.refuse(ticket, placement.refusal, now)
            else:
                decisions.append(self._decision(ticket, task, request, placement, swarm))
        return decisions

    def _decision(
        self, ticket: int, task: m.Task, request: Request, placement: Placement, swarm: Swarm
    ) -> m.OffloadDecision:
        low = placement.low
        alpha = placement.alpha
        uplink_s = request.direct_s if low == DIRECT else request.uplink_s.item(low)
        low_hz = low_compute_s = high_hz = high_compute_s = relay_s = 0.0
        if alpha > 0:
            low_hz = swarm.lows.cpu_hz.item(low) if swarm.workers else placement.low_hz
            low_compute_s = request.cycles * alpha / low_hz
        if alpha < 1:
            high_hz = swarm.high.cpu_hz
            high_compute_s = request.cycles * (1 - alpha) / high_hz
            relay_s = 0.0 if low == DIRECT else request.relay_s.item(low) * (1 - alpha)
        reachable = request.floor_s <= task.deadline_s
        # By position, which is twice as fast: see "placing a task" in `latus bench`.
        return m.OffloadDecision(
            ticket, task.vehicle_id, task.id, self._processors[low], alpha, low_hz, high_hz,
            reachable, uplink_s, low_compute_s, relay_s, high_compute_s,
        )  # fmt: skip
