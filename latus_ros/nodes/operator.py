"""Calls one of the mission's services, where there is no `ros2` command."""

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from latus_ros.base.errors import InputError
from latus_ros.nodes.transport import choose_transport

_PATIENCE_S = 15.0


def call(namespace: str, service: str, network: bool) -> tuple[bool, str]:
    choose_transport(network)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, name = rclpy.create_node("operator", namespace=namespace), f"{namespace}/{service}"
        client = node.create_client(Trigger, name)
        if not client.wait_for_service(_PATIENCE_S):
            raise InputError(
                f"{name} was not found; is the swarm running, in this ROS_DOMAIN_ID and --namespace? "
                "On another computer, add --network"
            )
        answer = client.call_async(Trigger.Request())
        rclpy.spin_until_future_complete(node, answer, timeout_sec=_PATIENCE_S)
        if not answer.done():
            raise InputError(f"{name} did not answer, though it may have acted")
        return answer.result().success, answer.result().message
    finally:
        rclpy.shutdown()
