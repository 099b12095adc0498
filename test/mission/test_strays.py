"""Messages from a second source in the domain arm, land and steer nothing."""

from dataclasses import replace

import pytest
from field_day import FieldSwarm

from latus_ros.mission.mission import Mission
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.messages import FlightState, Phase

LONG = {"run.slots": 999}


def keep_sending(swarm, seconds, topic, make, every_s=0.4):
    """Publishes `make(now)` from outside the swarm."""
    for _ in range(round(seconds / every_s)):
        swarm.publish(topic, make(swarm.now))
        swarm.run_for(every_s)


def add_second_mission(swarm):
    def send(topic, message):
        if topic in (topics.MISSION, topics.ORDERS):
            swarm.publish(topic, message, "second")

    second = Mission(swarm.scenario, send, lambda: swarm.now, list)
    swarm.nodes["second"] = second
    swarm.handlers["second"] = {wanted.topic.name: wanted.handle for wanted in second.subscriptions()}
    return second


@pytest.mark.parametrize("has_mission", [True, False])
def test_mission_status_from_another_node_arms_nothing(has_mission):
    swarm = FieldSwarm().checked()
    if not has_mission:
        swarm.kill("mission")
    keep_sending(swarm, 8, topics.MISSION, lambda now: m.MissionStatus(now + 0.01, Phase.TAKING_OFF))
    assert not swarm.any_armed
    assert swarm.said("uav1/link: a second mission is heard") == has_mission


def test_start_of_an_earlier_run_cannot_be_replayed():
    start = next(one for one in FieldSwarm().serving().log[m.MissionOrders] if one.started_links)
    swarm = FieldSwarm().checked()
    swarm.kill("mission")
    keep_sending(swarm, 2, topics.ORDERS, lambda now: replace(start, stamp=now, phase=Phase.WAITING))
    keep_sending(swarm, 8, topics.ORDERS, lambda now: replace(start, stamp=now))
    assert swarm.nodes["uav1/link"].mission.phase == Phase.TAKING_OFF
    assert not swarm.any_armed


def test_simulated_swarms_mission_starts_no_real_aircraft():
    swarm = FieldSwarm().checked()
    swarm.kill("mission")
    links = list({status.link_id for status in swarm.log[m.LinkStatus]})
    orders = m.MissionOrders(0.0, run_id=5, incarnation=5, started_links=links)
    keep_sending(swarm, 2, topics.ORDERS, lambda now: replace(orders, stamp=now))
    keep_sending(swarm, 8, topics.ORDERS, lambda now: replace(orders, stamp=now, phase=Phase.TAKING_OFF))
    assert not swarm.any_armed


def test_second_mission_refuses_the_start_until_it_has_gone():
    swarm = FieldSwarm().checked()
    add_second_mission(swarm)
    swarm.run_for(2)
    assert "a second mission is heard" in swarm.call("start")[1]
    swarm.kill("second")
    assert swarm.checked().call("start")[0]


def test_second_link_for_one_aircraft_refuses_the_start():
    swarm = FieldSwarm().checked()
    keep_sending(swarm, 3, topics.LINKS, lambda now: m.LinkStatus(now, 1, link_id=5), every_s=1)
    assert "uav1's link (two links are heard for it)" in swarm.call("start")[1]


@pytest.mark.parametrize("phase", [Phase.LANDING, Phase.FINISHED])
@pytest.mark.parametrize("kind", ["status", "orders"])
def test_second_mission_lands_nothing_even_with_stamps_from_the_future(kind, phase):
    swarm = FieldSwarm(LONG).serving()
    if kind == "status":
        keep_sending(swarm, 8, topics.MISSION, lambda now: m.MissionStatus(now + 4, phase))
    else:
        orders = m.MissionOrders(0.0, run_id=5, incarnation=5, real_aircraft=True, phase=phase)
        keep_sending(swarm, 8, topics.ORDERS, lambda now: replace(orders, stamp=now + 4))
    assert [swarm.state(uav) for uav in (0, 1)] == [FlightState.FLYING] * 2
    assert swarm.said("uav1/link: a second mission is heard in this domain and namespace, and is not obeyed")


