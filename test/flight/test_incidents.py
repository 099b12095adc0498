"""Incidents are counted once each, from typed messages and from the words in old bags."""

import pytest
from field_day import FieldSwarm, cut, recorded_frames
from stepped_swarm import SteppedSwarm

from latus_ros.flight.incidents import Incidents
from latus_ros.flight.px4.telemetry import Px4Telemetry
from latus_ros.protocol import messages as m
from latus_ros.protocol.messages import FlightState, IncidentKind
from latus_ros.scenario.fleet import PX4_HOME


def counted(statuses):
    incidents = Incidents()
    for status in statuses:
        incidents.add(status)
    return [(uav, incident.kind, incident.detail) for uav, incident in incidents.entries]


def test_words_in_a_bag_before_format_3_give_each_incident_once():
    story = [
        (FlightState.FLYING, ""),
        (FlightState.OVERRIDDEN, "a failsafe has it in HOLD"),
        (FlightState.SILENT, "no heartbeat from the autopilot"),
        (FlightState.OVERRIDDEN, "a failsafe has it in LAND"),
        (FlightState.FLYING, ""),
        (FlightState.LANDING, "out of service: it has left the geofence"),
        (FlightState.OVERRIDDEN, "a failsafe has it in RETURN"),
        (FlightState.OVERRIDDEN, "crashed: it tumbled"),
    ]
    statuses = [
        m.FlightStatus(float(second), 2, *line) for second, line in enumerate(story) for _ in range(2)
    ]
    assert counted(statuses) == [
        (2, IncidentKind.FAILSAFE, "HOLD"),
        (2, IncidentKind.FAULT, "it has left the geofence"),
        (2, IncidentKind.FAILSAFE, "RETURN"),
        (2, IncidentKind.CRASH, "it tumbled"),
    ]


def test_words_are_not_read_for_an_aircraft_that_sends_typed_incidents():
    words = m.FlightStatus(1.0, 1, FlightState.OVERRIDDEN, "crashed: it tumbled")
    typed = m.ControlStatus(1.1, 1, incidents=[m.Incident(1.0, IncidentKind.FAILSAFE)])
    assert counted([words, typed, words, typed]) == [(1, IncidentKind.FAILSAFE, "")]


def test_failsafe_that_outlasts_its_link_is_counted_once():
    swarm = FieldSwarm().serving()
    swarm.pipes[1].delays = cut
    swarm.run_for(3)
    swarm.kill("uav1/link")
    swarm.start("uav1/link")
    swarm.run_for(3)
    assert [one[:2] for one in counted(swarm.log[m.ControlStatus])] == [(1, IncidentKind.FAILSAFE)]


def test_failsafe_that_began_while_its_link_was_dead_is_counted():
    swarm = FieldSwarm().serving()
    swarm.kill("uav1/link")
    swarm.run_for(3)
    swarm.start("uav1/link")
    swarm.run_for(3)
    assert counted(swarm.log[m.ControlStatus]) == [(1, IncidentKind.FAILSAFE, "HOLD")]


@pytest.mark.parametrize("after_s", [0.0, 0.25, 0.5, 0.75])
def test_failsafe_that_no_heartbeat_may_show_is_counted_once(after_s):
    swarm = SteppedSwarm({"run.slots": 30}).serve_until(5)
    swarm.run_for(after_s)
    links = {name: swarm.nodes.pop(name) for name in list(swarm.nodes) if name.endswith("link")}
    swarm.run_for(1.15)
    assert all(autopilot.commander.in_failsafe for autopilot in swarm.autopilots)
    swarm.nodes |= links
    swarm.call("resume")
    swarm.run_for(3)
    assert sorted(one[:2] for one in counted(swarm.log[m.ControlStatus])) == [
        (uav, IncidentKind.FAILSAFE) for uav in range(3)
    ]
    assert swarm.summary.figures()["failsafes"] == 3
    assert "uav2 had a failsafe" in swarm.summary.mission.failure


def test_failsafe_in_a_recording_of_px4_is_counted_once(shared):
    telemetry = Px4Telemetry(PX4_HOME)
    for time_s, _, message in recorded_frames(shared / "data" / "px4" / "px4_sih_one_vehicle.tlog"):
        if message.get_srcSystem() == 1:
            telemetry.take(message, time_s)
    assert telemetry.failsafe_count == 1
