"""The agent node: executes one aircraft's shares, relays the rest, and keeps its energy account."""

import math
import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

from latus_ros.base.recent import RecentKeys
from latus_ros.model.equations import flight_power_w
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import Aircraft, fleet, harvest_j
from latus_ros.scenario.keys import Scenario
from latus_ros.service.discipline import serves_by_priority
from latus_ros.service.energy import EnergyAccount
from latus_ros.service.executor import Executor, Job, ModelExecutor
from latus_ros.service.function_executor import FunctionExecutor
from latus_ros.service.priority_executor import PriorityExecutor
from latus_ros.service.receiver import Receiver

HOVER_NOISE_MPS = 1.5
"""PX4's velocity estimate wanders by up to about 1 m/s while it holds still."""


def billed_speed_mps(status: m.FlightStatus) -> float:
    """The measured speed, or the commanded one where they differ by no more than noise."""
    commanded = status.reference_velocity if status.tracking else m.STILL
    is_noise = math.dist(status.velocity[:2], commanded[:2]) < HOVER_NOISE_MPS
    return math.hypot(*(commanded if is_noise else status.velocity)[:2])


def _executor(scenario: Scenario, aircraft: Aircraft, by_priority: bool | None) -> Executor:
    service = scenario.service
    if service.function:
        return FunctionExecutor(aircraft, service)
    if aircraft.id == HIGH and (serves_by_priority(scenario) if by_priority is None else by_priority):
        return PriorityExecutor(aircraft, service.task_timeout_s)
    return ModelExecutor(aircraft, service.task_timeout_s)


