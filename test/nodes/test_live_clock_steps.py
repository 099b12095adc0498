"""A flight on two computers whose wall clocks differ and are set. libfaketime gives each its own clock."""

import os
import statistics
import sys
from pathlib import Path

import pytest
from live import LATUS, needs_ros, wait_for

from latus_ros.protocol import messages as m
from latus_ros.service.lost_task_responder import REASON

LIBRARY = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
pytestmark = [needs_ros, pytest.mark.slow, pytest.mark.skipif(not LIBRARY, reason="libfaketime is absent")]

# libfaketime 0.9.10 breaks the sleep of Python 3.11, which waits for a time on the monotonic clock.
SITE = "import select, time\ntime.sleep = lambda seconds: select.select([], [], [], seconds) and None\n"
# The vehicle uses UDP alone, as on another computer. Under libfaketime, Fast DDS's shared-memory transport
# crashes now and then as it closes, in SharedMemChannelResource::release.
OUTSIDE_VEHICLE = """
import rclpy
from latus_ros.msg import Task, TaskResult
from latus_ros.nodes.dds import choose_transport

choose_transport(network=False)
rclpy.init()
node = rclpy.create_node("car")
tasks = node.create_publisher(Task, "/latus/tasks", 10)
results = []
keep_ours = lambda result: result.vehicle_id == "car" and results.append(result)
node.create_subscription(TaskResult, "/latus/results", keep_ours, 100)
task = Task(vehicle_id="car", bits=1e4, cycles_per_bit=10.0, deadline_s=1.0)
while not results:
    task.id += 1
    task.header.stamp = node.get_clock().now().to_msg()
    if tasks.get_subscription_count() >= 2:
        tasks.publish(task)
    rclpy.spin_once(node, timeout_sec=0.1)
node.destroy_node()
rclpy.shutdown()
assert results[0].status == TaskResult.DONE, results[0].reason
"""


class WallClock:
    """The clock of the processes that are started with `variables`."""

    def __init__(self, file, ahead_s):
        self._file = file
        self.set(ahead_s)
        (file.parent / "site").mkdir(exist_ok=True)
        (file.parent / "site" / "sitecustomize.py").write_text(SITE)
        path = [str(file.parent / "site"), *filter(None, [os.environ.get("PYTHONPATH")])]
        self.variables = {
            "LD_PRELOAD": str(LIBRARY),
            "FAKETIME_TIMESTAMP_FILE": str(file),
            "FAKETIME_CACHE_DURATION": "1",
            "DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "PYTHONPATH": os.pathsep.join(path),
        }

    def set(self, ahead_s):
        draft = self._file.with_suffix(".new")
        draft.write_text(f"{ahead_s:+d}\n")
        draft.replace(self._file)


def test_steps_and_offsets_of_the_wall_clock_cost_no_failsafe_and_delay_no_task(lab):
    ground = WallClock(lab.folder / "ground", 0)
    companion = WallClock(lab.folder / "companion", -(10**8))
    options = "--lows 1 --vehicles 2 --slots 9999 --policy low-only --only"
    small = "traffic.bits=1e4 flight.planner_timeout_s=60"
    aircraft = lab.swarm(f"{options} uav1", small, **companion.variables)
    swarm = lab.swarm(f"{options} uav0,world,ground", small, **ground.variables)
    swarm.says("s behind the swarm's time")
    companion.set(-2)
    swarm.says("mission: serving")

    def serves_promptly():
        since = lab.recorded(m.MissionStatus)[-1].slot + 10

        def delays_s():
            done = [one for one in lab.recorded(m.TaskResult) if one.uav == 1 and one.slot > since]
            return len(done) >= 10 and [one.delay_s for one in done]

        # Far below the 2 s that a wrong clock would add.
        assert statistics.median(wait_for(delays_s, lambda: swarm.text)) < 1

    serves_promptly()
    ground.set(2)
    serves_promptly()
    ground.set(-30)
    companion.set(40)
    serves_promptly()
    lab.start(sys.executable, "-c", OUTSIDE_VEHICLE, **ground.variables).ends(within_s=60)

    swarm.node("mission").kill()
    aircraft.node("uav1/agent").kill()
    swarm.says("restarted, and carrying on: serving")
    wait_for(lambda: lab.recorded(m.MissionStatus)[-1].slot, lambda: swarm.text)
    serves_promptly()

    lab.start(*LATUS, "call", "land_all").ends()
    figures = swarm.ends(swarm.process.wait(300)).json
    assert figures["failure"] in ("", f"tasks have failed: {REASON}")
    aircraft.ends(1)  # Its agent was killed, and it has no monitor to say that the mission recovered.
    assert (figures["failsafes"], figures["aircraft_landed"]) == (0, 2)
    lab.assert_one_result_each()
    stamps = [status.stamp for status in lab.recorded(m.MissionStatus) if status.slot]
    assert stamps == sorted(stamps)
