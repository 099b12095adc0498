"""How a node finds the swarm's time from heartbeats, and converts what it sends and hears."""

import random

import pytest

from latus_ros.protocol import messages as m
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.swarm_time import SwarmTime
from latus_ros.scenario.keys import Scenario

START_S = 1.8e9
SLOT_S = 0.2


class Follower:
    """A node's SwarmTime, with a time of its own that passes a slot at each heartbeat."""

    def __init__(self, is_live=True):
        self.time = SwarmTime(lambda: is_live)
        self.now = START_S
        self._random = random.Random(1)

    def hears(self, seconds, *ahead_s, phase=m.Phase.WAITING, latency_s=(0.001, 0.02)):
        """From one source for each of `ahead_s`, whose clock is that far ahead. Returns the offset."""
        for _ in range(round(seconds / SLOT_S)):
            self.now += SLOT_S
            for one in ahead_s:
                stamp = self.now + one - self._random.uniform(*latency_s)
                self.time.hear_heartbeat(m.MissionStatus(stamp, phase), 0.0, self.now)
        return self.time.offset_s


def task(stamp):
    return m.Task(stamp, "car", 1, m.ORIGIN, bits=1e5, cycles_per_bit=10.0, deadline_s=1.0)


def test_on_one_computer_nothing_is_converted():
    node = Follower()
    node.hears(3, 0.0, latency_s=(0.05, 0.1))
    assert node.hears(60, 0.0) == 0
    message = task(node.now)
    assert node.time.outgoing(message) is message
    assert node.time.incoming(message, node.now) is message


@pytest.mark.parametrize("ahead_s", [2, -2, 30, -30, 1e8])
@pytest.mark.parametrize("phase", [m.Phase.WAITING, m.Phase.SERVING])
def test_a_node_that_starts_has_the_time_from_the_first_heartbeat(ahead_s, phase):
    assert Follower().hears(SLOT_S, ahead_s, phase=phase) == pytest.approx(ahead_s, abs=0.025)


@pytest.mark.parametrize("step_s", [2, -30, 1e8])
def test_before_the_start_the_swarm_follows_a_step_of_the_missions_clock(step_s):
    mission = SwarmTime(lambda: True)
    mission.hear_wall_clock(START_S + step_s, START_S, sets_the_time=True)
    node = Follower()
    node.hears(5, 0.0)
    assert node.hears(3, mission.offset_s) == pytest.approx(step_s, abs=0.025)


def test_a_restarted_mission_keeps_the_time_of_the_links_and_they_ignore_its_own():
    link = Follower()
    link.hears(5, 0.0, phase=m.Phase.SERVING)
    assert link.hears(5, 30.0) == 0
    mission = Follower()
    mission.hears(SLOT_S, -30.0, phase=m.Phase.SERVING)
    mission.time.hear_wall_clock(mission.now, mission.now, sets_the_time=True)
    assert mission.time.offset_s == pytest.approx(-30, abs=0.025)


def test_an_old_bag_that_is_played_into_the_swarm_sets_no_clock():
    assert Follower(is_live=False).hears(10, -3600.0, phase=m.Phase.TAKING_OFF) == 0


@pytest.mark.parametrize("ahead_s", [3, -3, 1000])
def test_a_second_source_sets_no_clock_while_the_first_is_heard(ahead_s):
    node = Follower()
    node.hears(2, 0.0)
    assert node.hears(10, ahead_s, 0.0) == 0


def test_a_crowded_radio_is_not_taken_for_a_clock_in_flight():
    node = Follower()
    node.hears(5, 0.0, phase=m.Phase.SERVING)
    assert node.hears(20, 0.0, phase=m.Phase.SERVING, latency_s=(1, 2)) == 0
    assert node.hears(100, 0.0, phase=m.Phase.SERVING, latency_s=(1, 2)) > -0.12
    assert node.hears(4, 0.0, phase=m.Phase.SERVING) == 0


@pytest.mark.parametrize("drift", [2e-4, -2e-4])
def test_drift_is_followed_through_an_hours_flight(drift):
    node = Follower()
    for second in range(3600):
        assert node.hears(1, second * drift, phase=m.Phase.SERVING) == pytest.approx(
            second * drift, abs=0.035
        )


