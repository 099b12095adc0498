"""A landed aircraft gets a new battery and flies again, while the others serve."""

import math

import pytest
from field_day import FieldSwarm
from long_day import fly_long_day

from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol.messages import FlightState, Phase

LONG = {"run.slots": 9999, "high.max_speed_mps": 0, "lows.max_speed_mps": 0}


def landed(uav, changes=None):
    swarm = FieldSwarm(LONG | (changes or {})).serving()
    swarm.call(f"uav{uav}/return")
    swarm.until(lambda: swarm.state(uav) == FlightState.LANDED, 60)
    return swarm


def can_serve(swarm, uav):
    return swarm.nodes["mission"].roster.can_serve(uav, swarm.now)


@pytest.mark.parametrize("reboots", [False, True])
def test_real_aircraft_flies_again_only_when_named_and_after_the_whole_preflight(reboots):
    swarm = landed(1, {"energy.swap_s": 2, "energy.battery_source": "autopilot"})
    swarm.commander(1).battery_ratio = 0.15
    swarm.run_for(2)
    assert "its battery is at 15%" in swarm.call("uav1/start")[1]
    swarm.commander(1).battery_ratio = 1.0
    swarm.commander(1).parameters["COM_OBL_RC_ACT"] = 7
    if reboots:
        swarm.switch_off(1)
        swarm.run_for(3)
        swarm.switch_on(1)
    swarm.run_for(12)
    assert "COM_OBL_RC_ACT is 7" in swarm.call("uav1/start")[1]
    swarm.commander(1).parameters["COM_OBL_RC_ACT"] = 5
    swarm.run_for(12)
    assert not swarm.commander(1).armed
    assert swarm.call("start") == (False, "the mission has already started")
    assert swarm.call("uav1/start") == (True, "uav1 is taking off")
    swarm.until(lambda: can_serve(swarm, 1), 30)
    swarm.call("land_all")
    assert swarm.finish()["failure"] == ""


def test_rebooted_aircraft_stays_down_until_it_has_heard_a_neighbour_whose_link_is_dead():
    swarm = landed(1)
    swarm.kill("uav0/link")
    swarm.switch_off(1)
    swarm.switch_on(1)
    swarm.run_for(12)
    assert "it has not heard where uav0 is" in swarm.call("uav1/start")[1]
    swarm.start("uav0/link")
    swarm.until(lambda: swarm.call("uav1/start")[0], 5)


def test_named_start_is_refused_where_it_would_be_a_surprise():
    swarm = FieldSwarm(LONG).checked()
    assert "the mission has not started" in swarm.call("uav1/start")[1]
    swarm.serving()
    assert swarm.call("uav1/start") == (False, "uav1 stays on the ground: it is flying")
    swarm.commander(1).choose(Mode.LAND)
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 30)
    swarm.call("hold")
    swarm.run_for(8)
    assert "the swarm is on hold" in swarm.call("uav1/start")[1]
    swarm.kill("mission")
    swarm.run_for(2)
    assert "the mission is not heard" in swarm.call("uav1/start")[1]


def test_announced_absence_of_the_h_uav_does_not_run_out_the_planners_timeout():
    swarm = landed(0)
    swarm.switch_off(0)
    swarm.run_for(5 * swarm.scenario.flight.planner_timeout_s)
    assert swarm.state(1) == FlightState.HOLDING
    swarm.switch_on(0)
    swarm.until(lambda: swarm.call("uav0/start")[0], 20)
    swarm.until(lambda: can_serve(swarm, 0), 30)
    assert (swarm.state(1), swarm.summary.mission.phase) == (FlightState.FLYING, Phase.SERVING)
    swarm.kill("planner")
    swarm.until(lambda: swarm.state(1) == FlightState.LANDING, 8)


@pytest.mark.slow
def test_h_uav_that_is_not_back_as_announced_is_given_up():
    swarm = landed(0)
    swarm.switch_off(0)
    swarm.run_for(295)
    assert swarm.state(1) == FlightState.HOLDING
    swarm.until(lambda: swarm.state(1) == FlightState.LANDING, 20)


@pytest.mark.slow
def test_like_aircraft_take_turns_and_none_goes_under_its_reserve():
    figures = fly_long_day(hours=0.2, lows=2, battery_minutes=6, swap_s=20)
    assert min(figures["take_offs"]) >= 2
    assert figures["fewest_in_service"] == 2
    assert figures["lowest_charge"] >= 0.2
    assert figures["furthest_landing_m"] < 2
    assert figures["failure"] == ""
    assert figures["tasks_failed"] < 0.01 * figures["tasks"]


def fly_out_and_return(swarm):
    swarm.until(lambda: swarm.call("uav1/start")[0], 20)
    swarm.until(lambda: swarm.from_home_m(1) > 10, 30)
    swarm.call("uav1/return")
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 60)


SHORT_HOPS = {"lows.max_speed_mps": 8, "lows.altitude_m": 5, "lows.each": [{"url": "line 1", "xy": (50, 50)}]}


def test_errors_of_landings_do_not_add_up_from_flight_to_flight():
    swarm = landed(1, SHORT_HOPS)
    swarm.goals = {1: (50, 90)}
    for _ in range(4):
        fly_out_and_return(swarm)
        assert swarm.from_home_m(1) < 0.7


def test_aircraft_that_its_crew_has_moved_comes_back_to_the_new_place():
    swarm = landed(1, SHORT_HOPS)
    swarm.goals = {1: (50, 90)}
    for _ in range(30):
        swarm.commander(1).airframe.position[1] += 0.1
        swarm.step()
    moved_to = swarm.true_position(1)
    fly_out_and_return(swarm)
    assert math.dist(swarm.true_position(1), moved_to) < 0.7
