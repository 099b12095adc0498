"""Aircraft fly back to where they took off, and the operator's calls reach them without the mission."""

import math

import pytest
from field_day import FieldSwarm, real

from latus_ros.display.monitor import Monitor
from latus_ros.flight.endurance import Battery, Trip
from latus_ros.flight.guidance.airspace import Obstacle
from latus_ros.flight.guidance.homing import Homing
from latus_ros.flight.px4.definitions import Mode
from latus_ros.mission.neighbours import Neighbours
from latus_ros.protocol import messages as m
from latus_ros.protocol.messages import FlightState, Phase
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario

APART = {"high.xy": (100, 150), "lows.each": [{"url": "line 1", "xy": (150, 150)}], "run.slots": 999}


def away_from_home(changes=None):
    swarm = FieldSwarm(APART | (changes or {}))
    swarm.goals = {0: (100, 190), 1: (150, 190)}
    swarm.started().serve_until(25)
    assert min(swarm.from_home_m(0), swarm.from_home_m(1)) > 30
    return swarm


@pytest.mark.parametrize(
    ("changes", "is_home"),
    [
        ({}, True),
        ({"flight.land_at": "here"}, False),
        ({"flight.autopilot": "px4", "flight.px4.simulator": "gazebo"}, False),
        ({"flight.autopilot": "builtin", "flight.land_at": "home"}, True),
    ],
    ids=["real", "real, here", "simulated", "simulated, home"],
)
def test_aircraft_land_where_land_at_says(changes, is_home):
    swarm = FieldSwarm(APART | changes | {"run.slots": 20})
    swarm.goals = {1: (150, 190)}
    if swarm.scenario.flight.is_real:
        swarm.started()
    assert swarm.finish()["failure"] == ""
    assert swarm.all_down
    assert swarm.from_home_m(1) < 1 if is_home else swarm.from_home_m(1) > 15


def test_aircraft_that_have_changed_places_pass_each_other_on_the_way_home():
    swarm = FieldSwarm(APART)
    swarm.goals = {0: (160, 165), 1: (90, 135)}
    swarm.started().serve_until(40)
    swarm.goals = {0: (160, 150), 1: (90, 150)}
    swarm.serve_until(55).call("return_all")
    swarm.finish()
    assert max(swarm.from_home_m(0), swarm.from_home_m(1)) < 1
    assert swarm.closest_m >= 5


def test_serving_aircraft_makes_way_above_anothers_home():
    swarm = away_from_home()
    swarm.goals = {0: (150, 150), 1: (150, 190)}
    swarm.run_for(15)
    assert swarm.call("uav1/return") == (True, "uav1 is flying home")
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 60)
    assert swarm.from_home_m(1) < 1
    assert swarm.closest_m >= 5


@pytest.mark.parametrize(("stays_s", "is_home"), [(4, True), (60, False)])
def test_descent_that_gives_way_comes_back_over_home_unless_the_other_stays(stays_s, is_home, monkeypatch):
    swarm = FieldSwarm(APART | {"lows.max_speed_mps": 2}).serving()
    swarm.call("uav1/return")
    swarm.until(lambda: swarm.true_position(1)[2] < 7)
    leaves_at = swarm.now + stays_s
    beside = [Obstacle(0, 153 + 150j, up_m=20.0, heights_m=(-math.inf, math.inf))]
    monkeypatch.setattr(Neighbours, "obstacles", lambda _, __, now: list(beside) if now < leaves_at else [])
    swarm.until(lambda: swarm.from_home_m(1) > 2.5, 5)
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 30)
    assert swarm.from_home_m(1) < 1 if is_home else swarm.from_home_m(1) > 4


@pytest.mark.parametrize(("last_m", "has_arrived"), [([5, 4.5, 3.5, 2.9], False), ([3.5] * 5, True)])
def test_aircraft_that_was_pushed_from_home_is_near_enough_only_once_it_stands(last_m, has_arrived):
    homing = Homing(0j, height_m=10, near_m=4, way=lambda xy, home: (home, abs(home - xy)))
    for now, distance_m in enumerate([3, 4, 5, 6, 6, 6, 6, *last_m]):
        homing.note_position(complex(distance_m), now, is_paused=False)
    assert homing.has_arrived(complex(distance_m), 0j, now) == has_arrived


