"""The planner node: plans each demand from measured positions and reported queues."""

from dataclasses import replace
from typing import Any

from latus_ros.model.numbering import HIGH
from latus_ros.planning.registry import policy_class
from latus_ros.planning.slot_planner import SlotPlanner, build_slot
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import Aircraft, clearance_m, fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.logic import Logic, is_current
from latus_ros.service.roster import Roster

_ABSENT_HZ = 1e6
"""The CPU of an H-UAV that cannot serve: too little for any policy to choose."""


class Planner(Logic):
    """It keeps nothing that a restart would lose, but for the policy's own memory."""

    def __init__(self, scenario: Scenario, send: topics.Send) -> None:
        super().__init__("planner", scenario, send)
        policy = policy_class(scenario.planner.policy)(scenario)
        self._planner = SlotPlanner(policy, scenario.planner.budget_s or self.slot_s / 2)
        self._fleet, self._roster = fleet(scenario), Roster(scenario)
        self._system = scenario.system.model_copy(update={"separation_m": clearance_m(scenario)})
        self._demand: m.Demand | None = None
        self._answered = -1.0

    def publications(self) -> list[Topic[Any]]:
        return [
            topics.PLAN,
            topics.PLANNER_RECORD,
            *(topics.SETPOINT.of(uav) for uav in self._roster.everyone),
        ]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            *self._roster.subscriptions(),
            Subscription(topics.MISSION, self._hear_mission),
            Subscription(topics.DEMAND, self._hear_demand, urgent=True),
        ]

    def _hear_demand(self, demand: m.Demand, now: float) -> None:
        """Only the newest is planned, since it repeats whatever is still wanted."""
        if is_current(demand.stamp, now) and demand.stamp > self._answered:
            self._demand, self._answered = demand, demand.stamp

    def _as_it_is(self, uav: int, hold: bool) -> Aircraft:
        aircraft, flight = self._fleet[uav], self._roster.flights.get(uav)
        if not flight or not flight.located:
            return aircraft
        speed_mps = 0.0 if hold else min(aircraft.max_speed_mps, flight.max_speed_mps)
        # A climbing or landing H-UAV stays at its planned height here, which the model needs above zero.
        altitude_m = max(flight.position[2], 1.0) if flight.state in m.ON_STATION else aircraft.altitude_m
        return replace(aircraft, xy=flight.position[:2], altitude_m=altitude_m, max_speed_mps=speed_mps)

    def tick(self, now: float) -> float:
        demand, self._demand = self._demand, None
        if demand and demand.slot:
            self._plan(demand, now)
        elif demand:
            self.send(topics.PLAN, m.Plan(now, 0, self.scenario.planner.policy))
        return now + self.slot_s

    def _plan(self, demand: m.Demand, now: float) -> None:
        roster = self._roster
        serving = [uav for uav in roster.everyone if roster.can_serve(uav, now)]
        high = self._as_it_is(HIGH, demand.hold)
        if HIGH not in serving:
            high = replace(high, cpu_hz=_ABSENT_HZ, max_speed_mps=0.0)
        lows = [
            (self._as_it_is(uav, demand.hold), roster.agents[uav].queue_j) for uav in serving if uav != HIGH
        ]
        planned = self._planner.plan(build_slot(self._system, high, lows, demand), demand, now)
        plan, setpoints = planned.message, planned.setpoints()
        if HIGH not in serving:
            plan.decisions = [decision for decision in plan.decisions if decision.alpha == 1]
        self.send(topics.PLAN, plan)
        for uav in roster.everyone:
            # One that is not serving still hears that the planner is alive.
            aircraft = self._as_it_is(uav, True)
            still = m.Setpoint(plan.stamp, m.Point((*aircraft.xy, aircraft.altitude_m)), m.STILL)
            self.send(topics.SETPOINT.of(uav), setpoints.get(uav, still))
        self.send(topics.PLANNER_RECORD, planned.record())
        if plan.note:
            self.report_once(now, m.Level.WARN, plan.note)
