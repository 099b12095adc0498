"""Plain messages and topics, as rclpy's."""

import importlib
from array import array
from functools import cache
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from latus_ros.protocol import wire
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
