"""Pilots and failsafes are never overruled."""

import pytest
from field_day import FieldSwarm, cut, orders_to, setpoints_to
from pymavlink.dialects.v20 import common as mavlink
from stepped_swarm import perfect

from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol.messages import ON_STATION, FlightState


def overridden(swarm, *uavs):
    swarm.until(lambda: all(swarm.state(uav) == FlightState.OVERRIDDEN for uav in uavs), 4)
    swarm.run_for(0.3)


@pytest.mark.parametrize("mode", [Mode.HOLD, Mode.RETURN, Mode.LAND])
@pytest.mark.parametrize("service", ["resume", "uav1/resume", "land_all", "uav1/land"])
def test_running_failsafe_is_never_cancelled(service, mode):
    swarm = FieldSwarm({"lows.altitude_m": 20}).serving()
    since = len(swarm.pipes[1].sent)
    swarm.commander(1).start_failsafe(mode)
    overridden(swarm, 1)
    swarm.call(service)
    swarm.run_for(8)
    assert (swarm.commander(1).mode, swarm.commander(1).in_failsafe) == (mode, True)
    assert not orders_to(swarm, 1, since)
    assert swarm.state(1) == FlightState.OVERRIDDEN


def test_failsafe_for_lost_setpoints_ends_on_resume_with_no_change_of_mode():
    swarm = FieldSwarm().serving()
    since = len(swarm.pipes[1].sent)
    swarm.pipes[1].delays = cut
    overridden(swarm, 1)
    swarm.pipes[1].delays = perfect
    swarm.call("resume")
    swarm.until(lambda: swarm.state(1) in ON_STATION, 4)
    assert not orders_to(swarm, 1, since)
    assert swarm.finish()["failure"] == "uav1 had a failsafe"


@pytest.mark.parametrize("is_called_first", [False, True])
def test_a_resume_that_meets_a_silent_autopilot_says_that_it_failed_and_is_not_kept(is_called_first):
    swarm = FieldSwarm().serving()
    swarm.pipes[1].delays = cut
    overridden(swarm, 1)
    radio = swarm.autopilots[1].connection.port
    if is_called_first:
        swarm.call("resume")
        swarm.until(lambda: swarm.said("taking control back"), 2)
    radio.delays = cut
    swarm.until(lambda: swarm.said("so setpoints have stopped"), 4)
    if not is_called_first:
        swarm.call("resume")
    swarm.until(lambda: swarm.said("not taken back"), 1)
    radio.delays = swarm.pipes[1].delays = perfect
    swarm.run_for(4)
    assert swarm.state(1) == FlightState.OVERRIDDEN
    swarm.call("resume")
    swarm.until(lambda: swarm.state(1) in ON_STATION, 4)


@pytest.mark.parametrize("service", ["resume", "land_all"])
def test_aircraft_that_its_pilot_holds_is_left_by_a_call_to_the_whole_swarm(service):
    swarm = FieldSwarm().serving()
    swarm.commander(1).choose(Mode.HOLD)
    overridden(swarm, 1)
    since = len(swarm.pipes[1].sent)
    words = swarm.call(service)[1]
    swarm.run_for(8)
    assert not orders_to(swarm, 1, since) + setpoints_to(swarm, 1, since)
    assert "pilot" in words


def test_operator_names_one_aircraft_and_takes_no_other():
    swarm = FieldSwarm().serving()
    swarm.commander(0).move_sticks()
    swarm.commander(1).move_sticks()
    overridden(swarm, 0, 1)
    assert swarm.call("uav1/resume") == (True, "taking control of uav1 back")
    swarm.until(lambda: swarm.state(1) in ON_STATION, 5)
    assert swarm.commander(0).mode == Mode.POSITION
    assert swarm.call("uav0/land") == (True, "landing uav0")
    swarm.until(lambda: swarm.state(0) == FlightState.LANDING, 5)
    assert swarm.state(1) in ON_STATION
    assert swarm.finish()["aircraft_landed"] == 2


