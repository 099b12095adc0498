"""One test for each fault. `finish` checks that every task ended in exactly one result."""

import math

import pytest
from field_day import cut, orders_to, sent_to, setpoints_to
from pymavlink.dialects.v20 import common as mavlink
from stepped_swarm import SteppedSwarm, perfect

from latus_ros.flight.arming import MAX_REFUSALS
from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.messages import FlightState, Phase

MOVING = {"energy.quota_j": 400, "traffic.distribution": "point", "run.slots": 120}
EXTERNAL = {
    "flight.autopilot": "external",
    "area.origin": {"lat_deg": 44.5, "lon_deg": 11.3},
    "high.url": "given by the test",
    "lows.each": [{"url": "given by the test"}] * 2,
}
NEEDS_LOWS = {"high.cpu_hz": 1e10}
"""With so slow an H-UAV, the L-UAVs get work too."""


def set_line(swarm, uav, delays):
    swarm.pipes[uav].delays = swarm.pipes[uav].other.delays = delays


def test_mission_node_dies_so_aircraft_land_by_themselves():
    swarm = SteppedSwarm().serve_until(10)
    swarm.kill("mission")
    swarm.until(lambda: swarm.all_down, 60)
    assert swarm.said("uav0/link: landing: no word from the planner for 6 s")


def test_link_goes_silent_so_others_keep_clear_until_it_rejoins():
    in_the_way = [{"xy": (150, 150)}, {"xy": (60, 150.5)}]
    swarm = SteppedSwarm(MOVING | {"lows.each": in_the_way, "run.slots": 170}).serve_until(5)
    set_line(swarm, 1, cut)
    swarm.serve_until(110)
    assert swarm.state(1) == FlightState.SILENT
    assert 5 <= math.dist(swarm.true_position(1), swarm.true_position(2)) < 15
    assert max(swarm.slots_given_to(1)) < 15

    set_line(swarm, 1, perfect)
    swarm.run_for(4)
    assert (swarm.state(1), swarm.commander(1).mode) == (FlightState.OVERRIDDEN, Mode.HOLD)
    assert swarm.call("resume")[1].startswith("taking control of uav1 back")
    figures = swarm.finish()
    assert max(swarm.slots_given_to(1)) > 150
    assert (figures["tasks_failed"], figures["aircraft_landed"]) == (0, 3)
    assert swarm.closest_m >= 5
    assert swarm.said("uav1's link is silent")


def test_link_process_dies_and_its_successor_waits_to_be_asked():
    swarm = SteppedSwarm({"run.slots": 80}).serve_until(5)
    swarm.kill("uav1/link")
    swarm.run_for(3)
    swarm.start("uav1/link")
    swarm.run_for(4)
    assert swarm.state(1) == FlightState.OVERRIDDEN
    swarm.call("land_all")
    assert swarm.finish()["aircraft_landed"] == 3


@pytest.mark.parametrize("source", ["model", "autopilot"])
def test_low_battery_leaves_service_and_lands(source):
    battery = {"lows.each": [{"battery_j": 40}]} if source == "model" else {"energy.battery_source": source}
    swarm = SteppedSwarm(battery | NEEDS_LOWS | {"run.slots": 120}).serve_until(10)
    swarm.commander(1).battery_ratio = 0.15
    swarm.until(lambda: swarm.state(1) == FlightState.LANDED)
    assert (swarm.summary.mission.phase, swarm.state(2)) == (Phase.SERVING, FlightState.FLYING)
    assert swarm.finish()["tasks_failed"] == 0
    assert max(swarm.slots_given_to(1)) < 40
    assert swarm.said("uav1/link: landing: the battery is at its reserve")


