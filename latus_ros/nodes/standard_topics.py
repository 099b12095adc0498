"""The same facts in ROS's standard messages, for tools that know nothing of ours."""

import math
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from latus_ros.nodes.conversion import generated_type
from latus_ros.nodes.logic_node import LogicNode
from latus_ros.protocol import messages as m

_UNKNOWN_VARIANCE = 1e6


def add_odometry(node: LogicNode, aircraft: str) -> None:
    """Attitude is not read, so the child frame keeps the world's axes."""
    odometry, encoder = node.create_publisher(Odometry, "odom", 10), node.encoder
    try:
        transforms = node.create_publisher(generated_type("tf2_msgs/msg/TFMessage"), "/tf", 100)
    except ImportError:  # PyPI's ROS has no tf2_msgs.
        transforms = None

    def mirror(status: Any) -> None:
        if not status.located:
            return
        where = {"header": encoder.header(status.stamp), "child_frame_id": f"{aircraft}/base_link"}
        if odometry.get_subscription_count():
            message = Odometry(**where)
            message.pose.pose.position = encoder.xyz(m.Point, status.position)
            message.twist.twist.linear = encoder.xyz(m.Vector3, status.velocity)
            message.pose.covariance[21::7] = message.twist.covariance[21::7] = _UNKNOWN_VARIANCE
            odometry.publish(message)
        if transforms and transforms.get_subscription_count():
            transform = encoder.make("geometry_msgs/msg/TransformStamped", **where)
            transform.transform.translation = encoder.xyz(m.Vector3, status.position)
            transforms.publish(transforms.msg_type(transforms=[transform]))

    node.after_send = mirror


def add_battery(node: LogicNode) -> None:
    publisher = node.create_publisher(BatteryState, "battery", 10)
    unmeasured = dict.fromkeys(
        ("voltage", "temperature", "current", "charge", "capacity", "design_capacity"), math.nan
    )

    def mirror(status: Any) -> None:
        if isinstance(status, m.UavStatus) and publisher.get_subscription_count():
            header = node.encoder.header(status.stamp)
            publisher.publish(
                BatteryState(header=header, percentage=status.battery_ratio, present=True, **unmeasured)
            )

    node.after_send = mirror