class Agent(Logic):
    """One aircraft's computing. It reports its energy and load at each of the mission's heartbeats."""

    def __init__(
        self,
        scenario: Scenario,
        send: topics.Send,
        uav: int,
        aircraft: Aircraft | None = None,
        by_priority: bool | None = None,
    ) -> None:
        """`aircraft` and `by_priority` are worked out from the scenario unless they are given."""
        self._aircraft = aircraft or fleet(scenario)[uav]
        super().__init__(f"{self._aircraft.name}/agent", scenario, send)
        self._uav = uav
        self.incarnation = secrets.randbits(63)
        self.harvest: Callable[[int, int], float] = partial(harvest_j, scenario)
        """Returns the joules that an L-UAV harvests in a slot."""
        self.executor = _executor(scenario, self._aircraft, by_priority)
        self._shares_spectrum = scenario.system.channel.is_shared
        self._uploads = Receiver(scenario.service.task_timeout_s)
        self._relays = Receiver(scenario.service.task_timeout_s)
        self._account = EnergyAccount(self._aircraft, scenario.energy)
        self._seen = RecentKeys()
        self._status_topic = topics.STATUS.of(uav)
        self._flight = m.FlightStatus(-math.inf, uav)
        self._transmit_j = 0.0
        self._flight_j = 0.0
        self._reported_at = -math.inf
        self._slot = 0
        """The slot under way."""
        self._unqueued_j = 0.0
        """Spent while the mission was not heard, and owed to the queue."""

    def publications(self) -> list[Topic[Any]]:
        return [
            self._status_topic,
            topics.FINISHED,
            *([topics.RELAYED] if self._uav != HIGH else []),
        ]

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            Subscription(topics.FLIGHT.of(self._uav), self._hear_flight),
            Subscription(topics.LAST_STATUS.of(self._uav), self._restore_after_restart),
            Subscription(topics.WORK.of(self._uav), self._take_work, urgent=True),
            *([Subscription(topics.RELAYED, self._take_relayed, urgent=True)] if self._uav == HIGH else []),
            *super().subscriptions(),
        ]

    def _hear_flight(self, status: m.FlightStatus, now: float) -> None:
        if not is_current(status.stamp, now) or status.stamp <= self._flight.stamp:
            return
        flown_s = min(status.stamp - self._flight.stamp, 1.0)
        self._flight = status
        if status.armed or status.state == m.FlightState.FLYING:
            self.bill_flight(billed_speed_mps(status), flown_s)

    def bill_flight(self, speed_mps: float, flown_s: float) -> None:
        """Adds the energy of flying that long at that speed to the slot under way."""
        self._flight_j += (
            float(flight_power_w(self.scenario.system, self._aircraft.mass_kg, speed_mps)) * flown_s
        )

    @property
    def in_service(self) -> bool:
        return self._account.in_service

    def retune(self, scenario: Scenario) -> None:
        super().retune(scenario)
        self._account.settings = scenario.energy

    def _restore_after_restart(self, last: m.UavStatus, now: float) -> None:
        if last.incarnation != self.incarnation:
            self._account.queue_j = last.queue_j
            self._account.battery_j = last.battery_j
            self._account.in_service = last.in_service
            self.report(now, m.Level.OK, f"restarted, and going on from a queue of {last.queue_j:.1f} J")

    def _new_shares(self, batch: m.ShareBatch, now: float) -> list[m.Share]:
        if abs(now - batch.stamp) > self.scenario.service.task_timeout_s:
            return []
        return [share for share in batch.shares if self._seen.is_new((share.ticket, share.attempt))]

    def _take_work(self, batch: m.ShareBatch, now: float) -> None:
        for share in self._new_shares(batch, now):
            share.ready_s = batch.stamp + share.uplink_s
            if self._shares_spectrum:
                self._uploads.expect(share, batch.stamp, share.uplink_s)
            elif self._uav == HIGH or share.alpha > 0:
                self._compute_uploaded(share)
            else:
                self._pay_to_relay(share)  # The dispatcher has sent the H-UAV its own copy.

    def _take_relayed(self, batch: m.ShareBatch, now: float) -> None:
        for share in self._new_shares(batch, now):
            if self._shares_spectrum:
                self._relays.expect(share, share.ready_s - share.relay_s, share.relay_s)
            else:
                self._compute_rest(share)

    def _compute_uploaded(self, share: m.Share) -> None:
        if self._uav == HIGH:
            self._compute_rest(share)
        else:
            self.executor.add(Job(share, (0.0, share.alpha), share.low_hz, share.ready_s))

    def _compute_rest(self, share: m.Share) -> None:
        self.executor.add(Job(share, (share.alpha, 1.0), share.high_hz, share.ready_s))

    def _receive(self, now: float) -> list[m.Share]:
        """Takes what the shared bands have carried by now. Returns the shares that are only relayed."""
        onward = []
        for share, took_s in self._uploads.received(now):
            share.uplink_s = took_s
            if self._uav == HIGH or share.alpha > 0:
                self._compute_uploaded(share)
            else:
                onward.append(self._relayed(share))
        for share, took_s in self._relays.received(now):
            share.relay_s = took_s
            self._compute_rest(share)
        return onward

    def _relayed(self, share: m.Share) -> m.Share:
        self._pay_to_relay(share)
        share.ready_s += share.relay_s
        return share

    def next_event_s(self) -> float:
        """When a share next arrives or ends."""
        if not self._shares_spectrum:
            return self.executor.next_event_s()
        return min(self.executor.next_event_s(), self._uploads.next_event_s(), self._relays.next_event_s())

    def _pay_to_relay(self, share: m.Share) -> None:
        self._transmit_j += self._aircraft.power_w * min(share.relay_s, self.scenario.service.task_timeout_s)

    def pass_on(self, now: float) -> None:
        """Sends on every share that has ended by now."""
        onward = self._receive(now) if self._shares_spectrum else []
        finished = []
        for job in self.executor.advance(now):
            share = job.share
            share.ready_s = job.arrives_s + job.took_s
            share.error = job.error
            if self._uav == HIGH:
                share.high_compute_s = job.took_s
                share.high_output = job.output
            else:
                share.low_compute_s = job.took_s
                share.low_output = job.output
            if self._passes_on_directly(job):
                continue
            if job.span[1] < 1 and not job.error:
                onward.append(self._relayed(share))
            else:
                share.payload = b""
                finished.append(share)
        if onward:
            self.send(topics.RELAYED, m.ShareBatch(now, onward))
        if finished:
            self.send(topics.FINISHED, m.ShareBatch(now, finished))

    def _passes_on_directly(self, job: Job) -> bool:
        """Lets the agent of real links take a finished job. Returns whether it did."""
        return False

    def on_mission(self, now: float) -> None:
        self.pass_on(now)
        ended = self._slot
        self._slot = self.mission.slot
        self._publish_status(now, range(ended, max(self._slot, ended + 1)) if ended else range(0))

    def _publish_status(self, now: float, slots: range) -> None:
        """`slots` have ended since the last heartbeat: one, unless some were not heard."""
        executor = self.executor
        account = self._account
        was_in_service = account.in_service
        status = m.UavStatus(now, self._uav, self.incarnation, slots[-1] if slots else 0)
        if self._uav != HIGH:
            status.harvested_j = sum(self.harvest(self._uav, slot) for slot in slots[-1000:])
            status.compute_j = executor.energy_j
            status.transmit_j = self._transmit_j
            status.flight_j = self._flight_j
        if slots:
            account.queue_j += self._unqueued_j
            self._unqueued_j = 0.0
        elif self._slot and self.mission_at < now:
            self._unqueued_j += status.spent_j
        measured = self._flight.battery_ratio if self.scenario.energy.battery_source == "autopilot" else -1.0
        account.book(status.spent_j, status.harvested_j, len(slots), measured)
        status.in_service = account.in_service
        status.queue_j = account.queue_j
        status.battery_j = account.battery_j
        status.battery_ratio = account.battery_ratio
        status.peak_cpu_hz = executor.peak_hz
        status.backlog_cycles = executor.backlog_cycles()
        executor.energy_j = 0.0
        executor.peak_hz = 0.0
        self._transmit_j = 0.0
        self._flight_j = 0.0
        self._reported_at = now
        self.send(self._status_topic, status)
        if was_in_service and not account.in_service:
            self.report(now, m.Level.WARN, f"battery at {account.battery_ratio:.0%}: leaving service")

    def tick(self, now: float) -> float:
        self.pass_on(now)
        if now >= self._reported_at + 2 * self.slot_s:
            self._publish_status(now, range(0))
        return min(self.next_event_s(), self._reported_at + 2 * self.slot_s)

    def close(self) -> None:
        self.executor.close()
