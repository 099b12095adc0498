"""Tries each of rclpy's internals that we use, in a process with its own ROS domain."""

import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

from latus_ros.nodes.dds import choose_transport, leave
from latus_ros.nodes.rclpy_internals import (
    Guard,
    HiddenFromExecutor,
    Waiter,
    parameter_overrides,
    take,
    take_with_times,
)

choose_transport(network=False)
rclpy.init(args=["trial", "--ros-args", "-p", "lows.count:=2"])
node = rclpy.create_node("trial")
assert parameter_overrides(node) == {"lows.count": 2}, "undeclared parameters are not listed"

reader, idle = (
    node.create_subscription(String, name, print, 10, callback_group=HiddenFromExecutor())
    for name in ("words", "idle")
)
publisher = node.create_publisher(String, "words", 10)
guard = Guard(node.context)
waiter = Waiter(node.context, [reader, idle], [guard])
while not publisher.get_subscription_count():
    assert waiter.wait(0.01) == set(), "a wait that times out names a subscription"

guard.trigger()
assert waiter.wait(3600.0) == set(), "a guard is taken for a subscription"

publisher.publish(String(data="first"))
assert waiter.wait(60.0) == {reader}, "the wait does not name the subscription that has a message"
rclpy.spin_once(node, executor=SingleThreadedExecutor(), timeout_sec=0.0)
assert take(reader, 5) == [String(data="first")], "the message was not left for `take`"

before = time.time()
publisher.publish(String(data="second"))
waiter.wait(60.0)
((message, sent_at, received_at),) = take_with_times(reader)
assert message.data == "second"
assert before - 0.001 <= sent_at <= time.time(), "the time of publication is not the wall clock's"
assert not received_at or sent_at <= received_at <= time.time(), "nor is the time of arrival"
leave([node], 0)
