"""RViz's markers for what is on the ground."""

from latus_ros.bags.cdr import Cdr
from latus_ros.bags.scene import Scene
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario


def test_zones_are_closed_outlines_and_a_home_stays_where_the_aircraft_took_off():
    zone = {"keep": "out", "points": [(10, 10), (90, 10), (50, 80)]}
    scene = Scene(Scenario().updated({"flight.geofence.zones": [zone]}))
    scene.hear(m.FlightStatus(0.0, 1, m.FlightState.READY, located=True, position=(250.0, 260.0, 0.0)))
    scene.hear(m.FlightStatus(9.0, 1, m.FlightState.FLYING, located=True, position=(300.0, 300.0, 100.0)))
    drawn = {
        marker.ns: [(at.x, at.y) for at in marker.points] for marker in scene.markers(Cdr(), 9.0).markers
    }
    assert drawn["keep out"] == [(10, 10), (90, 10), (90, 10), (50, 80), (50, 80), (10, 10)]
    assert drawn["homes"] == [(250, 260)]
