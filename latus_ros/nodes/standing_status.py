"""Says once a second how a node is, and what it is waiting for."""

import math
import time
from typing import TYPE_CHECKING

from latus_ros.protocol import topics
from latus_ros.protocol.namespaces import clock_topic
from latus_ros.service.roster import silence_timeout_s

if TYPE_CHECKING:
    from latus_ros.nodes.logic_node import LogicNode

_EVERY_S = 1.0
_PATIENCE_S = 8.0
"""Of wall time. Processes that start together are not ready together."""


class StandingStatus:
    def __init__(self, node: "LogicNode") -> None:
        self._node = node
        self._said_at = -math.inf
        self._began_at = self._mission_heard_at = time.monotonic()
        self._mission_stamp = -math.inf
        self.waiting_for = ""

    def _missing(self) -> str:
        node, wall = self._node, time.monotonic()
        # Nothing is heard before the clock has started.
        if node.logic.mission.stamp != self._mission_stamp or not node.now():
            self._mission_stamp = node.logic.mission.stamp
            self._mission_heard_at = wall
        clock_heard_at = node.clock.heard_at if node.clock.heard_at < math.inf else self._began_at
        if wall - clock_heard_at > _PATIENCE_S and node.get_parameter("use_sim_time").value:
            source = "the bag's player" if node.wiring.replay_inputs else "the world node"
            return f"simulated time on {clock_topic(node.swarm)}, from {source}"
        keeps_the_clock = node.kind in ("player", "world")
        is_long = wall - self._mission_heard_at > _PATIENCE_S + node.logic.slot_s
        # The mission node owes no word while the world holds the clock for another.
        is_overdue = abs(node.now() - node.logic.mission_at) > silence_timeout_s(node.logic.scenario)
        if is_long and is_overdue and not keeps_the_clock:
            source = "the bag's player" if node.wiring.replay_inputs else "the mission node"
            return f"{node.input_path(topics.MISSION)}, from {source}"
        return ""

    def publish_if_due(self) -> None:
        if time.monotonic() - self._said_at < _EVERY_S:
            return
        self._said_at = time.monotonic()
        self.waiting_for = self._missing()
        node, now = self._node, self._node.now()
        own = node.health.of_node(now, node.logic.mission, self.waiting_for)
        node.publisher(topics.DIAGNOSTICS).publish(node.encoder.standing_status(*own, node.health.last_event))
        if aircraft := node.health.of_aircraft(now):
            node.publisher(topics.DIAGNOSTICS).publish(node.encoder.standing_status(*aircraft, None))
