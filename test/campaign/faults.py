"""What can go wrong. Each takes the flight, an aircraft's number and a random generator of its own."""

import math

from field_day import cut
from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

SETUP_ERRORS = {}
"""What goes wrong before the start."""
FAULTS = {}
"""What goes wrong after it."""


def setup_error(function):
    SETUP_ERRORS[function.__name__] = function
    return function


def fault(function):
    FAULTS[function.__name__] = function
    return function


def _random_vector(rng, length):
    angle = rng.uniform(0, math.tau)
    return length * math.cos(angle), length * math.sin(angle)


@setup_error
def wrong_datum(flight, uav, rng):
    error_m = rng.choice((-47, 22))
    for autopilot in flight.autopilots:
        autopilot.estimator.misread_altitude(error_m)


@setup_error
def gps_height_errors(flight, uav, rng):
    for autopilot in flight.autopilots:
        autopilot.estimator.misread_altitude(rng.uniform(-7, 7))


_UNSAFE = (
    ("COM_OBL_RC_ACT", 7),
    ("COM_OBL_RC_ACT", 0),
    ("NAV_RCL_ACT", 6),
    ("COM_LOW_BAT_ACT", 4),
    ("COM_GNSSLOSS_ACT", 3),
    ("COM_POS_FS_ACT", 1),
    ("GF_ACTION", 9),
)


def _unfit_for(flight, uav, seconds, repair):
    def end():
        repair()
        flight.unfit[uav] -= 1

    flight.unfit[uav] += 1
    flight.after(seconds, end)


@setup_error
def unsafe_parameter(flight, uav, rng):
    parameters = flight.commander(uav).parameters
    name, value = rng.choice([entry for entry in _UNSAFE if entry[0] in parameters])
    sound = {name: parameters[name]}
    if flight.scenario.flight.is_real:
        parameters[name] = value
        _unfit_for(flight, uav, rng.uniform(9, 15), lambda: parameters.update(sound))


@setup_error
def lands_without_setpoints(flight, uav, rng):
    if not flight.unfit[uav]:
        flight.commander(uav).parameters["COM_OBL_RC_ACT"] = 4


@setup_error
def flat_battery_is_changed(flight, uav, rng):
    def change():
        flight.commander(uav).battery_ratio = 1.0
        if rng.random() < 0.5:
            flight.autopilots[uav].reboot()

    if flight.scenario.flight.is_real:
        flight.commander(uav).battery_ratio = rng.uniform(0, 0.2)
        _unfit_for(flight, uav, rng.uniform(6, 10), change)


@setup_error
def another_ground_station(flight, uav, rng):
    def refuse():
        flight.refuse_another_station(uav)
        if not flight.commander(uav).armed:
            flight.after(rng.uniform(0.1, 1), refuse)

    refuse()


@setup_error
def safety_switch_pressed_late(flight, uav, rng):
    def press():
        flight.commander(uav).safety_is_on = False
        flight.hand_on_until[uav] = flight.now + 4

    if flight.scenario.flight.is_real:
        flight.commander(uav).safety_is_on = True
        flight.after(rng.uniform(6, 10), press)


@setup_error
def reboot_on_the_ground(flight, uav, rng):
    if flight.scenario.flight.is_real:
        flight.after(rng.uniform(1, 5), flight.autopilots[uav].reboot)


@setup_error
def slow_radios(flight, uav, rng):
    for line in flight.lines:
        line.delay_s = rng.uniform(0.05, 0.35)


@setup_error
def lossy_radios(flight, uav, rng):
    for line in flight.lines:
        line.loss = rng.uniform(0.05, 0.2)


@setup_error
def reordering_radios(flight, uav, rng):
    for line in flight.lines:
        line.jitter_s = 0.15


@setup_error
def lossy_network(flight, uav, rng):
    flight.network_loss = 0.2


def _dies(flight, node, rng):
    if node in flight.nodes:
        flight.kill(node)
        if rng.random() < 0.7:
            flight.after(rng.uniform(0.2, 8), lambda: flight.restart(node))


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
    flight.lost_messages.add(uav)
    _dies(flight, f"uav{uav}/link", rng)


@fault
def mission_restarts_while_a_link_is_dead(flight, uav, rng):
    link_dies(flight, uav, rng)
    if "mission" in flight.nodes:
        flight.kill("mission")
        flight.after(rng.uniform(0.2, 2), lambda: flight.restart("mission"))


@fault
def links_pause(flight, uav, rng):
    """For about as long as the autopilots wait for a setpoint, so that any failsafe is short."""
    seconds = rng.uniform(0.9, 1.6)
    for paused in rng.choice(([uav], range(len(flight.fleet)))):
        flight.unheard.add(paused)
        flight.pause(f"uav{paused}/link", seconds)


