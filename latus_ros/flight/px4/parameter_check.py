"""Judges an autopilot's parameters: what can drop an aircraft is an error, and the rest are warnings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from latus_ros.flight.findings import Finding
from latus_ros.flight.px4.definitions import HOLD_ON_OFFBOARD_LOSS, OLDEST_RELEASE
from latus_ros.flight.telemetry import AutopilotSettings
from latus_ros.protocol.messages import Level
from latus_ros.scenario.fleet import Aircraft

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
_UNKNOWN_RELEASE = (0, 0, 0)


@dataclass(frozen=True)
class _Rule:
    check: str
    level: Level
    parameter: str
    values: tuple[int, ...]
    effect: str
    advice: str


_HOLD = f"{HOLD_ON_OFFBOARD_LOSS} (hold)"
_BLIND_RETURN = "it returns, and knows nothing of the other aircraft"
_RULES = (
    _Rule("link_loss", Level.ERROR, "COM_OBL_RC_ACT", (6, 7), "without setpoints its motors stop", _HOLD),
    _Rule("link_loss", Level.ERROR, "COM_OBL_RC_ACT", (0, 1, 2), "without setpoints it may sink", _HOLD),
    _Rule("link_loss", Level.WARN, "COM_OBL_RC_ACT", (3,), f"without setpoints {_BLIND_RETURN}", _HOLD),
    _Rule("rc_loss", Level.ERROR, "NAV_RCL_ACT", (5, 6), "without RC its motors stop", "1 (hold)"),
    _Rule("rc_loss", Level.WARN, "NAV_RCL_ACT", (2,), f"without RC {_BLIND_RETURN}", "1 (hold)"),
    _Rule("failsafes", Level.ERROR, "NAV_DLL_ACT", (5, 6), "without a ground station its motors stop", "0"),
    _Rule("failsafes", Level.WARN, "NAV_DLL_ACT", (2,), f"without a ground station {_BLIND_RETURN}", "0"),
    _Rule("failsafes", Level.ERROR, "GF_ACTION", (4,), "at PX4's own fence its motors stop", "2 (hold)"),
    _Rule(
        "failsafes", Level.WARN, "COM_LOW_BAT_ACT", (0,), "left to hold, it flies until it falls", "2 (land)"
    ),
    _Rule("sticks", Level.WARN, "COM_RC_OVERRIDE", (0, 1, 2), "the sticks do not always take it over", "3"),
)
_LOSS_TIME_S = (0.5, 2.0)


def judge_parameters(aircraft: Aircraft, parameters: Mapping[str, float]) -> Iterator[Finding]:
    if unread := [name for name in WATCHED_PARAMETERS if name not in parameters]:
        yield Finding(
            "parameters", Level.ERROR, f"could not read {', '.join(unread)}; check the link both ways"
        )
    for rule in _RULES:
        if (value := parameters.get(rule.parameter)) in rule.values:
            text = f"{rule.parameter} is {value:g}, so {rule.effect}; set it to {rule.advice}"
            yield Finding(rule.check, rule.level, text)
    wait_s = parameters.get("COM_OF_LOSS_T", 1.0)
    if wait_s > _LOSS_TIME_S[1]:
        text = f"COM_OF_LOSS_T is {wait_s:g} s, so it flies on that long without setpoints; set it to 1"
        yield Finding("link_loss", Level.ERROR, text)
    if wait_s < _LOSS_TIME_S[0]:
        text = f"COM_OF_LOSS_T is {wait_s:g} s, so a few lost setpoints start a failsafe; set it to 1"
        yield Finding("link_loss", Level.WARN, text)
    top_mps = parameters.get("MPC_XY_VEL_MAX", aircraft.max_speed_mps)
    if top_mps < aircraft.max_speed_mps:
        text = (
            f"MPC_XY_VEL_MAX holds it to {top_mps:g} m/s, so plans use that, not {aircraft.max_speed_mps:g}"
        )
        yield Finding("speed", Level.WARN, text)


def judge_release(release: tuple[int, int, int] | None) -> Iterator[Finding]:
    """The findings on PX4's version."""
    oldest = "{}.{}".format(*OLDEST_RELEASE)
    if release is None or release == _UNKNOWN_RELEASE:
        yield Finding("firmware", Level.WARN, f"it does not give its version; it needs PX4 {oldest} or later")
    elif release < OLDEST_RELEASE:
        text = "it runs PX4 {}.{}.{}".format(*release) + f"; update it to {oldest} or later"
        yield Finding("firmware", Level.ERROR, text)


def settings_from(parameters: Mapping[str, float]) -> AutopilotSettings:
    """What guidance needs to know of the parameters that have been read."""
    unknown = AutopilotSettings()
    return AutopilotSettings(
        max_speed_mps=parameters.get("MPC_XY_VEL_MAX", unknown.max_speed_mps),
        max_climb_mps=parameters.get("MPC_Z_VEL_MAX_UP", unknown.max_climb_mps),
        max_descent_mps=parameters.get("MPC_Z_VEL_MAX_DN", unknown.max_descent_mps),
        setpoint_timeout_s=parameters.get("COM_OF_LOSS_T", unknown.setpoint_timeout_s),
    )
