"""The same facts in ROS's standard messages, for tools that know nothing of ours."""

import math
from typing import TYPE_CHECKING, Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from latus_ros.model.numbering import uav_name
from latus_ros.nodes.conversion import generated_type
from latus_ros.nodes.logic_node import LogicNode
from latus_ros.nodes.rclpy_internals import HiddenFromExecutor, take
from latus_ros.protocol import messages as m
from latus_ros.protocol import standard_messages

if TYPE_CHECKING:
    from latus_ros.bags.writer import BagWriter
    from latus_ros.flight.telemetry import Telemetry

_ATTITUDE_EVERY_S = 0.04


def _publisher(node: LogicNode, uav: int, name: str, kind: str) -> Any:
    return node.create_publisher(generated_type(kind), f"{node.swarm}/{uav_name(uav)}/{name}", 10)


def add_pose(node: LogicNode, uav: int, telemetry: "Telemetry") -> None:
    """Publishes odometry, a fix and a transform with each flight status, where someone listens."""
    odometry = _publisher(node, uav, "odom", "nav_msgs/msg/Odometry")
    fixes = _publisher(node, uav, "fix", "sensor_msgs/msg/NavSatFix")
    try:
        transforms = node.create_publisher(generated_type("tf2_msgs/msg/TFMessage"), "/tf", 100)
    except ImportError:  # PyPI's ROS has no tf2_msgs.
        transforms = None

    def mirror(status: Any) -> None:
        if not isinstance(status, m.FlightStatus):
            return
        encoder = node.encoder
        attitude = telemetry.attitude
        if fixes.get_subscription_count():
            fixes.publish(standard_messages.nav_sat_fix(encoder, status, telemetry.fix))
        if status.located and odometry.get_subscription_count():
            body_rates = telemetry.body_rates_rad_s if attitude else None
            odometry.publish(standard_messages.odometry(encoder, status, attitude, body_rates))
        if status.located and transforms and transforms.get_subscription_count():
            transform = standard_messages.transform(encoder, status, attitude)
            transforms.publish(transforms.msg_type(transforms=[transform]))

    node.after_send = mirror


def record_attitudes(node: LogicNode, bag: "BagWriter", aircraft: int) -> None:
    """Gives the bag each aircraft's attitude from its odometry, since a flight status has none."""
    kind = generated_type("nav_msgs/msg/Odometry")
    newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    readers = [
        node.create_subscription(
            kind,
            f"{node.swarm}/{uav_name(uav)}/odom",
            lambda _: None,
            newest,
            callback_group=HiddenFromExecutor(),
        )
        for uav in range(aircraft)
    ]
    looked_at = -math.inf

    def look(now: float) -> None:
        nonlocal looked_at
        if now - looked_at < _ATTITUDE_EVERY_S:
            return
        looked_at = now
        for uav, reader in enumerate(readers):
            for odometry in take(reader, 1):
                if standard_messages.has_attitude(odometry):
                    turn = odometry.pose.pose.orientation
                    rates = odometry.twist.twist.angular
                    bag.hear_attitude(uav, (turn.x, turn.y, turn.z, turn.w), (rates.x, rates.y, rates.z))

    node.after_tick.append(look)


def add_battery(node: LogicNode, uav: int) -> None:
    """Publishes a BatteryState with each status of an agent, where someone listens."""
    publisher = _publisher(node, uav, "battery", "sensor_msgs/msg/BatteryState")
    unmeasured = dict.fromkeys(
        ("voltage", "temperature", "current", "charge", "capacity", "design_capacity"), math.nan
    )

    def mirror(status: Any) -> None:
        if isinstance(status, m.UavStatus) and publisher.get_subscription_count():
            header = node.encoder.header(status.stamp)
            publisher.publish(
                publisher.msg_type(header=header, percentage=status.battery_ratio, present=True, **unmeasured)
            )

    node.after_send = mirror
