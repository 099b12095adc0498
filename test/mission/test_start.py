"""What keeps real aircraft on the ground: the preflight, and a start that does not wait."""

import pytest
from field_day import FieldSwarm, cut, orders_to, sent_to
from stepped_swarm import perfect

from latus_ros.base.errors import InputError
from latus_ros.deploy.preflight import check_scenario
from latus_ros.flight.px4.definitions import Mode
from latus_ros.flight.px4.releases import Release
from latus_ros.protocol.messages import FlightState


def refusal(swarm):
    agreed, words = swarm.checked().call("start")
    assert not agreed
    swarm.run_for(3)
    assert not orders_to(swarm, 0) + orders_to(swarm, 1)
    return words


@pytest.mark.parametrize(
    ("parameter", "value", "advice"),
    [
        ("COM_OBL_RC_ACT", 7, "5 (hold) [link_loss]"),
        ("COM_OBL_RC_ACT", 0, "5 (hold) [link_loss]"),
        ("COM_OF_LOSS_T", 9.0, "1 [link_loss]"),
        ("NAV_RCL_ACT", 6, "1 (hold) [rc_loss]"),
        ("NAV_DLL_ACT", 5, "0 [failsafes]"),
        ("GF_ACTION", 4, "2 (hold) [failsafes]"),
    ],
)
def test_parameter_that_can_drop_an_aircraft_refuses_the_start(parameter, value, advice):
    swarm = FieldSwarm()
    swarm.commander(1).parameters[parameter] = value
    words = refusal(swarm)
    assert f"uav1's link ({parameter} is {value:g}" in words
    assert f"set it to {advice}" in words
    assert "PARAM_SET" not in {message.get_type() for message in sent_to(swarm, 1)}


def test_parameter_is_seen_when_it_is_changed_on_the_ground():
    swarm = FieldSwarm().checked()
    swarm.commander(1).parameters["COM_OBL_RC_ACT"] = 7
    assert "COM_OBL_RC_ACT is 7" in refusal(swarm)
    swarm.commander(1).parameters["COM_OBL_RC_ACT"] = 5
    assert swarm.checked().call("start") == (True, "taking off")


def test_sticks_that_do_not_override_and_a_blind_return_only_warn():
    swarm = FieldSwarm()
    swarm.commander(1).parameters |= {"COM_RC_OVERRIDE": 1, "NAV_RCL_ACT": 2}
    assert swarm.checked().call("start")[0]
    assert swarm.said("mission: before you start uav1: NAV_RCL_ACT is 2")
    assert swarm.said("COM_RC_OVERRIDE is 1, so the sticks do not always take it over; set it to 3")
    assert swarm.said("NAV_RCL_ACT is 2, so without RC it returns, and knows nothing of the other aircraft")


def test_waiver_covers_the_check_that_it_names_and_no_other():
    swarm = FieldSwarm({"flight.waive": ["link_loss"]})
    swarm.commander(1).parameters["COM_OBL_RC_ACT"] = 7
    swarm.commander(1).battery_ratio = 0.25
    words = refusal(swarm)
    assert "its battery is at 25%; charge it to at least 30% [battery]" in words
    assert "COM_OBL_RC_ACT" not in words
    assert swarm.said("waived: COM_OBL_RC_ACT is 7")
    with pytest.raises(InputError, match=r"flight\.waive.*link_loss"):
        FieldSwarm({"flight.waive": ["place"]})


def test_old_firmware_refuses_the_start():
    swarm = FieldSwarm(releases={1: Release(1, 13, 3)})
    assert "it runs PX4 1.13.3; update it to 1.14 or later" in refusal(swarm)


def test_invalid_position_refuses_the_start():
    swarm = FieldSwarm()
    swarm.autopilots[1].estimator.is_valid = False
    assert "uav1's link (the autopilot's position is not valid)" in refusal(swarm)


def test_kill_switch_refuses_the_start():
    swarm = FieldSwarm()
    swarm.commander(1).kill_switch_is_on = True
    assert "its kill switch is on" in refusal(swarm)


def test_slow_radio_refuses_the_start():
    swarm = FieldSwarm()
    swarm.set_line(1, lambda: [0.8])
    assert "a round trip takes 1.5 s" in refusal(swarm)


@pytest.mark.parametrize(
    ("xy", "words"),
    [((450, 150), "it stands 50 m outside the geofence"), ((103, 100), "it stands 3.0 m from uav0")],
    ids=["outside the fence", "too close"],
)
def test_place_refuses_the_start(xy, words):
    assert words in refusal(FieldSwarm({"high.xy": (100, 100), "lows.each": [{"url": "line 1", "xy": xy}]}))


def test_altitude_must_leave_room_under_the_ceiling():
    with pytest.raises(InputError, match="uav0 may stray above it from 12 m"):
        check_scenario(FieldSwarm({"flight.geofence.ceiling_m": 13}).scenario)


