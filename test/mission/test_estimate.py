"""Heights, and an estimate that is wrong or changes."""

import math

import pytest
from field_day import FieldSwarm, cut, setpoints_to
from stepped_swarm import SteppedSwarm, perfect

from latus_ros.protocol.messages import FlightState


def furthest_m(swarm, uav, seconds):
    start = swarm.true_position(uav)
    most_m = 0.0
    for _ in range(round(seconds / swarm.step_s)):
        swarm.step()
        most_m = max(most_m, math.dist(start, swarm.true_position(uav)))
    return most_m


def hovering():
    swarm = FieldSwarm({"lows.max_speed_mps": 0, "high.max_speed_mps": 0, "run.slots": 60}).serving()
    swarm.run_for(2)
    return swarm


@pytest.mark.parametrize("written_too_high_m", [47, -22])
def test_wrong_datum_changes_no_height_and_is_told(written_too_high_m):
    swarm = FieldSwarm({"lows.altitude_m": 15, "flight.geofence.ceiling_m": 30})
    swarm.autopilots[1].estimator.misread_altitude(-written_too_high_m)
    swarm.serving().run_for(2)
    assert swarm.true_position(1)[2] == pytest.approx(15, abs=0.3)
    assert swarm.said(f"write alt_m: {54 - written_too_high_m}")


def test_gps_height_errors_do_not_bring_aircraft_together():
    changes = {"high.altitude_m": 25, "high.xy": (110, 150), "run.slots": 30, "flight.land_at": "here"}
    swarm = FieldSwarm(changes)
    swarm.autopilots[0].estimator.misread_altitude(7)
    swarm.autopilots[1].estimator.misread_altitude(-7)
    swarm.goals = {0: (130, 150), 1: (130, 150)}
    assert swarm.started().finish()["failure"] == ""
    assert 5 <= swarm.closest_m < 16


def test_heights_that_drift_towards_each_other_do_not_bring_aircraft_together():
    swarm = FieldSwarm({"high.altitude_m": 20, "high.xy": (110, 150)}).serving()
    swarm.autopilots[0].estimator.height_drift_mps = 1.0
    swarm.autopilots[1].estimator.height_drift_mps = -1.0
    swarm.run_for(4.5)
    for autopilot in swarm.autopilots:
        autopilot.estimator.height_drift_mps = 0.0
    swarm.goals = {0: (130, 150), 1: (130, 150)}
    swarm.finish()
    assert 5 <= swarm.closest_m < 16


def test_barometer_drift_still_gives_a_soft_touchdown():
    swarm = FieldSwarm({"lows.altitude_m": 30, "run.slots": 15}).serving()
    swarm.autopilots[1].estimator.height_drift_mps = 1.0
    swarm.run_for(5)
    swarm.autopilots[1].estimator.height_drift_mps = 0.0
    figures = swarm.finish()
    assert 0.3 < swarm.commander(1).airframe.touchdown_mps < 0.9
    assert (figures["aircraft_landed"], figures["failure"]) == (2, "")


def test_a_simulated_px4_that_is_lower_than_it_believes_touches_down_softly():
    swarm = SteppedSwarm({"flight.autopilot": "px4", "flight.land_from_m": 2, "run.slots": 30}).serve_until(1)
    swarm.autopilots[1].estimator.height_drift_mps = 1.0
    swarm.run_for(2)
    swarm.autopilots[1].estimator.height_drift_mps = 0.0
    swarm.finish()
    assert 0.3 < swarm.commander(1).airframe.touchdown_mps < 0.9


def test_invalid_position_stops_setpoints_and_service():
    swarm = hovering()
    swarm.autopilots[1].estimator.is_valid = False
    swarm.run_for(0.7)
    since = len(swarm.pipes[1].sent)
    assert swarm.state(1) in (FlightState.SILENT, FlightState.OVERRIDDEN)
    assert "uav1 had a failsafe" in swarm.finish()["failure"]
    assert not setpoints_to(swarm, 1, since)
    assert swarm.said("uav1/link: silent: the autopilot's position is not valid")


@pytest.mark.parametrize("jump_ned", [(12, 0, 0), (0, 0, -8)], ids=["level", "in height"])
def test_estimator_reset_is_not_chased_and_ends_its_service(jump_ned):
    swarm = hovering()
    swarm.autopilots[1].estimator.reset(jump_ned)
    assert furthest_m(swarm, 1, 2.5) < 0.7
    figures = swarm.finish()
    assert (
        figures["failure"]
        == f"uav1 went out of service: its estimate has jumped by {math.hypot(*jump_ned):g} m"
    )
    assert figures["aircraft_landed"] == 2


def test_small_estimator_reset_is_flown_through():
    swarm = hovering()
    swarm.autopilots[1].estimator.reset((0, 2, 0))
    assert furthest_m(swarm, 1, 6) < 0.5
    assert swarm.state(1) == FlightState.FLYING
    assert swarm.said("uav1/link: its estimate has jumped")


@pytest.mark.parametrize("unheard_s", [0, 2.5])
def test_changed_origin_is_followed(unheard_s):
    swarm = hovering()
    swarm.set_line(1, cut)
    swarm.run_for(unheard_s)
    swarm.autopilots[1].estimator.move_origin((40, -25, 6))
    swarm.set_line(1, perfect)
    assert furthest_m(swarm, 1, 6) < 0.7
    assert swarm.nodes["uav1/link"].telemetry.position == pytest.approx(swarm.true_position(1), abs=0.3)
    assert not swarm.said("out of service")


def test_link_restarted_in_the_air_takes_the_ground_from_px4s_home():
    swarm = FieldSwarm()
    swarm.autopilots[1].estimator.reset((0, 0, -9))
    swarm.serving().kill("uav1/link")
    swarm.start("uav1/link")
    swarm.until(lambda: swarm.state(1) == FlightState.OVERRIDDEN, 5)
    swarm.run_for(1)
    assert swarm.nodes["uav1/link"].telemetry.position == pytest.approx(swarm.true_position(1), abs=0.3)