def test_land_all_lands_at_once_even_on_the_way_home():
    swarm = away_from_home()
    swarm.call("return_all")
    swarm.run_for(1)
    swarm.call("land_all")
    assert not swarm.call("return_all")[0]
    swarm.finish()
    assert min(swarm.from_home_m(0), swarm.from_home_m(1)) > 25


@pytest.mark.parametrize("source", ["model", "autopilot"])
def test_aircraft_leaves_in_time_to_land_at_home_with_its_reserve(source):
    model = {"system.rotor": {}, "lows.battery_j": 20_000, "energy.quota_j": 80, "planner.policy": "direct"}
    swarm = FieldSwarm(APART | (model if source == "model" else {}))
    if source == "autopilot":
        swarm.commander(1).endurance_s = 150
    swarm.goals = {1: (150, 300)}
    swarm.started().until(lambda: swarm.state(1) == FlightState.LANDING)
    assert swarm.from_home_m(1) > 100
    assert next(one for one in swarm.log[m.Event] if "rest of its battery" in one.text).level == m.Level.WARN
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED)
    agent = swarm.nodes["mission"].roster.agents[1]
    assert 0.2 < (agent.battery_ratio if source == "model" else swarm.commander(1).battery_ratio) < 0.4
    assert swarm.from_home_m(1) < 1
    assert swarm.summary.figures()["tasks_failed"] == 0


def test_drain_is_known_in_time_where_the_trip_must_begin_in_the_first_minute():
    scenario = Scenario()
    battery = Battery(scenario, fleet(scenario)[1], is_modelled=False)
    trip = Trip(flying_s=20.0, speed_mps=5.0, landing_s=20.0, climbing_s=0.0)
    flown_s = 0
    while not battery.must_leave(trip):
        flown_s += 1
        battery.take(1 - flown_s / 90, flown_s, is_flying=True)
    assert 1 - (flown_s + 40) / 90 >= scenario.energy.reserve_ratio


def test_drain_that_has_lately_risen_is_known_in_time():
    scenario = Scenario()
    battery = Battery(scenario, fleet(scenario)[1], is_modelled=False)
    trip = Trip(flying_s=20.0, speed_mps=5.0, landing_s=20.0, climbing_s=0.0)
    flown_s = 0
    charge = 1.0
    while not battery.must_leave(trip):
        flown_s += 1
        charge -= 1 / 900 if flown_s < 100 else 1 / 120
        battery.take(charge, flown_s, is_flying=True)
    assert charge - 40 / 120 >= scenario.energy.reserve_ratio


def test_aircraft_whose_battery_collapses_lands_where_it_is_and_says_why():
    swarm = away_from_home()
    swarm.commander(1).battery_ratio = 0.12
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 40)
    assert swarm.from_home_m(1) > 30
    assert swarm.said("uav1/link: landing: it cannot reach home, since its battery would not last")


def test_aircraft_whose_home_is_taken_lands_clear_and_says_why():
    swarm = FieldSwarm(APART | {"high.xy": (135, 150), "high.max_speed_mps": 1.5})
    swarm.goals = {0: (150, 150), 1: (150, 190)}
    swarm.serving().until(lambda: swarm.true_position(0)[0] > 149)
    swarm.call("uav0/land")
    swarm.call("uav1/return")
    swarm.until(lambda: swarm.all_down, 90)
    assert swarm.closest_m >= 5
    assert swarm.said("uav1/link: landing: it cannot reach home, since its way is blocked")


def test_link_restarted_in_the_air_takes_its_home_from_the_autopilot():
    swarm = away_from_home()
    swarm.kill("uav1/link")
    swarm.start("uav1/link")
    swarm.run_for(5)
    assert swarm.call("uav1/return")[0]
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 60)
    assert swarm.from_home_m(1) < 1


