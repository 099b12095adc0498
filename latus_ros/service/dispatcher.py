"""Admits tasks, has them placed or planned, hands the shares to the agents, and answers the vehicles.

It is apart from the planner so that every task still gets its result when the planner or an agent dies.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.model.placement import DROPPED
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.discipline import discipline_of, share_of
from latus_ros.service.executor import ROUNDING_S
from latus_ros.service.fleet_view import FleetView
from latus_ros.service.ledger import Ledger, sent_at
from latus_ros.service.lost_task_responder import responder_takes_over_after_s
from latus_ros.service.radio import Radio
from latus_ros.service.roster import Roster, silence_timeout_s
from latus_ros.service.router import MakePlacer, Router, placer_for_flight
from latus_ros.service.task_kinds import task_kinds, unsplit
from latus_ros.service.work.computer import divided_kinds
from latus_ros.service.work.share_topics import ShareTopics

MAX_TASKS_A_DEMAND = 4000
_SAMPLED_TASKS = 40
_SAMPLED_FOR_EACH_AIRCRAFT = 4
"""The size of the sample of placed tasks that shows the planner where the traffic is."""
_QUIET_S = 0.012
_LONGEST_GATHERING = 0.35
"""A slot's tasks come in a burst. The demand goes out once that has paused, or after this share of a slot.

