"""Sends each sensor_msgs/CompressedImage on `image/compressed` to the swarm, and publishes the answers.

The answers are std_msgs/String on `image/labels`: JSON with the image's stamp, and `labels` or an `error`.
"""

import json
from contextlib import suppress
from functools import partial

import rclpy
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String

from latus_ros.api import Client, InputError


class CameraNode(Node):
    def __init__(self):
        super().__init__("camera_offload")
        self.declare_parameter("xy", [150.0, 150.0])  # A moving car sets this from its odometry.
        self.declare_parameter("deadline_s", 0.25)
        address = self.declare_parameter("address", "").value  # HOST:PORT of an H-UAV on another computer
        self.client = Client(address=address or None)
        self.labels = self.create_publisher(String, "image/labels", 10)
        self.create_subscription(CompressedImage, "image/compressed", self.offload, qos_profile_sensor_data)

    def offload(self, image):
        stamp = image.header.stamp.sec + image.header.stamp.nanosec / 1e9
        try:
            future = self.client.submit(
                xy=self.get_parameter("xy").value,
                deadline_s=self.get_parameter("deadline_s").value,
                payload=image.data,
                kind="classify",
                timeout_s=2.0,
            )
        except InputError as error:
            self.publish(stamp=stamp, error=str(error))
        else:
            future.add_done_callback(partial(self.answer, stamp))

    def answer(self, stamp, future):
        if future.exception():
            self.publish(stamp=stamp, error=str(future.exception()))
        elif (result := future.result()).reason:
            self.publish(stamp=stamp, error=result.reason)
        else:
            labels = json.loads(result.low_output + result.high_output)
            self.publish(stamp=stamp, labels=labels, delay_s=result.delay_s)

    def publish(self, **answer):
        self.labels.publish(String(data=json.dumps(answer)))


if __name__ == "__main__":
    # Ctrl-C is left to Python, so that the client can answer its open frames before ROS shuts down.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = CameraNode()
    with node.client, suppress(KeyboardInterrupt):
        while True:
            rclpy.spin_once(node, timeout_sec=0.2)
    rclpy.shutdown()
