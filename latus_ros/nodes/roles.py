"""Makes the node of a given name. Each imports only what it needs, which keeps its process small."""

import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from latus_ros.base.errors import InputError
from latus_ros.model.numbering import HIGH
from latus_ros.nodes import parameters
from latus_ros.nodes.clocks import Clock, SteppedClock
from latus_ros.nodes.conversion import generated_type
from latus_ros.nodes.host_options import HostOptions
from latus_ros.nodes.logic_node import LogicNode, Wiring
from latus_ros.nodes.power_topics import add_power_topics
from latus_ros.nodes.simulator_clock import SimulatorClock
from latus_ros.nodes.standard_topics import add_battery, add_pose, record_attitudes
from latus_ros.protocol import topics
from latus_ros.protocol.logic import RECONNECT_S, Logic
from latus_ros.protocol.namespaces import clock_topic
from latus_ros.scenario.fleet import vehicle_nodes
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.options import scenario_from_options
from latus_ros.transport.network import Network

if TYPE_CHECKING:
    from latus_ros.traffic.workload import Workload

Prepare = Callable[[str, Scenario], Scenario]
"""Takes a node's role, checks the scenario for it, and fills in what the traffic decides."""
_workloads: dict[str, "Workload"] = {}
"""Vehicle nodes that share a process share the traffic file too."""


def _clock(node: LogicNode) -> Callable[[float], None]:
    clock = generated_type("rosgraph_msgs/msg/Clock")
    publisher = node.create_publisher(clock, clock_topic(node.swarm), 1)
    return lambda time_s: publisher.publish(clock(clock=node.encoder.time(time_s)))


def _uav(node: LogicNode) -> int:
    return int(node.role.partition("/")[0].removeprefix("uav"))


