"""What PX4 adds to MAVLink: its modes, its parameters and its simulator's ports."""

import struct
from enum import IntEnum

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.telemetry import Activity


class Mode(IntEnum):
    """HEARTBEAT.custom_mode: the main mode in the third byte, and the sub-mode in the fourth."""

    MANUAL = 0x1_0000
    ALTITUDE = 0x2_0000
    POSITION = 0x3_0000
    ACRO = 0x5_0000
    OFFBOARD = 0x6_0000
    STABILIZED = 0x7_0000
    TAKEOFF = 0x204_0000
    HOLD = 0x304_0000
    MISSION = 0x404_0000
    RETURN = 0x504_0000
    LAND = 0x604_0000
    TERMINATION = 0xA_0000
    ALTITUDE_CRUISE = 0xB_0000
    ORBIT = 0x103_0000
    POSITION_SLOW = 0x203_0000
    READY = 0x104_0000
    FOLLOW_TARGET = 0x804_0000
    PRECISION_LAND = 0x904_0000
    VTOL_TAKEOFF = 0xA04_0000
    EXTERNAL_1 = 0xB04_0000
    EXTERNAL_2 = 0xC04_0000
    EXTERNAL_3 = 0xD04_0000
    EXTERNAL_4 = 0xE04_0000
    EXTERNAL_5 = 0xF04_0000
    EXTERNAL_6 = 0x1004_0000
    EXTERNAL_7 = 0x1104_0000
    EXTERNAL_8 = 0x1204_0000
    GUIDED_COURSE = 0x1304_0000
    DESCEND = 0x1404_0000

    @property
    def request(self) -> tuple[int, int, int]:
        """The parameters of MAV_CMD_DO_SET_MODE."""
        return mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, self >> 16 & 0xFF, self >> 24


_ACTIVITIES: dict[int, Activity] = {
    Mode.OFFBOARD: Activity.FOLLOWING_SETPOINTS,
    Mode.HOLD: Activity.HOLDING,
    Mode.LAND: Activity.LANDING,
    Mode.PRECISION_LAND: Activity.LANDING,
    Mode.DESCEND: Activity.LANDING,
    Mode.RETURN: Activity.RETURNING,
}


def activity_of(custom_mode: int) -> Activity:
    """What a heartbeat's mode means for the rules of control."""
    return _ACTIVITIES.get(custom_mode, Activity.OTHER)


def mode_name(custom_mode: int) -> str:
    """The name of a heartbeat's mode, or its number if it is not known."""
    return next((mode.name for mode in Mode if mode == custom_mode), f"mode {custom_mode:#x}")


HOLD_ON_OFFBOARD_LOSS = 5
"""A value of COM_OBL_RC_ACT."""


def parameter_from_wire(value: float, kind: int) -> float:
    """Decodes a PARAM_VALUE. PX4 sends an integer's bytes in the float field."""
    if kind == mavlink.MAV_PARAM_TYPE_REAL32:
        return value
    return int(struct.unpack("<i", struct.pack("<f", value))[0])


def parameter_to_wire(value: float) -> tuple[float, int]:
    """Returns the value and type fields of a PARAM_VALUE or PARAM_SET."""
    if isinstance(value, int):
        return struct.unpack("<f", struct.pack("<i", value))[0], mavlink.MAV_PARAM_TYPE_INT32
    return value, mavlink.MAV_PARAM_TYPE_REAL32


def simulator_ports(base_port: int, instance: int) -> tuple[int, int]:
    """The link's UDP port and the autopilot's. PX4's own scheme gives only ten instances a port each."""
    if instance < 10:
        return base_port + instance, base_port + 40 + instance
    return base_port + 100 + 2 * instance, base_port + 101 + 2 * instance
