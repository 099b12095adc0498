"""What the map needs to know before anything moves, in the report and on the live page."""

from typing import Any

from latus_ros.base.geodesy import EARTH_RADIUS_M
from latus_ros.base.palette import colour
from latus_ros.scenario.fleet import area_corners
from latus_ros.scenario.keys import Scenario


def ground(scenario: Scenario) -> dict[str, Any]:
    """Returns the area, the fence, its zones, the roads, the aircraft's colours and any origin, as JSON."""
    south_west, north_east = area_corners(scenario)
    margin_m = scenario.flight.geofence.margin_m
    origin = scenario.area.origin
    return {
        "area": [south_west.tolist(), north_east.tolist()],
        "fence": [(south_west - margin_m).tolist(), (north_east + margin_m).tolist()],
        "zones": [
            zone.model_dump(include={"keep", "points", "name"}) for zone in scenario.flight.geofence.zones
        ],
        "roads": scenario.traffic.road_lines(),
        "colours": [colour(uav) for uav in range(scenario.lows.count + 1)],
        "origin": origin
        and {"lat_deg": origin.lat_deg, "lon_deg": origin.lon_deg, "radius_m": EARTH_RADIUS_M},
    }
