"""The progress that `latus report` and `latus replay` show."""

import re

import pytest

from latus_ros.bags import recording
from latus_ros.display import status_line


@pytest.mark.parametrize(
    ("command", "activity"),
    [
        ("report bag", "reading the bag"),
        ("replay bag", "reading the bag"),
        ("replay bag --policy low-only", "simulating low-only"),
    ],
)
def test_progress_rises_on_standard_error(latus, monkeypatch, command, activity):
    latus("simulate", "--slots", 20, "--policy", "direct", "--bag", "bag")
    monkeypatch.setattr(status_line, "_PLAIN_LINE_EVERY_S", 0.0)
    monkeypatch.setattr(recording, "_PROGRESS_EVERY", 10)
    ran = latus(*command.split())
    shown = [int(percent) for percent in re.findall(rf"^(\d+)%  {activity}$", ran.err, re.MULTILINE)]
    assert shown == sorted(shown)
    assert shown[0] < 50 < shown[-1] <= 100
    assert activity not in ran.out
