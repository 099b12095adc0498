"""A Client in a program whose own rclpy takes Ctrl-C."""

import sys

from live import needs_ros

PROGRAM = """
import os, signal, rclpy
from latus_ros.api import Client

signal.signal(signal.SIGINT, lambda *_: None)
rclpy.init()
with Client() as client:
    future = client.submit(xy=(0, 0), deadline_s=1)
    os.kill(os.getpid(), signal.SIGINT)
    print(future.exception(30))
"""


@needs_ros
def test_its_open_tasks_end_when_ros_is_shut_down(lab):
    assert "ROS was shut down before the result came" in lab.start(sys.executable, "-c", PROGRAM).ends().text
