"""Finds what would keep the task ports from opening, or leave them open to anyone."""

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.scenario.keys import Scenario
from latus_ros.transport.network import Network
from latus_ros.transport.tls import SwarmKeys

OPEN_TO_ANYONE = (
    "on a network, anyone who can reach the task ports may send tasks, and read those of others in transit: "
    "make keys with `latus keys`, and name them in service.keys"
)


def is_open_to_anyone(scenario: Scenario, network: bool) -> bool:
    """Whether ports that need no key would face a network."""
    return network and scenario.service.links == "real" and not scenario.service.keys


def check_task_ports(scenario: Scenario, nodes: list[str]) -> None:
    """Raises InputError if the keys cannot be used, or if a port that these nodes need is taken."""
    service = scenario.service
    if not service.is_direct:
        return
    agents = [uav for uav in range(scenario.lows.count + 1) if f"{uav_name(uav)}/agent" in nodes]
    if service.keys and (agents or any(node == "mission" or node.startswith("vehicles") for node in nodes)):
        SwarmKeys(service.keys)
    if "mission" in nodes:
        Network().listen(HIGH, service.port).close()
    if service.links == "real":
        for uav in agents:
            Network().listen(uav, service.aircraft_port(uav)).close()