def _link(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.mission.link import Link

    link = Link(scenario, node.send, _uav(node))
    add_pose(node, _uav(node), link.telemetry)
    return link


def _agent(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.service.agent import Agent
    from latus_ros.service.direct.agent import DirectAgent
    from latus_ros.service.direct.standalone_agent import StandaloneAgent
    from latus_ros.transport.emulated import EmulatedNetwork

    service = scenario.service
    if service.is_direct and not options.replay_inputs:
        network = EmulatedNetwork(service.port) if service.links == "emulated" else Network(options.network)
        kind = DirectAgent if _uav(node) == HIGH else StandaloneAgent
        return kind(scenario, node.send, _uav(node), network)
    return Agent(scenario, node.send, _uav(node))


def _absent_listeners(node: LogicNode, topic: topics.Topic[Any], needed: set[str]) -> list[str]:
    """The needed nodes that do not yet subscribe to the topic.

    A user may have renamed one, so any other subscriber in our namespace that publishes diagnostics counts.
    """
    reporters = node.get_publishers_info_by_topic(topics.DIAGNOSTICS.path())
    ours = {info.node_name for info in reporters if info.node_namespace == node.get_namespace()}
    listeners = node.listeners(topic)
    absent = needed - listeners
    renamed = (listeners & ours) - needed
    return sorted(absent) if len(absent) > len(renamed) else []


def _mission(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.mission.mission import Mission
    from latus_ros.service.direct.dispatcher import DirectDispatcher
    from latus_ros.service.dispatcher import Dispatcher

    if options.replay_inputs:
        return Dispatcher(scenario, node.send, time.monotonic)
    if scenario.service.is_direct:
        dispatcher = DirectDispatcher(scenario, node.send, time.monotonic, Network(options.network))

        def absent() -> list[str]:
            vehicles = _absent_listeners(node, topics.ROUTER_PORT, set(vehicle_nodes(scenario)))
            return _absent_listeners(node, topics.RESULT_BATCHES, {"monitor"}) + vehicles

        return Mission(scenario, node.send, time.monotonic, absent, dispatcher)
    needed = {"monitor", *vehicle_nodes(scenario)}
    absent_nodes = partial(_absent_listeners, node, topics.RESULTS, needed)
    return Mission(scenario, node.send, time.monotonic, absent_nodes)


def _planner(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.mission.planner import Planner

    return Planner(scenario, node.send)


def _bag_folder(options: HostOptions, node: LogicNode) -> Path | None:
    from latus_ros.bags.folder import claim_folder

    if options.replay_inputs:
        return None
    given = parameters.given_text(node, "bag")
    folder = options.bag or claim_folder(Path(given).expanduser() if given else None)
    parameters.declare_fixed(node, "bag", str(folder), "Where to record; latus_bags/DATE_TIME if empty")
    return folder


def _monitor(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.display.monitor import Monitor
    from latus_ros.nodes.monitor_logic import FlightMonitor

    folder = _bag_folder(options, node)
    if folder is None:
        return Monitor(scenario, node.send, None, node.swarm)
    monitor = FlightMonitor(scenario, node.send, folder, node.swarm)
    if monitor.bag:
        record_attitudes(node, monitor.bag, scenario.lows.count + 1)
    return monitor


def _world(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.simulators.builtin.world import BuiltinWorld
    from latus_ros.simulators.px4.world import Px4World

    if scenario.flight.autopilot == "px4":
        trigger = generated_type("std_srvs/srv/Trigger")
        client = node.create_client(trigger, f"{node.swarm}/land_all")
        land_all = partial(client.call_async, trigger.Request())
        return Px4World(scenario, node.send, _clock(node), options.bag, land_all)
    return BuiltinWorld(scenario, node.send, _clock(node) if scenario.flight.speed != 1 else None)


def _radios(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.simulators.radios.node import Radios

    return Radios(scenario, node.send)


def _vehicles(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.simulators.direct_vehicles import DirectVehicles
    from latus_ros.simulators.vehicles import Vehicles
    from latus_ros.traffic.workload import load_workload

    if options.scenario not in _workloads:
        _workloads[options.scenario] = load_workload(scenario)
    number = vehicle_nodes(scenario).index(node.role)
    if scenario.service.is_direct:
        network = Network(options.network)
        return DirectVehicles(_workloads[options.scenario], node.send, number, node.role, network)
    reconnected_by = time.monotonic() + RECONNECT_S

    def is_heard() -> bool:
        has_waited = time.monotonic() >= reconnected_by
        return has_waited or not _absent_listeners(node, topics.TASKS, {"mission", "monitor"})

    return Vehicles(_workloads[options.scenario], node.send, number, node.role, is_heard)


def _player(scenario: Scenario, options: HostOptions, node: LogicNode) -> Logic:
    from latus_ros.bags.player import Player
    from latus_ros.bags.recording import Recording

    def is_heard() -> bool:
        agents = (topics.WORK.of(uav) for uav in range(scenario.lows.count + 1))
        needed: list[topics.Topic[Any]] = [*agents, topics.DEMAND, topics.FINISHED, topics.PLANNER_RECORD]
        return all(map(node.listeners, needed))

    if not options.play:
        raise InputError("no bag was given to play")
    recording = Recording(options.play, options.play_namespace)
    return Player(recording, node.send, _clock(node), is_heard, options.rate, options.start_offset)


_BUILDERS = {
    "link": _link,
    "agent": _agent,
    "mission": _mission,
    "planner": _planner,
    "monitor": _monitor,
    "world": _world,
    "radios": _radios,
    "vehicles": _vehicles,
    "player": _player,
}


def _simulated_clock(kind: str, scenario: Scenario, options: HostOptions) -> Callable[[Any], Clock] | None:
    keeps_the_clock = kind in ("world", "player")
    if keeps_the_clock:
        return None
    if options.replay_inputs or scenario.flight.speed != 1:
        return SteppedClock
    return SimulatorClock if scenario.flight.autopilot == "px4" else None


@cache
def _scenario_named(name: str) -> Scenario:
    return scenario_from_options({"scenario": name})


def make_node(role: str, options: HostOptions, prepare: Prepare | None) -> LogicNode:
    """The running node for a role such as planner or uav2/agent."""
    node = LogicNode(role, Wiring(options.namespace, options.replay_inputs))
    # Only a name that the user gave is shown, since a deployment's own file is deleted when the run ends.
    name = parameters.given_text(node, "scenario")
    scenario = parameters.with_given_keys(node, _scenario_named(name or options.scenario))
    if prepare:
        scenario = prepare(node.role, scenario)
    parameters.declare_fixed(node, "scenario", name, "A scenario file, or a shipped name such as small_tasks")
    parameters.declare_scenario(node, node.kind, scenario)
    node.keep_time_by(_simulated_clock(node.kind, scenario, options))
    node.run(partial(_BUILDERS[node.kind], scenario, options))
    # Here, since a replay that starts again builds its logic again.
    if node.kind == "agent":
        add_battery(node, _uav(node))
        add_power_topics(node, _uav(node))
    elif node.kind == "monitor":
        from latus_ros.nodes.markers import add_markers

        add_markers(node)
    return node
