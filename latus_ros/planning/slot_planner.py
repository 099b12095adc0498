"""Asks a policy for one slot's plan, and turns that into messages. Simulation and flight share this."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from latus_ros.model.columns import from_rows
from latus_ros.model.evaluation import evaluate, reachable
from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import High, Lows, Plan, Slot, System, Tasks
from latus_ros.model.task_limits import RANGES
from latus_ros.planning.budget import Budget
from latus_ros.planning.context import replay_context
from latus_ros.planning.fallback import plan_or_fall_back
from latus_ros.planning.policy import Policy, memory_of
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.slot_json import plan_to_json, slot_to_json


def task_table(tickets: Sequence[int], tasks: Sequence[m.Task], now: float) -> Tasks:
    """Converts task messages to the model's table, with the time left at `now` as each deadline."""
    rows = [(t.stamp, *t.position, t.bits, t.cycles_per_bit, t.deadline_s) for t in tasks]
    columns = np.array(rows, np.float64).reshape(-1, 7).T.copy()
    stamp, _, _, _, bits, cycles_per_bit, deadline_s = columns
    left_s = np.maximum(deadline_s - (now - stamp), RANGES["deadline_s"][0])
    return Tasks(
        np.array(tickets[: len(tasks)], np.int64), columns[1:3].T.copy(), bits, cycles_per_bit, left_s
    )


def build_slot(
    system: System, high: Aircraft, lows: Sequence[tuple[Aircraft, float]], demand: m.Demand
) -> Slot:
    """Builds a slot with idle processors. `lows` pairs each L-UAV, as it is now, with its energy queue."""
    return Slot(
        system,
        High(np.array(high.xy), high.altitude_m, high.cpu_hz, high.max_speed_mps),
        from_rows(Lows, [{**vars(low), "queue_j": queue_j} for low, queue_j in lows]),
        task_table(demand.tickets, demand.tasks if lows or system.direct_hz else [], demand.stamp),
    )


@dataclass(frozen=True)
class Planned:
    """One slot with its plan, from which the planner's messages are made."""

    slot: Slot
    plan: Plan
    message: m.Plan
    budget: Budget
    sequence: int
    context: dict[str, Any]

    def record(self) -> m.PlannerRecord:
        """The record from which a replay can plan this slot again."""
        slot_json = slot_to_json(self.slot) | {"context": self.context}
        return m.PlannerRecord(
            stamp=self.message.stamp,
            slot=self.message.slot,
            sequence=self.sequence,
            slot_json=json.dumps(slot_json, separators=(",", ":")),
            plan_json=json.dumps(plan_to_json(self.slot, self.plan), separators=(",", ":")),
            checkpoints=self.budget.checkpoints,
            cut_short=self.budget.cut_short,
        )

    def prices(self) -> m.Prices:
        """The energy prices for the router."""
        lows = self.slot.lows
        price = lows.queue_j if self.plan.energy_price is None else self.plan.energy_price
        return m.Prices(self.message.stamp, self.message.slot, lows.id.tolist(), price.astype(float).tolist())

    def setpoints(self) -> dict[int, m.Setpoint]:
        """Each aircraft's next position and velocity, by its number."""
        slot = self.slot
        plan = self.plan
        setpoints = {}
        xy = np.vstack([plan.high_xy, plan.low_xy])
        velocity = (xy - np.vstack([slot.high.xy, slot.lows.xy])) / slot.system.slot_s
        altitudes = [slot.high.altitude_m, *slot.lows.altitude_m.tolist()]
        for uav, (x, y), z, (vx, vy) in zip(
            [HIGH, *slot.lows.id.tolist()], xy.tolist(), altitudes, velocity.tolist(), strict=True
        ):
            setpoints[uav] = m.Setpoint(self.message.stamp, m.Point((x, y, z)), m.Vector3((vx, vy, 0.0)))
        return setpoints


def _decisions(slot: Slot, plan: Plan, demand: m.Demand) -> list[m.OffloadDecision]:
    if not len(slot.tasks):
        return []
    outcome = evaluate(slot, plan)
    in_reach = outcome.reachable
    given_s = np.array([task.deadline_s for task in demand.tasks])
    if (given_s != slot.tasks.deadline_s).any():
        # A deadline that our own waiting put out of reach was missed, not unreachable.
        in_reach = reachable(replace(slot, tasks=replace(slot.tasks, deadline_s=given_s)))
    # DIRECT is -1, and so picks the H-UAV from the end.
    uav = np.append(slot.lows.id, HIGH)[plan.low]
    stages = (outcome.uplink_s, outcome.low_compute_s, outcome.relay_s, outcome.high_compute_s)
    columns = (uav, plan.alpha, plan.low_hz, plan.high_hz, in_reach, *stages)
    rows = zip(demand.tickets, demand.tasks, *(column.tolist() for column in columns), strict=False)
    return [m.OffloadDecision(ticket, task.vehicle_id, task.id, *rest) for ticket, task, *rest in rows]


class SlotPlanner:
    """Calls a policy's `plan` within a time budget, and numbers the calls for replay."""

    def __init__(self, policy: Policy, budget_s: float) -> None:
        self.policy = policy
        self._budget_s = budget_s
        self._sequence = 0
        policy.warm_up()

    def plan(self, slot: Slot, demand: m.Demand, now: float) -> Planned:
        """Returns a valid plan for the slot. `demand` holds the tasks that the slot was built from."""
        scenario = self.policy.scenario
        context = replay_context(scenario, memory_of(self.policy))
        started = time.perf_counter()
        budget = Budget(self._budget_s)
        plan = plan_or_fall_back(self.policy.plan, slot, budget)
        elapsed_s = time.perf_counter() - started
        message = m.Plan(
            stamp=now + elapsed_s,
            slot=demand.slot,
            policy=scenario.planner.policy,
            decisions=_decisions(slot, plan, demand),
            plan_ms=1e3 * elapsed_s,
            note=plan.note,
        )
        self._sequence += 1
        return Planned(slot, plan, message, budget, self._sequence - 1, context)
