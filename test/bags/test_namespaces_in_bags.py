"""A bag is read whatever its swarm was called."""

import shlex
from pathlib import Path

import pytest
import yaml
from other_recorder import messages_of, write_bag

from latus_ros.bags.recording import Recording
from latus_ros.bags.upstream_player import play_command
from latus_ros.bags.writer import BagWriter
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

pytestmark = pytest.mark.usefixtures("figures")


@pytest.fixture
def record_as(tmp_path):
    def record(namespace, tasks):
        folder = tmp_path / namespace[1:]
        folder.mkdir(parents=True)
        bag = BagWriter(folder, 5, namespace)
        for topic, message, now in Recording(tmp_path / "bag").messages():
            tasks -= topic is topics.TASKS
            if topic is not topics.TASKS or tasks >= 0:
                bag.write(topic, message, now)
        bag.write(topics.DIAGNOSTICS, m.Event(9.0, "mission", m.Level.WARN, f"in {namespace}"), 9.0)
        bag.close()
        return folder

    return record


def test_the_only_swarm_is_found_by_itself(latus, record_as):
    bag = record_as("/lab/red", 60)
    assert latus("replay", bag, "--json").json["tasks_published"] == 60
    assert {topic for topic, *_ in messages_of(bag) if not topic.startswith("/lab/red/")} == {
        "/tf",
        "/diagnostics",
    }


def test_of_two_swarms_the_user_chooses(latus, tmp_path, record_as):
    write_bag(tmp_path / "both", messages_of(record_as("/red", 60)) + messages_of(record_as("/blue", 20)))
    assert "several swarms: /blue, /red; choose with --namespace" in latus("replay", "both").refusal
    assert "no swarm in /green, but /blue, /red" in latus("report", "both", "--namespace=green").refusal
    replayed = latus("replay", "both", "--namespace=blue", "--json")
    assert (replayed.json["tasks_published"], replayed.json["tasks_unheard"]) == (60, 40)
    assert "also holds /red" in replayed.err
    events = Recording(tmp_path / "both", "blue").messages({m.Event})
    assert [event.text for _, event, _ in events] == ["in /blue"]


def test_upstream_players_command_has_overrides_for_the_bags_namespace(tmp_path, record_as):
    words = shlex.split(play_command(Recording(record_as("/red", 60)), 2.0, 30.0, tmp_path))
    options = dict(zip(words[4::2], words[5::2], strict=True))
    overrides = yaml.safe_load(Path(options.pop("--qos-profile-overrides-path")).read_text())
    assert overrides["/red/tasks"]["depth"] == 5000
    assert options == {"--delay": "3", "--clock": "200", "--rate": "2", "--start-offset": "30"}
