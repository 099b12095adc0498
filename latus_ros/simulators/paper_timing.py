"""The closed loop under the paper's timing: each slot starts with idle processors, and goes as planned."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from latus_ros.model.drawn_hops import DrawnHops
from latus_ros.model.evaluation import evaluate
from latus_ros.model.numbering import HIGH
from latus_ros.model.placement import DROPPED
from latus_ros.model.spectrum import together_s
from latus_ros.planning.registry import policy_class
from latus_ros.planning.slot_planner import Planned, SlotPlanner, build_slot
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.run_info import run_info
from latus_ros.scenario.fleet import fleet
from latus_ros.service.energy import EnergyAccount
from latus_ros.service.harvest_file import planned_harvest
from latus_ros.traffic.workload import Workload


class PaperSimulation:
    """Runs a workload slot by slot under the paper's model, and sends the messages that a flight would."""

    def __init__(
        self,
        workload: Workload,
        send: topics.Send,
        harvest: Callable[[int, int], float] | None = None,
    ) -> None:
        """`harvest(uav, slot)` gives the joules harvested. By default they are drawn from the seed."""
        self._workload = workload
        self._send = send
        policy = policy_class(workload.scenario.planner.policy)
        self._world = world = policy.world(workload.scenario)
        self._harvest = harvest or planned_harvest(world)
        self._planner = SlotPlanner(policy(world), world.planner.budget_s or math.inf)
        self._fleet = fleet(world)
        self._accounts = {low.id: EnergyAccount(low, world.energy) for low in self._fleet[1:]}
        self._dropping = {name for name, kind in world.service.all_kinds().items() if kind.drops_late}
        self._tickets = 0

    def run(self, with_records: bool) -> None:
        """Runs every slot. Planner records take longer than `joint` does, so they are optional."""
        slots = self._world.run.slots
        slot_s = self._world.system.slot_s
        self._send(topics.RUN, run_info(self._workload.scenario, "simulate", 0.0))
        for aircraft in self._fleet:
            self._move(
                aircraft.id, m.Setpoint(0.0, m.Point((*aircraft.xy, aircraft.altitude_m)), m.STILL), 0.0
            )
        for slot in range(1, slots + 1):
            self._step(slot, (slot - 1) * slot_s, slot * slot_s, with_records)
        self._send(topics.MISSION, m.MissionStatus(slots * slot_s, m.Phase.FINISHED))

    def _step(self, number: int, now: float, end: float, with_records: bool) -> None:
        send = self._send
        tasks = self._workload.tasks(number)
        send(topics.MISSION, m.MissionStatus(now, m.Phase.SERVING, number))
        for task in tasks:
            task.stamp = now
            send(topics.TASKS, task)
        demand = m.Demand(now, number, False, list(range(self._tickets, self._tickets + len(tasks))), tasks)
        self._tickets += len(tasks)
        lows = [(self._fleet[uav], own.queue_j) for uav, own in self._accounts.items() if own.in_service]
        planned = self._planner.plan(
            build_slot(self._world.system, self._fleet[HIGH], lows, demand), demand, now
        )
        send(topics.PLAN, planned.message)
        if with_records:
            send(topics.PLANNER_RECORD, planned.record())
        if planned.plan.note:
            send(topics.DIAGNOSTICS, m.Event(now, "planner", m.Level.WARN, planned.plan.note))
        setpoints = planned.setpoints()
        self._finish(tasks, planned.message, setpoints, now)
        for uav, setpoint in setpoints.items():
            send(topics.SETPOINT.of(uav), setpoint)
            self._move(uav, setpoint, end)
        self._book_energy(planned, end)

    def _faded(
        self, tasks: list[m.Task], decisions: list[m.OffloadDecision], setpoints: dict[int, m.Setpoint]
    ) -> list[m.OffloadDecision]:
        """The decisions with each upload's time drawn under fading, at the plan's positions."""
        hops = DrawnHops(self._world.system, self._world.run.seed)
        uplink_s = np.empty(len(decisions))
        for index, (task, decision) in enumerate(zip(tasks, decisions, strict=False)):
            uav = decision.uav
            at = setpoints[decision.uav].position
            uplink_s[index] = hops.upload_s(task.bits, (task.vehicle_id, task.id), task.position, uav, at)
        if self._world.system.channel.is_shared:
            uplink_s = together_s(uplink_s, np.array([decision.uav for decision in decisions]))
        return [
            replace(one, uplink_s=took_s) for one, took_s in zip(decisions, uplink_s.tolist(), strict=True)
        ]

    def _finish(
        self, tasks: list[m.Task], plan: m.Plan, setpoints: dict[int, m.Setpoint], now: float
    ) -> None:
        happened = plan.decisions
        if self._world.system.channel.fades:
            happened = self._faded(tasks, plan.decisions, setpoints)
        for task, planned, decision in zip(tasks, plan.decisions, happened, strict=False):
            result = m.TaskResult.planned(now + decision.delay_s, task, plan.slot, decision)
            result.planned_delay_s = planned.delay_s
            if task.kind in self._dropping and result.verdict != "met":
                result = m.TaskResult.undone(now, task, m.Outcome.REFUSED, DROPPED)
            self._send(topics.RESULTS, result)
        for task in tasks[len(plan.decisions) :]:
            failure = m.TaskResult.undone(now, task, m.Outcome.FAILED, "no aircraft is in service to take it")
            self._send(topics.RESULTS, failure)

    def _move(self, uav: int, to: m.Setpoint, now: float) -> None:
        aircraft = self._fleet[uav] = replace(self._fleet[uav], xy=to.position[:2])
        status = m.FlightStatus(
            stamp=now,
            uav=uav,
            state=m.FlightState.FLYING,
            located=True,
            position=to.position,
            velocity=to.velocity,
            max_speed_mps=aircraft.max_speed_mps,
        )
        self._send(topics.FLIGHT.of(uav), status)

    def _book_energy(self, planned: Planned, now: float) -> None:
        number = planned.message.slot
        outcome = evaluate(planned.slot, planned.plan)
        columns = (planned.slot.lows.id, outcome.compute_j, outcome.transmit_j, outcome.flight_j)
        for uav, compute_j, transmit_j, flight_j in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            account = self._accounts[uav]
            harvested_j = self._harvest(uav, number)
            account.book(sum((compute_j, transmit_j, flight_j)), harvested_j, slots=1)
            status = m.UavStatus(
                stamp=now,
                uav=uav,
                slot=number,
                in_service=account.in_service,
                queue_j=account.queue_j,
                battery_j=account.battery_j,
                battery_ratio=account.battery_ratio,
                harvested_j=harvested_j,
                compute_j=compute_j,
                transmit_j=transmit_j,
                flight_j=flight_j,
            )
            self._send(topics.STATUS.of(uav), status)
            if not account.in_service:
                event = m.Event(
                    now, self._fleet[uav].name, m.Level.WARN, "battery at its reserve: leaving service"
                )
                self._send(topics.DIAGNOSTICS, event)