def test_sih_that_ignores_its_start_point_is_named_as_too_old():
    swarm = FieldSwarm({"flight.autopilot": "px4"})
    swarm.commander(1).airframe.position[0] = 80.0
    swarm.until(lambda: swarm.state(1) == FlightState.REFUSED, 10)
    assert swarm.said("SIH began 80 m from where it was told to: it needs a PX4 of July 2024 or later")


def test_safety_switch_is_never_followed_by_arming():
    swarm = FieldSwarm()
    swarm.commander(1).safety_is_on = True
    assert "press its safety switch" in refusal(swarm)
    swarm.commander(1).safety_is_on = False
    swarm.run_for(2)
    assert "stand clear" in swarm.call("start")[1]
    swarm.run_for(20)
    assert not swarm.any_armed
    assert swarm.call("start")[0]


def test_safety_switch_pressed_twice_after_the_start_calls_it_off():
    swarm = FieldSwarm().started()
    swarm.commander(1).safety_is_on = True
    swarm.run_for(1)
    swarm.commander(1).safety_is_on = False
    swarm.run_for(15)
    assert (swarm.state(1), swarm.commander(1).armed) == (FlightState.REFUSED, False)
    assert swarm.commander(0).armed


@pytest.mark.parametrize("delayed_by", ["hold", "radio"])
def test_start_expires(delayed_by):
    swarm = FieldSwarm().started()
    if delayed_by == "hold":
        swarm.call("hold")
    else:
        swarm.set_line(1, cut)
    swarm.run_for(12)
    swarm.call("resume")
    swarm.set_line(1, perfect)
    swarm.run_for(8)
    assert not swarm.commander(1).armed
    assert swarm.said("uav1/link: refused: the start expired after 10 s")


def test_link_restarted_during_the_take_off_does_not_arm():
    swarm = FieldSwarm({"high.altitude_m": 100}).started()
    swarm.kill("uav1/link")
    swarm.run_for(1)
    swarm.start("uav1/link")
    swarm.run_for(12)
    assert (swarm.state(1), swarm.commander(1).armed) == (FlightState.REFUSED, False)


def test_aircraft_left_in_offboard_by_its_last_flight_can_start():
    swarm = FieldSwarm()
    swarm.commander(1).choose(Mode.OFFBOARD)
    assert swarm.checked().call("start")[0]


def test_aircraft_that_its_pilot_has_armed_is_not_started_or_taken():
    swarm = FieldSwarm().checked()
    swarm.commander(1).arm()
    swarm.run_for(2)
    assert not swarm.call("start")[0]
    assert not swarm.call("uav1/resume")[0]
    swarm.commander(1).disarm()
    assert swarm.checked().call("start")[0]


def test_reboot_on_the_ground_renews_rates_limits_and_origin():
    swarm = FieldSwarm({"run.slots": 10}).checked()
    swarm.commander(1).parameters["MPC_XY_VEL_MAX"] = 3.0
    swarm.commander(1).airframe.position[1] = -30.0
    swarm.autopilots[1].reboot()
    swarm.run_for(2)
    assert not swarm.call("start")[0]
    assert swarm.said("uav1/link: the autopilot has rebooted")
    swarm.serving()
    status = swarm.nodes["uav1/link"].control.status(swarm.now)
    assert status.max_speed_mps == 3
    assert status.position == pytest.approx(swarm.true_position(1), abs=0.3)
    assert swarm.finish()["failure"] == ""


@pytest.mark.parametrize("target", [(255, 190), (245, 190), (0, 0)], ids=["system", "component", "nobody"])
def test_refusal_that_is_addressed_to_another_ground_station_is_not_ours(target):
    swarm = FieldSwarm().started()
    swarm.until(lambda: swarm.state(1) == FlightState.ARMING, 2)
    while not swarm.commander(1).armed:
        assert swarm.state(1) == FlightState.ARMING
        swarm.refuse_another_station(1, target)
        swarm.step()
    swarm.until(lambda: swarm.state(1) == FlightState.CLIMBING, 3)


@pytest.mark.parametrize("reboots", [False, True])
def test_flat_battery_that_is_changed_before_the_start_flies(reboots):
    swarm = FieldSwarm({"energy.battery_source": "autopilot", "run.slots": 10})
    swarm.commander(1).battery_ratio = 0.1
    assert "its battery is at 10%" in refusal(swarm)
    swarm.commander(1).battery_ratio = 1.0
    if reboots:
        swarm.autopilots[1].reboot()
    swarm.serving()
    assert swarm.nodes["mission"].roster.can_serve(1, swarm.now)
    assert swarm.finish()["failure"] == ""


def test_battery_at_its_reserve_is_given_as_the_reason_where_its_check_is_waived():
    swarm = FieldSwarm({"energy.battery_source": "autopilot", "flight.waive": ["battery"]})
    swarm.commander(1).battery_ratio = 0.1
    assert "uav1's link (the battery is at its reserve)" in refusal(swarm)


def test_order_to_land_before_the_start_does_not_outlast_the_disarming():
    swarm = FieldSwarm().checked()
    swarm.commander(1).arm()
    swarm.run_for(2)
    swarm.call("uav1/land")
    swarm.commander(1).disarm()
    swarm.checked().serving()
    assert swarm.commander(1).armed
