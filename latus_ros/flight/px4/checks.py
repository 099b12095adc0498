"""The preflight checks of PX4's release and parameters. Only a value that is known to be safe passes."""

import math
from collections import defaultdict
from collections.abc import Iterator

from latus_ros.flight.findings import Finding
from latus_ros.flight.px4.parameters import ParameterReader
from latus_ros.flight.px4.releases import (
    NEWEST_SERIES,
    OLDEST_SERIES,
    PARAMETERS,
    STICK_OVERRIDES,
    UNKNOWN_RELEASE,
    Parameter,
    Release,
)
from latus_ros.protocol.messages import Level, Point
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.flight_keys import Flight

_MISPLACED_M = 50.0


def check_release(release: Release) -> Iterator[Finding]:
    """Refuses a release that is too old, and warns of one that is too new or not given."""
    if release.series == UNKNOWN_RELEASE.series:
        text = "it does not give its version; it needs PX4 {}.{} or later".format(*OLDEST_SERIES)
        yield Finding("firmware", Level.WARN, text)
    elif release.series < OLDEST_SERIES:
        text = "it runs PX4 {}; update it to {}.{} or later".format(release, *OLDEST_SERIES)
        yield Finding("firmware", Level.ERROR, text)
    elif release.series > NEWEST_SERIES:
        newest = "{}.{}".format(*NEWEST_SERIES)
        text = f"it runs PX4 {release}, and the newest known is {newest}; check its failsafes yourself"
        yield Finding("firmware", Level.WARN, text)


def check_parameters(reader: ParameterReader, aircraft: Aircraft) -> Iterator[Finding]:
    """A parameter that is unread, absent or unsafe fails its own check, so no other waiver covers it."""
    yield from _unread(reader)
    yield from _absent(reader)
    for parameter in PARAMETERS:
        value = reader.values.get(parameter.name)
        if value is not None and (finding := _check_value(parameter, value, reader.release)):
            yield finding
    top_mps = reader.values.get("MPC_XY_VEL_MAX", math.inf)
    if top_mps < aircraft.max_speed_mps:
        text = (
            f"MPC_XY_VEL_MAX holds it to {top_mps:g} m/s, so plans use that, not {aircraft.max_speed_mps:g}"
        )
        yield Finding("speed", Level.WARN, text)


def _unread(reader: ParameterReader) -> Iterator[Finding]:
    unread = reader.unread
    by_check = defaultdict(list)
    for parameter in PARAMETERS:
        if parameter.name in unread:
            by_check[parameter.check].append(parameter.name)
    for check, names in by_check.items():
        if reader.values:
            text = f"still waiting for {', '.join(names)}; the link is losing messages"
        elif check == "parameters":
            text = "it answers no request for a parameter; check the link both ways"
        else:
            text = f"{names[0]} and others are unread"
        yield Finding(check, Level.ERROR, text)


def _absent(reader: ParameterReader) -> Iterator[Finding]:
    missing = [one for one in PARAMETERS if one.is_required_of(reader.release) and reader.is_absent(one.name)]
    if not reader.release.has_known_parameters and all(reader.is_absent(one.name) for one in STICK_OVERRIDES):
        missing += STICK_OVERRIDES
    for parameter in missing:
        text = f"its firmware has no {parameter.name}, though it answers for other parameters"
        yield Finding(parameter.check, Level.ERROR, text)


def _check_value(parameter: Parameter, value: float, release: Release) -> Finding | None:
    def finding(level: Level, verdict: str) -> Finding:
        text = f"{parameter.name} is {value:g}, {verdict}; set it to {parameter.advice}"
        return Finding(parameter.check, level, text)

    is_too_new = value in parameter.values_since and release.series < parameter.values_since[value]
    if not is_too_new:
        if value in parameter.safe:
            return None
        for level, effects in ((Level.WARN, parameter.warns), (Level.ERROR, parameter.refuses)):
            for effect, values in effects.items():
                if value in values:
                    return finding(level, f"so {effect}")
    return finding(Level.ERROR, "which is not known to be safe")


def check_start_point(position: Point, aircraft: Aircraft, flight: Flight) -> Iterator[Finding]:
    """Refuses a simulated PX4 whose SIH has ignored the start point that it was given."""
    off_m = math.dist(position[:2], aircraft.xy)
    if flight.autopilot == "px4" and flight.px4.simulator == "sih" and off_m > _MISPLACED_M:
        text = f"SIH began {off_m:.0f} m from where it was told to: it needs a PX4 of July 2024 or later"
        yield Finding("simulator", Level.ERROR, text)
