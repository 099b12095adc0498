"""Publishes the swarm's markers, for RViz."""

import math

from visualization_msgs.msg import MarkerArray

from latus_ros.display.monitor import Monitor
from latus_ros.nodes.logic_node import LogicNode


def add_markers(node: LogicNode) -> None:
    """Makes the monitor's node publish `markers` once a slot, while anyone subscribes."""
    publisher = node.create_publisher(MarkerArray, "markers", 1)
    drawn_at = -math.inf

    def draw(now: float) -> None:
        nonlocal drawn_at
        if abs(now - drawn_at) >= node.logic.slot_s and isinstance(node.logic, Monitor):
            drawn_at = now
            if publisher.get_subscription_count():
                publisher.publish(node.logic.scene.markers(node.encoder, now))

    node.after_tick.append(draw)
