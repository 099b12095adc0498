"""Opens the line to an aircraft's autopilot, as its scenario describes it."""

import math

from latus_ros.base.errors import InputError
from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.mavlink.connection import COMPANION, Connection, read_signing_key
from latus_ros.flight.mavlink.ports import LOOPBACK, Port, serial_baud
from latus_ros.flight.mavlink.rates import LEAST, Rates, rates_within
from latus_ros.flight.mavlink.shared_port import SharedPort
from latus_ros.flight.px4.autopilot import Px4Autopilot
from latus_ros.flight.px4.definitions import simulator_ports
from latus_ros.scenario.fleet import Aircraft, fleet, world_origin
from latus_ros.scenario.keys import Scenario


def _key_of(aircraft: Aircraft) -> str:
    """The scenario key under which the aircraft is described."""
    return f"lows.each[{aircraft.id - 1}]" if aircraft.id else "high"


def _neighbours(scenario: Scenario, aircraft: Aircraft) -> list[Aircraft]:
    """The other aircraft with the same URL. Raises InputError if one also has the same system id."""
    neighbours = [other for other in fleet(scenario) if other.url == aircraft.url and other.id != aircraft.id]
    for other in neighbours:
        if other.system_id == aircraft.system_id:
            raise InputError(
                f"{_key_of(aircraft)}.system_id: {other.name} is also {other.system_id} on {other.url}; "
                "give each its own, and the same in its MAV_SYS_ID"
            )
    return neighbours


def _rates(scenario: Scenario, url: str, sharers: int, signed: bool) -> Rates:
    """The best message rates at which `sharers` aircraft fit that URL's line."""
    baud = scenario.flight.radio_baud or serial_baud(url) or math.inf
    if rates := rates_within(baud / sharers, signed):
        return rates
    raise InputError(
        f"{url}: {baud} baud is too slow for {sharers} aircraft, "
        f"which need {LEAST.baud_needed(signed):.0f} each; use a faster radio, or more of them"
    )


def open_autopilot(scenario: Scenario, aircraft: Aircraft, port: Port | None = None) -> Autopilot:
    """Opens the aircraft's URL, or its simulator's port. A given `port` is used instead of either."""
    flight = scenario.flight
    world = world_origin(scenario)
    simulator_url = f"udpin:{LOOPBACK}:{simulator_ports(flight.base_port, aircraft.id)[0]}"
    if not flight.is_real:
        return Px4Autopilot(
            Connection(port or SharedPort(simulator_url), COMPANION, aircraft.system_id), world
        )
    if not aircraft.url:
        raise InputError(f"{_key_of(aircraft)}.url: an external autopilot needs one, such as {simulator_url}")
    key = read_signing_key(flight.signing_key_file)
    neighbours = [other.system_id for other in _neighbours(scenario, aircraft)]
    rates = _rates(scenario, aircraft.url, len(neighbours) + 1, signed=key is not None)
    connection = Connection(
        port or SharedPort(aircraft.url), COMPANION, aircraft.system_id, key=key, neighbours=neighbours
    )
    return Px4Autopilot(connection, world, rates)
