"""The built-in autopilot against PX4's rules, and against recordings of PX4."""

import csv
import gzip
import math
from itertools import groupby

import numpy as np
import pytest
from field_day import recorded_frames
from pymavlink.dialects.v20 import common as mavlink
from stepped_swarm import pipe_pair

from latus_ros.flight.px4.definitions import Mode
from latus_ros.scenario.fleet import PX4_HOME
from latus_ros.simulators.builtin.autopilot import BuiltinAutopilot

ARM = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
SET_MODE = mavlink.MAV_CMD_DO_SET_MODE
LAND = mavlink.MAV_CMD_NAV_LAND
POSITION_ONLY = 2552


class Station:
    """Talks to the autopilot in bytes, with nothing of our link."""

    def __init__(self):
        self.line, theirs = pipe_pair(lambda: 0)
        self.autopilot = BuiltinAutopilot(theirs, 1, PX4_HOME)
        self.mav = mavlink.MAVLink(self, 245, 191)
        self.heard = []
        self.commander = self.autopilot.commander

    def write(self, data):
        self.line.write(data, None)

    def step(self, step_s=0.025):
        self.autopilot.step(step_s)
        self.heard += self.mav.parse_buffer(b"".join(data for data, _ in self.line.read())) or []

    def setpoint(self, position, velocity=(0, 0, 0), mask=POSITION_ONLY):
        self.mav.set_position_target_local_ned_send(0, 1, 1, 1, mask, *position, *velocity, 0, 0, 0, 0, 0)

    def wait(self, seconds, position=None):
        for _ in range(round(seconds / 0.025)):
            if position:
                self.setpoint(position)
            self.step()

    def command(self, command, *values):
        self.mav.command_long_send(1, 1, command, 0, *values, *[0] * (7 - len(values)))
        self.step()
        return self.of("COMMAND_ACK")[-1].result

    def of(self, kind):
        return [message for message in self.heard if message.get_type() == kind]

    def take_off(self):
        self.wait(6, (0, 0, 0))
        assert self.command(SET_MODE, *Mode.OFFBOARD.request) == self.command(ARM, 1) == 0
        return self


def test_refusals_are_px4s():
    station = Station()
    assert station.command(ARM, 1) == 1
    assert station.of("STATUSTEXT") == []
    station.wait(6)
    assert station.command(SET_MODE, *Mode.OFFBOARD.request) == 0
    station.mav.heartbeat_send(mavlink.MAV_TYPE_GCS, 8, 0, 0, 0)
    assert station.command(ARM, 1) == 1
    assert "".join(text.text for text in station.of("STATUSTEXT")).startswith(
        "Arming denied: Resolve system health"
    )
    assert station.command(SET_MODE, *Mode.HOLD.request) == station.command(ARM, 1) == 0
    assert station.command(SET_MODE, *Mode.OFFBOARD.request) == 1
    station.wait(10.5)
    assert station.commander.armed
    station.wait(1)
    assert not station.commander.armed


def test_setpoint_loss_holds_and_resumed_setpoints_return_to_offboard():
    station = Station().take_off()
    station.wait(8, (0, 0, -5))
    assert station.command(ARM, 0) == 1
    station.wait(0.9)
    assert station.commander.mode == Mode.OFFBOARD
    station.wait(0.4)
    assert station.commander.mode == Mode.HOLD
    station.wait(0.1, (0, 0, -5))
    assert (station.commander.mode, station.command(LAND)) == (Mode.OFFBOARD, 0)
    station.wait(11, (0, 0, -5))
    assert not station.commander.armed


def test_it_gives_the_answers_in_the_px4_capture(shared):
    station = Station()
    recorded = []
    for time_s, frame, message in recorded_frames(shared / "data" / "px4" / "px4_sih_one_vehicle.tlog"):
        while station.commander.clock_s < time_s:
            station.step()
        if message.get_srcSystem() == 1:
            recorded.append(message)
        else:
            station.write(frame)

    def story(messages):
        acks = [(one.command, one.result) for one in messages if one.get_type() == "COMMAND_ACK"]
        beats = [(one.custom_mode, one.base_mode >= 128) for one in messages if one.get_type() == "HEARTBEAT"]
        return acks, [state for state, _ in groupby(beats) if state[1]]

    assert len(story(recorded)[0]) > 8
    assert story(station.heard) == story(recorded)


def test_it_follows_px4s_step_responses_within_a_tenth_of_the_step(shared):
    with gzip.open(shared / "data" / "px4" / "steps.csv.gz", "rt") as file:
        phases = [
            (name, list(rows)) for name, rows in groupby(csv.DictReader(file), lambda row: row["phase"])
        ]
    station = Station().take_off()
    errors = {}
    airframe = station.commander.airframe
    clock_s = float(phases[0][1][0]["time_boot_ms"]) / 1e3
    for name, rows in phases[:9]:
        by_speed = name.startswith("vel")
        columns = ("vx", "vy", "vz") if by_speed else ("x", "y", "z")
        theirs = np.array([[float(row[column]) for column in columns] for row in rows])
        ours = []
        for row in rows:
            station.step(max(float(row["time_boot_ms"]) / 1e3 - clock_s, 0))
            clock_s = float(row["time_boot_ms"]) / 1e3
            ours.append(list(airframe.velocity if by_speed else airframe.position))
            command = [float(row[f"cmd_{axis}"]) for axis in ("x", "y", "z", "vx", "vy", "vz")]
            station.setpoint(command[:3], command[3:], int(row["type_mask"]))
        axis = np.abs(theirs[-1] - theirs[0]).argmax()
        step = round(abs(theirs[-1] - theirs[0])[axis])
        errors[name] = math.sqrt(np.mean((np.array(ours) - theirs)[:, axis] ** 2)) / step
    print({name: f"{error:.1%}" for name, error in errors.items()})
    # PX4's own hover wanders by more than a tenth of the 1 m step.
    assert errors.pop("step_x_1") == pytest.approx(0, abs=0.15)
    assert max(errors.values()) < 0.1
