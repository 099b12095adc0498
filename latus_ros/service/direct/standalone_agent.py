"""An L-UAV's agent on real links, which goes on serving while the H-UAV is away."""

import math

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.task_check import task_problem
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.agent import DirectAgent
from latus_ros.service.roster import silence_timeout_s
from latus_ros.transport.frames import Offer
from latus_ros.transport.network import Network
from latus_ros.transport.task_frames import offered_task
from latus_ros.transport.upload_port import Arrival

_HANDOVER_S = 3.0
"""Vehicles may place their own tasks for this long after the mission is back, while they find the router."""
_MAX_OPEN_A_SENDER = 8
_MAX_OPEN = 64
_MOST_DEBT_SLOTS = 10
"""It refuses tasks once its energy queue has grown by this many slots' quota."""


class StandaloneAgent(DirectAgent):
    """Without the mission it keeps its own slots, takes tasks from vehicles, and keeps its own quota."""

    def __init__(self, scenario: Scenario, send: topics.Send, uav: int, network: Network) -> None:
        super().__init__(scenario, send, uav, network)
        self._hardware = fleet(scenario)[uav]
        self._kinds = set(scenario.service.all_kinds())
        self._was_serving = False
        """At the last heartbeat of a mission that was under way."""
        self._led_at = -math.inf
        """When that was."""
        self._alone_at = -math.inf
        self._slot_ends_at = math.inf
        """While it is alone."""
        self._most_queue_j = 0.0

    def on_mission(self, now: float) -> None:
        # A mission node that has restarted waits at first, and that is no end of the service.
        if self.mission.phase == m.Phase.WAITING and self._was_serving:
            return
        self._was_serving = self.mission.phase == m.Phase.SERVING
        self._led_at = now
        if self._slot_ends_at < math.inf:
            self._slot_ends_at = math.inf
            self.report(now, m.Level.OK, "the mission is heard again, and the router places the tasks")
        super().on_mission(now)

    def tick(self, now: float) -> float:
        if self._was_serving and now - self._led_at > silence_timeout_s(self.scenario):
            self._serve_alone(now)
        is_on_station = self._flight.state in m.ON_STATION
        self.port.takes_ungranted = now - self._alone_at < _HANDOVER_S and is_on_station and self.in_service
        return min(super().tick(now), self._slot_ends_at)

    def _serve_alone(self, now: float) -> None:
        self._alone_at = now
        if self._slot_ends_at == math.inf:
            self._slot_ends_at = self._led_at + self.slot_s
            self._most_queue_j = self._account.queue_j + _MOST_DEBT_SLOTS * self.scenario.energy.quota_j
            self.report(now, m.Level.WARN, "the mission is silent: taking tasks straight from the vehicles")
        if now >= self._slot_ends_at:
            count = 1 + int((now - self._slot_ends_at) / self.slot_s)
            ended = range(self._slot, self._slot + count)
            self._slot += count
            self._slot_ends_at += count * self.slot_s
            self._forget_overdue()
            self._publish_status(now, ended)

    def _take_payload(self, arrival: Arrival, now: float) -> None:
        share = arrival.grant.share
        if arrival.offer is None:
            super()._take_payload(arrival, now)
            return
        why_full = self._why_full(arrival)
        share.error = self._fill_in(share, arrival.offer) or why_full
        if share.error:
            self.unanswered[share.ticket, share.attempt] = arrival
            arrival.peer.open_tasks += 1
            self._reply(share, may_retry=share.error == why_full)
        else:
            super()._take_payload(arrival, now)

    def _why_full(self, arrival: Arrival) -> str:
        if arrival.peer.open_tasks >= _MAX_OPEN_A_SENDER or len(self.unanswered) >= _MAX_OPEN:
            return "overloaded: too many tasks are open"
        if self._account.queue_j > self._most_queue_j:
            return "it has spent its energy quota for now"
        return ""

    def _fill_in(self, share: m.Share, offer: Offer) -> str:
        """Decides what the router would have. Returns why the task is unfit, or ""."""
        service = self.scenario.service
        task = offered_task(offer, 0.0)
        task.cycles_per_bit = task.cycles_per_bit or sum(self.scenario.traffic.cycles_per_bit) / 2
        if problem := task_problem(task):
            return problem
        share.kind = service.own_name(task.kind)
        share.cycles = task.bits * task.cycles_per_bit
        share.low_hz = self._frequency_hz()
        return "" if share.kind in self._kinds else service.unknown_kind_reason(share.kind)

    def _frequency_hz(self) -> float:
        """Where delay and energy cost least together, with its own queue as the price of a joule."""
        priced_kappa = max(self._account.queue_j, self.scenario.energy.quota_j) * self._hardware.kappa
        best_hz = (self.scenario.system.k / (2 * priced_kappa)) ** (1 / 3) if priced_kappa else math.inf
        return float(min(best_hz, self._hardware.cpu_hz))
