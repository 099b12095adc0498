"""What an aircraft may be asked to do, by the scenario and by its autopilot's parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from latus_ros.flight.px4 import HOLD_ON_OFFBOARD_LOSS, LAND_ON_OFFBOARD_LOSS
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.flight_keys import Flight

WATCHED_PARAMETERS = (
    "MPC_XY_VEL_MAX",
    "MPC_Z_VEL_MAX_UP",
    "MPC_Z_VEL_MAX_DN",
    "COM_OBL_RC_ACT",
    "COM_OF_LOSS_T",
)
_SAFE_LOSS_TIME_S = (0.5, 2.0)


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


def parameter_warnings(aircraft: Aircraft, parameters: Mapping[str, float]) -> list[str]:
    warnings = []
    if unread := [name for name in WATCHED_PARAMETERS if name not in parameters]:
        warnings.append(f"could not read {', '.join(unread)}; check them in your ground station")
    action = parameters.get("COM_OBL_RC_ACT", HOLD_ON_OFFBOARD_LOSS)
    if action not in (HOLD_ON_OFFBOARD_LOSS, LAND_ON_OFFBOARD_LOSS):
        warnings.append(
            f"COM_OBL_RC_ACT is {action:g}, so without setpoints it may drift, fall or hit the others; "
            f"set it to {HOLD_ON_OFFBOARD_LOSS} (hold)"
        )
    if not _SAFE_LOSS_TIME_S[0] <= (wait_s := parameters.get("COM_OF_LOSS_T", 1.0)) <= _SAFE_LOSS_TIME_S[1]:
        warnings.append(f"COM_OF_LOSS_T is {wait_s:g} s, too touchy or too slow a failsafe; set it to 1")
    if (top_mps := parameters.get("MPC_XY_VEL_MAX", math.inf)) < aircraft.max_speed_mps:
        warnings.append(
            f"MPC_XY_VEL_MAX holds it to {top_mps:g} m/s, so plans use that, not {aircraft.max_speed_mps:g}"
        )
    return warnings
