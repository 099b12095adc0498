"""The real `ros2 bag` records a flight, and plays it and our own bags into live nodes."""

import re
import shlex
import shutil
import signal
import subprocess
from collections import Counter

import pytest
from live import needs_ros2, wait_for

from latus_ros.bags.recording import Recording
from latus_ros.protocol import messages as m

pytestmark = [needs_ros2, pytest.mark.slow]


@pytest.fixture(autouse=True)
def _needs_the_bag_verb():
    if subprocess.run([shutil.which("ros2"), "bag", "--help"], capture_output=True).returncode:
        pytest.skip("ros2 has no bag command")


@pytest.fixture
def overrides(root):
    return f"--qos-profile-overrides-path={root / 'config' / 'bag_qos.yaml'}"


def contents(bag):
    recording = Recording(bag)
    kinds = (m.Task, m.TaskResult, m.PlannerRecord, m.RouterRecord)
    found = Counter(repr(message) for _, message, _ in recording.messages() if isinstance(message, kinds))
    assert recording.notes == []
    return found


def summary_of_playing(lab, root, bag, *arguments, command=None):
    """With the command that the launch file prints, unless another is given."""
    launch_file = root / "launch" / "replay.launch.py"
    nodes = lab.start("ros2", "launch", launch_file, f"bag:={bag}", "play:=false", *arguments)
    printed = re.search(r"run: (ros2 bag play .*)", nodes.says("ros2 bag play").text)[1]
    # The planner, the monitor, the mission, and an agent for each aircraft.
    listeners = f"Subscription count: {3 + Recording(lab.folder / bag).scenario.lows.count + 1}"
    info = ["ros2", "topic", "info", "--no-daemon", "--spin-time=2", "/latus/mission"]
    wait_for(
        lambda: listeners in subprocess.run(info, env=lab.environment, capture_output=True, text=True).stdout,
        lambda: nodes.text,
    )
    lab.start(*shlex.split(command or printed)).ends()
    nodes.signal_group(signal.SIGINT)
    return nodes.ends().text


def test_flight_is_recorded_whole_and_played_back_whole(lab, root, latus, overrides):
    recorder = lab.start("ros2", "bag", "record", "--all", "--storage=mcap", "--output=upstream", overrides)
    recorder.says("Listening for topics")
    flown = lab.swarm("--lows=2 --slots=25 --vehicles=40", "traffic.bits=[1e5,1e6]").ends().json
    recorder.signal_group(signal.SIGINT)
    recorder.ends()
    assert flown["tasks_published"] == flown["tasks_completed"] == 1000
    assert contents(lab.folder / "upstream") == contents(lab.folder / "bag")
    replayed = latus("replay", "upstream", "--json").json
    assert (replayed["tasks_published"], replayed["plans_differing"]) == (1000, 0)

    summary = summary_of_playing(lab, root, "upstream", "rate:=2")
    assert "1000 published, 1000 done, 0 failed" in summary


def test_simulated_bag_opens_and_plays_whole_with_no_delay(lab, root, latus):
    tasks = latus("simulate", "--slots=15", "--bag=bag", "--json").json["tasks_published"]
    info = lab.start("ros2", "bag", "info", "bag").ends().text
    assert re.search(rf"/latus/tasks \| Type: latus_ros/msg/Task \| Count: {tasks} ", info)
    assert "Topic: /latus/markers" in info
    summary = summary_of_playing(lab, root, "bag", command="ros2 bag play bag --clock 100")
    assert f"{tasks} published, {tasks} done, 0 failed" in summary
