"""Each PX4 release is flown, and its parameters are judged as that release means them."""

import json
import math
import shutil
from pathlib import Path

import pytest
from field_day import FieldSwarm, cut, sent_to
from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.px4.definitions import Mode
from latus_ros.flight.px4.releases import PARAMETERS, UNKNOWN_RELEASE, Release
from latus_ros.protocol import messages as m
from latus_ros.scenario.flight_keys import Flight

DEVELOPMENT = mavlink.FIRMWARE_VERSION_TYPE_DEV
V15 = Release(1, 15, 4)
V16 = Release(1, 16, 2)
V17 = Release(1, 17)
V18 = Release(1, 18)
MAIN = Release(1, 19, 0, DEVELOPMENT)


def running(release, changes=None, **parameters):
    swarm = FieldSwarm(changes, releases={1: release})
    swarm.commander(1).parameters |= parameters
    return swarm


def verdict(swarm):
    status = swarm.checked().nodes["uav1/link"].control.status(swarm.now)
    return status.state, status.detail


@pytest.mark.parametrize("release", [Release(1, 14, 3), V15, V16, V17, V18, MAIN], ids=str)
def test_aircraft_that_is_set_up_correctly_flies_and_its_sticks_take_over(release):
    swarm = running(release, {"run.slots": 10}).checked().serving()
    assert swarm.said("before you start") == (release == MAIN)
    swarm.commander(1).move_sticks()
    swarm.until(lambda: swarm.state(1) == m.FlightState.OVERRIDDEN, 2)


def test_release_newer_than_any_known_gets_a_warning():
    state, detail = verdict(running(Release(2, 0)))
    assert state == m.FlightState.READY
    assert "it runs PX4 2.0.0, and the newest known is 1.18" in detail


@pytest.mark.parametrize("reported", [Release(1, 17, 0, DEVELOPMENT), UNKNOWN_RELEASE], ids=str)
def test_build_whose_version_says_little_is_judged_by_the_parameters_that_it_has(reported):
    swarm = running(V18)
    swarm.autopilots[1].release = reported
    assert verdict(swarm)[0] == m.FlightState.READY
    swarm.commander(1).parameters["COM_GNSSLOSS_ACT"] = 3
    assert "COM_GNSSLOSS_ACT is 3" in verdict(swarm)[1]


@pytest.mark.parametrize(
    ("release", "name", "value"),
    [
        (V15, "COM_ACT_FAIL_ACT", 4),
        (V15, "COM_WIND_MAX_ACT", 4),
        (V16, "COM_POS_LOW_ACT", 4),
        (V18, "COM_GNSSLOSS_ACT", 3),
        (V18, "COM_ARM_ODID", 5),
        (V18, "COM_POS_FS_ACT", 1),
        (MAIN, "COM_POS_FS_ACT", 1),
        (MAIN, "COM_LOW_BAT_ACT", 4),
        (MAIN, "DAA_LVL_CRIT_ACT", 5),
    ],
    ids=str,
)
def test_action_that_stops_the_motors_refuses_the_start(release, name, value):
    state, detail = verdict(running(release, **{name: value}))
    assert state == m.FlightState.REFUSED
    assert f"{name} is {value}, so " in detail
    assert "its motors stop" in detail


@pytest.mark.parametrize("value", [-99, math.nan])
def test_value_that_is_not_known_never_passes(value):
    names = [parameter.name for parameter in PARAMETERS]
    if value < 0:
        names.remove("MAN_OVERRIDE_SPD")  # Any negative value turns it off.
    state, detail = verdict(running(MAIN, **dict.fromkeys(names, value)))
    assert state == m.FlightState.REFUSED
    assert [name for name in names if f"{name} is {value}, which is not known to be safe" not in detail] == []


def test_value_that_only_a_later_release_has_is_not_known_in_an_earlier_one():
    assert verdict(running(V17, NAV_RCL_ACT=7))[0] == m.FlightState.REFUSED
    assert verdict(running(V18, NAV_RCL_ACT=7))[0] == m.FlightState.READY


