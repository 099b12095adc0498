"""The dispatcher on real links: takes offers, grants uploads, and publishes what the senders saw.

It never holds the payload of an offered task. A task that a ROS node publishes still travels over DDS.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.model.placement import Swarm
from latus_ros.model.slot import Backlog
from latus_ros.planning.energy_prices import CycleCosts
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.task_check import task_problem
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.fair_share import FairShare
from latus_ros.service.direct.link_table import LinkTable
from latus_ros.service.direct.task_publisher import TaskPublisher
from latus_ros.service.direct.unreported import UnreportedTasks
from latus_ros.service.direct.vehicle_sessions import OfferedTask, VehicleSessions
from latus_ros.service.discipline import share_of
from latus_ros.service.dispatcher import Dispatcher
from latus_ros.service.ledger import MAX_ATTEMPTS, Entry
from latus_ros.transport import grants
from latus_ros.transport.frames import (
    MAX_LISTED_LOWS,
    Goodbye,
    Heard,
    Hello,
    LateReport,
    Low,
    Offer,
    Placed,
    Report,
    Route,
    Undelivered,
    Undone,
    as_reason,
)
from latus_ros.transport.grants import Grant
from latus_ros.transport.network import LINK_TIMEOUT_S, Network, is_loopback, nearest_host
from latus_ros.transport.port import Peer, Received
from latus_ros.transport.task_frames import offered_task, reported_result
from latus_ros.transport.tls import may_speak_for

_CONFIRMED_WITHIN_S = LINK_TIMEOUT_S + 2.0
"""A connection that outlives this was not cut, so what was sent on it has arrived."""
_PUBLISH_RATES_EVERY_S = 1.0
_SEND_FLEET_EVERY_S = 0.3
_LONGEST_PLANNED_S = 1e9
"""A frame cannot carry infinity."""
_STALE_OFFER_S = 0.1
"""A router that has fallen behind catches up by refusing such offers, which is cheaper than placing them."""
_PROCESSOR_BACKLOG = 0.25
"""Of `service.task_timeout_s`: a processor with more work than this refuses its greediest senders."""


class DirectDispatcher(Dispatcher):
    """Serves the router's port beside the topics."""

    def __init__(
        self, scenario: Scenario, send: topics.Send, stopwatch: Callable[[], float], network: Network
    ) -> None:
        """The router's port is opened on `network`."""
        super().__init__(scenario, send, stopwatch)
        self.links = LinkTable(scenario, self._view)
        if self.router:
            self.router.links = self.links
        self.sessions = VehicleSessions(scenario, network, self.wake)
        self.processors = FairShare(_PROCESSOR_BACKLOG * scenario.service.task_timeout_s)
        """By aircraft and priority: the work that a task of that priority would wait for."""
        self._priorities = {kind.priority for kind in self._kinds.values()}
        self._publisher = TaskPublisher(send)
        self.ledger.publish = self._publisher.add_result
        self.unreported = UnreportedTasks(scenario.service.task_timeout_s, self._publisher.add_result)
        self._fleet_due_at = -math.inf
        self._hosts = network.hosts(HIGH)
        self._cpu_hz = [aircraft.cpu_hz for aircraft in fleet(scenario)]
        self._ports: dict[int, m.TaskPort] = {}
        self._host_for: dict[tuple[int, str], str] = {}
        """By aircraft, and by the router's own address that a vehicle reached."""
        self._relay_hosts: dict[int, str] = {}
        """By L-UAV: the H-UAV's address that it relays to."""
        self._rates_published_at = -math.inf

    def publications(self) -> list[Topic[Any]]:
        return [
            topics.ROUTER_PORT,
            topics.TASK_BATCHES,
            topics.RESULT_BATCHES,
            topics.LINK_RATES,
            *super().publications(),
        ]

    def subscriptions(self) -> list[Subscription[Any]]:
        ports = (Subscription(topics.AIRCRAFT_PORT.of(uav), self._hear_port) for uav in self.roster.everyone)
        return [*ports, Subscription(topics.TRANSFERS, self._hear_transfers), *super().subscriptions()]

    def close(self) -> None:
        self.sessions.port.close()
        super().close()

    def _hear_port(self, port: m.TaskPort, now: float) -> None:
        if port.hosts and port.uav in self.roster.everyone:
            self._ports[port.uav] = port
            self._host_for.clear()
            self._relay_hosts.clear()

    def _hear_transfers(self, message: m.Transfers, now: float) -> None:
        for transfer in message.transfers:
            if transfer.error:
                self._place_again(transfer.ticket, transfer.attempt, message.uav, transfer.error, now)
            elif transfer.duration_s > 0:
                measured_bps = 8 * transfer.size_bytes / transfer.duration_s
                self.links.learn(transfer.ticket, transfer.attempt, message.uav, measured_bps, now)
        for ticket in message.arrived:
            if offered := self.sessions.by_ticket.get(ticket):
                self.links.arrived(ticket, offered.vehicle_id, message.uav)

    def _place_again(self, ticket: int, attempt: int, receiver: int, error: str, now: float) -> None:
        """For a payload that did not reach `receiver`. The sender and the aircraft may both say so."""
        entry = self.ledger.open.get(ticket)
        if not entry or not entry.decision or entry.attempts != attempt:
            return
        self.links.learn(ticket, attempt, receiver, 0.0, now)
        reason = f"{MAX_ATTEMPTS} uploads failed, the last to {uav_name(receiver)}: {error}"
        self.ledger.retry(ticket, reason, now)

    def on_mission(self, now: float) -> None:
        super().on_mission(now)
        # A swarm that is landing refuses tasks, and says so. One that has finished may have a successor.
        self.sessions.set_serving(m.Phase.SERVING <= self.mission.phase < m.Phase.FINISHED)
        self._wait_for_reports(now)
        self._publisher.flush(now)
        if self._rates_published_at == -math.inf:
            self.send(topics.ROUTER_PORT, m.TaskPort(now, HIGH, self._hosts, self.sessions.port.number))
        if now - self._rates_published_at >= _PUBLISH_RATES_EVERY_S:
            self._rates_published_at = now
            self.send(topics.LINK_RATES, self.links.rates(now))
            self.sessions.begin_second()
        if self.sessions.port.problem:
            self.report_once(now, m.Level.ERROR, self.sessions.port.problem)

    def _wait_for_reports(self, now: float) -> None:
        """While this node hears no L-UAV it may itself be cut off, so that time is not counted."""
        lows = self.roster.everyone[1:]
        is_over = self.mission.phase == m.Phase.FINISHED
        for peer in self.sessions.by_peer:
            self._publish_confirmed(peer, 0, math.inf if is_over else now - _CONFIRMED_WITHIN_S)
        if is_over:
            self.unreported.fail_all(now)
        elif not lows or any(self.roster.has_agent(uav, now) for uav in lows):
            self.unreported.wait(self.slot_s, now)

    def _publish_confirmed(self, peer: Peer, count: int, told_before: float = -math.inf) -> None:
        for result in self.sessions.take_confirmed(peer, count, told_before):
            self._publisher.add_result(result)

    def _send_fleet(self, now: float) -> None:
        """Tells each vehicle which L-UAVs to turn to if it loses the router."""
        if self._stopwatch() < self._fleet_due_at or self.mission.phase < m.Phase.SERVING:
            return
        self._fleet_due_at = self._stopwatch() + _SEND_FLEET_EVERY_S
        serving = [uav for uav in sorted(self._ports) if self._is_serving and self.roster.can_serve(uav, now)]
        lows = self._view.lows(serving, hold=False)
        prices = self.router.energy_prices(lows, now) if self.router else lows.queue_j
        high = self._view.high(serving, hold=False)
        swarm = Swarm(self.scenario.system, high, lows, prices, Backlog.idle(len(lows)))
        cycle_costs_s = CycleCosts(swarm).cycle_cost_s.tolist()
        ports = [self._ports[uav] for uav in lows.id.tolist()]
        for peer, session in self.sessions.by_peer.items():
            byte_times_s = self.links.byte_times_s(session.last_task, lows, now)
            listed = [
                Low(port.uav, self._host(port, peer), port.port, byte_s, cycle_cost_s)
                for port, byte_s, cycle_cost_s in zip(ports, byte_times_s, cycle_costs_s, strict=True)
            ]
            self.sessions.send_fleet(peer, sorted(listed, key=attrgetter("byte_s"))[:MAX_LISTED_LOWS])

    def tick(self, now: float) -> float:
        for received in self.sessions.port.take():
            self._hear_frame(received, now)
        due_at = min(super().tick(now), now + _SEND_FLEET_EVERY_S)
        self._send_fleet(now)
        if now >= self._publisher.due_at:
            self._publisher.flush(now)
        return min(due_at, self._publisher.due_at)

    def place_waiting(self, now: float) -> None:
        with self.sessions.port.thread.gathering():
            super().place_waiting(now)

    def _hear_frame(self, received: Received, now: float) -> None:
        peer, frame, payload, came_at = received
        if isinstance(frame, Offer):
            self._hear_offer(peer, frame, payload, time.monotonic() - came_at, now)
        elif isinstance(frame, Hello):
            self.sessions.greet(peer)
        elif isinstance(frame, Goodbye):
            self._lose_sender(peer, frame.reason, now)
        elif isinstance(frame, Heard):
            self._publish_confirmed(peer, frame.undone_count)
        elif isinstance(frame, Report):
            self._hear_report(peer, frame, payload, now)
        elif isinstance(frame, LateReport):
            self._hear_late_report(peer, frame, now)
        elif isinstance(frame, Undelivered):
            self._hear_undelivered(peer, frame, now)

    def _lose_sender(self, peer: Peer, cause: str, now: float) -> None:
        reason = f"the vehicle was lost before it reported, so what it saw is not known: {cause}"
        for offered in list(self.sessions.by_peer[peer].open.values()):
            self.unreported.add(
                m.TaskResult.undone(now, self._withdraw(offered), m.Outcome.FAILED, reason), now
            )
        for _, result in self.sessions.by_peer.pop(peer).unconfirmed:
            self.unreported.add(result, now)

    def _withdraw(self, offered: OfferedTask) -> m.Task:
        """Takes a task out of the ledger with no result, since its connection is gone."""
        self._release(offered.ticket)
        self.sessions.remove(offered)
        return self.ledger.withdraw(offered.ticket).task

    def _hear_undelivered(self, peer: Peer, undelivered: Undelivered, now: float) -> None:
        offered = self.sessions.by_peer[peer].open.get(undelivered.id)
        if offered and (route := offered.routes.get(undelivered.attempt)):
            receiver = HIGH if undelivered.is_relay else route.uav
            self._place_again(offered.ticket, undelivered.attempt, receiver, undelivered.reason, now)

    def _is_unanswered(self, task: m.Task, offer: Offer, recorded_payload: bytes = b"") -> bool:
        """Publishes a task that is new. One that was open on an earlier connection moves to this one."""
        if earlier := self.sessions.by_task.get((task.vehicle_id, task.id)):
            self._withdraw(earlier)
            return True
        if not self.unreported.is_first_offer(task):
            return self.unreported.take(task) or self.sessions.take_unconfirmed(task)
        if not offer.was_placed:
            self._publisher.add_task(replace(task, payload=recorded_payload) if recorded_payload else task)
        return True

    def _hear_offer(
        self, peer: Peer, offer: Offer, recorded_payload: bytes, waited_s: float, now: float
    ) -> None:
        if offer.id in self.sessions.by_peer[peer].open:
            return
        task = offered_task(
            offer, now - min(offer.age_s + waited_s, self.scenario.service.task_timeout_s / 2)
        )
        self._fill_in_cost(task)
        if not may_speak_for(peer.certificate, offer.vehicle_id):
            self.sessions.tell_undone(peer, Undone(offer.id, True, "this key is for another vehicle_id"))
            return
        if not self._is_unanswered(task, offer, recorded_payload):
            self.sessions.tell_undone(peer, Undone(offer.id, False, "this task has already had its result"))
            return
        offered = OfferedTask(peer, offer.id, offer.vehicle_id, offer.task_id, offer.size_bytes)
        entry = Entry(task, now, size_bytes=offer.size_bytes, on_result=partial(self._end, offered))
        refusal = self._closed_because(task, now)
        if waited_s > _STALE_OFFER_S and self.sessions.port.is_behind:
            refusal = "overloaded: the router gets more offers than it can place"
        refusal = refusal or self.sessions.why_refused(peer, offer, self.ledger.is_near_rate_limit)
        if ticket := self.ledger.open_entry(entry, refusal):
            offered.ticket = ticket
            self.sessions.add(offered, task)
            self._wait_for_more_tasks()

    def _hear_report(self, peer: Peer, report: Report, outputs: bytes, now: float) -> None:
        session = self.sessions.by_peer[peer]
        session.reports_read += 1
        offered = session.open.get(report.id)
        if not offered:
            return
        offered.is_ended_by_sender = True
        route = offered.routes.get(report.attempt)
        if report.error or not route:
            reason = report.error or "the vehicle reported an attempt that it never had"
            self.ledger.fail(offered.ticket, reason, now)
        else:
            task = self.ledger.open[offered.ticket].task
            self.ledger.end(offered.ticket, reported_result(task, route, report, outputs, now))

    def _hear_late_report(self, peer: Peer, late: LateReport, now: float) -> None:
        self.sessions.by_peer[peer].reports_read += 1
        task = offered_task(late.offer, max(now - late.offer.age_s, 0.0))
        self._fill_in_cost(task)
        is_valid = may_speak_for(peer.certificate, task.vehicle_id) and not task_problem(task)
        is_in_fleet = not late.route or late.route.uav in self.roster.everyone
        if is_valid and is_in_fleet and self._is_unanswered(task, late.offer):
            self.unreported.publish_late(task, late, now)

    def _end(self, offered: OfferedTask, result: m.TaskResult) -> None:
        self._release(offered.ticket)
        self.sessions.remove(offered)
        if offered.is_ended_by_sender:
            self._publisher.add_result(result)
        else:
            undone = Undone(offered.number, result.status == m.Outcome.REFUSED, as_reason(result.reason))
            self.sessions.tell_undone(offered.peer, undone, result)

    def _release(self, ticket: int) -> None:
        self.links.on_the_way.release_all(ticket)
        self.processors.release_all(ticket)

    def _hand_out(
        self, decisions: Iterable[m.OffloadDecision], slot: int, now: float
    ) -> list[m.OffloadDecision]:
        granted = []
        over_dds = []
        for decision in decisions:
            if decision.ticket not in self.ledger.waiting:
                continue
            offered = self.sessions.by_ticket.get(decision.ticket)
            if not offered:
                over_dds.append(replace(decision, uplink_s=0.0, relay_s=0.0))
                continue
            self._release(decision.ticket)
            if reason := self._why_not_granted(decision):
                self.ledger.refuse(decision.ticket, reason, now)
            else:
                self._grant(offered, decision, slot, now)
                granted.append(decision)
        return granted + super()._hand_out(over_dds, slot, now)

    def _compute_times_s(self, decision: m.OffloadDecision) -> dict[int, float]:
        """For each aircraft that computes a share, the time that this takes all of its processor."""
        times_s = {}
        if decision.alpha > 0:
            times_s[decision.uav] = decision.low_compute_s * decision.low_hz / self._cpu_hz[decision.uav]
        if decision.alpha < 1:
            times_s[HIGH] = decision.high_compute_s * decision.high_hz / self._cpu_hz[HIGH]
        return times_s

    def _priority(self, decision: m.OffloadDecision) -> int:
        return self._kinds[self.ledger.open[decision.ticket].task.kind].priority

    def _why_not_granted(self, decision: m.OffloadDecision) -> str:
        times_s = self._compute_times_s(decision)
        for uav in {decision.uav, *times_s} - self._ports.keys():
            return f"{uav_name(uav)} has no task port; does its scenario have the same service.links?"
        priority = self._priority(decision)
        for uav in times_s:
            if not self.processors.admits((uav, priority), decision.vehicle_id):
                return f"overloaded: {uav_name(uav)} has over {self.processors.limit_s:g} s of work waiting"
        return self.links.why_full(decision)

    def _grant(self, offered: OfferedTask, decision: m.OffloadDecision, slot: int, now: float) -> None:
        entry = self.ledger.assign(decision, slot)
        assert entry
        self.links.begin(decision, entry)
        own_priority = self._priority(decision)
        for uav, duration_s in self._compute_times_s(decision).items():
            for priority in self._priorities:
                if priority <= own_priority:
                    self.processors.hold(decision.ticket, (uav, priority), offered.vehicle_id, duration_s)

        port = self._ports[decision.uav]
        grant = Grant(
            share_of(entry, decision, self._by_priority, now), offered.vehicle_id, entry.size_bytes, now, slot
        )
        if decision.uav != HIGH and decision.alpha < 1:
            high = self._ports[HIGH]
            relay_grant = grants.sign(replace(grant, is_relayed=True), high.grant_key)
            if port.uav not in self._relay_hosts:
                self._relay_hosts[port.uav] = nearest_host(high.hosts, port.hosts)
            grant.relay_to = self._relay_hosts[port.uav], high.port
            grant.relay_grant = relay_grant
        route = offered.routes[entry.attempts] = Route(
            attempt=entry.attempts,
            uav=decision.uav,
            alpha=decision.alpha,
            reachable=decision.reachable,
            planned_delay_s=min(self.ledger.planned_delay_s(entry.task, decision), _LONGEST_PLANNED_S),
            slot=slot,
        )
        host = self._host(port, offered.peer)
        placed = Placed(offered.number, route, host, port.port, grants.sign(grant, port.grant_key))
        self.sessions.port.send(offered.peer, placed)

    def _host(self, port: m.TaskPort, peer: Peer) -> str:
        """The aircraft's address on the vehicle's network; "" if it is on the router's own computer."""
        key = port.uav, peer.local_host
        if key not in self._host_for:
            near = self._hosts if is_loopback(peer.local_host) else [peer.local_host]
            is_here = set(port.hosts) == set(self._hosts)
            self._host_for[key] = "" if is_here else nearest_host(port.hosts, near)
        return self._host_for[key]

    def _demand(self, placed: list[tuple[m.OffloadDecision, m.Task]], now: float) -> m.Demand:
        demand = super()._demand(placed, now)
        receivers = {decision.ticket: [decision.uav] for decision, _ in placed}
        everyone = list(self.roster.everyone)
        for index, (ticket, task) in enumerate(zip(demand.tickets, demand.tasks, strict=True)):
            demand.tasks[index] = self.links.as_planner_sees(task, receivers.get(ticket, everyone), now)
        return demand
