"""A vehicle's side of the service: submit a task, and get a future of its result."""

import importlib.util
import itertools
import math
import os
import secrets
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions

from latus_ros.base.errors import InputError
from latus_ros.nodes.conversion import RosEncoder, generated_type, qos
from latus_ros.nodes.waiting import Waiter, take
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.protocol.discovery_range import on_localhost, replace_environment
from latus_ros.protocol.namespaces import absolute_namespace
from latus_ros.protocol.task_check import task_problem

_LOOK_EVERY_S = 0.05
_MESSAGES_A_STEP = 500


@dataclass
class _Open:
    message: Any
    future: "Future[m.TaskResult]"
    give_up_at: float
    is_sent: bool = False


def _own_context(network: bool) -> Any:
    """ROS reads its settings from the environment, which is the user's and is put back."""
    context, before = Context(), dict(os.environ)
    try:
        replace_environment(before if network else on_localhost(before))
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    finally:
        replace_environment(before)
    return context


class Client:
    """It has a node and a thread of its own, so it works with or without rclpy in the rest of the program.

    with Client() as client:
        result = client.submit(xy=(300, 200), bits=5e5, cycles_per_bit=50, deadline_s=0.5).result()
    """

    def __init__(self, vehicle_id: str = "", *, namespace: str = "latus", network: bool = False) -> None:
        if not importlib.util.find_spec("latus_ros.msg"):
            raise InputError("the ROS messages are not built here: fly once, or source your workspace")
        self._namespace = absolute_namespace(namespace)
        name = f"client_{secrets.token_hex(4)}"
        self._vehicle_id = vehicle_id or name
        # From the clock, so that a vehicle that starts again repeats no task.
        self._ids = itertools.count(time.time_ns() // 1000)
        self._encoder = RosEncoder()
        self._open: dict[int, _Open] = {}
        self._lock = threading.Lock()
        self._may_send = False
        self._is_closed = False
        self._context = _own_context(network)
        self._node = rclpy.create_node(name, context=self._context, start_parameter_services=False)
        self._tasks = self._node.create_publisher(*self._endpoint(topics.TASKS), qos(topics.TASKS.delivery))
        self._results, self._mission = (
            self._node.create_subscription(*self._endpoint(topic), lambda _: None, qos(topic.delivery))
            for topic in (topics.RESULTS, topics.MISSION)
        )
        self._thread = threading.Thread(target=self._listen, name="latus client", daemon=True)
        self._thread.start()

    def _endpoint(self, topic: topics.Topic[Any]) -> tuple[Any, str]:
        return generated_type(wire.type_name(topic.message)), topic.path(self._namespace)

    def submit(
        self,
        *,
        xy: tuple[float, float],
        bits: float,
        cycles_per_bit: float,
        deadline_s: float,
        payload: bytes = b"",
        timeout_s: float = 120.0,
    ) -> "Future[m.TaskResult]":
        """Sends the task at once, or when the swarm begins to serve. The result has TaskResult's fields.

        The future raises TimeoutError if there is no answer within `timeout_s`.
        """
        try:
            east_m, north_m = xy
            position = m.Point((float(east_m), float(north_m), 0.0))
            sizes = float(bits), float(cycles_per_bit), float(deadline_s)
            data = bytes(memoryview(payload))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"task: xy is two numbers, payload is bytes, and the rest numbers: {error}"
            ) from None
        # A stamp of zero means "on arrival", on whichever clock the swarm keeps.
        task = m.Task(0.0, self._vehicle_id, next(self._ids), position, *sizes, data)
        if problem := task_problem(task):
            raise InputError(f"task: {problem}")
        entry = _Open(self._encoder.encode(task), Future(), time.monotonic() + timeout_s)
        # A task cannot be called back.
        entry.future.set_running_or_notify_cancel()
        with self._lock:
            if self._is_closed:
                raise InputError("the client is closed")
            self._open[task.id] = entry
            if self._may_send:
                self._send(entry)
        return entry.future

    def _send(self, entry: _Open) -> None:
        entry.is_sent = True
        self._tasks.publish(entry.message)

    def _hear_results(self) -> None:
        for result in take(self._results, _MESSAGES_A_STEP):
            if result.vehicle_id != self._vehicle_id:
                continue
            with self._lock:
                entry = self._open.pop(result.id, None)
            if entry:
                entry.future.set_result(wire.decode(m.TaskResult, result))

    def _is_connected(self) -> bool:
        """DDS drops what is sent before it knows the reader, and the monitor reads tasks too."""
        missions = self._node.get_publishers_info_by_topic(self._mission.topic_name)
        readers = self._node.get_subscriptions_info_by_topic(self._tasks.topic_name)
        names = {info.node_name for info in missions} & {info.node_name for info in readers}
        return bool(names - {"_NODE_NAME_UNKNOWN_"})

    def _send_what_waits(self) -> None:
        beats = take(self._mission, _MESSAGES_A_STEP)
        if not beats:
            return
        # A swarm that is landing refuses the task, and says so. One that has finished may have a successor.
        has_begun = m.Phase.SERVING <= beats[-1].phase < m.Phase.FINISHED
        may_send = has_begun and (self._may_send or self._is_connected())
        with self._lock:
            if may_send and not self._may_send:
                for entry in self._open.values():
                    if not entry.is_sent:
                        self._send(entry)
            self._may_send = may_send

    def _give_up(self, until: float) -> None:
        with self._lock:
            overdue = [number for number, entry in self._open.items() if entry.give_up_at <= until]
            entries = [self._open.pop(number) for number in overdue]
        for entry in entries:
            if self._is_closed:
                why = "the client was closed before the result came"
            elif not entry.is_sent:
                domain = self._context.get_domain_id()
                why = f"no swarm was serving in {self._namespace}, in ROS domain {domain}"
            else:
                why = f"the swarm in {self._namespace} did not answer"
            entry.future.set_exception(TimeoutError(why))

    def _listen(self) -> None:
        waiter, looked_at = Waiter(self._context, [self._results, self._mission]), -math.inf
        while not self._is_closed:
            waiter.wait(_LOOK_EVERY_S)
            self._hear_results()
            self._send_what_waits()
            if time.monotonic() - looked_at > _LOOK_EVERY_S:
                looked_at = time.monotonic()
                self._give_up(looked_at)

    def close(self) -> None:
        """Futures that are still open raise TimeoutError."""
        with self._lock:
            was_closed, self._is_closed = self._is_closed, True
        if was_closed:
            return
        self._thread.join()
        self._give_up(math.inf)
        self._node.destroy_node()
        self._context.shutdown()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
