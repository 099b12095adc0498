"""The real node graph: rclpy, DDS, generated messages and MAVLink over UDP."""

import json
import shutil
import signal
import sys

import pytest
from live import LATUS, needs_ros, wait_for

from latus_ros.bags.recording import Recording
from latus_ros.protocol import messages as m
from latus_ros.service.lost_task_responder import REASON

pytestmark = needs_ros

LISTENER = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Log
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState, NavSatFix
from visualization_msgs.msg import MarkerArray


def stands(name, message, key):
    def test(array):
        status = array.status[0]
        return (status.name, status.message) == (name, message) and key in [one.key for one in status.values]

    return "/diagnostics", DiagnosticArray, test


def is_aloft_with_attitude(odometry):
    pose = odometry.pose
    return "uav1" in odometry.child_frame_id and pose.pose.position.z > 9 and pose.covariance[35] < 1


rclpy.init()
node = rclpy.create_node("listener")
wanted = {
    ("/latus/uav1/odom", Odometry, is_aloft_with_attitude),
    ("/latus/uav1/fix", NavSatFix, lambda m: m.status.status == 0 and 1 < abs(m.latitude) < 90),
    ("/latus/uav1/battery", BatteryState, lambda m: 0.9 < m.percentage < 1),
    ("/latus/markers", MarkerArray, lambda m: any(one.ns == "links" and one.points for one in m.markers)),
    ("/rosout", Log, lambda m: (m.name, m.msg) == ("latus.uav1.link", "at its altitude of 10 m")),
    stands("latus: mission", "serving", "results_sent"),
    stands("latus: uav1/agent", "serving", "queue_j"),
    stands("latus: uav1", "flying", "height_m"),
}
count = 0
for one in list(wanted):
    name, kind, test = one
    qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL) if kind is Log else 100
    node.create_subscription(kind, name, lambda m, one=one: one[2](m) and wanted.discard(one), qos)
while wanted:
    if len(wanted) != count:
        count = len(wanted)
        print("still to come:", sorted(one[0] for one in wanted), flush=True)
    rclpy.spin_once(node)
"""
CLIENT = """
import os, pytest
from latus_ros.api import Client, InputError

task = {"xy": (30, 20), "bits": 10**4, "cycles_per_bit": 50, "deadline_s": 1}
before = dict(os.environ)
with Client() as client, Client(namespace="nobody") as lonely:
    futures = [client.submit(**task, payload=b"car %d" % number) for number in range(20)]
    outputs = [future.result().low_output + future.result().high_output for future in futures]
    assert outputs == [b"CAR %d" % number for number in range(20)], outputs
    with pytest.raises(InputError, match="bits is -1"):
        client.submit(**task | {"bits": -1})
    with pytest.raises(TimeoutError, match="no swarm was serving in /nobody"):
        lonely.submit(**task, timeout_s=0.1).result()
    abandoned = lonely.submit(**task)
