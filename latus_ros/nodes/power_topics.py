"""Feeds an agent's power meters from the topics that the scenario names."""

from rclpy.qos import QoSProfile, ReliabilityPolicy

from latus_ros.model.numbering import uav_name
from latus_ros.nodes.conversion import generated_type
from latus_ros.nodes.logic_node import LogicNode
from latus_ros.nodes.rclpy_internals import HiddenFromExecutor, take

_DEPTH = 500


def add_power_topics(node: LogicNode, uav: int) -> None:
    """Subscribes an agent's node to `energy.power_topic` and `energy.harvest_topic`, where they are set."""
    # Best effort matches every publisher, whether it is reliable or uses the sensor profile.
    profile = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
    readers = {
        topic: node.create_subscription(
            generated_type("std_msgs/msg/Float64"),
            f"{node.swarm}/{uav_name(uav)}/{topic}",
            lambda _: None,
            profile,
            callback_group=HiddenFromExecutor(),
        )
        for topic in node.logic.energy.meters  # type: ignore[attr-defined]
    }

    def read(now: float) -> None:
        for topic, reader in readers.items():
            for reading in take(reader, _DEPTH):
                node.logic.energy.meters[topic].hear(reading.data)  # type: ignore[attr-defined]

    if readers:
        node.after_tick.append(read)
