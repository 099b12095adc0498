"""A flight is landed and recorded whatever becomes of its terminal, its pipe, its log or its launcher."""

import os
import pty
import signal
import sys

import pytest
from live import TINY, Namespace, needs_ros, needs_ros2, wait_for

from latus_ros.protocol import messages as m

pytestmark = [needs_ros, pytest.mark.slow]

ENDLESS = f"{TINY} --speed 4 --slots 99999"
IN_A_TERMINAL = """
import os, sys
if os.fork():
    os.wait()
    sys.exit()
os.setsid()
terminal = os.open(sys.argv[1], os.O_RDWR)
for stream in range(3):
    os.dup2(terminal, stream)
os.execv(sys.argv[2], sys.argv[2:])
"""


def wait_until_serving(lab, command):
    def is_serving():
        command.family()
        return (lab.folder / "bag" / "metadata.yaml").exists() and lab.recorded(m.TaskResult)

    wait_for(is_serving, lambda: command.text)


def assert_landed_and_recorded(lab, command):
    wait_for(lambda: not command.family(), lambda: f"left behind: {command.family()}")
    last = {status.uav: status for status in lab.recorded(m.FlightStatus)}
    assert [(status.state, status.armed) for status in last.values()] == [(m.FlightState.LANDED, False)] * 2
    assert lab.recorded(m.MissionStatus)[-1].phase == m.Phase.FINISHED
    assert (lab.folder / "bag" / "report.html").is_file()


@pytest.mark.parametrize("output", ["2>&1 | true", ">/dev/full 2>&1"], ids=["closed pipe", "full disk"])
def test_output_that_cannot_be_written_costs_nothing_else(lab, output):
    shell = ["bash", "-c", f'set -o pipefail; "$@" {output}', "bash"]
    swarm = lab.swarm(f"{TINY} --speed 4", inside=shell).ends()
    assert_landed_and_recorded(lab, swarm)


def test_a_closed_terminal_lands_the_swarm(lab):
    ours, theirs = pty.openpty()
    swarm = lab.swarm(ENDLESS, inside=[sys.executable, "-c", IN_A_TERMINAL, os.ttyname(theirs)])
    wait_until_serving(lab, swarm)
    os.close(theirs)
    os.close(ours)
    assert_landed_and_recorded(lab, swarm)


@needs_ros2
def test_sigterm_to_ros2_launch_lands_the_swarm(lab):
    settings = " ".join(lab.settings("planner.policy=direct"))
    arguments = ["lows:=1", "vehicles:=2", "speed:=4", "slots:=99999", "bag:=bag", f"set:={settings}"]
    launch = lab.start("ros2", "launch", "latus_ros", "swarm_sitl.launch.py", *arguments)
    wait_until_serving(lab, launch)
    launch.process.send_signal(signal.SIGTERM)
    assert_landed_and_recorded(lab, launch)


def test_a_full_disk_under_the_logs_of_ros_stops_nothing(lab):
    Namespace(lab)  # Skips the test where namespaces cannot be made.
    (lab.folder / "full").mkdir()
    script = (
        'mount -t tmpfs -o size=4k,nr_inodes=3 none full && head -c 4k /dev/zero >full/zeros && exec "$@"'
    )
    inside = ["unshare", "-rm", "sh", "-c", script, "sh"]
    swarm = lab.swarm(f"{TINY} --speed 4", inside=inside, ROS_LOG_DIR=str(lab.folder / "full")).ends()
    assert_landed_and_recorded(lab, swarm)
