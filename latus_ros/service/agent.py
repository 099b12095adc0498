"""The agent node: executes one aircraft's shares, relays the rest, and keeps its energy account."""

import math
import secrets
from typing import Any

from latus_ros.base.recent import RecentKeys
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.fleet import Aircraft, fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.energy import EnergyAccount
from latus_ros.service.energy_tally import EnergyTally
from latus_ros.service.harvest_file import planned_harvest
from latus_ros.service.receiver import Receiver
from latus_ros.service.work.computer import Computer
from latus_ros.service.work.share_topics import ShareTopics, unpacked

HOVER_NOISE_MPS = 1.5
"""PX4's velocity estimate wanders by up to about 1 m/s while it holds still."""


def billed_speed_mps(status: m.FlightStatus) -> float:
    """The measured speed, or the commanded one where they differ by no more than noise."""
    commanded = status.reference_velocity if status.tracking else m.STILL
    is_noise = math.dist(status.velocity[:2], commanded[:2]) < HOVER_NOISE_MPS
    return math.hypot(*(commanded if is_noise else status.velocity)[:2])


class Agent(Logic):
    """One aircraft's computing. It reports its energy and load at each of the mission's heartbeats.

    It reports nothing until its workers have loaded, so the mission does not take off or send it tasks.
    Shares come and go over DDS, on modelled links. A subclass for other links overrides `relay` and
    `answer`, and hands its shares to `computer`.
    """

    def __init__(
        self,
        scenario: Scenario,
        send: topics.Send,
        uav: int,
        aircraft: Aircraft | None = None,
        *,
        simulated: bool = False,
    ) -> None:
        """`aircraft` is worked out from the scenario unless it is given.

        With `simulated`, workers take the time that `service.costs_file` gives, and run no function.
        """
        aircraft = aircraft or fleet(scenario)[uav]
        super().__init__(f"{aircraft.name}/agent", scenario, send)
        self._uav = uav
        self.incarnation = secrets.randbits(63)
        self.harvest = planned_harvest(scenario)
        """Returns the joules that an L-UAV harvests in a slot, where no topic says."""
        self.energy = EnergyTally(scenario, aircraft, self.report)
        self.computer = Computer(scenario, aircraft, simulated=simulated, wake=self.wake)
        self._share_topics = ShareTopics(scenario)
        self._shares_spectrum = scenario.system.channel.is_shared
        self._uploads = Receiver(scenario.service.task_timeout_s)
        self._relays = Receiver(scenario.service.task_timeout_s)
        self._account = EnergyAccount(aircraft, scenario.energy)
        self._seen = RecentKeys()
        self._status_topic = topics.STATUS.of(uav)
        self._work_status_topic = topics.WORK_STATUS.of(uav)
        self._flight = m.FlightStatus(-math.inf, uav)
        self._reported_at = -math.inf
        self._slot = 0
        """The slot under way."""
        self._unqueued_j = 0.0
        """Spent while the mission was not heard, and owed to the queue."""

    def publications(self) -> list[Topic[Any]]:
        published: list[Topic[Any]] = [self._status_topic, topics.FINISHED]
        if self.computer.workers:
            published.append(self._work_status_topic)
        if self._uav != HIGH:
            published.append(self._share_topics.relayed)
        elif self.computer.divided_kinds:
            published.append(topics.RETURNED)
        return published

    def subscriptions(self) -> list[Subscription[Any]]:
        wanted: list[Subscription[Any]] = [
            Subscription(topics.FLIGHT.of(self._uav), self._hear_flight),
            Subscription(topics.LAST_STATUS.of(self._uav), self._restore_after_restart),
        ]
        for topic in dict.fromkeys((topics.WORK.of(self._uav), self._share_topics.work(self._uav))):
            wanted.append(Subscription(topic, self._hear_work, urgent=True))
        if self._uav == HIGH:
            for topic in dict.fromkeys((topics.RELAYED, self._share_topics.relayed)):
                wanted.append(Subscription(topic, self._hear_relayed, urgent=True))
        elif self.computer.divided_kinds:
            wanted.append(Subscription(topics.RETURNED, self._hear_returned, urgent=True))
        return [*wanted, *super().subscriptions()]

    def _hear_flight(self, status: m.FlightStatus, now: float) -> None:
        if not is_current(status.stamp, now) or status.stamp <= self._flight.stamp:
            return
        flown_s = min(status.stamp - self._flight.stamp, 1.0)
        self._flight = status
        if status.armed or status.state == m.FlightState.FLYING:
            self.bill_flight(billed_speed_mps(status), flown_s)

    def bill_flight(self, speed_mps: float, flown_s: float) -> None:
        """Adds the energy of flying that long at that speed to the slot under way."""
        self.energy.bill_flight(speed_mps, flown_s)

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

    def _new_shares(self, batch: m.ShareBatch | m.WorkBatch, now: float) -> list[m.Share]:
        if abs(now - batch.stamp) > self.scenario.service.task_timeout_s:
            return []
        return [share for share in unpacked(batch) if self._seen.is_new((share.ticket, share.attempt))]

    def _hear_work(self, batch: m.ShareBatch | m.WorkBatch, now: float) -> None:
        for share in self._new_shares(batch, now):
            share.ready_s = batch.stamp + share.uplink_s
            if self._shares_spectrum:
                self._uploads.expect(share, batch.stamp, share.uplink_s)
            elif self._uav == HIGH or share.alpha > 0:
                self.computer.add(share)
            else:
                self._pay_to_relay(share)  # The dispatcher has sent the H-UAV its own copy.
        self._send_on(now)

    def _hear_relayed(self, batch: m.ShareBatch | m.WorkBatch, now: float) -> None:
        for share in self._new_shares(batch, now):
            if self._shares_spectrum:
                self._relays.expect(share, share.ready_s - share.relay_s, share.relay_s)
            else:
                self.computer.add(share)

    def _hear_returned(self, batch: m.ShareBatch, now: float) -> None:
        """Every L-UAV hears these, and knows its own by their tickets."""
        for share in batch.shares:
            self.computer.take_second_share(share)
        self._send_on(now)

    def relay(self, shares: list[m.Share], now: float) -> None:
        """Sends shares from this L-UAV to the H-UAV."""
        for share in shares:
            self._pay_to_relay(share)
            share.ready_s += share.relay_s
        self.send(self._share_topics.relayed, self._share_topics.batch(now, shares))

    def answer(self, shares: list[m.Share], now: float) -> None:
        """Sends finished shares to the dispatcher, or to the L-UAV that will merge them."""
        if self._uav == HIGH and self.computer.divided_kinds:
            if seconds := [share for share in shares if self.computer.is_divided(share)]:
                self.send(topics.RETURNED, m.ShareBatch(now, seconds))
            shares = [share for share in shares if not self.computer.is_divided(share)]
        if shares:
            self.send(topics.FINISHED, m.ShareBatch(now, shares))

    def _pay_to_relay(self, share: m.Share) -> None:
        self.energy.bill_airtime(min(share.relay_s, self.scenario.service.task_timeout_s))

    def _receive(self, now: float) -> None:
        """Takes what the shared bands have carried by now."""
        for share, took_s in self._uploads.received(now):
            share.uplink_s = took_s
            self.computer.add(share)
        for share, took_s in self._relays.received(now):
            share.relay_s = took_s
            self.computer.add(share)

    def next_event_s(self) -> float:
        """When a share next arrives or ends."""
        if not self._shares_spectrum:
            return self.computer.next_event_s()
        return min(self.computer.next_event_s(), self._uploads.next_event_s(), self._relays.next_event_s())

    def pass_on(self, now: float) -> None:
        """Sends on every share that has ended by now."""
        if self._shares_spectrum:
            self._receive(now)
        self.computer.advance(now)
        self._send_on(now)

    def _send_on(self, now: float) -> None:
        computer = self.computer
        if to_relay := computer.to_relay:
            computer.to_relay = []
            self.relay(to_relay, now)
        if finished := computer.finished:
            computer.finished = []
            self.answer(finished, now)

    def on_mission(self, now: float) -> None:
        self.pass_on(now)
        ended = self._slot
        self._slot = self.mission.slot
        self._publish_status(now, range(ended, max(self._slot, ended + 1)) if ended else range(0))

    def _publish_status(self, now: float, slots: range) -> None:
        """`slots` have ended since the last heartbeat: one, unless some were not heard."""
        self._reported_at = now
        if not self.computer.is_ready:
            if self.mission_at > -math.inf:  # Before that, DDS may not have connected anyone to hear it.
                self.report_once(now, m.Level.OK, "the workers are loading their functions")
            return
        executor = self.computer.executor
        status = m.UavStatus(now, self._uav, self.incarnation, slots[-1] if slots else 0)
        self.energy.fill(status, executor.energy_j, slots, self.harvest)
        status.peak_cpu_hz = executor.peak_hz
        status.backlog_cycles = executor.backlog_cycles()
        executor.energy_j = 0.0
        executor.peak_hz = 0.0
        was_in_service = self.in_service
        self._book(status, len(slots), now)
        self.send(self._status_topic, status)
        if was_in_service and not self.in_service:
            self.report(now, m.Level.WARN, f"battery at {status.battery_ratio:.0%}: leaving service")
        if workers := self.computer.workers:
            self.send(self._work_status_topic, workers.take_status(self._uav, status.slot, now))
            for text in self.computer.take_warnings():
                self.report(now, m.Level.WARN, text)

    def _book(self, status: m.UavStatus, slots: int, now: float) -> None:
        """Enters a status's energies in the account, and puts the account's new state in the status."""
        account = self._account
        if slots:
            account.queue_j += self._unqueued_j
            self._unqueued_j = 0.0
        elif self._slot and self.mission_at < now:
            self._unqueued_j += max(status.spent_j - status.harvested_j, 0.0)
        measured = self._flight.battery_ratio if self.scenario.energy.battery_source == "autopilot" else -1.0
        if measured >= 0 and not self._flight.armed:
            account.in_service = True  # Its battery may have been changed; the measured charge decides below.
        if self._flight.state == m.FlightState.ARMING:
            account.change_battery()  # By the model, every take-off is on a full battery.
        account.book(status.spent_j, status.harvested_j, 0 if self._uav == HIGH else slots, measured)
        status.in_service = account.in_service
        status.queue_j = account.queue_j
        status.battery_j = account.battery_j
        status.battery_ratio = account.battery_ratio

    def tick(self, now: float) -> float:
        self.pass_on(now)
        if now >= self._reported_at + 2 * self.slot_s:
            self._publish_status(now, range(0))
        return min(self.next_event_s(), self._reported_at + 2 * self.slot_s)

    def close(self) -> None:
        self.computer.close()