def test_pilot_who_changes_mode_during_a_take_back_keeps_the_aircraft():
    swarm = FieldSwarm().serving()
    swarm.commander(1).choose(Mode.HOLD)
    overridden(swarm, 1)
    swarm.call("uav1/resume")
    swarm.run_for(0.8)
    swarm.commander(1).choose(Mode.POSITION)
    swarm.run_for(6)
    assert swarm.commander(1).mode == Mode.POSITION
    assert swarm.said("not taken back: it has changed to POSITION meanwhile")


@pytest.mark.parametrize("after_s", [0.0, 0.3, 0.9])
def test_pilot_who_takes_over_at_the_hand_over_to_landing_keeps_the_aircraft(after_s):
    swarm = FieldSwarm({"run.slots": 2}).serving()
    swarm.until(lambda: swarm.commander(1).mode == Mode.LAND)
    swarm.run_for(after_s)
    swarm.commander(1).choose(Mode.POSITION)
    swarm.run_for(6)
    assert swarm.commander(1).mode == Mode.POSITION
    assert orders_to(swarm, 1).count(mavlink.MAV_CMD_NAV_LAND) == 1


def test_pilot_who_takes_over_just_before_the_hand_over_keeps_the_aircraft():
    swarm = FieldSwarm({"run.slots": 2}).serving()
    telemetry = swarm.nodes["uav1/link"].telemetry
    swarm.until(lambda: swarm.true_position(1)[2] < 5.3 and telemetry.heartbeat_at >= swarm.now)
    assert telemetry.position[2] > 4
    # The pilot takes it below the height of the hand-over before the next heartbeat can tell of that.
    swarm.commander(1).choose(Mode.POSITION)
    swarm.commander(1).airframe.position[2] = -3.9
    swarm.run_for(4)
    assert telemetry.position[2] < 4
    assert swarm.commander(1).mode == Mode.POSITION


@pytest.mark.parametrize("taken", [False, True], ids=["ours", "just taken by its pilot"])
def test_link_that_must_end_at_once_lands_only_what_is_still_ours(taken, monkeypatch):
    swarm = FieldSwarm().serving()
    if taken:
        swarm.commander(1).choose(Mode.POSITION)
    monkeypatch.setattr("time.sleep", lambda _: swarm.autopilots[1].listen())
    swarm.nodes["uav1/link"].close()
    swarm.autopilots[1].listen()
    assert swarm.commander(1).mode == (Mode.POSITION if taken else Mode.LAND)


def test_real_aircraft_lands_at_the_reserve_of_its_own_battery():
    swarm = FieldSwarm().serving()
    swarm.commander(1).battery_ratio = 0.15
    swarm.until(lambda: swarm.state(1) == FlightState.LANDING, 2)


def test_link_that_has_stalled_does_not_undo_the_failsafe_that_began_meanwhile():
    swarm = FieldSwarm().serving()
    swarm.commander(1).parameters["COM_OBL_RC_ACT"] = 4
    link = swarm.nodes.pop("uav1/link")
    swarm.run_for(0.9)
    swarm.pipes[1].other.delays = cut  # Its socket's buffer is full, and keeps only the oldest.
    swarm.run_for(2)
    swarm.pipes[1].other.delays = perfect
    swarm.nodes["uav1/link"] = link
    swarm.run_for(3)
    assert (swarm.commander(1).mode, swarm.state(1)) == (Mode.LAND, FlightState.OVERRIDDEN)


@pytest.mark.parametrize("after_s", [3, 4, 5, 6, 7])
def test_pilots_hold_on_a_slant_towards_the_fence_stops_inside_it(after_s):
    changes = {"flight.autopilot": "builtin", "flight.geofence": {"margin_m": 5}, "run.slots": 99}
    changes |= {"area.x_m": (0, 60), "area.y_m": (0, 400), "lows.max_speed_mps": 15}
    swarm = FieldSwarm(changes | {"lows.each": [{"url": "line 1", "xy": (52, 0)}]}).serving()
    swarm.goals = {1: (400, 900)}
    swarm.run_for(after_s)
    swarm.commander(1).choose(Mode.HOLD)
    for _ in range(60):
        swarm.step()
        assert swarm.true_position(1)[0] < 65