@pytest.mark.parametrize("mode", [Mode.POSITION, Mode.HOLD])
def test_pilot_changes_mode_and_is_never_fought(mode):
    swarm = SteppedSwarm().serve_until(5)
    swarm.commander(1).choose(mode)
    swarm.until(lambda: swarm.state(1) == FlightState.OVERRIDDEN, 1.2)
    already = len(swarm.pipes[1].sent)
    swarm.call("hold")
    swarm.call("resume")
    swarm.call("land_all")
    figures = swarm.finish()
    assert not orders_to(swarm, 1, already) + setpoints_to(swarm, 1, already)
    assert (swarm.commander(1).mode, figures["failure"]) == (mode, "uav1 may still be flying")
    assert swarm.said(f"overridden: a pilot or the autopilot has it in {mode.name}")


def test_failsafe_changes_mode_and_is_never_undone():
    swarm = SteppedSwarm({"run.slots": 60}).serve_until(5)
    swarm.pipes[1].delays = cut
    swarm.run_for(3)
    swarm.pipes[1].delays = perfect
    swarm.run_for(5)
    assert swarm.commander(1).in_failsafe
    assert swarm.said("overridden: a failsafe has it in HOLD")
    swarm.call("land_all")
    assert swarm.finish()["aircraft_landed"] == 3


def test_arming_refused_gives_up_and_shows_the_reason():
    swarm = SteppedSwarm({"run.slots": 10})
    swarm.commander(2).preflight_fault = "Compass 0 uncalibrated, and this is long enough to come in chunks"
    figures = swarm.finish()
    commands = [message.command for message in sent_to(swarm, 2) if message.get_type() == "COMMAND_LONG"]
    assert commands.count(mavlink.MAV_CMD_COMPONENT_ARM_DISARM) == MAX_REFUSALS
    assert f"Preflight Fail: {swarm.commander(2).preflight_fault}" in figures["failure"]
    assert (figures["tasks_completed"], figures["aircraft_landed"]) == (60, 2)


def test_twenty_percent_loss_and_a_three_second_partition():
    swarm = SteppedSwarm(NEEDS_LOWS | {"run.slots": 80})

    def lossy(*_):
        return [0.0] if swarm.random.random() > 0.2 else []

    for uav in range(3):
        set_line(swarm, uav, lossy)
    swarm.delays = lossy
    swarm.serve_until(20)
    swarm.delays = lambda _, *ends: [] if sum(end.startswith("uav1") for end in ends) == 1 else lossy()
    swarm.run_for(3)
    assert swarm.state(1) == FlightState.HOLDING
    swarm.delays = lambda topic, *_: [0.0] if topic is topics.TASKS else lossy()
    # Here even reliable topics lose messages for good, and a task that never arrived can have no result.
    heard = {(result.vehicle_id, result.id) for result in swarm.log[m.TaskResult]}
    heard |= {
        (entry.task.vehicle_id, entry.task.id)
        for entry in swarm.nodes["mission"].dispatcher.ledger.open.values()
    }
    swarm.log[m.Task] = [task for task in swarm.log[m.Task] if (task.vehicle_id, task.id) in heard]
    figures = swarm.finish()
    assert figures["tasks_completed"] > figures["tasks_failed"] > 0
    assert max(swarm.slots_given_to(1)) > 60
    assert swarm.all_down
    assert swarm.said("uav1's agent is silent")
    assert swarm.said("uav1 is heard again")


def test_sender_with_the_wrong_system_id_is_ignored():
    swarm = SteppedSwarm().serve_until(5)
    stranger = mavlink.MAVLink(None, 77, 1)
    for message in (
        stranger.heartbeat_encode(2, 12, 0, Mode.LAND, 3),
        stranger.local_position_ned_encode(10**6, *[99] * 6),
    ):
        swarm.pipes[1].other.write(message.pack(stranger), None)
    assert swarm.finish()["failure"] == ""
    assert swarm.said("uav1/link: ignoring messages from system id 77, not 2")
    assert not swarm.said("overridden")