def test_a_heartbeat_that_waited_to_be_read_is_not_late():
    time = SwarmTime(lambda: True)
    time.hear_heartbeat(m.MissionStatus(START_S), 3.0, START_S + 3)
    assert time.offset_s == 0


def test_the_times_of_shares_and_tasks_are_converted_and_come_back_exactly():
    node = Follower()
    offset_s = node.hears(1, 2.0)
    share = m.Share(1, 1, 1e6, 1.0, 1e9, 0.0, 0.1, 0.0, ready_s=node.now + 0.123)
    batch = m.ShareBatch(node.now, [share])
    demand = m.Demand(node.now, 1, tasks=[task(node.now - 0.01), task(0.0)])
    assert node.time.outgoing(batch).shares[0].ready_s == share.ready_s + offset_s
    assert [one.stamp for one in node.time.outgoing(demand).tasks] == [node.now - 0.01 + offset_s, 0.0]
    work = m.WorkBatch(node.now, [share], [])
    results = m.ResultBatch(node.now, [m.TaskResult(node.now, "car", 1)])
    assert node.time.outgoing(work).shares[0].ready_s == share.ready_s + offset_s
    assert node.time.outgoing(results).results[0].stamp == node.now + offset_s
    for message in (batch, demand, work, results):
        assert node.time.incoming(node.time.outgoing(message), node.now) == message


@pytest.mark.parametrize("step_s", [2, -2, -30])
def test_after_a_step_tasks_by_the_wall_clock_are_fresh_and_a_repeat_is_the_same_task(step_s):
    time = SwarmTime(lambda: True)
    time.hear_wall_clock(START_S + step_s, START_S, sets_the_time=False)
    for stamp in (START_S, START_S + step_s):
        assert time.incoming(task(stamp), START_S + 0.01).stamp == START_S
        assert time.incoming(task(stamp), START_S + 3).stamp == START_S
    assert time.on_wall_clock(m.FlightStatus(START_S, 0)).stamp == START_S + step_s


def test_an_offset_is_warned_of_until_the_start_and_a_step_of_every_clock_is_not():
    def warnings(ahead_s, wall_ahead_s):
        node = Follower()
        node.hears(2, 0.0)
        said = [node.time.due_warning(node.now)]
        for _ in range(200):
            node.hears(SLOT_S, ahead_s)
            node.time.hear_wall_clock(node.now + wall_ahead_s, node.now, sets_the_time=False)
            said.append(node.time.due_warning(node.now))
        return list(filter(None, said))

    assert ["2.0 s behind" in text for text in warnings(2.0, 0.0)] == [True] * 3
    assert not warnings(-30.0, -30.0)


def test_a_slow_first_heartbeat_is_made_up_for_by_the_next():
    node = Follower()
    node.hears(SLOT_S, -30.0, phase=m.Phase.SERVING, latency_s=(0.4, 0.4))
    assert node.hears(SLOT_S, -30.0, phase=m.Phase.SERVING) == pytest.approx(-30, abs=0.025)


def test_an_event_that_is_repeated_after_the_offset_has_changed_is_the_same_event():
    node = Follower()
    event = m.Event(START_S, "planner", m.Level.WARN, "slow")
    first = node.time.incoming(event, node.now)
    node.hears(3, 2.0)
    assert node.time.incoming(event, node.now) == first


def test_heartbeats_that_were_missed_in_a_cut_draw_no_warning_and_a_bags_do():
    class Idle(Logic):
        def tick(self, now):
            return now + 1

    sent = []
    (heartbeats,) = Idle("node", Scenario(), lambda _, event: sent.append(event.text)).subscriptions()
    heartbeats.handle(m.MissionStatus(START_S), START_S)
    heartbeats.handle(m.MissionStatus(START_S + 1), START_S + 20)
    assert not sent
    heartbeats.handle(m.MissionStatus(START_S - 3600), START_S + 20)
    assert "another time" in sent[0]
