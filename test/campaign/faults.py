"""What can go wrong. Each takes the flight, an aircraft's number and a random generator of its own."""

import math

from field_day import cut
from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

SLIPS, FAULTS = {}, {}
"""Before the start, and after it."""


def slip(function):
    SLIPS[function.__name__] = function
    return function


def fault(function):
    FAULTS[function.__name__] = function
    return function


def _some_way(rng, length):
    angle = rng.uniform(0, math.tau)
    return length * math.cos(angle), length * math.sin(angle)


@slip
def wrong_datum(flight, uav, rng):
    error_m = rng.choice((-47, 22))
    for autopilot in flight.autopilots:
        autopilot.estimator.misread_altitude(error_m)


@slip
def gps_height_errors(flight, uav, rng):
    for autopilot in flight.autopilots:
        autopilot.estimator.misread_altitude(rng.uniform(-7, 7))


@slip
def unsafe_parameter(flight, uav, rng):
    name, value = rng.choice((("COM_OBL_RC_ACT", 7), ("COM_OBL_RC_ACT", 0), ("NAV_RCL_ACT", 6)))
    parameters = flight.commander(uav).parameters
    sound = {name: parameters[name]}
    if flight.scenario.flight.is_real and uav not in flight.unfit:
        parameters[name] = value
        flight.unfit.add(uav)
        flight.after(rng.uniform(9, 15), lambda: (parameters.update(sound), flight.unfit.remove(uav)))


@slip
def lands_without_setpoints(flight, uav, rng):
    if uav not in flight.unfit:
        flight.commander(uav).parameters["COM_OBL_RC_ACT"] = 4


@slip
def safety_switch_pressed_late(flight, uav, rng):
    def press():
        flight.commander(uav).safety_is_on = False
        flight.hand_on_until[uav] = flight.now + 4

    if flight.scenario.flight.is_real:
        flight.commander(uav).safety_is_on = True
        flight.after(rng.uniform(6, 10), press)


@slip
def reboot_on_the_ground(flight, uav, rng):
    if flight.scenario.flight.is_real:
        flight.after(rng.uniform(1, 5), flight.autopilots[uav].reboot)


@slip
def slow_radios(flight, uav, rng):
    for line in flight.lines:
        line.delay_s = rng.uniform(0.05, 0.35)


@slip
def lossy_radios(flight, uav, rng):
    for line in flight.lines:
        line.loss = rng.uniform(0.05, 0.2)


@slip
def reordering_radios(flight, uav, rng):
    for line in flight.lines:
        line.jitter_s = 0.15


@slip
def lossy_network(flight, uav, rng):
    flight.network_loss = 0.2


def _dies(flight, node, rng):
    if node in flight.nodes:
        flight.kill(node)
        if rng.random() < 0.7:
            flight.after(rng.uniform(0.2, 8), lambda: flight.start(node))


@fault
def planner_dies(flight, uav, rng):
    _dies(flight, "planner", rng)


@fault
def mission_dies(flight, uav, rng):
    _dies(flight, "mission", rng)


@fault
def agent_dies(flight, uav, rng):
    _dies(flight, f"uav{uav}/agent", rng)


@fault
def link_dies(flight, uav, rng):
    flight.unheard.add(uav)
    _dies(flight, f"uav{uav}/link", rng)


@fault
def radio_cut(flight, uav, rng):
    ours = flight.pipes[uav]
    ends = rng.choice(([ours], [ours.other], [ours, ours.other]))
    flight.unheard.add(uav)
    for end in ends:
        end.delays = cut
        flight.after(
            rng.choice((0.7, 1.5, 4, 999)), lambda end=end: setattr(end, "delays", flight.lines[uav])
        )


@fault
def radio_stalls(flight, uav, rng):
    flight.unheard.add(uav)
    flight.lines[uav].stall(rng.uniform(0.5, 3))


@fault
def partition(flight, uav, rng):
    flight.cut_off.add(f"uav{uav}")
    flight.after(3, lambda: flight.cut_off.discard(f"uav{uav}"))


