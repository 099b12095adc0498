"""A bag that lacks something says so, and a whole one says nothing."""

import pytest
import yaml
from other_recorder import messages_of, write_bag

from latus_ros.bags.gaps import Gaps
from latus_ros.bags.recording import Recording
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario

pytestmark = pytest.mark.usefixtures("figures")


def notes_of(bag):
    recording = Recording(bag)
    assert list(recording.messages())
    return recording.notes


def without(topic, numbers):
    messages = messages_of("bag")
    places = [place for place, message in enumerate(messages) if message[0] == topic]
    dropped = {places[number] for number in numbers}
    return [message for place, message in enumerate(messages) if place not in dropped]


def heartbeats(messages):
    return [place for place, message in enumerate(messages) if message[0] == "/latus/mission"]


def test_whole_bags_have_no_notes(tmp_path, root):
    assert notes_of(tmp_path / "bag") == []
    assert notes_of(root / "test" / "formats" / "bag_1") == []


@pytest.mark.parametrize(
    ("topic", "words"),
    [
        ("tasks", "3 tasks whose results it holds"),
        ("results", "3 results of tasks that it holds"),
        ("mission", "3 slots' heartbeats"),
        ("planner_record", "3 planner records"),
        ("router_record", "3 router records"),
    ],
)
def test_lost_messages_are_counted(tmp_path, topic, words):
    write_bag(tmp_path / "lossy", without(f"/latus/{topic}", (2, 3, 7)))
    (note,) = notes_of(tmp_path / "lossy")
    assert f"it lacks {words}. " in note


def test_replay_and_report_warn_of_gaps(latus, tmp_path):
    write_bag(tmp_path / "lossy", without("/latus/tasks", range(10, 30)))
    for arguments in (["replay"], ["replay", "--policy=huec"], ["report"]):
        assert "it lacks 20 tasks" in latus(*arguments, "lossy").err
    assert "it lacks 20 tasks" in (tmp_path / "lossy" / "report.html").read_text()


def test_recording_begun_in_mid_flight_is_partial_and_replays_exactly(latus, tmp_path):
    messages = messages_of("bag")
    write_bag(tmp_path / "late", [messages[0], *messages[heartbeats(messages)[4] :]])
    assert notes_of(tmp_path / "late") == [
        "the recording is partial: it begins at slot 5, and its figures count from there"
    ]
    figures = latus("replay", "late", "--json").json
    assert (figures["slots"], figures["plans_differing"], figures["placements_replayed"]) == (8, 0, 40)
    assert latus("report", "late").status == 0
    assert "begins at slot 5" in (tmp_path / "late" / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "timing"),
    [("joint", "paper"), *((policy, "realised") for policy in ("latus", "ft-latus", "hura", "utdc", "huec"))],
)
def test_every_policy_replays_exactly_from_mid_flight(latus, tmp_path, policy, timing):
    options = [f"--policy={policy}", f"--set=run.timing={timing}", "--slots=5", "--vehicles=6", "--lows=2"]
    assert latus("simulate", *options, "--bag=whole").status == 0
    messages = messages_of("whole")
    write_bag(tmp_path / "late", [messages[0], *messages[heartbeats(messages)[3] :]])
    figures = latus("replay", "late", "--json").json
    assert (figures["plans_replayed"], figures["plans_differing"]) == (2, 0)


def test_recording_that_ends_in_service_is_partial(tmp_path):
    messages = messages_of("bag")
    write_bag(tmp_path / "early", messages[: heartbeats(messages)[6]])
    (note,) = notes_of(tmp_path / "early")
    assert "partial: it ends after slot 6 of 12" in note


def test_late_recorder_is_not_blamed_for_tasks_before_it_but_is_for_later_ones():
    def task(stamp, number):
        return m.Task(stamp, "car", number, m.ORIGIN, 1e6, 10, 0.1)

    gaps = Gaps(Scenario())
    for message in (
        m.MissionStatus(10.0, m.Phase.SERVING, 50),
        *[task(10.0, 2)] * 2,
        m.TaskResult(10.1, "car", 1, delay_s=0.5),
        m.TaskResult(10.2, "car", 2, delay_s=0.2),
        m.MissionStatus(12.0, m.Phase.FINISHED),
    ):
        gaps.add(message)
    assert ["gaps" in note for note in gaps.notes()] == [False]
    gaps.add(m.TaskResult(11.5, "car", 3, delay_s=0.2))
    assert "it lacks 1 tasks" in gaps.notes()[1]


def test_shipped_overrides_match_the_nodes_own_qos(root):
    overrides = yaml.safe_load((root / "config" / "bag_qos.yaml").read_text())
    deep = [topic for topic in topics.recorded(0) if topic.delivery is topics.Delivery.EVERY]
    profile = {"reliability": "reliable", "durability": "volatile", "history": "keep_last"}
    assert overrides == {
        topic.path(): profile | {"depth": topic.delivery.depth}
        for topic in deep
        if topic is not topics.DIAGNOSTICS
    }