assert "closed" in str(abandoned.exception(0))
assert os.environ == before
"""


def test_five_aircraft_fly_serve_land_and_replay(lab, latus):
    figures = lab.swarm("--speed 4 --slots 40 --vehicles 40", "traffic.nodes=2").ends().json
    assert figures["tasks_published"] == figures["tasks_completed"] == 1600
    assert (figures["slots"], figures["aircraft_landed"], figures["failure"]) == (40, 5, "")
    assert figures["min_separation_m"] >= 5
    lab.assert_one_result_each()
    last = {status.uav: status for status in lab.recorded(m.FlightStatus)}
    assert [(status.armed, round(status.position[2])) for status in last.values()] == [(False, 0)] * 5
    assert (lab.folder / "bag" / "report.html").is_file()

    replayed = latus("replay", "bag", "--json").json
    assert (replayed["plans_differing"], replayed["tasks_completed"]) == (0, 1600)
    what_if = latus("replay", "bag", "--policy", "hura", "--json").json
    assert what_if["tasks_published"] == what_if["original_simulated"]["tasks_completed"] == 1600
    # Its L-UAVs take nearly everything, and are overloaded.
    assert what_if["mean_delay_s"] > 5 * figures["mean_delay_s"]


@pytest.mark.slow
def test_outside_nodes_get_results_and_standard_topics_then_ctrl_c_lands(lab, root):
    shutil.copy(root / "examples" / "shout.py", lab.folder)
    swarm = lab.swarm(
        "--lows 1 --vehicles 3 --slots 9999", "service.function=shout:upper_case service.workers=1"
    )
    client = lab.start(sys.executable, root / "examples" / "send_task.py")
    listener = lab.start(sys.executable, "-c", LISTENER)
    burst = lab.start(sys.executable, "-c", CLIENT)
    swarm.says("mission: serving")
    assert "output b'HELLO'" in client.ends().text
    listener.ends(within_s=60)
    burst.ends(within_s=60)
    answers = lab.start(*LATUS, "call", "hold").ends().text.splitlines()
    assert answers == ["holding; tasks are still served", "uav0 is holding", "uav1 is holding"]
    assert "already started" in lab.start(*LATUS, "call", "start").ends(1).text
    swarm.signal_group(signal.SIGINT)
    assert swarm.ends(130).json["aircraft_landed"] == 2
    lab.assert_one_result_each()
    assert all(result.measured for result in lab.recorded(m.TaskResult) if result.status == m.Outcome.DONE)


def test_ctrl_c_while_the_nodes_start_leaves_nothing_behind(lab):
    swarm = lab.swarm("--lows 1 --speed 4")
    wait_for(lambda: len(swarm.family()) > 5, "the nodes did not start")
    swarm.signal_group(signal.SIGINT)
    assert "serving" not in swarm.ends(130).text


@pytest.mark.slow
def test_killed_planner_agent_and_mission_are_restarted_and_the_mission_goes_on(lab):
    swarm = lab.swarm("--lows 2 --vehicles 30 --speed 2 --slots 9999", "flight.planner_timeout_s=200").says(
        "mission: serving"
    )
    swarm.node("uav1/agent").kill()
    swarm.node("planner").kill()
    swarm.says("planner ended with status -9; restarting it (1 of 3)")

    def has_rejoined():
        events = [event for event in lab.recorded(m.Event) if event.text.startswith("restarted")]
        planned = events and any(plan.stamp > events[0].stamp for plan in lab.recorded(m.Plan))
        return planned and any(r.uav == 1 and r.stamp > events[0].stamp for r in lab.recorded(m.TaskResult))

    wait_for(has_rejoined, lambda: swarm.text)
    swarm.node("mission").kill()
    swarm.says("mission ended with status -9; restarting it (1 of 3)")
    swarm.says("mission: restarted, and carrying on: serving")
    killed_in = max(status.slot for status in lab.recorded(m.MissionStatus))
    wait_for(lambda: lab.recorded(m.TaskResult)[-1].slot > killed_in + 15, lambda: swarm.text)
    lab.start(*LATUS, "call", "land_all").ends()
    # The run falls short only if the mission node had tasks when it was killed.
    swarm.process.wait(300)
    lost_tasks = any(result.reason == REASON for result in lab.recorded(m.TaskResult))
    figures = swarm.ends(int(lost_tasks)).json
    assert figures["failure"] == (f"tasks have failed: {REASON}" if lost_tasks else "")
    assert figures["aircraft_landed"] == 3
    lab.assert_one_result_each()


@pytest.mark.slow
def test_killing_the_launcher_lands_and_killing_the_recorder_keeps_the_bag(lab):
    swarm = lab.swarm("--lows 1 --speed 4 --slots 9999").says("mission: serving")
    wait_for(lambda: len(lab.recorded(m.Plan)) > 60, "nothing was recorded")
    swarm.node("monitor").kill()
    swarm.says("monitor ended with status -9").process.kill()
    wait_for(lambda: not swarm.family(), "the nodes did not end")
    recording = Recording(lab.folder / "bag")
    assert sum(1 for _ in recording.messages({m.Plan})) > 60
    assert "cut short" in recording.notes[0]
    assert "Traceback" not in swarm.text


def test_doctor_finds_a_working_installation(lab):
    text = lab.start(*LATUS, "doctor", f"--set=flight.base_port={lab.base_port}").ends().text
    assert "ok      messages" in text
    assert "ok      ports" in text


REPLAY = """
import sys
from pathlib import Path
from latus_ros.deploy import deployment, supervisor
from latus_ros.bags.recording import Recording
bag = Path("bag")
sys.exit(supervisor.Supervisor(deployment.replay(Recording(bag).scenario, {}, 2.0, 2.0)).run())
"""
CLOCK_AND_BAG = """
import json, pathlib, rclpy
from rosgraph_msgs.msg import Clock
from latus_ros import msg
from latus_ros.protocol import wire
from latus_ros.nodes.conversion import RosEncoder, generated_type
from latus_ros.bags.recording import Recording

