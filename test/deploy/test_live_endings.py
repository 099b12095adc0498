"""Every run ends, and a node that starts again is heard."""

import signal
import sys
import time

import pytest
from live import LATUS, TINY, needs_ros, wait_for

from latus_ros.protocol import messages as m

pytestmark = [needs_ros, pytest.mark.slow]


def test_an_agent_that_is_stuck_in_the_landing_is_named_and_ended(lab):
    swarm = lab.swarm(f"{TINY} --speed 4").says("mission: landing")
    swarm.stay_stuck("uav1/agent")
    ended_at = time.time()
    figures = swarm.ends().json
    assert "uav1/agent is stuck; waking it" in swarm.text
    assert "uav1/agent is stuck, and is ended" in swarm.text
    assert figures["aircraft_landed"] == 2
    assert any("finished" in log.read_text() for log in (lab.folder / "ros-log").glob("*.log"))
    assert (lab.folder / "bag" / "report.html").is_file()
    assert ended_at - (lab.folder / "bag" / "metadata.yaml").stat().st_mtime < 20


def test_a_stuck_monitor_is_ended_and_its_bag_gives_the_summary_and_report(lab):
    swarm = lab.swarm(f"{TINY} --speed 4", "high.altitude_m=60").says("mission: landing")
    wait_for(lambda: lab.recorded(m.MissionStatus)[-1].phase == m.Phase.LANDING, lambda: swarm.text)
    swarm.stay_stuck("monitor")
    figures = swarm.ends(1).json
    assert "monitor is stuck, and is ended" in swarm.text
    assert "the monitor was lost" in figures["failure"]
    assert figures["tasks_completed"] == figures["tasks_published"] > 0
    assert (lab.folder / "bag" / "report.html").is_file()


def test_an_agent_is_restarted_three_times_and_is_heard_after_each_of_20_kills(lab):
    swarm = lab.swarm(f"{TINY} --slots 9999").says("mission: serving")
    agent = swarm.node("uav1/agent")
    command = agent.cmdline()
    for kills in range(1, 21):
        agent.kill()
        if kills <= 3:
            agent = swarm.says(f"restarting it ({kills} of 3)").node("uav1/agent")
        else:
            swarm.says("uav1/agent ended with status -9; to restart it: latus swarm")
            agent = lab.start(*command).process
        wait_for(lambda kills=kills: swarm.text.count("uav1 is heard again") == kills, lambda: swarm.text, 60)
    assert swarm.text.count("restarting it") == 3
    lab.start(*LATUS, "call", "land_all").ends()
    assert swarm.ends().json["aircraft_landed"] == 2
    lab.assert_one_result_each()


def test_a_node_alone_says_what_it_waits_for(lab):
    missing = {
        1: "/red/mission, from the mission node",
        2: "simulated time on /red/clock, from the world node",
    }
    alone = {
        speed: lab.swarm(f"{TINY} --only uav1/agent --namespace red --speed {speed}") for speed in missing
    }
    for speed, node in alone.items():
        node.says(f"waiting for {missing[speed]}, in ROS domain {lab.environment['ROS_DOMAIN_ID']}", 60)
        node.signal_group(signal.SIGINT)
        node.ends(130)


HANGING_POLICY = """
import pathlib, time
from latus_ros.planning.simple import Direct

class HangsOnce(Direct):
    def plan(self, slot, budget):
        if not pathlib.Path("has_hung").exists():
            pathlib.Path("has_hung").touch()
            time.sleep(3600)
        return super().plan(slot, budget)
"""


def test_a_planner_that_hangs_is_restarted_before_the_swarm_would_land(lab):
    (lab.folder / "hangs.py").write_text(HANGING_POLICY)
    (lab.folder / "hangs-1.dist-info").mkdir()
    (lab.folder / "hangs-1.dist-info" / "METADATA").write_text("Name: hangs\nVersion: 1\n")
    (lab.folder / "hangs-1.dist-info" / "entry_points.txt").write_text(
        "[latus_ros.policies]\nhangs = hangs:HangsOnce\n"
    )
    swarm = lab.swarm(f"{TINY} --policy hangs --slots 9999", PYTHONPATH=str(lab.folder))
    swarm.says("planner has hung for 6.67 s").says("restarting it (1 of 3)").says(
        "the planner is heard again"
    )
    lab.start(*LATUS, "call", "land_all").ends()
    assert swarm.ends().json["failure"] == ""


OLD_HEARTBEATS = """
import time, rclpy
from latus_ros.msg import MissionStatus

rclpy.init()
publisher = rclpy.create_node("player").create_publisher(MissionStatus, "/latus/mission", 10)
heartbeat = MissionStatus(phase=MissionStatus.TAKING_OFF)
while True:
    heartbeat.header.stamp.sec, heartbeat.header.stamp.nanosec = divmod(time.time_ns() - 3600 * 10**9, 10**9)
    publisher.publish(heartbeat)
    time.sleep(0.2)
"""


def test_old_heartbeats_from_a_node_that_is_no_mission_are_not_followed(lab):
    lab.start(sys.executable, "-c", OLD_HEARTBEATS)
    link = lab.swarm(f"{TINY} --only uav1/link").says("ignoring a mission from another time")
    link.says("waiting for /latus/mission")
    assert "the swarm's time" not in link.text


def test_a_node_whose_launcher_is_killed_while_it_loads_ends(lab):
    swarm = lab.swarm(f"{TINY} --only uav1/agent")

    def is_loading():
        return any(word.startswith("--parent=") for one in swarm.family() for word in one.cmdline())

    wait_for(is_loading, lambda: swarm.text)
    swarm.process.kill()
    swarm.process.wait()
    wait_for(lambda: not swarm.family(), "the node was left behind", 60)
