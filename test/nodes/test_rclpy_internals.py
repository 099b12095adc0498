"""What we use of rclpy's internals is in one file, and still behaves as that file expects."""

import re
import sys
from pathlib import Path

from live import needs_ros

INTERNALS = re.compile(r"rclpy\.impl|\b_rclpy\b|\.handle\.|\.handle:|take_message|\bnode\._[a-z]")


def test_only_one_file_uses_them(root):
    sources = (root / "latus_ros").rglob("*.py")
    users = [file for file in sources if re.search("rclpy|latus_ros.nodes", file.read_text())]
    assert [file.name for file in users if INTERNALS.search(file.read_text())] == ["rclpy_internals.py"]


@needs_ros
def test_they_have_not_changed(lab):
    trial = lab.start(sys.executable, Path(__file__).with_name("rclpy_internals_trial.py"))
    status = trial.process.wait(120)
    assert status == 0, f"rclpy has changed: mend latus_ros/nodes/rclpy_internals.py.\n{trial.text}"
