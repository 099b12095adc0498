"""A replay keeps the run's own pace, whatever the recorder's clock did."""

import pytest
from other_recorder import messages_of, write_bag

from latus_ros.bags.playback_schedule import playback_schedule
from latus_ros.bags.player import Player
from latus_ros.bags.recording import Recording
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics


def beat(stamp, phase=m.Phase.SERVING):
    return topics.MISSION, m.MissionStatus(stamp, phase)


def task(stamp):
    return topics.TASKS, m.Task(stamp, "car", 1, m.ORIGIN, 1e6, 10, 0.1)


def flight(stamp):
    return topics.FLIGHT.of(1), m.FlightStatus(stamp, 1)


def played(messages, clock=lambda stamp: stamp):
    recorded = [(topic, message, clock(message.stamp)) for topic, message in messages]
    return [
        (round(scheduled.at_s, 6), scheduled.topic.name, scheduled.message.stamp)
        for scheduled in playback_schedule(recorded, 0.2)
    ]


def test_it_starts_at_the_run_and_not_with_the_wait_before_it():
    waiting = [one for stamp in range(603) for one in (flight(stamp), beat(stamp, m.Phase.WAITING))]
    assert played([*waiting, beat(603.0), task(603.1)]) == [
        (0, "uav1/flight", 602),
        (0, "mission", 603.0),
        (0.1, "tasks", 603.1),
    ]


@pytest.mark.parametrize("stamp", [1.0, 2000.0])
def test_a_jump_between_heartbeats_takes_one_slot(stamp):
    assert [at_s for at_s, *_ in played([beat(stamp), beat(604.0), beat(604.2)])] == [0, 0.2, 0.4]


def test_a_fast_world_recorded_on_wall_time_is_played_at_its_own_pace():
    messages = [beat(50.0), task(50.0), beat(50.2), task(50.3), beat(50.4)]
    assert played(messages, lambda stamp: 1.7e9 + stamp / 4) == played(messages)


def test_a_task_written_just_ahead_of_its_heartbeat_follows_it():
    order = [name for _, name, _ in played([task(5.0), beat(5.0), task(5.2), beat(5.2)])]
    assert order == ["mission", "tasks", "mission", "tasks"]


def test_a_task_with_no_stamp_or_a_wild_one_stays_in_its_slot():
    recorded = [(*beat(5.0), 70.0), (*task(0.0), 70.15), (*task(9e8), 70.16), (*beat(5.2), 70.2)]
    assert [scheduled.at_s for scheduled in playback_schedule(recorded, 0.2)] == pytest.approx(
        [0, 0.15, 0.2, 0.2]
    )


@pytest.mark.usefixtures("figures")
def test_player_starts_at_once_after_early_messages_and_warns_of_gaps(tmp_path):
    early = [one for one in messages_of("bag") if one[0] in ("/latus/run", "/latus/uav1/flight")][:2]
    rest = [(topic, kind, time_ns + 603 * 10**9, data) for topic, kind, time_ns, data in messages_of("bag")]
    rest.remove(next(one for one in rest if one[0] == "/latus/tasks"))
    write_bag(tmp_path / "late", early + rest)
    sent = []
    ticks = []
    player = Player(
        Recording(tmp_path / "late"), lambda _, one: sent.append(one), ticks.append, lambda: True, 1, 0
    )
    for step in range(1000):
        player.tick(step / 100)
    assert ticks[-1] == pytest.approx(10)
    assert sum(isinstance(one, m.Task) for one in sent) == 59
    (warning,) = [one for one in sent if isinstance(one, m.Event)]
    assert "it lacks 1 tasks" in warning.text