def test_aircraft_fly_home_when_the_h_uavs_computer_is_lost_unannounced():
    swarm = away_from_home()
    swarm.switch_off(0)
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 60)
    assert swarm.said("uav1/link: landing: no word from the planner for 6 s")
    assert swarm.from_home_m(1) < 1


def test_links_hold_return_and_land_without_the_mission():
    swarm = away_from_home()
    swarm.kill("mission")
    assert swarm.call("uav1/return_all") == (True, "uav1 is flying home")
    swarm.run_for(3)
    assert swarm.call("uav1/hold") == (True, "uav1 is holding")
    swarm.run_for(4)
    assert swarm.speed_mps(1) < 0.3
    assert swarm.from_home_m(1) > 15
    swarm.call("uav1/lift_hold")
    swarm.until(lambda: swarm.speed_mps(1) > 1, 3)
    assert swarm.call("uav1/land_all") == (True, "landing uav1")
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 30)
    assert swarm.from_home_m(1) > 10


@pytest.mark.parametrize("service", ["land_all", "return_all"])
@pytest.mark.parametrize("state", [FlightState.CLIMBING, FlightState.FLYING])
def test_call_that_reaches_the_links_before_the_mission_is_no_failure(service, state):
    swarm = FieldSwarm(APART).started()
    swarm.until(lambda: swarm.state(0) == swarm.state(1) == state)
    swarm.run_for(1)
    for uav in (0, 1):
        assert swarm.call(f"uav{uav}/{service}")[0]
    swarm.run_for(3)
    swarm.call(service)
    assert swarm.finish()["failure"] == ""


def test_aircraft_that_the_operator_has_landed_before_the_others_are_up_is_no_failure():
    swarm = FieldSwarm(APART | {"high.altitude_m": 100, "run.slots": 2}).started()
    swarm.until(lambda: swarm.true_position(1)[2] > 1)
    assert swarm.call("uav1/land")[0]
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED, 20)
    assert swarm.summary.mission.phase == Phase.TAKING_OFF
    swarm.serve_until(1)
    assert swarm.summary.mission.failure == ""


@pytest.mark.parametrize("service", ["land_all", "return_all", "hold"])
def test_call_to_every_link_leaves_an_aircraft_to_its_pilot(service):
    swarm = FieldSwarm().serving()
    swarm.commander(1).choose(Mode.POSITION)
    swarm.run_for(1.5)
    assert not swarm.call(f"uav1/{service}")[0]
    swarm.run_for(4)
    assert swarm.commander(1).mode == Mode.POSITION


def test_mission_does_not_finish_while_a_real_aircraft_may_fly_until_it_is_stopped():
    swarm = FieldSwarm({"run.slots": 5}).serving()
    swarm.commander(1).choose(Mode.POSITION)
    swarm.until(lambda: swarm.said("mission: waiting for uav1, which may still be flying"), 90)
    swarm.run_for(5)
    assert swarm.summary.mission.phase == Phase.LANDING
    swarm.nodes["mission"].stop(swarm.now)
    assert swarm.finish()["failure"] == "uav1 may still be flying"
    assert math.isclose(swarm.true_position(1)[2], 10, abs_tol=1)


@pytest.mark.parametrize("ended_by", ["landing", "operator"])
def test_ground_station_stays_while_a_silent_aircraft_may_be_in_the_air(ended_by):
    scenario = Scenario().updated(real())
    monitor = Monitor(scenario, lambda *_: None, None)
    hear = {wanted.topic.name: wanted.handle for wanted in monitor.subscriptions()}
    hear["mission"](m.MissionStatus(100.0, Phase.SERVING, slot=1), 100.0)
    hear["uav0/flight"](m.FlightStatus(100.0, 0, FlightState.FLYING, armed=True), 100.0)
    monitor.tick(100.0)
    assert not any(monitor.is_done(now) for now in (200.0, 300.0))
    if ended_by == "landing":
        hear["uav0/flight"](m.FlightStatus(300.0, 0, FlightState.LANDED), 300.0)
        monitor.tick(300.0)
    else:
        monitor.stop(300.0)
    assert any(monitor.is_done(now) for now in (310.0, 311.0))
    monitor.close()
