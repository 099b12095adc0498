"""A stepped swarm that is taken for real aircraft, and what can be done to its radios."""

import math

from pymavlink.dialects.v20 import common as mavlink
from stepped_swarm import SteppedSwarm

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

ORDERS = (mavlink.MAV_CMD_COMPONENT_ARM_DISARM, mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_CMD_NAV_LAND)


def real(lows=1):
    """The scenario changes for a small fleet of external aircraft."""
    return {
        "flight.autopilot": "external",
        "area.origin": {"lat_deg": 44.5, "lon_deg": 11.3, "alt_m": 54},
        "high.url": "line 0",
        "high.altitude_m": 12,
        "high.max_speed_mps": 8,
        "lows.count": lows,
        "lows.each": [{"url": f"line {uav + 1}"} for uav in range(lows)],
        "lows.altitude_m": 10,
        "lows.max_speed_mps": 8,
        "traffic.vehicles": 1,
        "system.slot_s": 0.4,
        "run.slots": 40,
    }


class FieldSwarm(SteppedSwarm):
    """Its aircraft go through the preflight, and wait for the operator's start."""

    def __init__(self, changes=None, step_s=0.1, releases=None):
        self.goals = {}
        """By aircraft: the planner seems to send it there at full speed, whatever is in the way."""
        super().__init__(real((changes or {}).get("lows.count", 1)) | (changes or {}), step_s, releases)

    def publish(self, topic, message, sender="outsider"):
        if topic.message is m.Setpoint:
            for uav, (x, y) in self.goals.items():
                if topic == topics.SETPOINT.of(uav):
                    east, north, _ = self.true_position(uav)
                    scale = self.fleet[uav].max_speed_mps / max(math.hypot(x - east, y - north), 1.0)
                    message.velocity = (scale * (x - east), scale * (y - north), 0.0)
        super().publish(topic, message, sender)

    def checked(self):
        """Gives the autopilots the time to boot, and people the time to stand clear."""
        self.run_for(12)
        return self

    def started(self):
        self.until(lambda: self.call("start")[0], 40)
        return self

    def serving(self):
        return self.started().serve_until(2)

    def set_line(self, uav, delays):
        self.pipes[uav].delays = self.pipes[uav].other.delays = delays

    def refuse_another_station(self, uav, target=(255, 190)):
        """The autopilot refuses another ground station's commands, and its answers reach the link too."""
        for command in ORDERS:
            self.autopilots[uav].connection.mav.command_ack_send(
                command, mavlink.MAV_RESULT_DENIED, target_system=target[0], target_component=target[1]
            )

    @property
    def any_armed(self):
        return any(one.commander.armed for one in self.autopilots)


def recorded_frames(path):
    """Yields the seconds from the start, the bytes and the message of each frame in a .tlog file."""
    data = path.read_bytes()
    parser = mavlink.MAVLink(None)
    start_us = int.from_bytes(data[:8], "big")
    at = 0
    while at < len(data):
        time_s = (int.from_bytes(data[at : at + 8], "big") - start_us) / 1e6
        frame = data[at + 8 : at + 8 + data[at + 9] + (12 if data[at + 8] == 0xFD else 8)]
        at += 8 + len(frame)
        yield time_s, frame, parser.parse_char(frame)


def cut(*_):
    """The delays of a line that delivers nothing."""
    return []


def sent_to(swarm, uav, since=0):
    return mavlink.MAVLink(None).parse_buffer(b"".join(swarm.pipes[uav].sent[since:])) or []


def orders_to(swarm, uav, since=0):
    """The commands that arm, disarm, land or change the mode."""
    commands = (one.command for one in sent_to(swarm, uav, since) if one.get_type() == "COMMAND_LONG")
    return [command for command in commands if command in ORDERS]


def setpoints_to(swarm, uav, since=0):
    return [one for one in sent_to(swarm, uav, since) if one.get_type() == "SET_POSITION_TARGET_LOCAL_NED"]
