"""The planner node: once a slot, moves the aircraft, and either prices energy or plans the waiting tasks."""

import math
from collections import deque
from typing import Any

import numpy as np

from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import DIRECT, Backlog, Lows, Placed, Slot
from latus_ros.planning.policy import Policy, places_on_arrival
from latus_ros.planning.registry import policy_class
from latus_ros.planning.slot_planner import Planned, SlotPlanner, task_table
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.dispatcher import MAX_TASKS_A_DEMAND
from latus_ros.service.fleet_view import FleetView, flown_system
from latus_ros.service.roster import Roster

_WAIT_FOR_LOAD_S = 0.02
"""A Load is sent just before its Demand, but travels on another topic."""


class Planner(Logic):
    """The planner node's logic: answers each demand with setpoints, and with a plan or energy prices.

    A restart loses nothing but the policy's own memory.
    """

    def __init__(
        self,
        scenario: Scenario,
        send: topics.Send,
        policy: Policy | None = None,
        budget_s: float | None = None,
    ) -> None:
        super().__init__("planner", scenario, send)
        policy = policy or policy_class(scenario.planner.policy)(scenario)
        self._planner = SlotPlanner(policy, budget_s or scenario.planner.budget_s or self.slot_s / 2)
        self._places = places_on_arrival(type(policy), scenario)
        self.keeps_records = True
        self._roster = Roster(scenario)
        self._view = FleetView(scenario, self._roster)
        self._system = flown_system(scenario)
        self._setpoints = [topics.SETPOINT.of(uav) for uav in self._roster.everyone]
        self._demand: m.Demand | None = None
        self._demand_at = self._newest_demand = -math.inf
        self._load = m.Load(-math.inf)
        self._placed: deque[m.OffloadDecision] = deque(maxlen=MAX_TASKS_A_DEMAND)
        """The router's decisions since the last plan."""

    def publications(self) -> list[Topic[Any]]:
        return [topics.PLAN, topics.PRICES, topics.PLANNER_RECORD, *self._setpoints]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            *self._roster.subscriptions(),
            Subscription(topics.MISSION, self._hear_mission),
            Subscription(topics.LOAD, self._hear_load, urgent=True),
            Subscription(topics.DEMAND, self._hear_demand, urgent=True),
        ]

    def retune(self, scenario: Scenario) -> None:
        super().retune(scenario)
        self._planner.policy.scenario = scenario
        self._system = flown_system(scenario)

    def _hear_load(self, load: m.Load, now: float) -> None:
        fits = len(load.backlog_cycles) == len(load.backlog_tasks) == len(self._roster.everyone)
        if fits and is_current(load.stamp, now) and load.stamp > self._load.stamp:
            self._load = load
            self._placed.extend(load.placed)

    def _hear_demand(self, demand: m.Demand, now: float) -> None:
        """Keeps only the newest demand, since it repeats every task that is still waiting."""
        if is_current(demand.stamp, now) and demand.stamp > self._newest_demand:
            self._demand = demand
            self._demand_at = now
            self._newest_demand = demand.stamp

    def tick(self, now: float) -> float:
        demand = self._demand
        if demand and self._load.stamp < demand.stamp and now < self._demand_at + _WAIT_FOR_LOAD_S:
            return self._demand_at + _WAIT_FOR_LOAD_S
        self._demand = None
        if demand and demand.slot:
            self._plan(demand, now)
        elif demand:
            self.send(topics.PLAN, m.Plan(now, 0, self.scenario.planner.policy))
            self.send(topics.PRICES, m.Prices(now))
        return now + self.slot_s

    def _backlog(self, lows: Lows) -> Backlog:
        if not self._load.backlog_cycles:
            return Backlog.idle(len(lows))
        order = np.append(lows.id, HIGH)
        cycles = np.array(self._load.backlog_cycles)
        tasks = np.array(self._load.backlog_tasks, np.int64)
        return Backlog(cycles[order], tasks[order])

    def _sample_of_placed(self, demand: m.Demand, lows: Lows) -> Placed:
        """The demand's placed tasks, without those of any L-UAV that has left service since."""
        index = {HIGH: DIRECT} | {uav: position for position, uav in enumerate(lows.id.tolist())}
        by_ticket = {one.ticket: one for one in self._placed if one.uav in index}
        known = [pair for pair in zip(demand.tickets, demand.tasks, strict=False) if pair[0] in by_ticket]
        tickets = [ticket for ticket, _ in known]
        return Placed(
            tasks=task_table(tickets, [task for _, task in known], demand.stamp),
            low=np.array([index[by_ticket[ticket].uav] for ticket in tickets], np.int64),
            alpha=np.array([by_ticket[ticket].alpha for ticket in tickets], np.float64),
            count=len(by_ticket),
        )

    def _slot(self, demand: m.Demand, serving: list[int]) -> Slot:
        lows = self._view.lows(serving, demand.hold)
        has_route = len(lows) or self._system.direct_hz
        waiting = demand.tasks if has_route and not self._places else []
        return Slot(
            system=self._system,
            high=self._view.high(serving, demand.hold),
            lows=lows,
            tasks=task_table(demand.tickets, waiting, demand.stamp),
            backlog=self._backlog(lows),
            placed=self._sample_of_placed(demand, lows) if self._places else None,
        )

    def _plan(self, demand: m.Demand, now: float) -> None:
        serving = [uav for uav in self._roster.everyone if self._roster.can_serve(uav, now)]
        planned = self._planner.plan(self._slot(demand, serving), demand, now)
        plan = planned.message
        if self._places:
            self.send(topics.PRICES, planned.prices())
            plan.decisions = list(self._placed)
            self._placed.clear()
        elif HIGH not in serving:
            plan.decisions = [decision for decision in plan.decisions if decision.alpha == 1]
        self.send(topics.PLAN, plan)
        self._send_setpoints(planned)
        if self.keeps_records:
            self.send(topics.PLANNER_RECORD, planned.record())
        if plan.note:
            self.report_once(now, m.Level.WARN, plan.note)

    def _send_setpoints(self, planned: Planned) -> None:
        """Sends one to every aircraft. For one that is not serving, it is only the planner's heartbeat."""
        setpoints = planned.setpoints()
        for uav, topic in enumerate(self._setpoints):
            stamp = planned.message.stamp
            self.send(topic, setpoints.get(uav) or m.Setpoint(stamp, self._view.position(uav), m.STILL))
