"""Makes the node of a given name. Each imports only what it needs, which keeps its process small."""

import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from latus_ros.nodes.conversion import generated_type
from latus_ros.nodes.logic_node import LogicNode, Wiring
from latus_ros.protocol import topics
from latus_ros.scenario.fleet import vehicle_nodes
from latus_ros.scenario.keys import Scenario
from latus_ros.service.logic import Logic


def _clock(node: LogicNode) -> Callable[[float], None]:
    clock = generated_type("rosgraph_msgs/msg/Clock")
    publisher = node.create_publisher(clock, "/clock", 1)
    return lambda time_s: publisher.publish(clock(clock=node.encoder.time(time_s)))


def _aircraft_node(name: str, scenario: Scenario, wiring: Wiring) -> LogicNode:
    from latus_ros.nodes.standard_topics import add_battery, add_odometry

    aircraft, part = name.split("/")
    uav = int(aircraft.removeprefix("uav"))
    if part == "link":
        from latus_ros.mission.link import Link

        node = LogicNode(name, lambda node: Link(scenario, node.send, uav), wiring)
        add_odometry(node, aircraft)
    else:
        from latus_ros.service.agent import Agent

        node = LogicNode(name, lambda node: Agent(scenario, node.send, uav), wiring)
        add_battery(node)
    return node


def _mission(scenario: Scenario, options: Namespace, node: LogicNode) -> Logic:
    from latus_ros.mission.mission import Mission
    from latus_ros.service.dispatcher import Dispatcher

    if options.replay_inputs:
        return Dispatcher(scenario, node.send, time.monotonic)
    needed = {"monitor", *vehicle_nodes(scenario)}
    return Mission(
        scenario, node.send, time.monotonic, lambda: sorted(needed - node.listeners(topics.RESULTS))
    )


def _planner(scenario: Scenario, options: Namespace, node: LogicNode) -> Logic:
    from latus_ros.mission.planner import Planner

    return Planner(scenario, node.send)


def _monitor(scenario: Scenario, options: Namespace, node: LogicNode) -> Logic:
    from latus_ros.display.monitor import Monitor

    return Monitor(scenario, node.send, options.bag)


def _world(scenario: Scenario, options: Namespace, node: LogicNode) -> Logic:
    from latus_ros.simulators.builtin.world import BuiltinWorld
    from latus_ros.simulators.px4.world import Px4World

    if scenario.flight.autopilot == "px4":
        return Px4World(scenario, node.send)
    return BuiltinWorld(scenario, node.send, _clock(node) if scenario.flight.speed != 1 else None)


def _player(scenario: Scenario, options: Namespace, node: LogicNode) -> Logic:
    from latus_ros.bags.player import Player
    from latus_ros.bags.recording import Recording

    def is_heard() -> bool:
        agents = (topics.WORK.of(uav) for uav in range(scenario.lows.count + 1))
        needed: list[topics.Topic[Any]] = [*agents, topics.DEMAND, topics.FINISHED, topics.PLANNER_RECORD]
        return all(map(node.listeners, needed))

    return Player(
        Recording(options.play), node.send, _clock(node), is_heard, options.rate, options.start_offset
    )


def make_nodes(scenario: Scenario, options: Namespace) -> list[LogicNode]:
    replaying = bool(options.replay_inputs)
    wiring = Wiring(replaying or scenario.flight.speed != 1, options.log_events, options.replay_inputs)
    builders = {
        "mission": _mission,
        "planner": _planner,
        "monitor": _monitor,
        "world": _world,
        "player": _player,
    }
    nodes, workload = [], None
    for name in options.nodes:
        if name in builders:
            keeps_the_clock = name in ("world", "player")
            own = replace(wiring, use_sim_time=False) if keeps_the_clock else wiring
            nodes.append(LogicNode(name, partial(builders[name], scenario, options), own))
        elif name.startswith("uav"):
            nodes.append(_aircraft_node(name, scenario, wiring))
        else:
            from latus_ros.simulators.vehicles import Vehicles
            from latus_ros.traffic.workload import load_workload

            workload = workload or load_workload(scenario)
            make = partial(Vehicles, workload, number=vehicle_nodes(scenario).index(name), name=name)
            nodes.append(LogicNode(name, lambda node, make=make: make(node.send), wiring))  # type: ignore[misc]
        if name == "monitor":
            from latus_ros.nodes.markers import add_markers

            add_markers(nodes[-1])
    return nodes
