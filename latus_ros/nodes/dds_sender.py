"""A vehicle's side of the service through ROS: it finds the swarm, and on modelled links sends over DDS."""

import importlib.util
import math
import os
import secrets
import ssl
import threading
import time
from dataclasses import dataclass
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions

from latus_ros.base.errors import InputError
from latus_ros.nodes.conversion import RosEncoder, generated_type, qos
from latus_ros.nodes.rclpy_internals import Guard, Waiter, take
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.protocol.discovery_range import on_localhost, replace_environment
from latus_ros.transport.network import Network, router_address
from latus_ros.transport.sender import OnEnd, Sender

_LOOK_EVERY_S = 0.05
_MESSAGES_A_STEP = 500
_PAYLOAD_BYTES_A_SECOND = 2e7
"""Payloads are paced to this, which is within the default `service.max_payload_bps`."""


@dataclass
class _OpenTask:
    """Its times are on the monotonic clock."""

    task: m.Task
    on_end: OnEnd
    submitted_at: float
    give_up_at: float


def _own_context(network: bool) -> Any:
    """ROS reads its settings from the environment, which is the user's and is put back."""
    context = Context()
    before = dict(os.environ)
    try:
        replace_environment(before if network else on_localhost(before))
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    finally:
        replace_environment(before)
    return context


