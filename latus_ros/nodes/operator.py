"""Calls one of the mission's services, where there is no `ros2` command."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from latus_ros.base.errors import InputError
from latus_ros.nodes.dds import LEAVE_WITHIN_S, choose_transport

_TIMEOUT_S = 15.0


@contextmanager
def operator_node(namespace: str, network: bool) -> Iterator[Any]:
    """A short-lived node in the swarm's namespace. With `network`, DDS may leave loopback."""
    choose_transport(network)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("operator", namespace=namespace)
    try:
        yield node
    finally:
        # Fast DDS can hang here if the swarm is leaving too.
        signal.alarm(LEAVE_WITHIN_S)
        node.destroy_node()
        rclpy.shutdown()
        signal.alarm(0)


def call(node: Any, service: str) -> tuple[bool, str]:
    """Calls a Trigger service in the node's namespace. Returns whether it agreed, and its answer."""
    name = f"{node.get_namespace()}/{service}"
    client = node.create_client(Trigger, name)
    if not client.wait_for_service(_TIMEOUT_S):
        raise InputError(
            f"{name} was not found; is the swarm running, in this ROS_DOMAIN_ID and --namespace? "
            "On another computer, add --network"
        )
    answer = client.call_async(Trigger.Request())
    rclpy.spin_until_future_complete(node, answer, timeout_sec=_TIMEOUT_S)
    if not answer.done():
        raise InputError(f"{name} did not answer, though it may have acted")
    return answer.result().success, answer.result().message
