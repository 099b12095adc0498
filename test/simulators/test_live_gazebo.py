"""Five real PX4 instances in real Gazebo, in a namespace with loopback alone, against Gazebo's true poses."""

import shutil
import signal
import sys
import time

import pytest
from live import LATUS, Namespace, needs_ros, needs_ros2
from px4_flights import SHORT_FLIGHT, assert_all_landed_without_a_failsafe, assert_no_px4_writes_a_log
from true_poses import LISTENER, assert_true_poses_are_safe, read_tracks, true_figures

from latus_ros.analysis.summary import Summary
from latus_ros.bags.recording import Recording
from latus_ros.protocol import messages as m

has_both = shutil.which("gz") and (shutil.which("px4-gazebo") or shutil.which("px4"))
pytestmark = [
    needs_ros,
    pytest.mark.slow,
    pytest.mark.skipif(not has_both, reason="gz or PX4 is not on PATH"),
]
IN_GAZEBO = "--autopilot=px4 --simulator=gazebo"
TIMEOUT_S = 1800


class Flight:
    """A network namespace for the swarm, with a listener that records Gazebo's true poses in it."""

    def __init__(self, lab):
        self._lab = lab
        self.inside = Namespace(lab).enter
        lab.environment |= {"GZ_PARTITION": lab.folder.name, "GZ_IP": "127.0.0.1"}
        self._listener = lab.start(*self.inside, *LISTENER)

    def assert_flew_safely(self, figures):
        truth = true_figures(read_tracks(self._listener.text), self._lab.recorded(m.FlightStatus))
        print(truth)
        assert_true_poses_are_safe(truth)
        assert figures["tasks_failed"] == 0
        assert_all_landed_without_a_failsafe(self._lab, figures, tracking_m=0.6)
        assert not [event for event in self._lab.recorded(m.Event) if "GCS" in event.text]


@pytest.fixture
def flight(lab):
    return Flight(lab)


def process(swarm, words):
    """The swarm's process whose command line holds the words."""
    return next(one for one in swarm.family() if words in " ".join(one.cmdline()))


def test_a_short_flight(lab, flight):
    swarm = lab.swarm(IN_GAZEBO, SHORT_FLIGHT, flight.inside)
    assert_no_px4_writes_a_log(swarm.says("mission: serving", TIMEOUT_S))
    figures = swarm.ends(within_s=TIMEOUT_S).json
    assert figures["peak_low_speed_mps"] > 5
    flight.assert_flew_safely(figures)


def test_all_traffic_at_one_point_with_a_starved_px4_and_starved_links(lab, flight):
    settings = "traffic.distribution=point energy.quota_j=300"
    swarm = lab.swarm(f"{IN_GAZEBO} --slots=100", settings, flight.inside)
    for phase, starved in (("serving", " -i 2 -d "), ("landing", "uav0/link")):
        stalled = process(swarm.says(f"mission: {phase}", TIMEOUT_S), starved)
        stalled.suspend()
        time.sleep(2.5)  # The stall itself.
        stalled.resume()
    figures = swarm.ends(within_s=TIMEOUT_S).json
    assert figures["peak_low_speed_mps"] > 5
    flight.assert_flew_safely(figures)


@needs_ros2
def test_300_slots_over_bologna_by_ros2_launch_match_the_builtin_autopilot(lab, flight, root, shared):
    traffic = shared / "data" / "bologna_acosta.fcd.xml.gz"
    launch = [
        "ros2",
        "launch",
        root / "launch" / "swarm_sitl.launch.py",
        "autopilot:=px4",
        "simulator:=gazebo",
    ]
    lab.start(*flight.inside, *launch, f"traffic:={traffic}", "bag:=bag").ends(within_s=TIMEOUT_S)
    recording = Recording(lab.folder / "bag")
    summary = Summary(recording.scenario)
    for topic, message, _ in recording.messages():
        summary(topic, message)
    figures = summary.figures()
    assert figures["slots"] == 300
    flight.assert_flew_safely(figures)
    builtin = lab.start(*LATUS, "swarm", "--json", "--bag=builtin", f"--traffic={traffic}").ends().json
    print(builtin)
    assert figures["mean_delay_s"] == pytest.approx(builtin["mean_delay_s"], rel=0.05)


def test_gazebo_dies_in_flight(lab, flight):
    swarm = lab.swarm(f"{IN_GAZEBO} --lows=1 --slots=9999", inside=flight.inside)
    process(swarm.says("mission: serving", TIMEOUT_S), "latus.sdf").kill()
    failure = swarm.ends(1, within_s=TIMEOUT_S).json["failure"]
    assert f"Gazebo was ended by signal 9; its log is {lab.folder}/bag/gazebo.log" in failure
    assert (lab.folder / "bag" / "gazebo.log").exists()
    lab.assert_one_result_each()


YARD = """<sdf version="1.9"><world name="yard"><model name="floor"><static>true</static><link name="slab">
  <pose>100 100 -0.5 0 0 0</pose>
  <collision name="solid"><geometry><box><size>500 500 1</size></box></geometry></collision>
</link></model></world></sdf>"""
LOADED_X500 = """<sdf version="1.9"><model name="laden">
  <include merge="true"><uri>model://x500</uri></include>
  <link name="load"><inertial><mass>0.1</mass><inertia><ixx>1e-4</ixx><iyy>1e-4</iyy><izz>1e-4</izz></inertia>
  </inertial></link>
  <joint name="strap" type="fixed"><parent>base_link</parent><child>load</child></joint>
</model></sdf>"""
WALL_CLOCK_VEHICLE = """
import rclpy
from latus_ros.msg import Task, TaskResult
rclpy.init()
node, results = rclpy.create_node("car"), []
publisher = node.create_publisher(Task, "/latus/tasks", 10)
node.create_subscription(TaskResult, "/latus/results", results.append, 1000)
while not (mine := [result for result in results if result.vehicle_id == "car"]):
    task = Task(vehicle_id="car", id=1, bits=5e5, cycles_per_bit=50.0, deadline_s=0.5)
    task.header.stamp = node.get_clock().now().to_msg()
    publisher.publish(task)
    rclpy.spin_once(node, timeout_sec=0.5)
print(mine[0].status == TaskResult.DONE and 0 < mine[0].delay_s < 0.5, mine[0])
"""


def test_a_users_own_world_model_and_wall_clock_node_and_ctrl_c(lab, flight):
    (lab.folder / "yard.sdf").write_text(YARD)
    (lab.folder / "laden").mkdir()
    (lab.folder / "laden" / "model.sdf").write_text(LOADED_X500)
    settings = "flight.px4.world=yard.sdf flight.px4.model=./laden flight.px4.airframe=4001 traffic.nodes=0"
    swarm = lab.swarm(f"{IN_GAZEBO} --lows=1 --slots=9999", settings, flight.inside)
    swarm.says("mission: serving", TIMEOUT_S)
    car = lab.start(*flight.inside, sys.executable, "-c", WALL_CLOCK_VEHICLE).ends()
    assert "True" in car.text.split(), car.text
    swarm.signal_group(signal.SIGINT)
    figures = swarm.ends(130, within_s=TIMEOUT_S).json
    assert (figures["aircraft_landed"], figures["failure"]) == (2, "")
