"""Finds what would stop a flight, before any process is started."""

import time
from collections.abc import Iterator
from contextlib import ExitStack

from latus_ros.base.errors import InputError
from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.findings import Finding
from latus_ros.flight.guidance.airspace import Airspace, Obstacle, horizontal
from latus_ros.flight.mavlink.ports import LOOPBACK, UdpPort
from latus_ros.flight.open_autopilot import open_autopilot
from latus_ros.flight.preflight import STAND_CLEAR_S, Preflight
from latus_ros.flight.px4.definitions import simulator_ports
from latus_ros.model.propagation import channel_model
from latus_ros.planning.registry import policy_class
from latus_ros.protocol.messages import FlightStatus, Level, Point
from latus_ros.scenario.fleet import Aircraft, fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.harvest_file import planned_harvest
from latus_ros.service.work.kinds import check_functions
from latus_ros.simulators.px4.sitl import check_simulator
from latus_ros.simulators.radios.namespace import check_namespaces

_LISTEN_S = 15.0


def check_policy(scenario: Scenario) -> None:
    """Raises InputError if the policy or the channel model cannot be used in flight."""
    channel_model(scenario.system.channel)  # Refuses an unknown or broken one.
    name = scenario.planner.policy
    # The default can fly, and importing its compiler would cost the launcher a second and 60 MB.
    if name != "joint" and (reason := policy_class(name).cannot_fly):
        raise InputError(f"planner.policy: {name} cannot fly, since {reason}; run it with `latus simulate`")


def check_scenario(scenario: Scenario) -> None:
    """Raises InputError if the scenario cannot be flown on its autopilot."""
    flight = scenario.flight
    aircraft = fleet(scenario)
    if flight.speed != 1 and flight.autopilot != "builtin":
        raise InputError(
            f"flight.speed: only the built-in autopilot can leave real time, not {flight.autopilot}"
        )
    if flight.is_real and not scenario.area.origin:
        raise InputError(
            "area.origin: real aircraft need the latitude, longitude and altitude of the world's origin"
        )
    for one in aircraft:
        if one.altitude_m > flight.geofence.ceiling_m:
            raise InputError(
                f"flight.geofence.ceiling_m: it is below {one.name}'s altitude of {one.altitude_m:g} m"
            )
        if flight.is_real and one.altitude_m + flight.tracking_margin_m > flight.geofence.ceiling_m:
            raise InputError(
                f"flight.geofence.ceiling_m: {one.name} may stray above it from {one.altitude_m:g} m; "
                f"keep flight.tracking_margin_m, {flight.tracking_margin_m:g} m, between them"
            )
    # Real aircraft are checked where they are found to stand.
    if not flight.is_real:
        airspace = Airspace(scenario, 0)
        parked = [
            airspace.obstacle(FlightStatus(0.0, one.id, position=Point((*one.xy, 0.0))), 0.0)
            for one in aircraft
        ]
        for one in aircraft:
            if problem := airspace.why_no_room_to_start((*one.xy, 0.0), parked[: one.id]):
                raise InputError(f"{one.name} cannot take off: {problem}")


def check_ports(scenario: Scenario, nodes: list[str]) -> None:
    """Raises InputError if a MAVLink port that one of these nodes needs cannot be opened."""
    for aircraft in fleet(scenario):
        if f"{aircraft.name}/link" in nodes:
            open_autopilot(scenario, aircraft).close()
        if "world" in nodes:
            UdpPort((LOOPBACK, simulator_ports(scenario.flight.base_port, aircraft.id)[1])).close()


def _listen(preflights: dict[Autopilot, Preflight]) -> float:
    """Polls until every autopilot has long enough been ready to arm, or time is up. Returns the time."""
    began_at = time.monotonic()
    now = began_at
    is_waiting = bool(preflights)
    while is_waiting and now - began_at < _LISTEN_S:
        time.sleep(0.05)
        now = time.monotonic()
        for autopilot, preflight in preflights.items():
            autopilot.poll(now)
            preflight.stand_by()
        is_waiting = not all(
            one.is_set_up and now - one.telemetry.armable_since > STAND_CLEAR_S for one in preflights
        )
    return now


def _why_unheard(aircraft: Aircraft, autopilot: Autopilot) -> str:
    advice = "wait for a GPS fix" if autopilot.telemetry.mode_name else "check url, system_id and signing key"
    return f"{aircraft.url}: {autopilot.silence or 'it is still starting'}; {advice}"


def check_aircraft(scenario: Scenario) -> Iterator[tuple[str, Finding]]:
    """Yields each real aircraft's name with each preflight finding. Nothing is armed or written."""
    autopilots: dict[Aircraft, Autopilot] = {}
    with ExitStack() as ports:
        for aircraft in fleet(scenario):
            try:
                autopilots[aircraft] = open_autopilot(scenario, aircraft)
                ports.callback(autopilots[aircraft].close)
            except InputError as error:
                yield aircraft.name, Finding("url", Level.ERROR, str(error))
        preflights = {one: Preflight(one, aircraft, scenario) for aircraft, one in autopilots.items()}
        now = _listen(preflights)
    places = {aircraft: one.telemetry.position for aircraft, one in autopilots.items() if one.is_set_up}
    for aircraft, autopilot in autopilots.items():
        if aircraft not in places:
            yield aircraft.name, Finding("url", Level.ERROR, _why_unheard(aircraft, autopilot))
            continue
        where = "at {:.1f} m east, {:.1f} m north, {:.1f} m up".format(*places[aircraft])
        yield aircraft.name, Finding("place", Level.OK, where)
        others = [
            Obstacle(one.id, horizontal(at), up_m=0.0, heights_m=(0.0, 0.0))
            for one, at in places.items()
            if one != aircraft
        ]
        for finding in preflights[autopilot].findings(now, others):
            yield aircraft.name, finding


def check_flight(scenario: Scenario, nodes: list[str]) -> None:
    """Runs every check that concerns these nodes, and raises InputError at the first that fails."""
    check_scenario(scenario)
    if "planner" in nodes:
        check_policy(scenario)
    if any(node.endswith("/agent") for node in nodes):
        check_functions(scenario.service)
        planned_harvest(scenario)
    if "world" in nodes and scenario.flight.autopilot == "px4":
        check_simulator(scenario)
    if "radios" in nodes:
        check_namespaces()
    check_ports(scenario, nodes)
