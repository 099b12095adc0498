"""A node whose logic never asks for a tick, woken from another thread. Prints how often it ticked."""

import math
import os
import sys
import threading

import rclpy
from rosgraph_msgs.msg import Clock

from latus_ros.nodes.clocks import SteppedClock
from latus_ros.nodes.dds import choose_transport
from latus_ros.nodes.host import waiter_for
from latus_ros.nodes.logic_node import LogicNode, Wiring
from latus_ros.protocol.logic import Logic
from latus_ros.scenario.keys import Scenario

WAKES = 200
ticked = threading.Semaphore(0)


class Idle(Logic):
    """Logic that never asks for a tick."""

    def tick(self, now):
        ticked.release()
        return math.inf


def wake_after_each_tick(wake):
    for _ in range(WAKES):
        ticked.acquire()
        wake()
    ticked.acquire()
    print(f"woken {WAKES} times", flush=True)
    os._exit(0)


choose_transport(network=False)
rclpy.init()
node = LogicNode("planner", Wiring())
is_simulated = sys.argv[1] == "simulated"
node.keep_time_by(SteppedClock if is_simulated else None)
node.run(lambda node: Idle("planner", Scenario(), node.send))
waiter = waiter_for([node])
if is_simulated:
    publisher = node.create_publisher(Clock, "/clock", 1)
    while not node.now():
        publisher.publish(Clock(clock=node.encoder.time(1.0)))
        node.step(waiter.wait(0.1))
threading.Thread(target=wake_after_each_tick, args=[node.logic.wake]).start()
node.step(set())
while True:
    node.step(waiter.wait(3600.0))
