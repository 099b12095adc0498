"""Plain messages and topics, as rclpy's."""

import contextlib
import importlib
from array import array
from functools import cache
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from latus_ros.nodes.rclpy_internals import take
from latus_ros.protocol import messages as m
from latus_ros.protocol import packing, wire
from latus_ros.protocol.topics import Delivery


@cache
def generated_type(name: str) -> Any:
    """The class of a type such as std_msgs/msg/Header."""
    module, _, message = name.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), message)


class RosEncoder(wire.Encoder):
    """Builds rclpy's generated messages."""

    def make(self, name: str, /, **values: Any) -> Any:
        return generated_type(name)(**values)

    def unsigned(self, values: bytes | list[int]) -> Any:
        return array("B" if isinstance(values, bytes) else "Q", values)

    def floats(self, values: list[float]) -> Any:
        return array("d", values)

    def octet(self, value: int) -> Any:
        return bytes([value])

    def publishable(self, message: Any) -> Any:
        """What a publisher takes for this plain message: its bytes, or for an event a generated message."""
        return self.encode(message) if type(message) is m.Event else packing.pack(message)


def plain_messages(kind: type, data: bytes, namespace: str) -> list[Any]:
    """The plain messages in the bytes: one, or any number of events. Bytes that ROS cannot read give none."""
    if kind is not m.Event and (message := packing.unpack(kind, data)) is not None:
        return [message]
    with contextlib.suppress(RuntimeError):
        generated = deserialize_message(data, generated_type(wire.type_name(kind)))
        return wire.decode_all(kind, generated, namespace)
    return []


def take_plain(subscription: Any, kind: type, namespace: str, most: int) -> list[Any]:
    """Takes up to `most` of the messages that are waiting, and returns them as plain ones, oldest first."""
    waiting = take(subscription, most, raw=True)
    return [message for data in waiting for message in plain_messages(kind, data, namespace)]


def qos(delivery: Delivery, depth: int | None = None) -> Any:
    """The QoS profile of a kind of delivery. `depth` replaces its usual queue length."""
    return QoSProfile(
        depth=depth or delivery.depth,
        reliability=ReliabilityPolicy.BEST_EFFORT
        if delivery is Delivery.LATEST
        else ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL
        if delivery is Delivery.LATCHED
        else DurabilityPolicy.VOLATILE,
    )
