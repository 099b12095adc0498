"""The launch files, under the real `ros2`."""

import signal

from live import needs_ros2

pytestmark = needs_ros2


def test_launch_flies_topics_echo_and_ctrl_c_lands(lab):
    arguments = ["lows:=2", "speed:=2", "slots:=9999", "bag:=bag", f"set:={' '.join(lab.settings())}"]
    launch = lab.start("ros2", "launch", "latus_ros", "swarm_sitl.launch.py", *arguments).says(
        "mission: serving"
    )
    for topic, kind, words in (
        ("/latus/results", "latus_ros/msg/TaskResult", "planned_delay_s:"),
        ("/latus/uav1/odom", "nav_msgs/msg/Odometry", "uav1/base_link"),
        ("/tf", "tf2_msgs/msg/TFMessage", "frame_id: map"),
    ):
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
