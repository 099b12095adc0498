"""Says once a second how a node is, and what it is waiting for."""

import math
import time
from collections.abc import Callable
from typing import Any

from latus_ros.nodes.clocks import Clock
from latus_ros.protocol.health import Health
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.wire import Encoder
from latus_ros.service.roster import silence_timeout_s

_EVERY_S = 1.0
_PATIENCE_S = 8.0
"""Of wall time. Processes that start together are not ready together."""


class StandingStatus:
    """Publishes a node's health as diagnostics, and notices when its clock or the mission is missing.

    `clock_source` and `mission_source` say in words where each should come from. One that is empty is never
    waited for.
    """

    def __init__(
        self,
        health: Health,
        encoder: Encoder,
        publish: Callable[[Any], None],
        *,
        clock_source: str,
        mission_source: str,
    ) -> None:
        self._health = health
        self._encoder = encoder
        self._publish = publish
        self._clock_source = clock_source
        self._mission_source = mission_source
        self._published_at = -math.inf
        self._began_at = time.monotonic()
        self._mission_heard_at = self._began_at
        self._mission_stamp = -math.inf
        self.waiting_for = ""
        """One of the two sources, or empty while nothing is missing."""

    def _missing(self, logic: Logic, clock: Clock) -> str:
        wall = time.monotonic()
        # Nothing is heard before the clock has started.
        if logic.mission.stamp != self._mission_stamp or not clock.now():
            self._mission_stamp = logic.mission.stamp
            self._mission_heard_at = wall
        clock_heard_at = clock.heard_at if clock.heard_at < math.inf else self._began_at
        if self._clock_source and wall - clock_heard_at > _PATIENCE_S:
            return self._clock_source
        is_long = wall - self._mission_heard_at > _PATIENCE_S + logic.slot_s
        # No heartbeat is due while the world holds simulated time still.
        is_overdue = abs(clock.now() - logic.mission_at) > silence_timeout_s(logic.scenario)
        return self._mission_source if is_long and is_overdue else ""

    def publish_if_due(self, logic: Logic, clock: Clock, offset_s: float) -> None:
        """`offset_s` turns the clock's time into the swarm's."""
        if time.monotonic() - self._published_at < _EVERY_S:
            return
        self._published_at = time.monotonic()
        self.waiting_for = self._missing(logic, clock)
        now = clock.now() + offset_s
        own = self._health.of_node(now, logic.mission, self.waiting_for)
        self._publish(self._encoder.standing_status(*own, self._health.last_event))
        if aircraft := self._health.of_aircraft(now):
            self._publish(self._encoder.standing_status(*aircraft, None))
