"""Feeds a node's `SwarmTime` from ROS: the heartbeats' times of arrival, the graph and the wall clock."""

import time
from typing import Any

from latus_ros.nodes.clocks import Clock
from latus_ros.nodes.rclpy_internals import take_with_times
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.swarm_time import SwarmTime

_WARNING_KINDS = ("link", "monitor")
"""The nodes that warn of a wrong clock: one on each aircraft, and one on the ground."""
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"
_SAME_MOMENT_S = 0.001


class TimeSync:
    """Keeps `time` up to date for a node of this kind. `graph` is any rclpy node, to look up endpoints."""

    def __init__(self, kind: str, swarm: str, graph: Any) -> None:
        self._kind = kind
        self._graph = graph
        self._clock = Clock()
        self.time = SwarmTime(self._source_is_live)
        self.source = topics.LAST_MISSION if kind == "mission" else topics.MISSION
        """The heartbeats that it follows. A mission node follows only the links', after a restart."""
        self._source_path = self.source.path(swarm)
        self._reply_path = (topics.MISSION if kind == "mission" else topics.LAST_MISSION).path(swarm)

    def _source_is_live(self) -> bool:
        """The mission and the links each read the other's heartbeats, whereas a bag's player only sends."""
        senders = {info.node_name for info in self._graph.get_publishers_info_by_topic(self._source_path)}
        readers = {info.node_name for info in self._graph.get_subscriptions_info_by_topic(self._reply_path)}
        return bool(senders) and senders <= readers - {_UNKNOWN_NODE}

    def take_heartbeats(self, subscription: Any, logic: Logic) -> list[Any]:
        """Returns the heartbeats that wait on `source`, having learned the time from them."""
        delivered = take_with_times(subscription)
        statuses = [wire.decode(m.MissionStatus, one.message) for one in delivered]
        # A mission node in flight has the right time, even if the links remind it after a stall.
        if self._kind != "mission" or logic.mission.phase == m.Phase.WAITING:
            for status, (_, _, received_wall) in zip(statuses, delivered, strict=True):
                waited_s = max(time.time() - received_wall, 0.0) if received_wall else 0.0
                self.time.hear_heartbeat(status, waited_s, self._clock.now())
        return statuses

    def check_wall_clock(self, logic: Logic) -> None:
        """Notices that the wall clock is off or was set, and has the logic report it."""
        now = self._clock.now()
        wall_s = time.time()
        if self._clock.now() - now > _SAME_MOMENT_S:
            # The process was interrupted between the two readings.
            return
        sets_the_time = self._kind == "mission" and logic.mission.phase == m.Phase.WAITING
        self.time.hear_wall_clock(wall_s, now, sets_the_time)
        if self._kind in _WARNING_KINDS and (warning := self.time.due_warning(now)):
            logic.report(now, m.Level.WARN, warning)