class DdsSender:
    """It has a node and a thread of its own. Once a swarm announces a task port, a `Sender` takes over."""

    def __init__(self, vehicle_id: str, namespace: str, network: bool, tls: ssl.SSLContext | None) -> None:
        if not importlib.util.find_spec("latus_ros.msg"):
            raise InputError("the ROS messages are not built here: fly once, or source your workspace")
        self._vehicle_id = vehicle_id
        self._namespace = namespace
        self._network = Network(is_open=network)
        self._tls = tls
        self._encoder = RosEncoder()
        self._lock = threading.Lock()
        """Guards `_unsent` and `_direct`."""
        self._unsent: dict[int, _OpenTask] = {}
        self._sent: dict[int, _OpenTask] = {}
        self._direct: Sender | None = None
        self._may_send = False
        self._link_free_at = 0.0
        self._is_closed = False

        self._context = _own_context(network)
        name = f"client_{secrets.token_hex(4)}"
        self._node = rclpy.create_node(name, context=self._context, start_parameter_services=False)
        self._tasks = self._publisher(topics.TASKS)
        self._batches = self._publisher(topics.TASK_BATCHES)
        self._results = self._subscription(topics.RESULTS)
        self._mission = self._subscription(topics.MISSION)
        self._router_port = self._subscription(topics.ROUTER_PORT)
        self._guard = Guard(self._context)
        self._thread = threading.Thread(target=self._run, name="latus client", daemon=True)
        self._thread.start()

    def _publisher(self, topic: topics.Topic[Any]) -> Any:
        kind = generated_type(wire.type_name(topic.message))
        return self._node.create_publisher(kind, topic.path(self._namespace), qos(topic.delivery))

    def _subscription(self, topic: topics.Topic[Any]) -> Any:
        kind = generated_type(wire.type_name(topic.message))
        path = topic.path(self._namespace)
        return self._node.create_subscription(kind, path, lambda _: None, qos(topic.delivery))

    @property
    def is_serving(self) -> bool:
        """Whether a task that is submitted now is sent at once."""
        return self._direct.is_serving if self._direct else self._may_send

    @property
    def why_not_serving(self) -> str:
        if self._direct:
            return self._direct.why_not_serving
        return f"no swarm was serving in {self._namespace}, in ROS domain {self._context.get_domain_id()}"

    def submit(self, task: m.Task, on_end: OnEnd, submitted_at: float, give_up_at: float) -> None:
        """As `Sender.submit`."""
        with self._lock:
            if self._direct:
                self._direct.submit(task, on_end, submitted_at, give_up_at)
                return
            self._unsent[task.id] = _OpenTask(task, on_end, submitted_at, give_up_at)
        self._guard.trigger()

    def close(self) -> None:
        """Ends the tasks that are still open with a TimeoutError."""
        self._is_closed = True
        self._guard.trigger()
        if threading.current_thread() is not self._thread:
            self._thread.join()

    @property
    def _is_running(self) -> bool:
        return not self._is_closed and bool(self._context.ok())

    def _run(self) -> None:
        try:
            self._send_over_dds()
            waiter = Waiter(self._context, [self._router_port], [self._guard])
            while self._is_running:
                waiter.wait(_LOOK_EVERY_S)
                self._hear_router_port()
        except RuntimeError:
            if self._context.ok():
                raise
        # Where the user's program has rclpy's signal handlers, Ctrl-C shuts down this context too.
        while not self._is_closed:
            self._may_send = False
            self._give_up(math.inf)
            time.sleep(_LOOK_EVERY_S)
        if self._direct:
            self._direct.close()
        self._give_up(math.inf)
        self._node.destroy_node()
        self._context.try_shutdown()

    def _send_over_dds(self) -> None:
        """Until the direct path has taken over and nothing is open here."""
        waiter = Waiter(self._context, [self._results, self._mission, self._router_port], [self._guard])
        looked_at = -math.inf
        while self._is_running and (self._sent or not self._direct):
            paced_s = self._link_free_at - time.monotonic()
            waiter.wait(max(paced_s, 0.0) if self._may_send and self._unsent else _LOOK_EVERY_S)
            self._hear_results()
            self._hear_router_port()
            self._hear_mission()
            self._send_what_waits()
            if time.monotonic() - looked_at > _LOOK_EVERY_S:
                looked_at = time.monotonic()
                self._give_up(looked_at)
        # Every vehicle's results would otherwise cross this vehicle's link.
        self._node.destroy_subscription(self._results)
        self._node.destroy_subscription(self._mission)

    def _hear_router_port(self) -> None:
        for generated in take(self._router_port, 1):
            address = router_address(wire.decode(m.TaskPort, generated), self._network)
            with self._lock:
                if self._direct:
                    self._direct.router.address = address
                    continue
                self._direct = Sender(address, self._tls)
                for one in self._unsent.values():
                    self._direct.submit(one.task, one.on_end, one.submitted_at, one.give_up_at)
                self._unsent.clear()

    def _is_connected(self) -> bool:
        """DDS drops what is sent before it knows the reader, and the monitor reads tasks too."""
        missions = self._node.get_publishers_info_by_topic(self._mission.topic_name)
        readers = self._node.get_subscriptions_info_by_topic(self._tasks.topic_name)
        names = {info.node_name for info in missions} & {info.node_name for info in readers}
        return bool(names - {"_NODE_NAME_UNKNOWN_"})

    def _hear_mission(self) -> None:
        heartbeats = take(self._mission, _MESSAGES_A_STEP)
        if not heartbeats:
            return
        # A swarm that is landing refuses the task, and says so. One that has finished may have a successor.
        has_begun = m.Phase.SERVING <= heartbeats[-1].phase < m.Phase.FINISHED
        has_task_port = self._node.count_publishers(self._router_port.topic_name) > 0
        self._may_send = has_begun and not has_task_port and (self._may_send or self._is_connected())

    def _send_what_waits(self) -> None:
        while self._may_send and self._unsent and time.monotonic() >= self._link_free_at:
            with self._lock:
                entry = self._unsent.pop(next(iter(self._unsent)))
            task = entry.task
            self._sent[task.id] = entry
            self._link_free_at = time.monotonic() + len(task.payload) / _PAYLOAD_BYTES_A_SECOND
            if task.needs_batch:
                self._batches.publish(self._encoder.encode(m.TaskBatch.of(0.0, [task])))
            else:
                self._tasks.publish(self._encoder.encode(task))

    def _hear_results(self) -> None:
        for generated in take(self._results, _MESSAGES_A_STEP):
            if generated.vehicle_id == self._vehicle_id and (entry := self._sent.pop(generated.id, None)):
                result = wire.decode(m.TaskResult, generated)
                if result.status == m.Outcome.DONE:
                    result.set_delay(time.monotonic() - entry.submitted_at)
                entry.on_end(result)

    def _give_up(self, until: float) -> None:
        for tasks in (self._unsent, self._sent):
            with self._lock:
                overdue = [
                    tasks.pop(number) for number, one in list(tasks.items()) if one.give_up_at <= until
                ]
            for entry in overdue:
                if self._is_closed:
                    why = "the client was closed before the result came"
                elif not self._context.ok():
                    why = "ROS was shut down before the result came"
                elif tasks is self._unsent:
                    why = self.why_not_serving
                else:
                    why = f"the swarm in {self._namespace} did not answer"
                entry.on_end(TimeoutError(why))
