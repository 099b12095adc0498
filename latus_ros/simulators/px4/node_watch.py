"""How far the swarm's clock may run before each node must be heard again.

Without it a starved node would look dead to the others, and a starved link would set off PX4's failsafe.
"""

import math
from functools import partial
from typing import Any

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Subscription
from latus_ros.scenario.keys import Scenario

NODE_TIMEOUT_REAL_S = 10.0
"""A node that holds the clock up for this long is taken for dead, until it is heard again."""
_GRACE_S = 0.2
_LINK_STATUS_PERIOD_S = 0.1


class NodeWatch:
    """Keeps, for each node, the simulated time by which its next message is due."""

    def __init__(self, scenario: Scenario) -> None:
        self._slot_s = scenario.system.slot_s
        self._aircraft = range(scenario.lows.count + 1)
        self._due_s: dict[str, float] = {}

    def subscriptions(self) -> list[Subscription[Any]]:
        """Returns subscriptions to the planner and the agents. The world node passes on the others."""
        # A plan may take most of its slot.
        wanted: list[Subscription[Any]] = [
            Subscription(topics.SETPOINT.of(HIGH), partial(self._hear, "planner", 2 * self._slot_s))
        ]
        for uav in self._aircraft:
            agent = partial(self._hear, f"{uav_name(uav)}/agent", self._slot_s)
            wanted.append(Subscription(topics.STATUS.of(uav), agent))
        return wanted

    def _hear(self, node: str, period_s: float, message: Any, now: float = 0.0) -> None:
        self._due_s[node] = max(self._due_s.get(node, 0.0), message.stamp + period_s + _GRACE_S)

    def hear_link(self, status: m.FlightStatus) -> None:
        self._hear(f"{uav_name(status.uav)}/link", _LINK_STATUS_PERIOD_S, status)

    def hear_mission(self, status: m.MissionStatus) -> None:
        self._hear("mission", self._slot_s, status)

    def limit_s(self, phase: int) -> float:
        """Returns the simulated time that the clock must not pass, in the mission's present phase."""
        if phase != m.Phase.SERVING:
            self._due_s.pop("planner", None)
        return math.inf if phase == m.Phase.FINISHED else min(self._due_s.values(), default=math.inf)

    def give_up_on_overdue(self, time_s: float) -> list[str]:
        """Stops waiting for the nodes that are overdue at `time_s`, and returns their names."""
        overdue = [node for node, due_s in self._due_s.items() if due_s <= time_s]
        for node in overdue:
            del self._due_s[node]
        return overdue
