"""Aircraft keep out of zones whatever a policy asks, find their way around them, and never land in one."""

import math

import pytest
import shapely
from stepped_swarm import SteppedSwarm

from latus_ros.api import InputError, Scenario
from latus_ros.deploy.preflight import check_scenario
from latus_ros.flight.guidance.airspace import Airspace
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

WALL = [(100, 90), (130, 90), (130, 200), (100, 200)]
POCKET = [(90, 100), (140, 100), (140, 200), (90, 200), (90, 185), (125, 185), (125, 115), (90, 115)]
"""Open towards the start."""
START = (50, 150)


def out(points, name=""):
    return {"keep": "out", "points": points, "name": name}


class Flight:
    """One aircraft, whose planner is replaced by one that flies straight at a goal."""

    def __init__(self, zones, **changes):
        settings = {
            "lows.count": 0,
            "high.xy": START,
            "high.altitude_m": 12,
            "traffic.nodes": 0,
            "run.slots": 5000,
        }
        self.swarm = SteppedSwarm(settings | {"flight.geofence.zones": zones} | changes).serve_until(2)
        self.swarm.kill("planner")
        self.track = []

    @property
    def xy(self):
        return self.swarm.true_position(0)[:2]

    def step(self, goal, speed_mps=25):
        swarm = self.swarm
        way = complex(*goal) - complex(*self.xy)
        velocity = way / abs(way) * min(speed_mps, abs(way))
        setpoint = m.Setpoint(swarm.now, m.ORIGIN, m.Vector3((velocity.real, velocity.imag, 0.0)))
        swarm.publish(topics.SETPOINT.of(0), setpoint)
        swarm.publish(topics.PRICES, m.Prices(swarm.now))
        swarm.run_for(0.2)
        self.track.append(self.xy)

    def fly(self, goal, for_s, speed_mps=25):
        for _ in range(round(for_s / 0.2)):
            self.step(goal, speed_mps)
            if math.dist(self.xy, goal) < 2:
                return

    def land(self, service):
        assert self.swarm.call(service)[0]
        for _ in range(1000):
            if self.swarm.all_down:
                return
            self.step(START)
        raise AssertionError(self.swarm.events)

    def nearest_m(self, points):
        return shapely.Polygon(points).distance(shapely.LineString(self.track))


@pytest.mark.parametrize("zone", [WALL, POCKET], ids=["wall", "pocket"])
def test_it_goes_around_a_zone_to_its_goal_and_again_on_its_way_home(zone):
    flight = Flight([out(zone)])
    flight.fly((220, 150), for_s=90)
    assert math.dist(flight.xy, (220, 150)) < 2
    flight.land("return_all")
    assert math.dist(flight.xy, START) < 2
    assert flight.nearest_m(zone) > 0.5


def test_sent_into_a_zone_at_full_speed_it_stops_at_the_edge_and_lands_outside():
    flight = Flight([out(WALL)], **{"high.xy": (-90, 150)})
    flight.fly((110, 150), for_s=50)
    assert flight.nearest_m(WALL) > 0.5
    assert math.dist(flight.xy, (100, 150)) < 5
    flight.land("land_all")
    assert flight.nearest_m(WALL) > 0.5


def test_it_stays_inside_a_zone_with_a_sharp_corner():
    triangle = [(0, 100), (250, 150), (0, 200)]
    flight = Flight([{"keep": "in", "points": triangle}])
    for goal in ((400, 150), (0, 400), (100, -200)):
        flight.fly(goal, for_s=20)
    assert shapely.Polygon(triangle).buffer(-0.5).contains(shapely.LineString(flight.track))
    assert max(x for x, _ in flight.track) > 200


def test_blown_over_a_zone_it_leaves_it_before_it_comes_down():
    flight = Flight([out(WALL)])
    flight.fly((110, 150), for_s=15, speed_mps=8)
    airframe = flight.swarm.commander(0).airframe
    for _ in range(40):  # Too slowly to count as a jump of the estimate.
        north, _, down = airframe.position
        airframe.position = type(airframe.position)([north, airframe.position[1] + 0.6, down])
        flight.swarm.step()
    assert shapely.Polygon(WALL).contains(shapely.Point(flight.xy))
    flight.land("land_all")
    assert shapely.Polygon(WALL).distance(shapely.Point(flight.xy)) > 0.5


def test_the_way_is_the_shortest_and_its_length_is_what_the_battery_must_cover():
    scenario = Scenario().updated({"flight.geofence.zones": [out(WALL)]})
    waypoint, length_m = Airspace(scenario, 0).way(50 + 150j, 220 + 150j)
    assert waypoint == pytest.approx(96.5 + 203.5j)
    assert length_m == pytest.approx(math.hypot(46.5, 53.5) + 37 + math.hypot(86.5, 53.5))


RING = [
    out([(20, 120), (80, 120), (80, 125), (20, 125)]),
    out([(20, 175), (80, 175), (80, 180), (20, 180)]),
    out([(20, 120), (25, 120), (25, 180), (20, 180)]),
    out([(75, 120), (80, 120), (80, 180), (75, 180)]),
]


@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        (
            [out([(40, 140), (60, 140), (50, 170)], "the mast")],
            "it stands inside the mast, a zone to keep out of",
        ),
        ([{"keep": "in", "points": WALL}], "it stands 50 m outside the zone to stay in"),
        (RING, "it could not reach its home there"),
        ([out([(51, 140), (60, 140), (51, 170)])], "within flight.tracking_margin_m"),
        ([out([(0, 0), (9, 9), (9, 0), (0, 9)])], "zone 1: its outline crosses itself"),
        ([{"keep": "in", "points": WALL}, {"keep": "in", "points": RING[0]["points"]}], "no room to fly"),
    ],
)
def test_a_start_that_the_zones_forbid_is_refused_with_the_cause(zones, cause):
    with pytest.raises(InputError, match=cause):
        check_scenario(
            Scenario().updated({"lows.count": 0, "high.xy": START, "flight.geofence.zones": zones})
        )


@pytest.mark.parametrize("outside_m", [5, 7, 8, 9])
def test_blown_over_the_fence_as_it_lands_it_is_back_inside_before_the_autopilot_takes_over(outside_m):
    flight = Flight([], **{"high.xy": (0, 150), "high.altitude_m": 6, "flight.geofence.margin_m": 2})
    swarm = flight.swarm
    while flight.xy[0] > -2 - outside_m:
        swarm.commander(0).airframe.position[1] -= 0.6
        swarm.step()
    flight.land("land_all")
    assert flight.xy[0] > -1.5
