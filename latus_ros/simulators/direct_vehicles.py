"""The vehicle node on real links: its vehicles send real bytes, as `Client` does."""

import math
import time
from typing import Any

from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.simulators.vehicles import Vehicles
from latus_ros.traffic.workload import Workload
from latus_ros.transport.network import Network, router_address
from latus_ros.transport.sender import Sender
from latus_ros.transport.tls import SwarmKeys


class DirectVehicles(Vehicles):
    """A task that has no payload is sent as that many zero bytes as its `bits` say, up to the limit."""

    def __init__(
        self, workload: Workload, send: topics.Send, number: int, name: str, network: Network
    ) -> None:
        """`network` decides whether the router is looked for on other computers."""
        super().__init__(workload, send, number, name, self._has_sender)
        keys = self.scenario.service.keys
        self._tls = SwarmKeys(keys).client if keys else None
        self._network = network
        self._sender: Sender | None = None
        self._problem = ""
        """Set on the sender's thread."""

    def _has_sender(self) -> bool:
        return self._sender is not None

    def publications(self) -> list[Topic[Any]]:
        return []

    def subscriptions(self) -> list[Subscription[Any]]:
        return [
            Subscription(topics.ROUTER_PORT, self._hear_router_port),
            *(one for one in super().subscriptions() if one.topic is not topics.RESULTS),
        ]

    def _hear_router_port(self, port: m.TaskPort, now: float) -> None:
        address = router_address(port, self._network)
        if self._sender:
            self._sender.router.address = address
        else:
            self._sender = Sender(address, self._tls)

    def _send_task(self, task: m.Task) -> None:
        assert self._sender
        task.payload = task.payload or bytes(min(math.ceil(task.bits / 8), MAX_PAYLOAD_BYTES))
        now = time.monotonic()
        self._sender.submit(task, self._on_end, now, now + 2 * self.scenario.service.task_timeout_s)

    def _on_end(self, outcome: m.TaskResult | TimeoutError) -> None:
        if isinstance(outcome, TimeoutError):
            self._problem = f"tasks are getting no result: {outcome}"

    def tick(self, now: float) -> float:
        if self._problem:
            self.report_once(now, m.Level.ERROR, self._problem)
        return super().tick(now)

    def close(self) -> None:
        if self._sender:
            self._sender.close()