rclpy.init()
node, encoder, publishers, done = rclpy.create_node("player"), RosEncoder(), {}, set()
clock = node.create_publisher(Clock, "/clock", 10)
node.create_subscription(msg.TaskResult, "/latus_replay/results", lambda r: r.status or done.add(r.id), 1000)
messages = [one for one in Recording(pathlib.Path("bag")).messages() if one[0].replayed]
for topic, _, _ in messages:
    if topic.name not in publishers:
        kind = generated_type(wire.type_name(topic.message))
        publishers[topic.name] = node.create_publisher(kind, topic.path(), 100)
while clock.get_subscription_count() < 5 or publishers["tasks"].get_subscription_count() < 2:
    rclpy.spin_once(node, timeout_sec=0.1)

for lap in range(2):
    done.clear()
    upcoming = list(messages)
    for tick in range(10**6):
        if 12 in done or not upcoming:
            break
        clock.publish(Clock(clock=encoder.time(tick / 40)))
        while upcoming and upcoming[0][2] <= tick / 40:
            topic, message, _ = upcoming.pop(0)
            publishers[topic.name].publish(encoder.encode(message))
        for _ in range(40 if tick == 70 else 1):  # A pause.
            rclpy.spin_once(node, timeout_sec=0.025)
    print(json.dumps(12 in done))
    while rclpy.spin_once(node, timeout_sec=0.5) or done:
        done.clear()
"""


@pytest.fixture
def simulated_bag(latus):
    assert latus("simulate", "--slots", 40, "--lows", 1, "--vehicles", 4, "--bag", "bag").status == 0


@pytest.mark.usefixtures("simulated_bag")
@pytest.mark.slow
def test_replay_into_live_nodes_from_an_offset(lab):
    replay = lab.start(sys.executable, "-c", REPLAY.format("bag")).says("mean delay").ends()
    assert "120 published, 120 done, 0 failed" in replay.text


@pytest.mark.usefixtures("simulated_bag")
@pytest.mark.slow
def test_replay_nodes_survive_a_clock_that_starts_at_zero_pauses_and_jumps_back(lab):
    replay = lab.start(sys.executable, "-c", REPLAY.format("None"))
    laps = lab.start(sys.executable, "-c", CLOCK_AND_BAG).ends().text
    assert list(map(json.loads, laps.split())) == [True, True]
    assert not any(word.endswith("/link") for one in replay.family() for word in one.cmdline())
    replay.signal_group(signal.SIGINT)
    replay.ends(130)


@pytest.mark.slow
def test_replay_ends_though_its_monitor_hears_the_end_only_after_the_player_has_left(lab, latus):
    assert latus("simulate", "--slots", 200, "--lows", 1, "--vehicles", 1, "--bag", "bag").status == 0
    replay = lab.start(sys.executable, "-c", REPLAY.format("bag")).says("slots  serving")
    player = replay.node("player")
    monitor = replay.node("monitor")
    monitor.suspend()
    wait_for(lambda: not player.is_running() or player.status() == "zombie", lambda: replay.text)
    monitor.resume()
    replay.process.wait(120)
    # Whether the last heartbeat reached the suspended process is up to DDS.
    assert "mean delay" in replay.ends(int("had heard the end" in replay.text)).text
