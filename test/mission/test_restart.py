"""A node that is restarted carries on, however soon it is back."""

import pytest
from field_day import FieldSwarm
from stepped_swarm import SteppedSwarm

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.messages import Phase

LOW = {"lows.altitude_m": 6, "high.altitude_m": 15, "run.slots": 30}


def restart_mission(swarm, after_s):
    swarm.kill("mission")
    swarm.run_for(after_s)
    swarm.start("mission")


@pytest.mark.parametrize("after_s", [0.1, 3])
@pytest.mark.parametrize("phase", [Phase.TAKING_OFF, Phase.SERVING, Phase.LANDING])
def test_mission_restarted_in_time_carries_on(phase, after_s):
    swarm = FieldSwarm({"run.slots": 20}).started()
    swarm.until(lambda: swarm.summary.mission.phase == phase)
    swarm.run_for(2)
    restart_mission(swarm, after_s)
    swarm.until(lambda: swarm.summary.mission.phase == Phase.FINISHED)
    assert [status.slot for status in swarm.log[m.MissionStatus] if status.slot] == list(range(1, 21))
    assert swarm.summary.mission.failure == ""
    assert swarm.all_down


def test_mission_restarted_keeps_the_operators_hold():
    swarm = FieldSwarm().serving()
    swarm.goals = {1: (0, 0)}
    swarm.call("hold")
    swarm.run_for(1)
    restart_mission(swarm, 2)
    swarm.run_for(6)
    assert (swarm.summary.mission.phase, swarm.summary.mission.hold) == (Phase.SERVING, True)
    assert swarm.speed_mps(1) < 0.3


def test_mission_restarted_too_late_ends_the_run_and_arms_nothing():
    swarm = FieldSwarm().serving()
    restart_mission(swarm, 30)
    swarm.until(lambda: swarm.summary.mission.phase == Phase.FINISHED, 10)
    assert swarm.summary.mission.failure == "no aircraft is left in service"
    assert swarm.all_down


def assert_served_each_slot_once(swarm):
    figures = swarm.finish()
    assert [status.slot for status in swarm.log[m.MissionStatus] if status.slot] == list(range(1, 31))
    assert (swarm.summary.mission.failure, figures["aircraft_landed"]) == ("", 3)


@pytest.mark.slow
@pytest.mark.parametrize("after_s", [0, 0.4, 1.1, 1.5])
@pytest.mark.parametrize("node", ["mission", "planner", "uav0/agent", "vehicles0"])
def test_node_that_is_back_before_it_is_missed_leaves_one_result_a_task(node, after_s):
    swarm = SteppedSwarm(LOW).serve_until(10)
    swarm.kill(node)
    swarm.run_for(after_s)
    swarm.start(node)
    assert_served_each_slot_once(swarm)


def test_mission_that_starts_itself_does_not_start_again_while_the_links_reminders_are_lost():
    swarm = SteppedSwarm(LOW).serve_until(10)
    swarm.delays = lambda topic, *_: [] if topic is topics.LAST_MISSION else [0.0]
    restart_mission(swarm, 0)
    swarm.run_for(3)
    assert "uav0's link (its aircraft is already armed)" in swarm.call("start")[1]
    swarm.delays = lambda *_: [0.0]
    assert_served_each_slot_once(swarm)


def test_hold_that_is_asked_of_a_restarted_mission_before_it_has_rejoined_is_kept():
    swarm = FieldSwarm().serving()
    restart_mission(swarm, 0)
    assert swarm.call("hold")[0]
    swarm.run_for(3)
    assert (swarm.summary.mission.phase, swarm.summary.mission.hold) == (Phase.SERVING, True)


def cut_off_from_orders(swarm, links, until_slot):
    swarm.delays = lambda topic, _, to: [] if topic is topics.ORDERS and to in links else [0.0]
    swarm.serve_until(until_slot).delays = lambda *_: [0.0]


@pytest.mark.parametrize(("until_slot", "repeated_slot"), [(11, 11), (14, 12)])
def test_slots_that_the_links_missed_are_begun_again_without_their_tasks(until_slot, repeated_slot):
    swarm = SteppedSwarm(LOW).serve_until(10)
    cut_off_from_orders(swarm, {"uav0/link", "uav1/link", "uav2/link"}, until_slot)
    restart_mission(swarm, 2)
    swarm.finish()
    assert [status.slot for status in swarm.log[m.MissionStatus]].count(repeated_slot) == 2
    assert len(swarm.log[m.Task]) == 30 * 6


@pytest.mark.parametrize("node", ["mission", "vehicles0"])
def test_restarted_node_sends_no_task_or_result_until_the_monitor_can_hear_it(node):
    swarm = SteppedSwarm(LOW).serve_until(10)
    swarm.kill(node)
    swarm.absent = ["monitor"]
    sent = len(swarm.log[m.Task])
    swarm.start(node)
    swarm.run_for(2.5)
    assert len(swarm.log[m.Task]) == sent
    swarm.absent = []
    swarm.run_for(0.25)
    assert len(swarm.log[m.Task]) > sent
    assert_served_each_slot_once(swarm)


def test_restarted_mission_waits_only_so_long_for_a_monitor_that_is_dead():
    swarm = SteppedSwarm(LOW).serve_until(10)
    swarm.absent = ["monitor"]
    restart_mission(swarm, 0)
    swarm.until(lambda: swarm.said("restarted, and carrying on"), within_s=4.5)
    assert_served_each_slot_once(swarm)


@pytest.mark.parametrize("phase", [Phase.TAKING_OFF, Phase.SERVING, Phase.LANDING])
def test_mission_restarted_while_a_link_is_dead_carries_on_and_names_that_aircraft(phase):
    swarm = FieldSwarm({"run.slots": 10, "flight.planner_timeout_s": 20}).started()
    swarm.until(lambda: swarm.summary.mission.phase == phase and swarm.true_position(1)[2] > 2)
    swarm.kill("uav1/link")
    restart_mission(swarm, 0.5)
    swarm.until(lambda: swarm.said("waiting for uav1, which may still be flying"))
    swarm.nodes["mission"].stop(swarm.now)
    failure = swarm.finish()["failure"]
    assert "uav1 may still be flying" in failure
    assert ("uav1 did not reach its altitude: silent" in failure) == (phase == Phase.TAKING_OFF)


@pytest.mark.parametrize("link", ["uav0/link", "uav2/link"])
def test_restarted_mission_goes_on_from_the_furthest_slot_that_any_link_heard(link):
    swarm = SteppedSwarm(LOW).serve_until(10)
    cut_off_from_orders(swarm, {link}, until_slot=14)
    restart_mission(swarm, 2)
    assert_served_each_slot_once(swarm)
