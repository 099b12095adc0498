"""Prints a running swarm's scenario, and each node's topics and services, as JSON for `latus sros2`."""

import json
import signal
import sys
import time
from typing import Any

import rclpy
from rclpy.node import NodeNameNonExistentError
from rclpy.signals import SignalHandlerOptions

from latus_ros.base.errors import InputError
from latus_ros.nodes.conversion import generated_type, qos
from latus_ros.nodes.dds import bind_to_interface, choose_transport, leave
from latus_ros.protocol import topics, wire
from latus_ros.protocol.exit_status import CANNOT_RUN

_TIMEOUT_S = 30.0
_SETTLED_AFTER_S = 3.0
"""Discovery is taken to be complete once the graph has not changed for so long."""


def _endpoints(node: Any, name: str, namespace: str) -> dict[str, dict[str, str]]:
    """The type of each topic and service, under the word that SROS2 has for what the node does with it."""
    queries = {
        "publish": node.get_publisher_names_and_types_by_node,
        "subscribe": node.get_subscriber_names_and_types_by_node,
        "reply": node.get_service_names_and_types_by_node,
        "request": node.get_client_names_and_types_by_node,
    }
    return {
        verb: {path: types[0] for path, types in query(name, namespace)} for verb, query in queries.items()
    }


def _graph(node: Any, swarm: str) -> dict[str, Any]:
    try:
        return {
            f"{namespace}/{name}".removeprefix(f"{swarm}/"): _endpoints(node, name, namespace)
            for name, namespace in node.get_node_names_and_namespaces()
            if f"{namespace}/".startswith(f"{swarm}/") and not name.startswith("_")
        }
    except NodeNameNonExistentError:
        return {}


def _snapshot(node: Any, swarm: str) -> dict[str, Any]:
    runs: list[Any] = []
    kind = generated_type(wire.type_name(topics.RUN.message))
    node.create_subscription(kind, topics.RUN.path(swarm), runs.append, qos(topics.RUN.delivery))
    graph: dict[str, Any] = {}
    began_at = time.monotonic()
    changed_at = began_at
    while time.monotonic() - began_at < _TIMEOUT_S:
        rclpy.spin_once(node, timeout_sec=0.5)
        if (latest := _graph(node, swarm)) != graph:
            graph = latest
            changed_at = time.monotonic()
        elif runs and graph and time.monotonic() - changed_at > _SETTLED_AFTER_S:
            return {"scenario_yaml": runs[-1].scenario_yaml, "nodes": graph}
    raise InputError(f"no swarm is running steadily in {swarm}; start one, in this ROS_DOMAIN_ID")


def main(swarm: str, network: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    nodes = []
    try:
        choose_transport(network)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        nodes.append(rclpy.create_node("_graph_snapshot", start_parameter_services=False))
        bind_to_interface()
        print(json.dumps(_snapshot(nodes[0], swarm)))
    except InputError as error:
        print(error, file=sys.stderr)
        leave(nodes, CANNOT_RUN)
    leave(nodes, 0)


if __name__ == "__main__":
    main(sys.argv[1], "--network" in sys.argv[2:])
