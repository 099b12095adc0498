"""Incidents are counted once each, from typed messages and from the words in old bags."""

from field_day import FieldSwarm, cut

from latus_ros.flight.incidents import Incidents
from latus_ros.protocol import messages as m
from latus_ros.protocol.messages import FlightState, IncidentKind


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
    assert counted(swarm.log[m.ControlStatus]) == [(1, IncidentKind.FAILSAFE, "HOLD")]


def test_failsafe_that_began_while_its_link_was_dead_is_counted():
    swarm = FieldSwarm().serving()
    swarm.kill("uav1/link")
    swarm.run_for(3)
    swarm.start("uav1/link")
    swarm.run_for(3)
    assert counted(swarm.log[m.ControlStatus]) == [(1, IncidentKind.FAILSAFE, "HOLD")]
