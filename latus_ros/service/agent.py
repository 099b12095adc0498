"""The agent node: executes one aircraft's shares, relays the rest, and keeps its energy account."""

import math
import secrets
from typing import Any

from latus_ros.base.recent import RecentKeys
from latus_ros.model.equations import flight_power_w
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import fleet, harvest_j
from latus_ros.scenario.keys import Scenario
from latus_ros.service.energy import EnergyAccount
from latus_ros.service.executor import Executor, Job, ModelExecutor
from latus_ros.service.function_executor import FunctionExecutor
from latus_ros.service.logic import Logic, is_current

HOVER_NOISE_MPS = 1.5
"""PX4's velocity estimate wanders by up to about 1 m/s while it holds still."""
_BATCH_S = 0.02


def billed_speed_mps(status: m.FlightStatus) -> float:
    """The measured speed, or the commanded one where they differ by no more than noise."""
    commanded = status.reference_velocity if status.tracking else m.STILL
    is_noise = math.dist(status.velocity[:2], commanded[:2]) < HOVER_NOISE_MPS
    return math.hypot(*(commanded if is_noise else status.velocity)[:2])


class Agent(Logic):
    def __init__(self, scenario: Scenario, send: topics.Send, uav: int) -> None:
        self._aircraft = aircraft = fleet(scenario)[uav]
        super().__init__(f"{aircraft.name}/agent", scenario, send)
        self._uav, self._incarnation, service = uav, secrets.randbits(63), scenario.service
        self._executor: Executor = (
            FunctionExecutor(aircraft, service)
            if service.function
            else ModelExecutor(aircraft, service.task_timeout_s)
        )
        self._account, self._seen = EnergyAccount(aircraft, scenario.energy), RecentKeys()
        self._flight = m.FlightStatus(-math.inf, uav)
        self._transmit_j = self._flight_j = 0.0
        self._slot, self._reported_at = 0, -math.inf
        """The slot under way."""
        self._unqueued_j = 0.0
        """Spent while the mission was not heard, and owed to the queue."""
        self._onward: list[m.Share] = []

    def publications(self) -> list[Topic[Any]]:
        return [
            topics.STATUS.of(self._uav),
            topics.FINISHED,
            *([topics.RELAYED] if self._uav != HIGH else []),
        ]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            Subscription(topics.FLIGHT.of(self._uav), self._hear_flight),
            Subscription(topics.LAST_STATUS.of(self._uav), self._inherit),
            Subscription(topics.WORK.of(self._uav), self._take_work, urgent=True),
            *([Subscription(topics.RELAYED, self._take_relayed, urgent=True)] if self._uav == HIGH else []),
            *super().subscriptions(),
        ]

    def _hear_flight(self, status: m.FlightStatus, now: float) -> None:
        if not is_current(status.stamp, now) or status.stamp <= self._flight.stamp:
            return
        flown_s, self._flight = min(status.stamp - self._flight.stamp, 1.0), status
        if status.armed or status.state == m.FlightState.FLYING:
            power_w = flight_power_w(self.scenario.system, self._aircraft.mass_kg, billed_speed_mps(status))
            self._flight_j += float(power_w) * flown_s

    def _inherit(self, last: m.UavStatus, now: float) -> None:
        if last.incarnation != self._incarnation:
            account = self._account
            account.queue_j, account.battery_j, account.in_service = (
                last.queue_j,
                last.battery_j,
                last.in_service,
            )
            self.report(now, m.Level.OK, f"restarted, and going on from a queue of {last.queue_j:.1f} J")

    def _new_shares(self, batch: m.ShareBatch, now: float) -> list[m.Share]:
        if abs(now - batch.stamp) > self.scenario.service.task_timeout_s:
            return []
        return [share for share in batch.shares if self._seen.is_new((share.ticket, share.attempt))]

    def _take_work(self, batch: m.ShareBatch, now: float) -> None:
        for share in self._new_shares(batch, now):
            share.ready_s = batch.stamp + share.uplink_s
            if self._uav == HIGH:
                self._executor.add(Job(share, (0.0, 1.0), share.high_hz, share.ready_s))
            elif share.alpha > 0:
                self._executor.add(Job(share, (0.0, share.alpha), share.low_hz, share.ready_s))
            else:
                self._relay(share)

    def _take_relayed(self, batch: m.ShareBatch, now: float) -> None:
        for share in self._new_shares(batch, now):
            self._executor.add(Job(share, (share.alpha, 1.0), share.high_hz, share.ready_s))

    def _relay(self, share: m.Share) -> None:
        share.ready_s += share.relay_s
        self._transmit_j += self._aircraft.power_w * share.relay_s
        self._onward.append(share)

    def _pass_on(self, now: float) -> None:
        finished = []
        for job in self._executor.advance(now):
            share = job.share
            share.ready_s, share.error = job.arrives_s + job.took_s, job.error
            if self._uav == HIGH:
                share.high_compute_s, share.high_output = job.took_s, job.output
            else:
                share.low_compute_s, share.low_output = job.took_s, job.output
            if job.span[1] < 1 and not job.error:
                self._relay(share)
            else:
                share.payload = b""
                finished.append(share)
        for topic, shares in ((topics.RELAYED, self._onward), (topics.FINISHED, finished)):
            if shares:
                self.send(topic, m.ShareBatch(now, shares))
        self._onward = []

    def on_mission(self, now: float) -> None:
        self._pass_on(now)
        ended, self._slot = self._slot, self.mission.slot
        self._publish_status(now, range(ended, max(self._slot, ended + 1)) if ended else range(0))

    def _publish_status(self, now: float, slots: range) -> None:
        """`slots` have ended since the last heartbeat: one, unless some were not heard."""
        executor, account, was_in_service = self._executor, self._account, self._account.in_service
        status = m.UavStatus(now, self._uav, self._incarnation, slots[-1] if slots else 0)
        if self._uav != HIGH:
            status.harvested_j = sum(harvest_j(self.scenario, self._uav, slot) for slot in slots[-1000:])
            status.compute_j, status.transmit_j, status.flight_j = (
                executor.energy_j,
                self._transmit_j,
                self._flight_j,
            )
        if slots:
            account.queue_j, self._unqueued_j = account.queue_j + self._unqueued_j, 0.0
        elif self._slot and self.mission_at < now:
            self._unqueued_j += status.spent_j
        measured = self._flight.battery_ratio if self.scenario.energy.battery_source == "autopilot" else -1.0
        account.book(status.spent_j, status.harvested_j, len(slots), measured)
        status.in_service, status.queue_j = account.in_service, account.queue_j
        status.battery_j, status.battery_ratio = account.battery_j, account.battery_ratio
        status.peak_cpu_hz, status.backlog_cycles = executor.peak_hz, executor.backlog_cycles()
        executor.energy_j = executor.peak_hz = self._transmit_j = self._flight_j = 0.0
        self._reported_at = now
        self.send(topics.STATUS.of(self._uav), status)
        if was_in_service and not account.in_service:
            self.report(now, m.Level.WARN, f"battery at {account.battery_ratio:.0%}: leaving service")

    def tick(self, now: float) -> float:
        self._pass_on(now)
        if now >= self._reported_at + 2 * self.slot_s:
            self._publish_status(now, range(0))
        return min(max(self._executor.next_event_s(), now + _BATCH_S), self._reported_at + 2 * self.slot_s)

    def close(self) -> None:
        self._executor.close()
