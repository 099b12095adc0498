"""The agent on real links: takes payloads on its port, relays over a real second hop, and answers there."""

import math
import time
from collections import deque
from functools import partial
from typing import Any

from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.agent import Agent
from latus_ros.service.fleet_view import flown_system
from latus_ros.transport import frames
from latus_ros.transport.frames import Output, Upload
from latus_ros.transport.network import Network, UploadStart
from latus_ros.transport.tls import SwarmKeys
from latus_ros.transport.upload_port import Arrival, UploadPort
from latus_ros.transport.uploader import Answer, Uploader

_PUBLISH_TRANSFERS_EVERY_S = 0.05
"""Unless one of them was timed or has failed, which the router is told at once."""


class DirectAgent(Agent):
    """Durations on a link are measured on this computer's monotonic clock."""

    def __init__(self, scenario: Scenario, send: topics.Send, uav: int, network: Network) -> None:
        """The aircraft's port is opened on `network`."""
        super().__init__(scenario, send, uav)
        service = scenario.service
        keys = SwarmKeys(service.keys) if service.keys else None
        self._network = network
        self.port = UploadPort(
            network.listen(uav, service.aircraft_port(uav)),
            network,
            keys=keys,
            wake=self.wake,
            task_timeout_s=service.task_timeout_s,
            shares_band=flown_system(scenario).channel.is_shared,
        )
        self._relayer = Uploader(self.port.thread, network, keys.client if keys else None)
        self._relay_answers: deque[tuple[m.Share, Answer]] = deque()
        self.unanswered: dict[tuple[int, int], Arrival] = {}
        """By ticket and attempt, oldest first."""
        self._transfers = m.Transfers(-math.inf, uav)
        """What the router has yet to be told. Its stamp is when it was last told."""
        self._has_announced_port = False
        self._slots_a_grant_lasts = math.ceil(service.task_timeout_s / self.slot_s) + 1

    def publications(self) -> list[Topic[Any]]:
        return [topics.AIRCRAFT_PORT.of(self._uav), topics.TRANSFERS, *super().publications()]

    def close(self) -> None:
        self.port.thread.call(self._relayer.close)
        self.port.close()
        self._network.close()
        super().close()

    def on_mission(self, now: float) -> None:
        self.port.oldest_valid_slot = self.mission.slot - self._slots_a_grant_lasts
        self._forget_overdue()
        super().on_mission(now)

    def tick(self, now: float) -> float:
        if not self._has_announced_port:
            self._has_announced_port = True
            hosts = self._network.hosts(self._uav)
            port = m.TaskPort(now, self._uav, hosts, self.port.number, self.port.grant_key)
            self.send(topics.AIRCRAFT_PORT.of(self._uav), port)
        self.port.take()  # Only greetings and ends of connections are there.
        while self.port.arrivals:
            self._take_payload(self.port.arrivals.popleft(), now)
        while self._relay_answers:
            self._finish_relayed(*self._relay_answers.popleft(), now)
        due_at = super().tick(now)
        return min(due_at, self._publish_transfers(now))

    def _take_payload(self, arrival: Arrival, now: float) -> None:
        share = arrival.grant.share
        self.unanswered[share.ticket, share.attempt] = arrival
        arrival.peer.open_tasks += 1
        self._transfers.arrived.append(share.ticket)
        share.payload = arrival.payload
        arrival.payload = b""
        share.ready_s = now
        # The deadline moves from the router's clock to this one as a duration, less what has passed since.
        passed_s = arrival.spent_before_s + time.monotonic() - arrival.began_at
        share.due_s = now + (share.due_s - arrival.grant.issued_at) - passed_s
        share.uplink_s = arrival.whole_at - arrival.began_at
        share.relay_s = 0.0
        self.computer.add(share)

    def _came_over_dds(self, shares: list[m.Share]) -> list[m.Share]:
        """Those of a plain ROS node's tasks, which have no connection to be answered on."""
        return [share for share in shares if (share.ticket, share.attempt) not in self.unanswered]

    def relay(self, shares: list[m.Share], now: float) -> None:
        if over_dds := self._came_over_dds(shares):
            super().relay(over_dds, now)
        for share in shares:
            self.energy.bill_sent(len(share.payload))
            if arrival := self.unanswered.get((share.ticket, share.attempt)):
                self._upload(share, arrival)

    def answer(self, shares: list[m.Share], now: float) -> None:
        if over_dds := self._came_over_dds(shares):
            super().answer(over_dds, now)
        with self.port.thread.gathering():
            for share in shares:
                self._reply(share)

    def _upload(self, share: m.Share, arrival: Arrival) -> None:
        """Sends the share's payload on to the H-UAV. `_finish_relayed` gets the answer."""
        payload = share.payload
        share.payload = b""
        assert arrival.grant.relay_to
        upload = partial(
            self._relayer.upload,
            sender=self._uav,
            uav=HIGH,
            address=arrival.grant.relay_to,
            start=UploadStart(8 * len(payload), share.ticket, None),
        )
        spent_s = arrival.spent_before_s + time.monotonic() - arrival.began_at
        frame = Upload(0, arrival.grant.relay_grant, spent_s=spent_s)
        self.port.thread.call(upload, frame, payload, partial(self._queue_answer, share))

    def _queue_answer(self, share: m.Share, answer: Answer) -> None:
        """On the port's thread."""
        self._relay_answers.append((share, answer))
        self.wake()

    def _finish_relayed(self, share: m.Share, answer: Answer, now: float) -> None:
        share.ready_s = now
        share.relay_s = answer.link_s
        share.high_compute_s = answer.output.high_compute_s
        share.high_output = answer.high_output
        share.error = answer.output.error
        if answer.output.may_retry:
            self.computer.abandon(share)
            self._reply(share, may_retry=True)
        elif self.computer.is_divided(share):
            self.computer.take_second_share(share)
        else:
            self._reply(share)

    def _reply(self, share: m.Share, may_retry: bool = False) -> None:
        """Sends the share's outputs, or its error, back on the connection that brought it."""
        arrival = self.unanswered.pop((share.ticket, share.attempt), None)
        if not arrival:
            return
        arrival.peer.open_tasks -= 1
        output = Output(
            id=arrival.id,
            held_s=max(time.monotonic() - arrival.whole_at, 0.0),
            low_compute_s=share.low_compute_s,
            relay_s=share.relay_s,
            high_compute_s=share.high_compute_s,
            low_output_bytes=len(share.low_output),
            measured=self.scenario.service.runs_functions,
            error=frames.as_reason(share.error),
            may_retry=may_retry,
        )
        self.energy.bill_sent(len(share.low_output) + len(share.high_output))
        self.port.send(arrival.peer, output, share.low_output + share.high_output)

    def _forget_overdue(self) -> None:
        """Their senders have long timed them out, and the executor has dropped them."""
        timeout_s = self.scenario.service.task_timeout_s
        now = time.monotonic()
        for key, arrival in list(self.unanswered.items()):
            if now - arrival.whole_at <= 2 * timeout_s:
                break
            del self.unanswered[key]
            arrival.peer.open_tasks -= 1
        self.port.thread.call(self._relayer.sweep, now, timeout_s)

    def _publish_transfers(self, now: float) -> float:
        """Returns when to call it again."""
        message = self._transfers
        while self.port.transfers:
            message.transfers.append(self.port.transfers.popleft())
        due_at = message.stamp + _PUBLISH_TRANSFERS_EVERY_S
        if message.transfers or (message.arrived and now >= due_at):
            message.stamp = now
            self.send(topics.TRANSFERS, message)
            self._transfers = m.Transfers(now, self._uav)
        return due_at if self._transfers.arrived else math.inf
