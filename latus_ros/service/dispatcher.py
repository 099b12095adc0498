"""Gathers tasks into demands, hands the planned shares to the agents, and answers the vehicles.

It is apart from the planner so that every task still gets its result when the planner or an agent dies.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.ledger import Ledger
from latus_ros.service.logic import Logic, is_current
from latus_ros.service.roster import Roster, silence_s

MAX_TASKS_A_DEMAND = 4000
_QUIET_S, _LONGEST_GATHERING = 0.012, 0.35
"""A slot's tasks come in a burst. The demand goes out once that has paused, or after this share of a slot.

A task that misses it waits a whole slot, so the pause outlasts a busy computer's time slices.
"""
_TROUBLE_EVERY_S = 2.0


class Dispatcher(Logic):
    """On its own it follows a recorded mission; `Mission` adds the phases."""

    def __init__(self, scenario: Scenario, send: topics.Send, stopwatch: Callable[[], float]) -> None:
        """`stopwatch` times the gathering of a slot's tasks, for which a simulated clock stands still."""
        super().__init__("mission", scenario, send)
        self._stopwatch = stopwatch
        self.roster, self.ledger = Roster(scenario), Ledger(scenario.service, partial(send, topics.RESULTS))
        self.planner_at = self._asked_at = self._trouble_at = -math.inf
        self._ask_at = self._ask_by = math.inf
        self._last_slot, self._served_until = 0, -math.inf
        self._present: dict[int, m.UavStatus] = {}
        self._lost: set[int] = set()

    def publications(self) -> list[Topic[Any]]:
        own: tuple[Topic[Any], ...] = (topics.WORK, topics.LAST_STATUS)
        return [
            topics.RESULTS,
            topics.DEMAND,
            *(topic.of(uav) for uav in self.roster.everyone for topic in own),
        ]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            *self.roster.subscriptions(),
            *super().subscriptions(),
            Subscription(topics.TASKS, self._hear_task, urgent=True),
            Subscription(topics.PLAN, self._hear_plan, urgent=True),
            Subscription(topics.FINISHED, self._hear_finished, urgent=True),
        ]

    def has_planner(self, now: float) -> bool:
        return now - self.planner_at <= silence_s(self.scenario)

    def _hear_task(self, task: m.Task, now: float) -> None:
        phase = m.Phase(self.mission.phase)
        in_time = phase == m.Phase.SERVING or (
            phase == m.Phase.DRAINING and (task.stamp or now) < self._served_until
        )
        self.ledger.admit(task, now, "" if in_time else f"the swarm is {phase.words}, not serving")
        if self._ask_at < math.inf:
            self._ask_at = min(self._stopwatch() + _QUIET_S, self._ask_by)

    def _hear_plan(self, plan: m.Plan, now: float) -> None:
        if not is_current(plan.stamp, now):
            return
        self.planner_at, self._asked_at, batches = now, -math.inf, defaultdict(list)
        for decision in plan.decisions:
            hosts_present = decision.uav in self._present and (decision.alpha == 1 or HIGH in self._present)
            if hosts_present and (share := self.ledger.assign(decision, plan.slot, now)):
                batches[decision.uav].append(share)
        for uav, shares in batches.items():
            self.send(topics.WORK.of(uav), m.ShareBatch(now, shares))

    def _hear_finished(self, batch: m.ShareBatch, now: float) -> None:
        for share in batch.shares:
            self.ledger.finish(share, now)

    def on_mission(self, now: float) -> None:
        if self.mission.slot:
            self._last_slot, self._served_until = self.mission.slot, now + self.slot_s
        self._ask_by = self._stopwatch() + _LONGEST_GATHERING * self.slot_s
        # Only our own vehicle nodes are known to publish at the start of a slot.
        first_task_by = self._ask_by if self.scenario.traffic.nodes else self._stopwatch() + _QUIET_S
        self._ask_at = min(first_task_by, self._ask_by) if self.mission.slot else self._stopwatch()
        if self.mission.phase != m.Phase.WAITING:
            self._check_aircraft(now)
        self.ledger.expire(
            now, "no aircraft could take it" if self.has_planner(now) else "the planner is silent"
        )
        if self.mission.phase >= m.Phase.LANDING:
            for ticket in (
                list(self.ledger.open) if self.mission.phase == m.Phase.FINISHED else self.ledger.waiting()
            ):
                self.ledger.fail(ticket, "the swarm is landing", now)
        if self.ledger.trouble and now - self._trouble_at >= _TROUBLE_EVERY_S:
            self.report(
                now,
                m.Level.WARN,
                "; ".join(f"{count} tasks {why}" for why, count in self.ledger.trouble.items()),
            )
            self.ledger.trouble.clear()
            self._trouble_at = now

    def _check_aircraft(self, now: float) -> None:
        roster = self.roster
        for uav in roster.everyone:
            agent, before = roster.agents.get(uav), self._present.get(uav)
            has_agent = roster.has_agent(uav, now) and (
                not before or (agent and agent.incarnation == before.incarnation)
            )
            if agent and has_agent and roster.state(uav, now) != m.FlightState.SILENT:
                self._present[uav] = agent
                if uav in self._lost:
                    self._lost.remove(uav)
                    self.report(now, m.Level.OK, f"{uav_name(uav)} is heard again")
            elif before:
                self._lost.add(uav)
                self.send(topics.LAST_STATUS.of(uav), self._present.pop(uav))
                part, recalled = "link" if has_agent else "agent", self.ledger.recall(uav, now)
                self.report(
                    now, m.Level.ERROR, f"{uav_name(uav)}'s {part} is silent; {recalled} tasks are rerouted"
                )

    def tick(self, now: float) -> float:
        if self._stopwatch() >= self._ask_at:
            self._ask_at = math.inf
            # A slow planner must not be asked about the same tasks twice.
            if now - self._asked_at > silence_s(self.scenario) / 2 and self.mission.phase < m.Phase.LANDING:
                self._ask(now)
        return now + (self.slot_s if self._ask_at == math.inf else 0.0)

    def _ask(self, now: float) -> None:
        tickets = self.ledger.waiting()[:MAX_TASKS_A_DEMAND]
        tasks = [replace(self.ledger.open[ticket].task, payload=b"") for ticket in tickets]
        slot, self._asked_at = self._last_slot if tasks else self.mission.slot, now
        self.send(
            topics.DEMAND, m.Demand(now, slot, self.mission.hold or not self.mission.slot, tickets, tasks)
        )
