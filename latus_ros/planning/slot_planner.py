"""Asks a policy for one slot's plan, and says what it was. Simulation and flight share this."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from latus_ros.model.columns import from_rows
from latus_ros.model.evaluation import Evaluation, evaluate, reachable
from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import High, Lows, Plan, Slot, System, Tasks
from latus_ros.model.task_limits import RANGES
from latus_ros.planning.budget import Budget
from latus_ros.planning.fallback import plan_or_fall_back
from latus_ros.planning.policy import Policy
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.slot_json import plan_to_json, slot_to_json


def build_slot(
    system: System, high: Aircraft, lows: Sequence[tuple[Aircraft, float]], demand: m.Demand
) -> Slot:
    """`lows` pairs each aircraft, as it is now, with its queue. Deadlines are the time that is left."""
    routable = demand.tasks if lows or system.direct_hz else []
    rows = [(t.stamp, *t.position[:2], t.bits, t.cycles_per_bit, t.deadline_s) for t in routable]
    stamp, x, y, bits, cycles_per_bit, deadline_s = np.array(rows).reshape(-1, 6).T.copy()
    deadline_s = np.maximum(deadline_s - (demand.stamp - stamp), RANGES["deadline_s"][0])
    tickets = np.array(demand.tickets[: len(routable)], np.int64)
    return Slot(
        system,
        High(np.array(high.xy), high.altitude_m, high.cpu_hz, high.max_speed_mps),
        from_rows(Lows, [{**vars(low), "queue_j": queue_j} for low, queue_j in lows]),
        Tasks(tickets, np.column_stack([x, y]), bits, cycles_per_bit, deadline_s),
    )


@dataclass(frozen=True)
class Planned:
    slot: Slot
    plan: Plan
    worth: Evaluation
    message: m.Plan
    budget: Budget
    sequence: int

    def record(self) -> m.PlannerRecord:
        slot_json, plan_json = (
            json.dumps(data, separators=(",", ":"))
            for data in (slot_to_json(self.slot), plan_to_json(self.slot, self.plan))
        )
        message, budget = self.message, self.budget
        return m.PlannerRecord(
            message.stamp,
            message.slot,
            self.sequence,
            slot_json,
            plan_json,
            budget.checkpoints,
            budget.cut_short,
        )

    def setpoints(self) -> dict[int, m.Setpoint]:
        slot, plan, setpoints = self.slot, self.plan, {}
        xy = np.vstack([plan.high_xy, plan.low_xy])
        velocity = (xy - np.vstack([slot.high.xy, slot.lows.xy])) / slot.system.slot_s
        altitudes = [slot.high.altitude_m, *slot.lows.altitude_m.tolist()]
        for uav, (x, y), z, (vx, vy) in zip(
            [HIGH, *slot.lows.id.tolist()], xy.tolist(), altitudes, velocity.tolist(), strict=True
        ):
            setpoints[uav] = m.Setpoint(self.message.stamp, m.Point((x, y, z)), m.Vector3((vx, vy, 0.0)))
        return setpoints


class SlotPlanner:
    def __init__(self, policy: Policy, budget_s: float) -> None:
        self._policy, self._budget_s = policy, budget_s
        self._sequence = 0
        policy.warm_up()

    def plan(self, slot: Slot, demand: m.Demand, now: float) -> Planned:
        started, budget = time.perf_counter(), Budget(self._budget_s)
        plan = plan_or_fall_back(self._policy.plan, slot, budget)
        elapsed_s = time.perf_counter() - started
        worth = evaluate(slot, plan)
        in_reach, given_s = (
            worth.reachable,
            np.array([task.deadline_s for task in demand.tasks[: len(slot.tasks)]]),
        )
        if (given_s != slot.tasks.deadline_s).any():
            # A deadline that our own waiting put out of reach was missed, not unreachable.
            in_reach = reachable(replace(slot, tasks=replace(slot.tasks, deadline_s=given_s)))
        # DIRECT is -1, and so picks the H-UAV from the end.
        columns = (
            *(
                np.append(slot.lows.id, HIGH)[plan.low],
                plan.alpha,
                plan.low_hz,
                plan.high_hz,
                in_reach,
            ),
            *(worth.uplink_s, worth.low_compute_s, worth.relay_s, worth.high_compute_s),
        )
        rows = zip(demand.tickets, demand.tasks, *(column.tolist() for column in columns), strict=False)
        decisions = [
            m.OffloadDecision(ticket, task.vehicle_id, task.id, *rest) for ticket, task, *rest in rows
        ]
        name = self._policy.scenario.planner.policy
        message = m.Plan(now + elapsed_s, demand.slot, name, decisions, 1e3 * elapsed_s, plan.note)
        self._sequence += 1
        return Planned(slot, plan, worth, message, budget, self._sequence - 1)
