"""Whole missions without faults."""

import math

import numpy as np
import pytest
from field_day import FieldSwarm
from stepped_swarm import SteppedSwarm

from latus_ros.protocol import messages as m

FAST = {"energy.quota_j": 400, "run.slots": 150, "traffic.distribution": "point"}


def test_aircraft_rushing_to_one_point_keep_apart():
    swarm = SteppedSwarm(FAST | {"lows.count": 4, "high.altitude_m": 18, "run.slots": 200})
    figures = swarm.finish()
    assert figures["peak_low_speed_mps"] > 8
    assert 5 <= swarm.closest_m < 12
    assert figures["tracking_p95_m"] < 1.5
    assert swarm.all_down


def test_high_uav_lands_clear_of_one_beneath_it():
    swarm = SteppedSwarm(FAST | {"lows.count": 1, "lows.each": [{"xy": (120, 150)}], "high.altitude_m": 40})
    swarm.serve_until(150)
    assert math.dist(swarm.true_position(0)[:2], swarm.true_position(1)[:2]) < 4
    swarm.finish()
    assert swarm.closest_m >= 5
    assert swarm.all_down


def test_high_uav_boxed_in_by_those_that_have_landed_finds_free_ground():
    ring = [{"xy": (150 + 4.7 * math.cos(turn), 150 + 4.7 * math.sin(turn))} for turn in (0, 2.1, 4.2)]
    changes = {"lows.count": 3, "lows.each": ring, "high.xy": (170, 150), "planner.policy": "direct"}
    swarm = FieldSwarm(changes | {"flight.autopilot": "builtin", "high.altitude_m": 20, "run.slots": 30})
    swarm.goals = {0: (150, 150)}
    assert swarm.finish()["aircraft_landed"] == 4
    assert swarm.closest_m >= 5


def test_reference_keeps_within_the_acceleration_limit():
    swarm = SteppedSwarm(FAST | {"run.slots": 100})
    swarm.finish()
    track = [status for status in swarm.log[m.FlightStatus] if status.uav == 1 and status.tracking]
    velocity = np.array([s.reference_velocity[:2] for s in track])
    time_s = np.array([s.stamp for s in track])
    acceleration = np.linalg.norm(velocity[10:] - velocity[:-10], axis=1) / (time_s[10:] - time_s[:-10])
    assert 1 < acceleration.max() <= 3 * 1.03


def test_slow_simulator_is_not_left_behind():
    swarm = SteppedSwarm(FAST | {"area.x_m": (0, 1000), "run.slots": 100})
    swarm.autopilot_pace = 0.7
    figures = swarm.finish()
    assert figures["peak_low_speed_mps"] > 8
    assert figures["tracking_p95_m"] < 1.5


def test_geofence_stops_an_aircraft_that_is_drawn_outside(tmp_path):
    (tmp_path / "far.csv").write_text("id,time,x_m,y_m\na,0,2000,150\na,99,2000,151\n")
    changes = {"traffic.file": str(tmp_path / "far.csv"), "flight.geofence.margin_m": 10, "traffic.nodes": 1}
    swarm = SteppedSwarm(FAST | changes)
    swarm.finish()
    assert 300 < max(status.position[0] for status in swarm.log[m.FlightStatus]) < 310


def test_aircraft_blown_out_of_the_geofence_lands():
    swarm = SteppedSwarm({"flight.geofence.margin_m": 0, "lows.each": [{"xy": (20, 297)}]}).serve_until(5)
    swarm.commander(1).airframe.velocity[0] = 30.0
    swarm.finish()
    assert swarm.said("uav1/link: landing: out of service: it has left the geofence")


def test_thirteen_aircraft_fly():
    swarm = SteppedSwarm({"lows.count": 12, "run.slots": 10})
    assert swarm.finish()["aircraft_landed"] == 13


@pytest.mark.parametrize("policy", ["latus", "ft-latus"])
def test_published_policies_fly(policy):
    figures = SteppedSwarm({"planner.policy": policy, "run.slots": 8, "planner.budget_s": 0.02}).finish()
    assert (figures["tasks_completed"], figures["plans_fallen_back"]) == (48, 0)


def test_rotary_wing_model_bills_hover():
    figures = SteppedSwarm({"system.rotor": {}, "energy.quota_j": 37.7, "planner.policy": "direct"}).finish()
    assert figures["net_energy_j"] == pytest.approx([33.7 - 0.25] * 2, abs=0.5)
