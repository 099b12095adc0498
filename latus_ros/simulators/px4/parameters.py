"""The parameters of a simulated PX4: which are set, the shell lines that set them, and the read-back."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from latus_ros.flight.px4.definitions import HOLD_ON_OFFBOARD_LOSS
from latus_ros.flight.px4.sitl_settings import LOGGING_OFF, gps_delay
from latus_ros.scenario.fleet import Aircraft, fleet
from latus_ros.scenario.keys import Scenario

Setting = Mapping[str, float]
"""One parameter and its value, or several of which PX4 is given the first that its release has."""

_READ_BACK_FILE = "parameters_read_back.txt"
READ_BACK_SCRIPT = f"param show -a > {_READ_BACK_FILE}\n"
"""The line for PX4's start-up shell that lists its parameters in its working directory."""
_SHOWN_PARAMETER = re.compile(r"(\w+) \[-?\d+,\d+\] : (\S+)")
"""A line of that list, after its flags: the name, two indices and the value."""
_READ_BACK_TOLERANCE = 1e-4
"""PX4's shell prints four decimals."""
_HEADROOM_MPS = 5.0
"""Above the planned speed, so that the controller can catch up."""
_X500_GAINS = {"MPC_XY_P": 1.2, "MPC_XY_VEL_P_ACC": 2.6}
"""Firmer than PX4's 0.95 and 1.8, with which drag leaves it half a metre behind its reference."""


def _our_settings(scenario: Scenario, aircraft: Aircraft) -> list[Setting]:
    flight = scenario.flight
    parameters = {
        "MAV_SYS_ID": aircraft.system_id,
        "COM_OBL_RC_ACT": HOLD_ON_OFFBOARD_LOSS,
        "MPC_XY_VEL_MAX": aircraft.max_speed_mps + _HEADROOM_MPS,
        "MPC_Z_VEL_MAX_UP": flight.climb_mps + 2,
        "MPC_Z_VEL_MAX_DN": flight.descent_mps + 1,
        # On a busy machine, these modules' rescheduling at arming can stop PX4's simulated sensors for good.
        "IMU_GYRO_CAL_EN": 0,
        "MBE_ENABLE": 0,
        "NAV_DLL_ACT": 0,  # The x500 would insist on a ground station.
    }
    by_release: list[Setting] = [LOGGING_OFF]  # Logging costs five instances a fifth of their speed.
    if flight.px4.simulator == "sih":
        parameters["SIH_KDV"] = 0.15  # The default drag holds it to 10 m/s.
    else:
        # The default allows for a real receiver's 110 ms, and so puts a fast aircraft metres ahead.
        by_release.append(gps_delay(15))
        if flight.px4.model == "x500":
            parameters |= _X500_GAINS
    return [*({name: value} for name, value in parameters.items()), *by_release]


def settings_for(scenario: Scenario, aircraft: Aircraft) -> list[Setting]:
    """Returns one aircraft's settings. One of ours is left out if the user gives any of its parameters."""
    users = scenario.flight.px4.parameters
    ours = (setting for setting in _our_settings(scenario, aircraft) if users.keys().isdisjoint(setting))
    return [*ours, *({name: value} for name, value in users.items())]


def setting_script(settings: Sequence[Setting]) -> str:
    """Returns the lines for PX4's start-up shell that make the settings."""
    lines = []
    for setting in settings:
        # With `fail`, setting a parameter that PX4 lacks returns an error, and the next is tried.
        # Only the last attempt may write an error to PX4's log.
        attempts = (f"param set {name} {value:.10g} fail" for name, value in setting.items())
        lines.append(" >/dev/null || ".join(attempts) + "\n")
    return "".join(lines)


def _read_values(file: Path) -> dict[str, float]:
    """Returns every parameter in a read-back. Raises ValueError if it holds none."""
    values = {
        name: float(value) for name, value in _SHOWN_PARAMETER.findall(file.read_text(errors="replace"))
    }
    if not values:
        raise ValueError(f"{file} lists no parameter")
    return values


def _problem(setting: Setting, values: Mapping[str, float]) -> str | None:
    """Returns why a setting did not take, or None if it did."""
    name = next((name for name in setting if name in values), None)
    if name is None:
        return f"this PX4 has no parameter {' or '.join(setting)}"
    if math.isclose(values[name], setting[name], rel_tol=1e-6, abs_tol=_READ_BACK_TOLERANCE):
        return None
    return f"{name} was set to {setting[name]:.10g}, but PX4 has {values[name]:.10g}"


def read_back_problems(scenario: Scenario, folders: Sequence[Path]) -> list[str]:
    """Returns a message for each setting that did not take, naming the aircraft.

    Args:
        folders: The working directories of the PX4s, by aircraft number. All must have booted.
    """
    affected: defaultdict[str, list[str]] = defaultdict(list)
    for aircraft, folder in zip(fleet(scenario), folders, strict=True):
        try:
            values = _read_values(folder / _READ_BACK_FILE)
        except (OSError, ValueError):
            affected["PX4's parameters could not be read back"].append(aircraft.name)
            continue
        for setting in settings_for(scenario, aircraft):
            if problem := _problem(setting, values):
                affected[problem].append(aircraft.name)
    return [f"{problem} ({', '.join(names)})" for problem, names in affected.items()]
