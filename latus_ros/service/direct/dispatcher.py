"""The dispatcher on real links: takes offers, grants uploads, and publishes what the senders saw.

It never holds the payload of an offered task. A task that a ROS node publishes still travels over DDS.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.fair_share import FairShare
from latus_ros.service.direct.link_table import LinkTable
from latus_ros.service.direct.vehicle_sessions import OfferedTask, VehicleSessions
from latus_ros.service.discipline import share_of
from latus_ros.service.dispatcher import Dispatcher
from latus_ros.service.ledger import MAX_ATTEMPTS, Entry
from latus_ros.transport import grants
from latus_ros.transport.frames import Goodbye, Hello, Offer, Placed, Report, Undelivered
from latus_ros.transport.grants import Grant
from latus_ros.transport.network import Network, is_loopback, nearest_host
from latus_ros.transport.port import Peer, Received
from latus_ros.transport.sender import reported_result

_PUBLISH_OFFERS_EVERY_S = 0.02
_PUBLISH_RATES_EVERY_S = 1.0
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
        self._hosts = network.hosts(HIGH)
        self._cpu_hz = [aircraft.cpu_hz for aircraft in fleet(scenario)]
        self._ports: dict[int, m.TaskPort] = {}
        self._host_for: dict[tuple[int, str], str] = {}
        """By aircraft, and by the router's own address that a vehicle reached."""
        self._offers: list[m.Task] = []
        """Not yet published."""
        self._offers_published_at = -math.inf
        self._rates_published_at = -math.inf

    def publications(self) -> list[Topic[Any]]:
        return [topics.ROUTER_PORT, topics.TASK_BATCHES, topics.LINK_RATES, *super().publications()]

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
        self._publish_offers(now)
        if self._rates_published_at == -math.inf:
            self.send(topics.ROUTER_PORT, m.TaskPort(now, HIGH, self._hosts, self.sessions.port.number))
        if now - self._rates_published_at >= _PUBLISH_RATES_EVERY_S:
            self._rates_published_at = now
            self.send(topics.LINK_RATES, self.links.rates(now))
            self.sessions.begin_second()
        if self.sessions.port.problem:
            self.report_once(now, m.Level.ERROR, self.sessions.port.problem)

    def tick(self, now: float) -> float:
        for received in self.sessions.port.take():
            self._hear_frame(received, now)
        due_at = super().tick(now)
        if now - self._offers_published_at >= _PUBLISH_OFFERS_EVERY_S:
            self._publish_offers(now)
        return min(due_at, self._offers_published_at + _PUBLISH_OFFERS_EVERY_S) if self._offers else due_at

    def _publish_offers(self, now: float) -> None:
        if self._offers:
            self.send(topics.TASK_BATCHES, m.TaskBatch.of(now, self._offers))
            self._offers = []
            self._offers_published_at = now

    def _hear_frame(self, received: Received, now: float) -> None:
        peer, frame, payload = received
        if isinstance(frame, Offer):
            self._hear_offer(peer, frame, payload, now)
        elif isinstance(frame, Hello):
            self.sessions.greet(peer)
        elif isinstance(frame, Goodbye):
            reason = f"the vehicle was lost before it reported, so what it saw is not known: {frame.reason}"
            for lost in list(self.sessions.by_peer.get(peer, {}).values()):
                self.ledger.fail(lost.ticket, reason, now)
            self.sessions.by_peer.pop(peer, None)
        elif isinstance(frame, Report) and (offered := self.sessions.by_peer[peer].get(frame.id)):
            self._hear_report(offered, frame, payload, now)
        elif isinstance(frame, Undelivered) and (offered := self.sessions.by_peer[peer].get(frame.id)):
            self._hear_undelivered(offered, frame, now)

    def _hear_undelivered(self, offered: OfferedTask, undelivered: Undelivered, now: float) -> None:
        if placed := offered.placements.get(undelivered.attempt):
            receiver = HIGH if undelivered.is_relay else placed.uav
            self._place_again(offered.ticket, undelivered.attempt, receiver, undelivered.reason, now)

    def _hear_offer(self, peer: Peer, offer: Offer, recorded_payload: bytes, now: float) -> None:
        if offer.id in self.sessions.by_peer[peer]:
            return
        task = m.Task(
            stamp=now - min(offer.age_s, self.scenario.service.task_timeout_s / 2),
            vehicle_id=offer.vehicle_id,
            id=offer.task_id,
            position=m.Point((*offer.xy, 0.0)),
            bits=offer.bits,
            cycles_per_bit=offer.cycles_per_bit,
            deadline_s=offer.deadline_s,
            kind=offer.kind,
        )
        offered = OfferedTask(peer, offer.id, offer.vehicle_id, offer.size_bytes)
        entry = Entry(task, now, size_bytes=offer.size_bytes, on_result=partial(self._end, offered))
        self._fill_in_cost(task)
        self._offers.append(replace(task, payload=recorded_payload) if recorded_payload else task)
        refusal = self._closed_because(task, now)
        refusal = refusal or self.sessions.why_refused(peer, offer, self.ledger.is_near_rate_limit)
        if ticket := self.ledger.open_entry(entry, refusal):
            offered.ticket = ticket
            self.sessions.add(offered)
            self._wait_for_more_tasks()

    def _hear_report(self, offered: OfferedTask, report: Report, outputs: bytes, now: float) -> None:
        offered.is_ended_by_sender = True
        placed = offered.placements.get(report.attempt)
        if report.error or not placed:
            self.ledger.fail(
                offered.ticket, report.error or "the vehicle reported an attempt it never had", now
            )
        else:
            task = self.ledger.open[offered.ticket].task
            self.ledger.end(offered.ticket, reported_result(task, placed, report, outputs, now))

    def _end(self, offered: OfferedTask, result: m.TaskResult) -> None:
        self._release(offered.ticket)
        self.sessions.end(offered, result)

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

    def _why_not_granted(self, decision: m.OffloadDecision) -> str:
        times_s = self._compute_times_s(decision)
        for uav in {decision.uav, *times_s} - self._ports.keys():
            return f"{uav_name(uav)} has no task port; does its scenario have the same service.links?"
        for uav in times_s:
            if not self.processors.admits(uav, decision.vehicle_id):
                return f"overloaded: {uav_name(uav)} has over {self.processors.limit_s:g} s of work waiting"
        return self.links.why_full(decision)

    def _grant(self, offered: OfferedTask, decision: m.OffloadDecision, slot: int, now: float) -> None:
        entry = self.ledger.assign(decision, slot)
        assert entry
        self.links.begin(decision, entry)
        for uav, duration_s in self._compute_times_s(decision).items():
            self.processors.hold(decision.ticket, uav, offered.vehicle_id, duration_s)

        port = self._ports[decision.uav]
        grant = Grant(
            share_of(entry, decision, self._by_priority, now), offered.vehicle_id, entry.size_bytes, now
        )
        if decision.uav != HIGH and decision.alpha < 1:
            high = self._ports[HIGH]
            relay_grant = grants.sign(replace(grant, is_relayed=True), high.grant_key)
            grant.relay_to = nearest_host(high.hosts, port.hosts), high.port
            grant.relay_grant = relay_grant
        placed = Placed(
            id=offered.number,
            attempt=entry.attempts,
            uav=decision.uav,
            host=self._host(port, offered.peer),
            port=port.port,
            grant=grants.sign(grant, port.grant_key),
            slot=slot,
            alpha=decision.alpha,
            reachable=decision.reachable,
            planned_delay_s=decision.delay_s,
        )
        offered.placements[entry.attempts] = placed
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