@fault
def garbage_and_a_stranger(flight, uav, rng):
    stranger = mavlink.MAVLink(None, 77, 1)
    flight.pipes[uav].other.write(stranger.heartbeat_encode(2, 12, 0, Mode.LAND, 3).pack(stranger), None)
    flight.pipes[uav].other.write(rng.randbytes(200), None)


@fault
def bad_task(flight, uav, rng):
    if "mission" in flight.nodes:
        flight.publish(
            topics.TASKS, m.Task(flight.now, "bad", rng.getrandbits(30), m.ORIGIN, math.nan, -1, 1)
        )


@fault
def low_battery(flight, uav, rng):
    flight.commander(uav).battery_ratio = 0.15


@fault
def pilot_takes_over(flight, uav, rng):
    flight.pilot_chooses(uav, rng.choice((Mode.POSITION, Mode.HOLD, Mode.HOLD, Mode.LAND, Mode.RETURN)))
    if rng.random() < 0.7:
        flight.after(rng.uniform(0, 4), lambda: operator_calls(flight, uav, rng))


@fault
def pilot_takes_over_near_the_ground(flight, uav, rng):
    def watch():
        if flight.commander(uav).airframe.velocity[2] > 0.3 and flight.true_position(uav)[2] < 4.2:
            flight.after(rng.uniform(0, 1.2), lambda: flight.pilot_chooses(uav, Mode.POSITION))
        else:
            flight.after(0.1, watch)

    watch()


@fault
def failsafe(flight, uav, rng):
    flight.commander(uav).start_failsafe(rng.choice((Mode.HOLD, Mode.HOLD, Mode.LAND, Mode.RETURN)))
    flight.after(rng.uniform(0, 4), lambda: operator_calls(flight, uav, rng))


@fault
def operator_calls(flight, uav, rng):
    flight.operator_calls(rng.choice(("resume", "land_all", f"uav{uav}/resume", f"uav{uav}/land")))


@fault
def operator_holds(flight, uav, rng):
    flight.operator_calls("hold")
    flight.after(rng.uniform(1, 12), lambda: flight.operator_calls("resume"))


@fault
def ctrl_c(flight, uav, rng):
    flight.judge.operator_calls("land_all")
    for logic in flight.nodes.values():
        logic.stop(flight.now)


@fault
def kill_switch(flight, uav, rng):
    flight.commander(uav).kill_switch_is_on = True


@fault
def tumble(flight, uav, rng):
    if flight.true_position(uav)[2] > 2:
        flight.commander(uav).airframe.has_tumbled = True


@fault
def reboot(flight, uav, rng):
    flight.autopilots[uav].reboot()


@fault
def gale(flight, uav, rng):
    airframe = flight.commander(uav).airframe
    airframe.wind_mps = _some_way(rng, 80)
    flight.beyond_help.add(uav)
    flight.after(5, lambda: setattr(airframe, "wind_mps", (0.0, 0.0)))


@fault
def invalid_position(flight, uav, rng):
    estimator = flight.autopilots[uav].estimator
    estimator.is_valid = False
    flight.unheard.add(uav)
    flight.after(rng.choice((2, 999)), lambda: setattr(estimator, "is_valid", True))


@fault
def estimator_reset(flight, uav, rng):
    if flight.true_position(uav)[2] > 1:
        flight.autopilots[uav].estimator.reset((*_some_way(rng, rng.uniform(0, 15)), rng.uniform(-5, 5)))
        flight.reset.add(uav)


@fault
def changed_origin(flight, uav, rng):
    flight.autopilots[uav].estimator.move_origin((*_some_way(rng, rng.uniform(0, 60)), rng.uniform(-10, 10)))


@fault
def barometer_drift(flight, uav, rng):
    estimator = flight.autopilots[uav].estimator
    if flight.scenario.flight.is_real and flight.true_position(uav)[2] > 7 and uav not in flight.drifted:
        flight.drifted.add(uav)
        estimator.height_drift_mps = rng.choice((-0.5, 0.5))
        stop_at = flight.now + 10

        def stop_in_time():
            """Real drift is far slower, and adds nothing to the speed of a touchdown."""
            if flight.now >= stop_at or flight.true_position(uav)[2] < 3:
                estimator.height_drift_mps = 0.0
            else:
                flight.after(0.05, stop_in_time)

        stop_in_time()
