"""An rclpy node around one piece of logic."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from latus_ros.base.errors import InputError
from latus_ros.nodes.clocks import Clock
from latus_ros.nodes.conversion import RosEncoder, generated_type, qos, take_plain
from latus_ros.nodes.dds import bind_to_interface
from latus_ros.nodes.parameters import TunableParameters, fix_use_sim_time
from latus_ros.nodes.rclpy_internals import Guard, HiddenFromExecutor
from latus_ros.nodes.standing_status import StandingStatus
from latus_ros.nodes.time_sync import TimeSync
from latus_ros.nodes.tuning import TUNERS, Tuning
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.protocol.health import Health
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.namespaces import clock_topic
from latus_ros.protocol.swarm_time import runs_on_simulated_time
from latus_ros.protocol.topics import Subscription, Topic

_MESSAGES_A_STEP = 500
"""From one topic, so that a flood cannot stop the clock."""
_FLOODED = (topics.TASKS, topics.TASK_BATCHES, topics.RESULTS)
_POLL_S = 0.002
_SWEEP_EVERY_S = 0.009
"""A busy node looks at every topic no more often, since even an empty one takes time."""
_JITTER_S = 5e-7
"""Sums of steps miss the clock's own ticks by rounding."""


@dataclass(frozen=True)
class Wiring:
    """The namespaces in which a node's topics lie."""

    namespace: str = topics.NAMESPACE
    replay_inputs: str = ""
    """In a replay, the namespace in which the bag is played."""


