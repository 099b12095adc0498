"""What the map needs to know before anything moves, in the report and on the live page."""

from typing import Any

from latus_ros.base.palette import colour
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import area_corners
from latus_ros.scenario.keys import Scenario


def ground(scenario: Scenario) -> dict[str, Any]:
    """Returns the area, the geofence, the aircraft's colours and the names of states and phases, as JSON."""
    south_west, north_east = area_corners(scenario)
    margin_m = scenario.flight.geofence.margin_m
    return {
        "area": [south_west.tolist(), north_east.tolist()],
        "fence": [(south_west - margin_m).tolist(), (north_east + margin_m).tolist()],
        "colours": [colour(uav) for uav in range(scenario.lows.count + 1)],
        "states": [state.name.lower() for state in m.FlightState],
        "phases": [phase.words for phase in m.Phase],
    }
