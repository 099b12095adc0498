"""An rclpy node around one piece of logic."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from latus_ros.nodes.conversion import RosEncoder, generated_type, qos
from latus_ros.nodes.waiting import HiddenFromExecutor, take
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.protocol.topics import Topic
from latus_ros.service.logic import Logic

_MESSAGES_A_STEP = 500
"""From one topic, so that a flood cannot stop the clock."""
_REPEAT_EVENT_S, _POLL_S = 2.0, 0.002
_JITTER_S = 1e-6
"""Sums of steps miss the clock's own ticks by rounding."""


@dataclass(frozen=True)
class Wiring:
    use_sim_time: bool
    log_events: bool = False
    replay_inputs: str = ""
    """In a replay, the namespace in which the bag is played."""


class LogicNode(Node):  # type: ignore[misc]
    """It has no ROS timer: the host calls `step`, so a clock that pauses or jumps cannot strand it."""

    def __init__(self, name: str, build: Callable[["LogicNode"], Logic], wiring: Wiring) -> None:
        self._wiring, self.encoder = wiring, RosEncoder()
        self._swarm = topics.REPLAY_NAMESPACE if wiring.replay_inputs else topics.NAMESPACE
        namespace, _, own_name = f"{self._swarm}/{name}".rpartition("/")
        use_sim_time = Parameter("use_sim_time", value=wiring.use_sim_time)
        super().__init__(own_name, namespace=namespace, parameter_overrides=[use_sim_time])
        self._clocks = list(self.subscriptions)
        """rclpy's own subscription to /clock, on simulated time."""
        for clock in self._clocks:
            clock.callback_group = HiddenFromExecutor()
        self.after_send: Callable[[Any], None] | None = None
        self.after_tick: Callable[[float], None] | None = None
        self._build, self.logic = build, build(self)
        self._inputs = self.logic.subscriptions()
        self._outputs = {
            topic.name: self.create_publisher(self._type(topic), topic.path(self._swarm), qos(topic.delivery))
            for topic in (topics.DIAGNOSTICS, *self.logic.publications())
        }
        self._readers = [self._subscribe(wanted.topic) for wanted in self._inputs]
        urgent = [reader for wanted, reader in zip(self._inputs, self._readers, strict=True) if wanted.urgent]
        self._urgent = {reader.handle.pointer for reader in urgent}
        self.wakers = [*self._clocks, *urgent]
        for service in self.logic.services():
            self.create_service(Trigger, f"{self._swarm}/{service}", partial(self._answer, service))
        self._due_at = self._last_now = -math.inf
        self.clock_moved_at = math.inf
        self._last_event: tuple[Any, float] | None = None

    @staticmethod
    def _type(topic: Topic[Any]) -> Any:
        return generated_type(wire.type_name(topic.message))

    def _subscribe(self, topic: Topic[Any]) -> Any:
        path, group = (
            topic.path((topic.replayed and self._wiring.replay_inputs) or self._swarm),
            HiddenFromExecutor(),
        )
        return self.create_subscription(
            self._type(topic), path, lambda _: None, qos(topic.delivery), callback_group=group
        )

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def listeners(self, topic: Topic[Any]) -> set[str]:
        """The names of the nodes that subscribe to it."""
        return {info.node_name for info in self.get_subscriptions_info_by_topic(topic.path(self._swarm))}

    def send(self, topic: Topic[Any], message: Any, /) -> None:
        encoded = self.encoder.encode(message)
        self._outputs[topic.name].publish(encoded)
        if isinstance(message, m.Event):
            self._last_event = encoded, time.monotonic()
            if self._wiring.log_events:
                # rclpy ties a line of code to one severity.
                if message.level == m.Level.OK:
                    self.get_logger().info(message.text)
                else:
                    self.get_logger().warning(message.text)
        elif self.after_send:
            self.after_send(message)

    def _answer(self, service: str, _: Any, response: Any) -> Any:
        response.success, response.message = self.logic.services()[service](self.now())
        return response

    def _deliver(self, now: float) -> None:
        for wanted, reader in zip(self._inputs, self._readers, strict=True):
            for generated in take(reader, _MESSAGES_A_STEP):
                for message in wire.decode_all(wanted.topic.message, generated):
                    if wanted.topic.replayed and self._wiring.replay_inputs:
                        # A player's clock is the recorder's, which need not be that of the stamps.
                        message.stamp = now
                    wanted.handle(message, now)

    def wait_s(self) -> float:
        """Wall time until its next step. On simulated time the clock wakes it, unless it polls."""
        if self._due_at <= self._last_now + _JITTER_S:
            return _POLL_S if self._last_now else math.inf
        return math.inf if self._clocks else self._due_at - self.now()

    def step(self, ready: set[int]) -> float:
        """Returns the time. Nothing happens until a simulated clock has started."""
        for clock in self._clocks:
            for message in take(clock, 1) if clock.handle.pointer in ready else ():
                clock.callback(message)
        now = self.now()
        if now < self._last_now and self._wiring.replay_inputs:
            self.logic.close()
            self.logic = self._build(self)
            self._inputs, self._due_at = self.logic.subscriptions(), -math.inf
        if now and now != self._last_now:
            self.clock_moved_at = time.monotonic()
        self._last_now = now
        is_urgent = not self._urgent.isdisjoint(ready)
        if is_urgent and not now:
            time.sleep(_POLL_S)
        elif now and (is_urgent or now >= self._due_at - _JITTER_S):
            self._deliver(now)
            self._due_at = self.logic.tick(now + _JITTER_S / 2)
            if self.after_tick:
                self.after_tick(now)
        if self._last_event and time.monotonic() - self._last_event[1] > _REPEAT_EVENT_S:
            self._outputs[topics.DIAGNOSTICS.name].publish(self._last_event[0])
            self._last_event = self._last_event[0], time.monotonic()
        return now
