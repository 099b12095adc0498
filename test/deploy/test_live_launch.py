"""The launch files, under the real `ros2`."""

import signal
from collections import Counter
from importlib.util import find_spec

import pytest
from live import LATUS, needs_ros2, wait_for
from ports import free_base_port

from latus_ros.bags.recording import Recording
from latus_ros.protocol import messages as m

pytestmark = needs_ros2


def test_launch_flies_topics_echo_and_ctrl_c_lands(lab):
    arguments = ["lows:=2", "speed:=2", "slots:=9999", "bag:=bag", f"set:={' '.join(lab.settings())}"]
    launch = lab.start("ros2", "launch", "latus_ros", "swarm_sitl.launch.py", *arguments).says(
        "mission: serving"
    )
    echoes = [
        ("/latus/results", "latus_ros/msg/TaskResult", "planned_delay_s:"),
        ("/latus/uav1/odom", "nav_msgs/msg/Odometry", "uav1/base_link"),
    ]
    if find_spec("tf2_msgs"):  # PyPI's ROS has none, and /tf is then not published.
        echoes.append(("/tf", "tf2_msgs/msg/TFMessage", "frame_id: map"))
    for topic, kind, words in echoes:
        assert words in lab.start("ros2", "topic", "echo", "--once", "--no-daemon", topic, kind).ends().text
    launch.signal_group(signal.SIGINT)
    assert "landed, disarmed  3 aircraft" in launch.ends().text
    assert "[ERROR]" not in launch.text
    lab.assert_one_result_each()


def test_replay_launch_plays_a_bag_to_its_end(lab, latus):
    assert latus("simulate", "--slots", 20, "--vehicles", 5, "--bag", "bag").status == 0
    replay = lab.start(
        "ros2", "launch", "latus_ros", "replay.launch.py", "bag:=bag", "rate:=2", "start_offset:=1"
    )
    assert "75 published, 75 done" in replay.ends().text


PARENT = """
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, GroupAction
from launch.actions import IncludeLaunchDescription, LogInfo
from launch.substitutions import LaunchConfiguration

STAY = "until [ -e enough ]; do sleep 0.1; done; echo the parent lives on"


def swarm(**arguments):
    file = get_package_share_directory("latus_ros") + "/launch/swarm_sitl.launch.py"
    return IncludeLaunchDescription(file, launch_arguments=arguments.items())


def generate_launch_description():
    return LaunchDescription([
        GroupAction([swarm(namespace="red", bag="bag", set={red!r})]),
        swarm(namespace="lab/blue", set={blue!r}),
        DeclareLaunchArgument("bag", default_value="the parent's own"),
        LogInfo(msg=["bag is ", LaunchConfiguration("bag")]),
        ExecuteProcess(cmd=["sh", "-c", STAY], output="screen"),
    ])
"""


@pytest.mark.slow
def test_two_included_swarms_fly_side_by_side_and_the_parent_outlives_them(lab):
    small = "lows.count=1 run.slots=99999 planner.policy=direct"
    red = lab.settings(f"{small} traffic.vehicles=2 flight.speed=2")
    blue = lab.settings(f"{small} traffic.vehicles=3 flight.speed=1.5 flight.base_port={free_base_port()}")
    (lab.folder / "parent.launch.py").write_text(PARENT.format(red=" ".join(red), blue=" ".join(blue)))
    launch = lab.start("ros2", "launch", "parent.launch.py").says("bag is the parent's own")
    wait_for(lambda: launch.text.count("mission: serving") == 2, lambda: launch.text)
    echo = ["ros2", "topic", "echo", "--once", "--no-daemon"]
    assert (
        "lab/blue/uav1/base_link"
        in lab.start(*echo, "/lab/blue/uav1/odom", "nav_msgs/msg/Odometry").ends().text
    )

    lab.start("ros2", "service", "call", "/red/land_all", "std_srvs/srv/Trigger").ends()
    launch.says("landed, disarmed  2 aircraft")
    assert "already started" in lab.start(*LATUS, "call", "start", "--namespace=lab/blue").ends(1).text
    assert launch.text.count("mission: landing") == 1
    lab.start(*LATUS, "call", "land_all", "--namespace=lab/blue").ends()
    wait_for(lambda: launch.text.count("landed, disarmed  2 aircraft") == 2, lambda: launch.text)
    wait_for(lambda: not any("python" in one.name() for one in launch.family()), lambda: launch.text)
    (lab.folder / "enough").touch()
    assert "] the parent lives on" in launch.ends().text

    (blue_bag,) = (lab.folder / "latus_bags").iterdir()
    for bag, namespace, vehicles in ((lab.folder / "bag", "/red", 2), (blue_bag, "/lab/blue", 3)):
        recording = Recording(bag)
        per_slot = Counter(task.stamp for _, task, _ in recording.messages({m.Task}))
        assert (recording.namespace, set(per_slot.values())) == (namespace, {vehicles})
        assert [event.text for _, event, _ in recording.messages({m.Event})].count("serving") == 1


@pytest.mark.slow
def test_launch_restarts_an_agent_ends_a_stuck_node_and_fails_when_the_run_falls_short(lab):
    settings = lab.settings("planner.policy=direct flight.planner_timeout_s=4")
    arguments = [
        "lows:=1",
        "vehicles:=2",
        "speed:=2",
        "slots:=9999",
        "bag:=bag",
        f"set:={' '.join(settings)}",
    ]
    launch = lab.start("ros2", "launch", "latus_ros", "swarm_sitl.launch.py", *arguments).says(
        "mission: serving"
    )
    launch.node("uav1/agent").kill()
    launch.says("restarting it (1 of 3)").says("uav1 is heard again")
    launch.stay_stuck("planner")
    assert "planner is stuck, and is ended" in launch.text
    assert "the planner was silent for 4 s" in launch.ends(1).text
    assert (lab.folder / "bag" / "report.html").is_file()
