"""An aircraft that falls or strays leaves service, and the run falls short."""

import pytest
from field_day import FieldSwarm, setpoints_to

from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol import messages as m


def kill_switch(autopilot):
    autopilot.commander.kill_switch_is_on = True


def tumble(autopilot):
    autopilot.commander.airframe.has_tumbled = True


def reboot(autopilot):
    autopilot.reboot()


def disarm_in_the_air(autopilot):
    autopilot.commander.armed = False


def meet_the_ground(autopilot):
    autopilot.estimator.height_drift_mps = 2.0


@pytest.mark.parametrize("accident", [kill_switch, tumble, reboot, disarm_in_the_air, meet_the_ground])
def test_crash_ends_its_service_and_the_run_falls_short(accident):
    swarm = FieldSwarm({"run.slots": 30}).serving()
    accident(swarm.autopilots[1])
    swarm.until(lambda: swarm.commander(1).airframe.on_ground, 10)
    swarm.run_for(1)
    assert swarm.state(1) == m.FlightState.OVERRIDDEN
    since = len(swarm.pipes[1].sent)
    assert swarm.call("uav1/resume") == (False, "uav1 is not taken: it has crashed")
    figures = swarm.finish()
    assert "uav1 crashed: " in figures["failure"]
    assert (figures["aircraft_landed"], figures["aircraft_crashed"]) == (1, 1)
    assert not setpoints_to(swarm, 1, since)


@pytest.mark.parametrize("height_m", [3.6, 3.4, 3.2, 3.0, 2.8, 2.6, 2.4])
def test_fall_that_is_over_before_the_kill_switch_is_heard_of_is_a_crash(height_m):
    swarm = FieldSwarm({"run.slots": 2, "flight.radio_baud": 19_200}).serving()
    swarm.until(lambda: swarm.true_position(1)[2] < height_m)
    kill_switch(swarm.autopilots[1])
    assert "uav1 crashed: " in swarm.finish()["failure"]


def test_reboot_in_the_last_metres_of_a_landing_is_a_crash():
    swarm = FieldSwarm({"run.slots": 2}).serving()
    swarm.until(lambda: swarm.true_position(1)[2] < 1.5)
    reboot(swarm.autopilots[1])
    assert "uav1 crashed: " in swarm.finish()["failure"]


def test_kill_switch_after_touchdown_is_no_crash():
    swarm = FieldSwarm({"run.slots": 2}).serving()
    swarm.until(lambda: swarm.commander(1).airframe.on_ground)
    swarm.commander(1).kill_switch_is_on = True
    figures = swarm.finish()
    assert (figures["aircraft_landed"], figures["failure"]) == (2, "")


def test_aircraft_that_cannot_hold_its_reference_leaves_service_and_lands():
    swarm = FieldSwarm().serving()
    swarm.commander(1).airframe.wind_mps = (0.0, 90.0)
    swarm.until(lambda: swarm.state(1) == m.FlightState.LANDING, 7)
    swarm.commander(1).airframe.wind_mps = (0.0, 0.0)
    assert swarm.finish()["failure"] == "uav1 went out of service: it cannot hold its reference"
    assert swarm.all_down


def test_each_failsafe_is_counted_once():
    swarm = FieldSwarm({"run.slots": 80}).serving()
    for _ in range(2):
        swarm.commander(1).lose_rc()
        swarm.run_for(2)
        swarm.commander(1).choose(Mode.POSITION)
        swarm.run_for(2)
    assert swarm.summary.figures()["failsafes"] == 2


def piloted_at(height_m, baud=None):
    swarm = FieldSwarm({"run.slots": 30, "lows.altitude_m": height_m, "flight.radio_baud": baud}).serving()
    swarm.commander(1).choose(Mode.POSITION)
    swarm.until(lambda: swarm.state(1) == m.FlightState.OVERRIDDEN, 3)
    return swarm


@pytest.mark.parametrize("baud", [None, 19_200])
@pytest.mark.parametrize("accident", [tumble, disarm_in_the_air])
def test_fall_to_the_ground_under_a_pilot_is_a_crash(accident, baud):
    swarm = piloted_at(4, baud)
    accident(swarm.autopilots[1])
    swarm.until(lambda: swarm.said("uav1 crashed: "), 4)


def test_dive_that_the_pilot_pulls_out_of_and_lands_from_is_no_crash():
    swarm = piloted_at(10)
    commander = swarm.commander(1)
    commander.airframe.has_tumbled = True
    swarm.until(lambda: commander.airframe.velocity[2] > 7, 2)
    commander.airframe.has_tumbled = False
    commander.choose(Mode.LAND)
    swarm.until(lambda: not commander.armed, 20)
    swarm.run_for(2)
    assert commander.airframe.touchdown_mps < 1.2
    assert not swarm.said("crashed")
