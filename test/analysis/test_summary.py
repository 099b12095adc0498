import pytest

from latus_ros.analysis.summary import Summary
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario


def test_load_and_floor_count_a_result_that_is_heard_many_slots_before_its_task():
    summary = Summary(Scenario())
    summary(topics.RESULTS, m.TaskResult(0.3, "car", 1, alpha=0.5, attempts=1, delay_s=0.3))
    for slot in range(1, 6):
        summary(topics.MISSION, m.MissionStatus(0.2 * slot, m.Phase.SERVING, slot))
    summary(topics.TASKS, m.Task(0.0, "car", 1, (500.0, 500.0, 0.0), 1e7, 100.0, 1.0))
    figures = summary.figures()
    assert figures["high_load"] == pytest.approx(5e8 / 5e10)
    assert figures["mean_floor_s"] == pytest.approx(0.358, abs=0.002)
