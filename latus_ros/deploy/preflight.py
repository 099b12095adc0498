"""Finds what would stop a flight, before any process is started."""

from latus_ros.base.errors import InputError
from latus_ros.flight.airspace import Airspace
from latus_ros.flight.ports import LOOPBACK, UdpPort
from latus_ros.flight.px4 import simulator_ports
from latus_ros.mission.link import open_autopilot
from latus_ros.planning.registry import policy_class
from latus_ros.protocol.messages import FlightStatus, Point
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.function_executor import load_function
from latus_ros.simulators.px4.sitl import find_px4


def check_policy(scenario: Scenario) -> None:
    name = scenario.planner.policy
    # The default can fly, and importing its compiler would cost the launcher a second and 60 MB.
    if name != "joint" and (reason := policy_class(name).cannot_fly):
        raise InputError(f"planner.policy: {name} cannot fly, since {reason}; run it with `latus simulate`")


def check_scenario(scenario: Scenario) -> None:
    flight, aircraft = scenario.flight, fleet(scenario)
    if flight.speed != 1 and flight.autopilot != "builtin":
        raise InputError(
            f"flight.speed: only the built-in autopilot can leave real time, not {flight.autopilot}"
        )
    if flight.autopilot == "external" and not scenario.area.origin:
        raise InputError(
            "area.origin: real aircraft need the latitude, longitude and altitude of the world's origin"
        )
    for one in aircraft:
        if one.altitude_m > flight.geofence.ceiling_m:
            raise InputError(
                f"flight.geofence.ceiling_m: it is below {one.name}'s altitude of {one.altitude_m:g} m"
            )
    # Real aircraft are checked where they are found to stand.
    if flight.autopilot != "external":
        airspace = Airspace(scenario, 0)
        parked = [
            airspace.obstacle(FlightStatus(0.0, one.id, position=Point((*one.xy, 0.0))), 0.0)
            for one in aircraft
        ]
        for one in aircraft:
            if problem := airspace.no_room_to_start((*one.xy, 0.0), parked[: one.id]):
                raise InputError(f"{one.name} cannot take off: {problem}")


def check_ports(scenario: Scenario, nodes: list[str]) -> None:
    for aircraft in fleet(scenario):
        if f"{aircraft.name}/link" in nodes:
            open_autopilot(scenario, aircraft).connection.port.close()
        if "world" in nodes:
            UdpPort((LOOPBACK, simulator_ports(scenario.flight.base_port, aircraft.id)[1])).close()


def check_flight(scenario: Scenario, nodes: list[str]) -> None:
    check_scenario(scenario)
    if "planner" in nodes:
        check_policy(scenario)
    if scenario.service.function and any(node.endswith("/agent") for node in nodes):
        load_function(scenario.service.function)
    if "world" in nodes and scenario.flight.autopilot == "px4":
        find_px4(scenario)
    check_ports(scenario, nodes)