def test_garbage_bytes_are_ignored():
    swarm = SteppedSwarm().serve_until(5)
    for _ in range(20):
        swarm.pipes[1].other.write(swarm.random.randbytes(200), None)
        swarm.run_for(0.3)
    figures = swarm.finish()
    assert (figures["tasks_failed"], figures["aircraft_landed"]) == (0, 3)
    assert swarm.said("uav1/link: ignoring bytes that are not MAVLink")


def test_operator_start_is_needed_before_real_aircraft_arm():
    swarm = SteppedSwarm(EXTERNAL | {"run.slots": 5})
    swarm.commander(1).parameters |= {"MPC_XY_VEL_MAX": 12.0, "COM_OBL_RC_ACT": 3}
    assert swarm.call("start")[1].startswith("not ready: waiting for the planner, uav0's link")
    swarm.publish(topics.TASKS, m.Task(0.0, "outsider", 1, (10.0, 10.0, 0.0), 1e4, 10.0, 1.0))
    swarm.run_for(20)
    assert not any(one.commander.armed for one in swarm.autopilots)
    assert swarm.log[m.TaskResult][0].reason == "the swarm is waiting, not serving"
    assert swarm.call("start") == (True, "taking off")
    assert swarm.finish()["aircraft_landed"] == 3
    assert "PARAM_SET" not in {message.get_type() for message in sent_to(swarm, 1)}
    assert '"max_speed_mps":12.0' in swarm.log[m.PlannerRecord][-1].slot_json
    assert swarm.said("uav1/link: COM_OBL_RC_ACT is 3")


def test_operator_hold_resume_and_land_all():
    swarm = SteppedSwarm(MOVING).serve_until(15)
    swarm.call("hold")
    swarm.run_for(4)
    done = swarm.summary.counts["done"]
    swarm.run_for(1)
    assert swarm.speed_mps(1) < 0.3
    assert swarm.summary.counts["done"] > done
    swarm.call("resume")
    swarm.until(lambda: swarm.speed_mps(1) > 2, 4)
    swarm.call("land_all")
    assert swarm.finish()["slots"] < 80
    assert swarm.all_down


@pytest.mark.parametrize("after_s", [0.5, 3.0, 5.3, 5.8, 6.4, 9.0, 17.0])
def test_ctrl_c_at_any_moment_lands_everything(after_s):
    swarm = SteppedSwarm({"lows.count": 1})
    swarm.run_for(after_s)
    for logic in swarm.nodes.values():
        logic.stop(swarm.now)
    swarm.finish()
    assert swarm.all_down
    assert all(logic.is_done(swarm.now) for logic in swarm.nodes.values())


def test_recorded_mission_never_commands_an_aircraft():
    swarm = SteppedSwarm(EXTERNAL)
    swarm.run_for(12)
    for beat in range(50):
        swarm.publish(topics.MISSION, m.MissionStatus(20.0 + beat * 0.2, Phase.TAKING_OFF))
        swarm.run_for(0.2)
    assert [swarm.state(uav) for uav in range(3)] == [FlightState.READY] * 3
    assert swarm.said("uav1/link: ignoring a mission from another time")


@pytest.mark.parametrize("state", [FlightState.ARMING, FlightState.CLIMBING, FlightState.FLYING])
def test_ctrl_c_that_reaches_the_links_first_is_no_failure(state):
    swarm = SteppedSwarm()
    swarm.until(lambda: swarm.state(0) == state)
    swarm.run_for(1 if state == FlightState.FLYING else 0)
    for uav in range(3):
        swarm.nodes[f"uav{uav}/link"].stop(swarm.now)
    mission = swarm.nodes["mission"]
    gone = (FlightState.LANDING, FlightState.LANDED)
    swarm.until(lambda: all(flight.state in gone for flight in mission.roster.flights.values()))
    heard_at = swarm.now
    swarm.until(lambda: mission.mission_at >= heard_at)
    mission.stop(swarm.now)
    assert swarm.finish()["failure"] == ""
    assert swarm.all_down