A task that must be planned and misses it waits a whole slot, so the pause outlasts a busy computer's
time slices. Tasks that are placed on arrival do not wait for it, and are given the whole share to be
served in before the planner takes the CPU.
"""
_REPORT_UNDONE_EVERY_S = 2.0


class Dispatcher(Logic):
    """The part of the mission node that serves tasks. The phases come from `Mission`, or from a bag."""

    def __init__(
        self,
        scenario: Scenario,
        send: topics.Send,
        stopwatch: Callable[[], float],
        make_placer: MakePlacer = placer_for_flight,
    ) -> None:
        """`stopwatch` times the gathering of a slot's tasks, for which a simulated clock stands still."""
        super().__init__("mission", scenario, send)
        self._stopwatch = stopwatch
        self.roster = Roster(scenario)
        self.ledger = Ledger(scenario, partial(send, topics.RESULTS), divided_kinds(scenario))
        self._kinds = task_kinds(scenario)
        self._view = FleetView(scenario, self.roster)
        self._radio = Radio(scenario, self._view)
        placer = make_placer(scenario)
        self.router = Router(scenario, placer, self._view, self.ledger, self._radio) if placer else None
        self._by_priority = discipline_of(scenario, places=placer is not None) != "planned"
        self._share_topics = ShareTopics(scenario)
        self._work = [self._share_topics.work(uav) for uav in self.roster.everyone]
        self.planner_at = -math.inf
        """When the planner was last heard."""
        self._asked_at = -math.inf
        self._undone_reported_at = -math.inf
        self._resumed_at = -math.inf
        """When this node last went on after a stall."""
        self._ask_at = math.inf
        self._ask_by = math.inf
        self._last_slot = 0
        self._served_until = -math.inf
        self._present: dict[int, m.UavStatus] = {}
        self._lost: set[int] = set()
        self._placed: deque[tuple[m.OffloadDecision, m.Task]] = deque(maxlen=MAX_TASKS_A_DEMAND)
        self._records = 0
        self._is_serving = False
        self._responder_after_s = responder_takes_over_after_s(scenario)

    def publications(self) -> list[Topic[Any]]:
        return [
            *(topics.RESULTS, topics.DEMAND, topics.LOAD, topics.ROUTER_RECORD, self._share_topics.relayed),
            *self._work,
            *(topics.LAST_STATUS.of(uav) for uav in self.roster.everyone),
        ]

    def subscriptions(self) -> list[Subscription[Any]]:
        from_planner: Subscription[Any] = Subscription(topics.PLAN, self._hear_plan, urgent=True)
        if self.router:
            from_planner = Subscription(topics.PRICES, self._hear_prices)
        batches = Subscription(topics.TASK_BATCHES, self._hear_batch, urgent=True)
        return [
            *self.roster.subscriptions(),
            *super().subscriptions(),
            Subscription(topics.FINISHED, self._hear_finished, urgent=True),
            Subscription(topics.TASKS, self._hear_task, urgent=True),
            *([] if self.scenario.service.is_direct else [batches]),
            *(self.ledger.costs.subscriptions() if self.ledger.costs else []),
            from_planner,
        ]

    def has_planner(self, now: float) -> bool:
        """Whether the planner is heard. Before the start, the router's policy must have loaded too."""
        is_loading = self.router and not self._last_slot and not self.router.placer.is_ready()
        return now - self.planner_at <= silence_timeout_s(self.scenario) and not is_loading

    def retune(self, scenario: Scenario) -> None:
        super().retune(scenario)
        if self.router:
            self.router.retune(scenario)

    def close(self) -> None:
        if self.router:
            self.router.placer.close()

    def _hear_task(self, task: m.Task, now: float) -> None:
        if now - task.stamp > self._responder_after_s and self._is_answered_by_responder(task, now):
            return
        self.ledger.admit(task, now, self._closed_because(task, now))
        self._wait_for_more_tasks()

    def _hear_batch(self, batch: m.TaskBatch, now: float) -> None:
        for task in batch.unpacked():
            self._fill_in_cost(task)
            self._hear_task(task, now)

    def _fill_in_cost(self, task: m.Task) -> None:
        """Gives a task that states no `cycles_per_bit` the mean of the scenario's traffic."""
        if not task.cycles_per_bit:
            task.cycles_per_bit = sum(self.scenario.traffic.cycles_per_bit) / 2

    def _wait_for_more_tasks(self) -> None:
        if self._ask_at < math.inf and not self.router:
            self._ask_at = min(self._stopwatch() + _QUIET_S, self._ask_by)

    def _closed_because(self, task: m.Task, now: float) -> str:
        """Why the task is refused in this phase, or "" if it is not."""
        if self._is_serving:
            return ""
        phase = m.Phase(self.mission.phase)
        if phase == m.Phase.DRAINING and (sent_at(task, now) or now) < self._served_until:
            return ""
        return f"the swarm is {phase.words}, not serving"

    def _is_answered_by_responder(self, task: m.Task, now: float) -> bool:
        """True if the lost-task responder already failed this task while this node was stalled."""
        self._notice_stall(now)
        return bool(task.stamp) and now - self._resumed_at < silence_timeout_s(self.scenario)

    def _notice_stall(self, now: float) -> None:
        if self._responder_after_s < now - self.mission_at < math.inf:
            self._resumed_at = now

    def _heard_planner(self, now: float) -> None:
        self.planner_at = now
        self._asked_at = -math.inf

    def _hear_prices(self, prices: m.Prices, now: float) -> None:
        if self.router and is_current(prices.stamp, now):
            self._heard_planner(now)
            if prices.slot:
                self.router.take_prices(prices, now)

    def _hear_plan(self, plan: m.Plan, now: float) -> None:
        if is_current(plan.stamp, now):
            self._heard_planner(now)
            decisions = filter(self._hosts_are_present, plan.decisions)
            self._hand_out(self._under_rules_of_kinds(decisions, now), plan.slot, now)

    def _under_rules_of_kinds(
        self, planned: Iterable[m.OffloadDecision], now: float
    ) -> list[m.OffloadDecision]:
        """A plan knows no kinds. This undoes the splits that they forbid, and drops what would be late."""
        decisions = []
        for decision in planned:
            if decision.ticket not in self.ledger.waiting:
                continue
            task = self.ledger.open[decision.ticket].task
            kind = self._kinds[task.kind]
            if not kind.can_be_split:
                decision = unsplit(decision)
            if (
                kind.drops_late
                and now + self._least_delay_s(decision) > task.stamp + task.deadline_s + ROUNDING_S
            ):
                self.ledger.refuse(decision.ticket, DROPPED, now)
            else:
                decisions.append(decision)
        return decisions

    def _least_delay_s(self, decision: m.OffloadDecision) -> float:
        """The part of a plan's delay that is certain: real links and workers ignore the plan's figures."""
        service = self.scenario.service
        delay_s = 0.0 if service.is_direct else decision.uplink_s + decision.relay_s
        if not service.runs_functions:
            delay_s += decision.low_compute_s
            delay_s += 0.0 if self._by_priority else decision.high_compute_s
        return delay_s

    def _hosts_are_present(self, decision: m.OffloadDecision) -> bool:
        return decision.uav in self._present and (decision.alpha == 1 or HIGH in self._present)

    def _hand_out(
        self, decisions: Iterable[m.OffloadDecision], slot: int, now: float
    ) -> list[m.OffloadDecision]:
        """Sends each task's share to the agent that the decision names. Returns those that were carried out.

        A task that an L-UAV only relays goes to the H-UAV at once too, which saves it a hop over DDS.

        On a shared band it cannot, since only the L-UAV will know when the upload ends.
        """
        channel = self.scenario.system.channel
        work: dict[int, list[m.Share]] = defaultdict(list)
        relayed = []
        handed_out = []
        for decision in decisions:
            entry = self.ledger.assign(decision, slot)
            if not entry:
                continue
            handed_out.append(decision)
            share = share_of(entry, decision, self._by_priority, now)
            if (channel.fades or channel.is_shared) and not self.scenario.service.is_direct:
                self._radio.send(share, entry.task, decision.uav, now)
            if decision.uav != HIGH and decision.alpha == 0 and not channel.is_shared:
                relayed.append(replace(share, ready_s=now + share.uplink_s + share.relay_s))
                share.payload = b""
            work[decision.uav].append(share)
        if relayed:
            self.send(self._share_topics.relayed, self._share_topics.batch(now, relayed))
        for uav, shares in work.items():
            self.send(self._work[uav], self._share_topics.batch(now, shares))
        return handed_out

    def _hear_finished(self, batch: m.ShareBatch, now: float) -> None:
        # A clock that runs fast would count this computer's own time several times over.
        runs_fast = self.scenario.flight.speed > 1
        for share in batch.shares:
            self.ledger.finish(share, min(share.ready_s, now) if runs_fast else now)

    def follow(self, status: m.MissionStatus, now: float) -> None:
        self._notice_stall(now)
        super().follow(status, now)

    def on_mission(self, now: float) -> None:
        self._is_serving = self.mission.phase == m.Phase.SERVING
        if self.mission.slot:
            self._last_slot = self.mission.slot
            self._served_until = now + self.slot_s
        self._begin_gathering()
        if self.mission.phase != m.Phase.WAITING:
            self._check_aircraft(now)
        if self.router:
            serving = [uav for uav in sorted(self._present) if self.roster.can_serve(uav, now)]
            self.router.set_serving(serving)
        needs_planner = not self.router and not self.has_planner(now)
        self.ledger.expire(now, "the planner is silent" if needs_planner else "no aircraft could take it")
        if self.mission.phase >= m.Phase.LANDING:
            cannot_finish = (
                self.ledger.open if self.mission.phase == m.Phase.FINISHED else self.ledger.waiting
            )
            for ticket in list(cannot_finish):
                self.ledger.fail(ticket, "the swarm is landing", now)
        self._report_problems(now)

    def _begin_gathering(self) -> None:
        began = self._stopwatch()
        self._ask_by = began + _LONGEST_GATHERING * self.slot_s
        if not self.mission.slot:
            self._ask_at = began
        elif self.scenario.traffic.nodes:
            # Only our own vehicle nodes are known to publish at the start of a slot.
            self._ask_at = self._ask_by
        else:
            self._ask_at = min(began + _QUIET_S, self._ask_by)

    def _report_problems(self, now: float) -> None:
        if self.router and self.router.problem:
            self.report_once(now, m.Level.WARN, self.router.problem)
            self.router.problem = ""
        if self.ledger.undone_counts and now - self._undone_reported_at >= _REPORT_UNDONE_EVERY_S:
            counts = (f"{count} tasks {why}" for why, count in self.ledger.undone_counts.items())
            self.report(now, m.Level.WARN, "; ".join(counts))
            self.ledger.undone_counts.clear()
            self._undone_reported_at = now

    def _check_aircraft(self, now: float) -> None:
        roster = self.roster
        for uav in roster.everyone:
            agent = roster.agents.get(uav)
            before = self._present.get(uav)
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
                part = "link" if has_agent else "agent"
                recalled = self.ledger.recall(uav, now)
                self.report(
                    now, m.Level.ERROR, f"{uav_name(uav)}'s {part} is silent; {recalled} tasks are rerouted"
                )

    def tick(self, now: float) -> float:
        self.place_waiting(now)
        if self._stopwatch() >= self._ask_at:
            self.ask_planner(now)
        return now + (self.slot_s if self._ask_at == math.inf else 0.0)

    def place_waiting(self, now: float) -> None:
        """Places the tasks that are waiting. It never waits for more to come."""
        if not self.router or not self.ledger.waiting:
            return
        entries = self.ledger.open
        for tickets in self.router.groups(list(self.ledger.waiting)):
            handed_out = self._hand_out(self.router.place(tickets, now), self._last_slot, now)
            self._placed.extend([(one, entries[one.ticket].task) for one in handed_out])

    def ask_planner(self, now: float) -> None:
        """Sends the planner the load and the demand, and records the router's log. Call it once a slot."""
        self._ask_at = math.inf
        ledger = self.ledger
        placed = list(self._placed)
        self._placed.clear()
        decisions = [decision for decision, _ in placed]
        self.send(topics.LOAD, m.Load(now, ledger.backlog_cycles[:], ledger.backlog_tasks[:], decisions))
        # A slow planner must not be asked about the same tasks twice.
        if (
            now - self._asked_at > silence_timeout_s(self.scenario) / 2
            and self.mission.phase < m.Phase.LANDING
        ):
            self._asked_at = now
            self.send(topics.DEMAND, self._demand(placed, now))
        if self.router and self.router.log:
            record = m.RouterRecord(now, self._last_slot, self._records, self.router.log.take_json())
            self.send(topics.ROUTER_RECORD, record)
            self._records += 1

    def _demand(self, placed: list[tuple[m.OffloadDecision, m.Task]], now: float) -> m.Demand:
        if self.router:
            most = _SAMPLED_TASKS + _SAMPLED_FOR_EACH_AIRCRAFT * len(self._work)
            chosen = [(one.ticket, task) for one, task in placed[:: math.ceil(len(placed) / most) or 1]]
        else:
            waiting = islice(self.ledger.waiting, MAX_TASKS_A_DEMAND)
            chosen = [(ticket, self.ledger.open[ticket].task) for ticket in waiting]
        return m.Demand(
            stamp=now,
            slot=self._last_slot if chosen else self.mission.slot,
            hold=self.mission.hold or not self.mission.slot,
            tickets=[ticket for ticket, _ in chosen],
            tasks=[m.without_payloads(task) for _, task in chosen],
        )
