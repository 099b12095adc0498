"""Calls the services of the mission and the links, where there is no `ros2` command."""

import re
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from latus_ros.base.errors import InputError
from latus_ros.nodes.dds import LEAVE_WITHIN_S, bind_to_interface, choose_transport

_TIMEOUT_S = 15.0
_WAIT_FOR_THE_REST_S = 5.0


@contextmanager
def operator_node(namespace: str, network: bool) -> Iterator[Any]:
    """A short-lived node in the swarm's namespace. With `network`, DDS may leave loopback."""
    choose_transport(network)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("operator", namespace=namespace)
    try:
        bind_to_interface()
        yield node
    finally:
        # Fast DDS can hang here if the swarm is leaving too.
        signal.alarm(LEAVE_WITHIN_S)
        node.destroy_node()
        rclpy.shutdown()
        signal.alarm(0)


@dataclass(frozen=True)
class Answer:
    """What a service said."""

    agreed: bool
    words: str


def _aircraft_in_graph(node: Any) -> set[str]:
    """Every node reads every aircraft's flight status, so any one of them shows the whole fleet."""
    pattern = re.compile(re.escape(node.get_namespace().rstrip("/")) + r"/(uav\d+)/flight")
    return {found[1] for name, _ in node.get_topic_names_and_types() if (found := pattern.fullmatch(name))}


def call(node: Any, service: str, at_each_link: str | None = None) -> dict[str, Answer | None]:
    """Calls a Trigger service in the node's namespace, and `at_each_link` on every aircraft's link too.

    Each is called as soon as it is found. Returns the answers by `service` and by aircraft, with None for
    one that gave none. Raises InputError if nothing answered.
    """
    namespace = node.get_namespace().rstrip("/")
    clients = {service: node.create_client(Trigger, f"{namespace}/{service}")}
    calls: dict[str, Any] = {}
    give_up_at = time.monotonic() + _TIMEOUT_S
    while time.monotonic() < give_up_at:
        for aircraft in _aircraft_in_graph(node) - clients.keys() if at_each_link else ():
            clients[aircraft] = node.create_client(Trigger, f"{namespace}/{aircraft}/{at_each_link}")
        for name, client in clients.items():
            if name not in calls and client.service_is_ready():
                calls[name] = client.call_async(Trigger.Request())
        answered = sum(future.done() for future in calls.values())
        if answered == len(clients) and (len(clients) > 1 or not at_each_link):
            break
        if answered:
            give_up_at = min(give_up_at, time.monotonic() + _WAIT_FOR_THE_REST_S)
        rclpy.spin_once(node, timeout_sec=0.02)
    results = {name: future.result() for name, future in calls.items() if future.done()}
    if not calls:
        raise InputError(
            f"{namespace}/{service} was not found; is the swarm running, in this ROS_DOMAIN_ID and "
            "--namespace? On another computer, add --network"
        )
    if not results:
        raise InputError(f"{namespace}/{service} did not answer, though it may have acted")
    answers: dict[str, Answer | None] = dict.fromkeys(clients)
    return answers | {name: Answer(result.success, result.message) for name, result in results.items()}
