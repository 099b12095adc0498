import re

import pytest

from latus_ros.analysis.quota import over_quota
from latus_ros.analysis.summary import Summary
from latus_ros.display.figures_text import figure_rows
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.run_info import run_info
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


@pytest.mark.parametrize(
    ("heartbeats", "cancelled"),
    [
        ([(m.Phase.SERVING, 40), (m.Phase.LANDING, 0)], 260),
        ([(m.Phase.TAKING_OFF, 0), (m.Phase.FINISHED, 0)], 300),
        ([(m.Phase.SERVING, 40)], 0),
        ([(m.Phase.SERVING, 300), (m.Phase.FINISHED, 0)], 0),
        ([(m.Phase.SERVING, 299), (m.Phase.DRAINING, 0), (m.Phase.LANDING, 0)], 0),
        ([(m.Phase.LANDING, 0)], 0),
    ],
)
def test_only_an_early_landing_cancels_slots(heartbeats, cancelled):
    summary = Summary(Scenario())
    for phase, slot in heartbeats:
        summary(topics.MISSION, m.MissionStatus(0.0, phase, slot))
    figures = summary.figures()
    assert figures["slots_cancelled"] == cancelled
    assert ("ended early" in figure_rows(figures)) == bool(cancelled)


def test_a_quota_that_is_tuned_in_flight_counts_for_the_slots_that_had_it():
    scenario = Scenario().updated({"lows.count": 2})
    summary = Summary(scenario)
    for slot in (1, 2):
        summary(topics.STATUS.of(1), m.UavStatus(0.0, 1, slot=slot, compute_j=6.0))
        summary(topics.STATUS.of(2), m.UavStatus(0.0, 2, slot=slot, compute_j=8.0))
        summary(topics.TUNING, run_info(scenario.updated({"energy.quota_j": 10}), "swarm", 0.0))
    figures = summary.figures()
    assert (figures["quota_j"], over_quota(figures)) == (7.0, [2])
    assert figure_rows(figures)["quota"] == "7 J a slot, exceeded by uav2"


def test_the_failure_holds_the_reasons_of_mission_monitor_and_simulator_once_each():
    summary = Summary(Scenario())
    summary(topics.MISSION, m.MissionStatus(0.0, failure="uav1 crashed"))
    for source in ("world", "monitor", "monitor", "planner"):
        summary(topics.DIAGNOSTICS, m.Event(0.0, source, m.Level.ERROR, f"{source} says so"))
    assert summary.figures()["failure"] == "uav1 crashed; monitor says so; world says so"


def test_the_terminal_explains_unreachable_deadlines(latus):
    out = latus("simulate", "--slots", 20).out
    assert re.search(r"unreachable +no route can meet 7\d\.\d% of the deadlines; 9\d\.\d% of the rest", out)
    assert "not stamped" not in out


def test_says_what_it_cannot_know_of_the_senders():
    summary = Summary(Scenario())
    summary(topics.MISSION, m.MissionStatus(100.0, m.Phase.SERVING, 1))
    summary(topics.TASKS, m.Task(0.0, "car", 1, (500.0, 500.0, 0.0), 1e6, 10.0, 1.0))
    for number in (1, 2, 3):
        summary(topics.RESULTS, m.TaskResult(100.1, "car", number))
    rows = figure_rows(summary.figures())
    assert rows["tasks"] == "3 published, 3 done, 0 failed"
    assert rows["not heard"].startswith("2 tasks, ")
    assert rows["not stamped"].startswith("1 task, ")
