"""What an aircraft may be asked to do, by the scenario and by its autopilot's parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.flight_keys import Flight

WATCHED_PARAMETERS = (
    "MPC_XY_VEL_MAX",
    "MPC_Z_VEL_MAX_UP",
    "MPC_Z_VEL_MAX_DN",
    "COM_OBL_RC_ACT",
    "COM_OF_LOSS_T",
    "COM_RC_OVERRIDE",
    "NAV_RCL_ACT",
    "NAV_DLL_ACT",
    "GF_ACTION",
    "COM_LOW_BAT_ACT",
)
HEIGHT_DRIFT_M = 5.0
"""How far a real aircraft's idea of its height may wander in a flight."""


@dataclass(frozen=True)
class Limits:
    speed_mps: float
    climb_mps: float
    descent_mps: float
    acceleration_mps2: float


def limits_of(aircraft: Aircraft, flight: Flight, parameters: Mapping[str, float]) -> Limits:
    def within(wanted: float, name: str) -> float:
        return max(min(wanted, parameters.get(name, math.inf)), 0.0)

    return Limits(
        within(aircraft.max_speed_mps, "MPC_XY_VEL_MAX"),
        within(flight.climb_mps, "MPC_Z_VEL_MAX_UP"),
        within(flight.descent_mps, "MPC_Z_VEL_MAX_DN"),
        flight.acceleration_mps2,
    )