class LogicNode(Node):  # type: ignore[misc]
    """The ROS node that feeds one `Logic` its messages and the time, and publishes what it sends.

    It has no ROS timer: the host calls `step`, so a clock that pauses or jumps cannot stall it. It is made in
    two stages, since its parameters and remapped name decide what logic `run` is given.
    """

    def __init__(self, role: str, wiring: Wiring) -> None:
        """`role` is a name such as planner, vehicles0 or uav2/agent."""
        namespace, _, own_name = f"{wiring.namespace}/{role}".rpartition("/")
        try:
            super().__init__(own_name, namespace=namespace)
        except RuntimeError as error:
            cause = " ".join(str(error).split())
            raise InputError(f"ROS refused to make the node: {cause}; run `latus doctor`") from None
        bind_to_interface()
        self.wiring = wiring
        self.kind = own_name.rstrip("0123456789")
        self.swarm, self.role = self._as_remapped(role)
        self.encoder = RosEncoder(self.swarm)
        self.health = Health(self.role)
        self.clock = Clock()
        self._sync = TimeSync(self.kind, self.swarm, graph=self)
        self._time = self._sync.time
        self._time_source: Topic[Any] | None = None
        """The topic from which it takes the swarm's time. Simulated time is the same everywhere already."""
        self.guard = Guard(self.context)
        self.after_send: Callable[[Any], None] | None = None
        self.after_tick: list[Callable[[float], None]] = []
        self._outputs: dict[str, Any] = {}
        self._due_at = -math.inf
        self._ticked_at = -math.inf
        self._swept_at = -math.inf
        self._last_now = -math.inf

    def _as_remapped(self, role: str) -> tuple[str, str]:
        """The swarm's namespace and the role: `__ns:=/red/uav2` makes an agent uav2's, in the swarm /red."""
        namespace = self.get_namespace().rstrip("/")
        if "/" in role and (found := re.fullmatch(r"(.*)/(uav\d+)", namespace)):
            return found[1], f"{found[2]}/{self.kind}"
        if self.kind == "vehicles" and re.fullmatch(r"vehicles\d+", self.get_name()):
            return namespace, self.get_name()
        return namespace, role

    def keep_time_by(self, simulated: Callable[[Any], Clock] | None) -> None:
        """Chooses the clock: real time for None, or what `simulated` makes of a subscription to the clock."""
        fix_use_sim_time(self, simulated is not None)
        if simulated:
            # rclpy's own subscription is to /clock, whatever the namespace.
            (own,) = self.subscriptions
            subscription = self.create_subscription(
                own.msg_type,
                clock_topic(self.swarm),
                own.callback,
                own.qos_profile,
                callback_group=HiddenFromExecutor(),
            )
            self.destroy_subscription(own)
            self.clock = simulated(subscription)

    def run(self, build: Callable[["LogicNode"], Logic]) -> None:
        """Makes the logic with `build`, and then the publishers, subscriptions and services that it lists."""
        self._build = build
        self._tunable = TunableParameters(self, self._change_tunables)
        self._make_logic()
        if not runs_on_simulated_time(self.logic.scenario) and not self.wiring.replay_inputs:
            self._time_source = self._sync.source
        self.status = self._standing_status()
        if self.kind in TUNERS:
            self.publisher(topics.TUNING)
        for topic in self.logic.publications():
            self.publisher(topic)
        self._readers = [self._subscribe(wanted.topic) for wanted in self._inputs]
        urgent = [reader for wanted, reader in zip(self._inputs, self._readers, strict=True) if wanted.urgent]
        self._urgent = set(urgent)
        self.wakers = [*self.clock.wakers, *urgent]
        for service in self.logic.services():
            self.create_service(Trigger, f"{self.swarm}/{service}", partial(self._answer, service))

    def _make_logic(self) -> None:
        self.logic = self._build(self)
        self.logic.wake.connect(self.guard.trigger)
        self._tuning = Tuning(self.logic, self.kind in TUNERS, self._tunable.show)
        self._inputs = self._wanted()

    def _standing_status(self) -> StandingStatus:
        player = "the bag's player" if self.wiring.replay_inputs else ""
        clock_source = ""
        if self.get_parameter("use_sim_time").value:
            clock_source = f"simulated time on {clock_topic(self.swarm)}, from {player or 'the world node'}"
        mission_source = ""
        if self.kind not in ("player", "world"):
            mission_source = f"{self.input_path(topics.MISSION)}, from {player or 'the mission node'}"
        publish = self.publisher(topics.DIAGNOSTICS).publish
        return StandingStatus(
            self.health, self.encoder, publish, clock_source=clock_source, mission_source=mission_source
        )

    def _change_tunables(self, changes: dict[str, Any]) -> str:
        if self.wiring.replay_inputs:
            return "a replay takes it from the bag"
        if self.kind not in TUNERS:
            return f"it is the whole swarm's: set it on {self.swarm}/mission"
        return self._tuning.change(changes, self.now())

    def _wanted(self) -> list[Subscription[Any]]:
        if self.kind in ("player", "world", "link"):
            return self.logic.subscriptions()
        return [Subscription(topics.TUNING, self._tuning.hear), *self.logic.subscriptions()]

    @staticmethod
    def _type(topic: Topic[Any]) -> Any:
        return generated_type(wire.type_name(topic.message))

    def publisher(self, topic: Topic[Any]) -> Any:
        """The topic's publisher, which is made on first use."""
        if topic.name not in self._outputs:
            self._outputs[topic.name] = self.create_publisher(
                self._type(topic), topic.path(self.swarm), qos(topic.delivery)
            )
        return self._outputs[topic.name]

    def input_path(self, topic: Topic[Any]) -> str:
        """The full name under which this node reads a topic. In a replay that may be the bag's."""
        return topic.path((topic.replayed and self.wiring.replay_inputs) or self.swarm)

    def _subscribe(self, topic: Topic[Any]) -> Any:
        return self.create_subscription(
            self._type(topic),
            self.input_path(topic),
            lambda _: None,
            qos(topic.delivery, topics.FLOOD_DEPTH if topic in _FLOODED else None),
            callback_group=HiddenFromExecutor(),
        )

    def now(self) -> float:
        return self.clock.now()

    def listeners(self, topic: Topic[Any]) -> set[str]:
        """The names of the nodes that subscribe to it."""
        return {info.node_name for info in self.get_subscriptions_info_by_topic(topic.path(self.swarm))}

    def send(self, topic: Topic[Any], message: Any, /) -> None:
        """Publishes a plain message. This is the logic's `send`."""
        outgoing = self._time.outgoing(message)
        publisher = self._outputs[topic.name]
        # On real links results also go out in batches, so this busy topic often has no subscriber.
        if topic is not topics.RESULTS or publisher.get_subscription_count():
            publisher.publish(self.encoder.publishable(outgoing))
        self.health.hear(outgoing)
        if type(message) is m.Event:
            self._log(message)
        elif self.after_send:
            self.after_send(self._time.on_wall_clock(message))

    def _log(self, event: m.Event) -> None:
        # rclpy ties a line of code to one severity.
        if event.level == m.Level.OK:
            self.get_logger().info(event.text)
        elif event.level == m.Level.WARN:
            self.get_logger().warning(event.text)
        else:
            self.get_logger().error(event.text)

    def _answer(self, service: str, _: Any, response: Any) -> Any:
        response.success, response.message = self.logic.services()[service](self.now())
        return response

    def deliver(self, only: set[Any] | None = None) -> None:
        """Hands the logic what is waiting, each message with the time at which it is handled.

        `only` names the readers to look at, as `Waiter.wait` does.
        """
        for wanted, reader in zip(self._inputs, self._readers, strict=True):
            if only is not None and reader not in only:
                continue
            if wanted.topic is self._time_source:
                waiting = self._sync.take_heartbeats(reader, self.logic)
            else:
                waiting = take_plain(reader, wanted.topic.message, self.swarm, _MESSAGES_A_STEP)
            for message in waiting:
                now = self.clock.now()
                if self.wiring.replay_inputs and wanted.topic.replayed and type(message) is not m.RunInfo:
                    # A player's clock is the recorder's, which need not be that of the stamps.
                    message.stamp = now
                    for task in message.tasks if type(message) is m.TaskBatch else ():
                        task.stamp = now
                wanted.handle(self._time.incoming(message, now), now)

    def housekeep(self) -> None:
        """Does what is kept off the path of a task. The host calls it about ten times a second."""
        if self._time_source:
            self._sync.check_wall_clock(self.logic)
        self.status.publish_if_due(self.logic, self.clock, self._time.offset_s)

    def wait_s(self) -> float:
        """Wall time until its next step. Logic that asks for a time already past is polled."""
        if self._due_at <= self._ticked_at:
            return _POLL_S if self._last_now else math.inf
        return self.clock.wait_s(self._due_at)

    def _start_again(self) -> None:
        self.logic.close()
        self._make_logic()
        self._due_at = -math.inf

    def step(self, ready: set[Any]) -> None:
        """Delivers messages and ticks the logic, if it is due, was woken, or has an urgent message.

        `ready` is what `Waiter.wait` returned. Nothing happens until a simulated clock has started.
        """
        self.clock.advance()
        now = self.clock.now()
        if now < self._last_now and self.wiring.replay_inputs:
            self._start_again()
        self._last_now = now
        is_urgent = not self._urgent.isdisjoint(ready)
        if is_urgent and not now:
            time.sleep(_POLL_S)
        elif now and (is_urgent or self.logic.wake.is_pending or now + _JITTER_S >= self._due_at):
            if abs(now - self._swept_at) < _SWEEP_EVERY_S:
                self.deliver(only=ready)
            else:
                self._swept_at = now
                self.deliver()
            self.logic.wake.is_pending = False
            self._ticked_at = self.clock.now() + _JITTER_S
            self._due_at = self.logic.tick(self._ticked_at)
            for hook in self.after_tick:
                hook(now)