@fault
def planner_hangs(flight, uav, rng):
    """The supervisor ends it after 5 s, and starts it again."""
    if "planner" in flight.nodes:
        flight.kill("planner")
        flight.after(5 + rng.uniform(0, 2), lambda: flight.restart("planner"))


@fault
def radio_cut(flight, uav, rng):
    ours = flight.pipes[uav]
    ends = rng.choice(([ours], [ours.other], [ours, ours.other]))
    flight.unheard.add(uav)
    flight.lost_messages.add(uav)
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
def garbage_and_another_system(flight, uav, rng):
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
    flight.draining.discard(uav)


@fault
def battery_drains(flight, uav, rng):
    """From now on it lasts for about two minutes."""
    commander = flight.commander(uav)
    if commander.battery_ratio > 0.9 and flight.scenario.flight.lands_at_home:
        commander.endurance_s = rng.uniform(100, 130)
        flight.draining.add(uav)


@fault
def battery_is_swapped(flight, uav, rng):
    """The operator calls it home. Its crew switch it off and on, and the operator starts it by name."""

    def wait_for_landing():
        link = flight.nodes.get(f"uav{uav}/link")
        if (
            link
            and link.control.state == m.FlightState.LANDED
            and flight.summary.mission.phase == m.Phase.SERVING
        ):
            flight.after(1.5, switch_off)
        else:
            flight.after(0.5, wait_for_landing)

    def switch_off():
        if flight.commander(uav).armed or f"uav{uav}/link" not in flight.nodes:
            return
        if uav == 0:
            flight.judge.high_goes_away()
        flight.switch_off(uav)
        flight.after(rng.uniform(2, 12), switch_on)

    def switch_on():
        flight.commander(uav).battery_ratio = 1.0
        flight.switch_on(uav)
        flight.high_away_since = math.inf
        flight.after(1, start)

    def start():
        if not flight.operator_calls(f"uav{uav}/start"):
            flight.after(1, start)

    if flight.operator_calls(f"uav{uav}/return") and flight.scenario.flight.is_real:
        wait_for_landing()


def _keep_sending(flight, seconds, send):
    until = flight.now + seconds

    def repeat():
        send()
        if flight.now < until:
            flight.after(0.1, repeat)

    repeat()


@fault
def second_mission(flight, uav, rng):
    """Another run's mission, which tells its own aircraft to land."""

    def send():
        orders = m.MissionOrders(flight.now + 1, run_id=1, incarnation=1, phase=m.Phase.LANDING)
        orders.real_aircraft = flight.scenario.flight.is_real
        orders.land_at = m.LandAt.HERE
        flight.publish(topics.ORDERS, orders)

    _keep_sending(flight, rng.uniform(1, 8), send)


@fault
def false_position(flight, uav, rng):
    """Another swarm's aircraft with the same number, far away."""

    def send():
        status = m.FlightStatus(flight.now + 1, uav, m.FlightState.FLYING, armed=True, located=True)
        status.position = (2000.0, 2000.0, 10.0)
        for name in [name for name in flight.handlers if name.endswith("link") and name != f"uav{uav}/link"]:
            flight.in_flight.append((flight.now, name, topics.FLIGHT.of(uav).name, status))

    _keep_sending(flight, rng.uniform(5, 20), send)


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
def rc_is_lost(flight, uav, rng):
    flight.commander(uav).lose_rc()
    flight.after(rng.uniform(0.1, 3), flight.commander(uav).regain_rc)
    flight.after(rng.uniform(0, 6), lambda: operator_calls(flight, uav, rng))


@fault
def operator_calls(flight, uav, rng):
    if rng.random() < 0.5:
        flight.operator_calls_everyone(rng.choice(("resume", "land_all", "return_all")))
    else:
        flight.operator_calls(f"uav{uav}/{rng.choice(('resume', 'land', 'return', 'start'))}")


@fault
def operator_holds(flight, uav, rng):
    flight.operator_calls_everyone("hold")
    flight.after(rng.uniform(1, 12), lambda: flight.operator_calls_everyone("resume"))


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
    airframe.wind_mps = _random_vector(rng, 80)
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
        flight.autopilots[uav].estimator.reset((*_random_vector(rng, rng.uniform(0, 15)), rng.uniform(-5, 5)))
        flight.reset.add(uav)


@fault
def changed_origin(flight, uav, rng):
    flight.autopilots[uav].estimator.move_origin(
        (*_random_vector(rng, rng.uniform(0, 60)), rng.uniform(-10, 10))
    )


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
