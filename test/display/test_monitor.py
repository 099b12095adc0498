"""What the monitor records, though it looks at its topics only now and then."""

import json

import pytest

from latus_ros.bags.recording import Recording
from latus_ros.display.monitor import Monitor
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario


def task(number, stamp):
    return m.Task(stamp, "car", number, m.ORIGIN, 1e5, 10.0, 0.1)


def test_each_message_is_recorded_at_the_time_it_was_sent_and_in_that_order(tmp_path):
    monitor = Monitor(Scenario(), lambda *_: None, tmp_path)
    hear = {wanted.topic.name: wanted.handle for wanted in monitor.subscriptions()}
    monitor.tick(100.0)
    # As a node hands them over: topic by topic.
    hear[topics.MISSION.name](m.MissionStatus(100.02), 100.05)
    for number, stamp in enumerate((100.03, 100.01, 0.0, 7.0, 1e9)):
        hear[topics.TASKS.name](task(number, stamp), 100.05)
    monitor.tick(100.05)
    hear[topics.TASKS.name](task(5, 100.06), 100.07)
    monitor.close()

    recorded = list(Recording(tmp_path).messages([m.Task, m.MissionStatus]))
    assert [getattr(message, "id", "beat") for _, message, _ in recorded] == [3, 1, "beat", 0, 2, 4, 5]
    times_s = [100.0, 100.01, 100.02, 100.03, 100.05, 100.05, 100.06]
    assert [at_s for _, _, at_s in recorded] == pytest.approx(times_s, abs=1e-6)


@pytest.mark.parametrize(("arrivals", "next_read_s"), [("slot", 10.28), ("poisson", 10.22)])
def test_reading_waits_until_a_slots_burst_of_tasks_is_served(arrivals, next_read_s):
    monitor = Monitor(Scenario().updated({"traffic.arrivals": arrivals}), lambda *_: None, None, "/latus")
    monitor.mission = m.MissionStatus(10.0, m.Phase.SERVING, 1)
    assert monitor.tick(10.1) == pytest.approx(10.15)
    assert monitor.tick(10.17) == pytest.approx(next_read_s)
    monitor.close()


def test_terminal_live_page_and_report_give_the_same_reasons(tmp_path, latus):
    sent = []
    monitor = Monitor(Scenario(), lambda _, message: sent.append(message), tmp_path)
    hear = {wanted.topic.name: wanted.handle for wanted in monitor.subscriptions()}
    hear[topics.MISSION.name](m.MissionStatus(10.0, m.Phase.SERVING, 1, failure="uav1 crashed"), 10.0)
    hear[topics.DIAGNOSTICS.name](m.Event(10.0, "world", m.Level.ERROR, "PX4 died"), 10.0)
    monitor.tick(10.0)
    assert not monitor.is_done(100.0)
    monitor.close()
    reasons = "uav1 crashed; the mission node fell silent; PX4 died"
    assert monitor.conclude()["failure"] == reasons
    assert json.loads(sent[-1].figures_json)["failure"] == reasons
    assert reasons in (tmp_path / "report.html").read_text()
    latus("report", tmp_path, "--out", "later.html")
    assert reasons in (tmp_path / "later.html").read_text()
