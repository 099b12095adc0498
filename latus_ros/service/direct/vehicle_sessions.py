"""The router's port: the vehicles that are connected to it, and the tasks that each has open."""

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from latus_ros.model.numbering import HIGH
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.transport import frames
from latus_ros.transport.frames import (
    Fleet,
    Heard,
    LateReport,
    Low,
    Offer,
    Report,
    Route,
    Undelivered,
    Undone,
    Welcome,
)
from latus_ros.transport.network import Network
from latus_ros.transport.port import Peer, Port
from latus_ros.transport.tls import SwarmKeys

MAX_OPEN_TASKS_A_CONNECTION = 5000
MAX_OPEN_BYTES_A_VEHICLE = 2**25


@dataclass(slots=True)
class OfferedTask:
    """An open task, as the connection that offered it knows it."""

    peer: Peer
    number: int
    """Its id on that connection."""
    vehicle_id: str
    task_id: int
    size_bytes: int
    ticket: int = 0
    routes: dict[int, Route] = field(default_factory=dict)
    """By attempt."""
    is_ended_by_sender: bool = False


@dataclass(slots=True)
class Session:
    """One connection to the router."""

    open: dict[int, OfferedTask] = field(default_factory=dict)
    """By their ids on this connection."""
    reports_read: int = 0
    undone_count: int = 0
    unconfirmed: deque[tuple[int, m.TaskResult]] = field(default_factory=deque)
    """The results that it was told and may not have heard, each with `undone_count` at that time."""
    last_task: m.Task | None = None
    """The last that was admitted, for where its vehicle stood."""


class VehicleSessions:
    """Only the connection that offered a task hears of it, or can report on it."""

    def __init__(self, scenario: Scenario, network: Network, wake: Callable[[], None]) -> None:
        self._service = service = scenario.service
        keys = SwarmKeys(service.keys) if service.keys else None
        limits = {
            Offer: MAX_PAYLOAD_BYTES if service.records_payloads else 0,
            Report: frames.MAX_OUTPUTS_BYTES if service.records_payloads else 0,
            Undelivered: 0,
            LateReport: 0,
            Heard: 0,
        }
        listener = network.listen(HIGH, service.port)
        self.port = Port(
            listener, network, limits, keys=keys, wake=wake, frame_timeout_s=service.task_timeout_s
        )
        self.by_peer: dict[Peer, Session] = {}
        self.by_ticket: dict[int, OfferedTask] = {}
        self.by_task: dict[tuple[str, int], OfferedTask] = {}
        """By vehicle and task id."""
        self._open_bytes: Counter[str] = Counter()
        self._recent_offers: Counter[str] = Counter()
        self._is_serving = False

    def _welcome(self) -> Welcome:
        service = self._service
        return Welcome(
            is_serving=self._is_serving,
            task_timeout_s=service.task_timeout_s,
            records_payloads=service.records_payloads,
            emulated_on_port=service.port if service.links == "emulated" else 0,
        )

    def greet(self, peer: Peer) -> None:
        self.by_peer[peer] = Session()
        self.port.send(peer, self._welcome())

    def set_serving(self, is_serving: bool) -> None:
        """Tells every vehicle of a change."""
        if is_serving != self._is_serving:
            self._is_serving = is_serving
            for peer in self.by_peer:
                self.port.send(peer, self._welcome())

    def begin_second(self) -> None:
        """Starts the count of each vehicle's offers again, from half of it."""
        self._recent_offers = +Counter({name: count // 2 for name, count in self._recent_offers.items()})

    def why_refused(self, peer: Peer, offer: Offer, is_near_rate_limit: bool) -> str:
        """What keeps this sender from offering this task, or "". Each call counts as an offer."""
        vehicle_id = offer.vehicle_id
        recent = self._recent_offers
        recent[vehicle_id] += 1
        if is_near_rate_limit and len(recent) > 1 and recent[vehicle_id] > recent.total() / len(recent) + 1:
            return "overloaded: this vehicle sends more than its share of service.max_rate_hz"
        if len(self.by_peer[peer].open) >= MAX_OPEN_TASKS_A_CONNECTION:
            return f"overloaded: this sender has {MAX_OPEN_TASKS_A_CONNECTION} tasks open"
        if self._open_bytes[vehicle_id] + offer.size_bytes > MAX_OPEN_BYTES_A_VEHICLE:
            return f"overloaded: this vehicle's open tasks would exceed {MAX_OPEN_BYTES_A_VEHICLE} bytes"
        return ""

    def add(self, offered: OfferedTask, task: m.Task) -> None:
        """Takes a task that the ledger has admitted."""
        session = self.by_peer[offered.peer]
        session.open[offered.number] = offered
        session.last_task = task
        self.by_task[task.vehicle_id, task.id] = offered
        self.by_ticket[offered.ticket] = offered
        self._open_bytes[offered.vehicle_id] += offered.size_bytes
        offered.peer.open_tasks += 1

    def send_fleet(self, peer: Peer, lows: list[Low]) -> None:
        self.port.send(peer, Fleet(self.by_peer[peer].reports_read, lows))

    def remove(self, offered: OfferedTask) -> None:
        if self.by_ticket.pop(offered.ticket, None):
            del self.by_peer[offered.peer].open[offered.number]
            self.by_task.pop((offered.vehicle_id, offered.task_id), None)
            self._open_bytes[offered.vehicle_id] -= offered.size_bytes
            if not self._open_bytes[offered.vehicle_id]:
                del self._open_bytes[offered.vehicle_id]
            offered.peer.open_tasks -= 1

    def tell_undone(self, peer: Peer, undone: Undone, result: m.TaskResult | None = None) -> None:
        """Keeps the `result` until the sender confirms it, since one that has not heard goes on trying."""
        session = self.by_peer[peer]
        session.undone_count += 1
        if result:
            session.unconfirmed.append((session.undone_count, result))
        self.port.send(peer, undone)

    def take_confirmed(self, peer: Peer, count: int, told_before: float = -math.inf) -> list[m.TaskResult]:
        """The results among the first `count` that it was told, and any told before that time."""
        unconfirmed = self.by_peer[peer].unconfirmed
        confirmed = []
        while unconfirmed and (unconfirmed[0][0] <= count or unconfirmed[0][1].stamp < told_before):
            confirmed.append(unconfirmed.popleft()[1])
        return confirmed

    def take_unconfirmed(self, task: m.Task) -> bool:
        """Drops the task's unconfirmed result, which its sender never heard. Returns whether it had one."""
        for session in self.by_peer.values():
            for told in session.unconfirmed:
                if (told[1].vehicle_id, told[1].id) == (task.vehicle_id, task.id):
                    session.unconfirmed.remove(told)
                    return True
        return False