@pytest.mark.parametrize(
    ("name", "value", "effect"),
    [
        ("MAN_OVERRIDE_SPD", -1.0, "the sticks do not take it over"),
        ("COM_RCL_EXCEPT", 6, "without RC it flies on"),
    ],
)
def test_setting_that_leaves_the_pilot_out_warns_and_has_that_effect(name, value, effect):
    swarm = running(V18, **{name: value}).checked().serving()
    assert swarm.said(f"before you start uav1: {name} is {value:g}, so {effect}")
    commander = swarm.commander(1)
    (commander.move_sticks if name == "MAN_OVERRIDE_SPD" else commander.lose_rc)()
    assert commander.mode == Mode.OFFBOARD


def test_missing_parameter_is_not_blamed_on_the_link_and_fails_its_own_check():
    swarm = running(V17, {"flight.waive": ["parameters"]})
    del swarm.commander(1).parameters["GF_ACTION"]
    words = "its firmware has no GF_ACTION, though it answers for other parameters [failsafes]"
    assert verdict(swarm) == (m.FlightState.REFUSED, words)


def test_unknown_release_with_neither_stick_parameter_is_refused():
    swarm = running(MAIN)
    del swarm.commander(1).parameters["MAN_OVERRIDE_SPD"]
    state, detail = verdict(swarm)
    assert state == m.FlightState.REFUSED
    assert "its firmware has no MAN_OVERRIDE_SPD" in detail


@pytest.mark.parametrize("waived", [[], ["parameters"]])
def test_link_that_carries_no_parameter_is_named_and_one_waiver_does_not_pass_the_other_checks(waived):
    swarm = running(V17, {"flight.waive": waived})
    swarm.autopilots[1]._answer_parameter = cut
    state, detail = verdict(swarm)
    assert state == m.FlightState.REFUSED
    assert swarm.said("it answers no request for a parameter; check the link both ways")
    assert all(f"[{check}]" in detail for check in ("link_loss", "rc_loss", "failsafes"))
    assert "has no" not in detail


def test_known_release_is_not_asked_again_and_again_for_what_it_lacks():
    swarm = running(V17).checked()
    asked = {one.param_id for one in sent_to(swarm, 1) if one.get_type() == "PARAM_REQUEST_READ"}
    assert asked == set(swarm.commander(1).parameters)


@pytest.mark.parametrize(("release", "is_taken_back"), [(V15, True), (V16, False)], ids=str)
def test_hold_for_lost_rc_needs_the_pilot_from_1_16(release, is_taken_back):
    swarm = running(release, {"run.slots": 80}).serving()
    swarm.commander(1).lose_rc()
    swarm.run_for(3)
    swarm.commander(1).regain_rc()
    swarm.call("resume")
    swarm.run_for(8)
    assert (swarm.state(1) in m.ON_STATION) == is_taken_back
    assert swarm.said("its pilot can end that by changing the mode") != is_taken_back


def test_newer_modes_are_named_and_a_descent_is_not_taken_back():
    swarm = running(MAIN).serving()
    for custom_mode, name in ((0x000B_0000, "ALTITUDE_CRUISE"), (0x1404_0000, "DESCEND")):
        swarm.commander(1).choose(Mode(custom_mode))
        swarm.run_for(1.5)
        assert swarm.said(f"has it in {name}")
    assert swarm.call("uav1/resume") == (False, "uav1 is not taken: it is on its way down, in DESCEND")


def test_autopilot_that_is_not_listed_as_a_simulator_is_real():
    assert Flight.model_construct(autopilot="ardupilot").is_real


def test_every_value_that_an_installed_px4_documents_is_known():
    listing = Path(shutil.which("px4") or "/").resolve().parent.parent / "parameters.json"
    if not listing.is_file():
        pytest.skip("no PX4 build with its parameters.json is on PATH")
    documented = {one["name"]: one for one in json.loads(listing.read_text())["parameters"]}
    for parameter in PARAMETERS:
        assert parameter.name in documented or not parameter.is_required_of(UNKNOWN_RELEASE)
        for entry in documented.get(parameter.name, {}).get("values", []):
            value = entry["value"]
            known = (parameter.safe, *parameter.warns.values(), *parameter.refuses.values())
            assert any(value in values for values in known), (parameter.name, entry)
            if entry["description"].lower() in ("terminate", "disarm"):
                assert any(value in values for values in parameter.refuses.values()), (parameter.name, entry)