def test_another_runs_mission_is_not_followed_when_ours_dies():
    swarm = FieldSwarm(LONG).serving()
    swarm.kill("mission")
    orders = m.MissionOrders(0.0, run_id=5, incarnation=5, real_aircraft=True, phase=Phase.LANDING)
    keep_sending(swarm, 4, topics.ORDERS, lambda now: replace(orders, stamp=now))
    assert swarm.state(1) == FlightState.HOLDING


def test_one_stray_end_of_the_mission_ends_no_node():
    swarm = FieldSwarm(LONG).serving()
    swarm.publish(topics.MISSION, m.MissionStatus(swarm.now + 1, Phase.FINISHED))
    swarm.step()
    assert [name for name, logic in swarm.nodes.items() if logic.is_done(swarm.now)] == []


@pytest.mark.parametrize("ahead_s", [0.0, 4.0])
@pytest.mark.parametrize("after_s", [0.1, 0.2, 0.3])
def test_second_source_of_setpoints_makes_the_aircraft_hold(after_s, ahead_s):
    swarm = FieldSwarm(LONG)
    swarm.goals = {1: swarm.fleet[1].xy}
    swarm.serving().run_for(after_s)
    for _ in range(25):
        swarm.in_flight.append(
            (
                swarm.now,
                "uav1/link",
                "uav1/setpoint",
                m.Setpoint(swarm.now + ahead_s, m.ORIGIN, (8.0, 0.0, 0.0)),
            )
        )
        swarm.run_for(0.4)
        assert swarm.from_home_m(1) < 1.5
    assert swarm.said("uav1/link: setpoints are coming from two sources; holding")
    swarm.until(lambda: swarm.state(1) == FlightState.FLYING, 6)


def test_false_position_of_a_neighbour_hides_nothing():
    swarm = FieldSwarm(LONG | {"high.xy": (120, 150), "high.altitude_m": 10, "high.max_speed_mps": 0})
    swarm.serving().goals = {1: (120, 150)}
    false = m.FlightStatus(0.0, 0, FlightState.FLYING, armed=True, located=True, position=(20.0, 20.0, 10.0))
    keep_sending(swarm, 15, topics.FLIGHT.of(0), lambda now: replace(false, stamp=now + 3), every_s=0.1)
    assert 5 <= swarm.closest_m < 12
    assert swarm.said("uav1/link: uav0 is reported in two places; keeping clear of both")


def test_false_statuses_land_nothing():
    swarm = FieldSwarm(LONG).serving()
    for _ in range(40):
        swarm.publish(topics.STATUS.of(1), m.UavStatus(swarm.now + 1, 1, in_service=False, battery_ratio=0.0))
        for uav in (0, 1):
            place = swarm.true_position(uav)
            landed = m.FlightStatus(swarm.now + 1, uav, FlightState.LANDED, located=True, position=place)
            swarm.in_flight.append((swarm.now + 0.05, "mission", f"uav{uav}/flight", landed))
        swarm.step()
    assert swarm.summary.mission.phase == Phase.SERVING
    assert swarm.state(1) in m.ON_STATION
    assert swarm.said("uav1/link: a second agent reports on this aircraft, and is not believed")


@pytest.mark.parametrize("link_stalls", [False, True])
def test_planner_that_is_short_of_cpu_and_sends_bursts_is_one_source(link_stalls):
    swarm = FieldSwarm(LONG).serving()
    swarm.delays = lambda topic, _, to: [] if topic.message is m.Setpoint and to == "uav1/link" else [0.0]
    for _ in range(8):
        swarm.run_for(3 * swarm.scenario.system.slot_s)
        heard_at = swarm.now + (-swarm.now % 3 if link_stalls else 0.0)
        for age_s, east_mps in ((0.02, 3.0), (0.01, -3.0), (0.0, 0.0)):
            setpoint = m.Setpoint(swarm.now - age_s, m.ORIGIN, (east_mps, 0.0, 0.0))
            swarm.in_flight.append((heard_at, "uav1/link", "uav1/setpoint", setpoint))
    assert not swarm.said("two sources")


def test_heartbeats_that_arrive_late_after_a_cut_are_not_taken_for_another_mission():
    swarm = FieldSwarm(LONG | {"flight.planner_timeout_s": 30}).serving()
    back_at = swarm.now + 8
    swarm.delays = lambda _, sender, to: [max(back_at - swarm.now, 0.0) if sender == "mission" else 0.0]
    swarm.run_for(11)
    assert swarm.state(1) == FlightState.FLYING
    assert not swarm.said("another time")
