"""The world node for `builtin`: every aircraft's autopilot, and the clock when that runs fast."""

import math
from collections.abc import Callable
from typing import Any

from latus_ros.flight.frames import place_on_earth
from latus_ros.flight.mavlink.ports import LOOPBACK, UdpPort
from latus_ros.flight.px4.definitions import simulator_ports
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.topics import Subscription
from latus_ros.scenario.fleet import fleet, world_origin
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.builtin.autopilot import PHYSICS_STEP_S, BuiltinAutopilot

_STREAM_LAG_S = 0.2
_MAX_WAIT_S = 0.7
"""Of real time. A node that is late for longer is not waited for until it is heard again."""
_EXIT_DELAY_S = 1.0


class BuiltinWorld(Logic):
    """Steps every built-in autopilot. It is handed real time.

    With `publish_clock` it runs a simulated clock at `flight.speed`, which waits for nodes that are late.
    """

    def __init__(
        self, scenario: Scenario, send: topics.Send, publish_clock: Callable[[float], None] | None
    ) -> None:
        super().__init__("world", scenario, send)
        self._publish_clock = publish_clock
        self._autopilots: list[BuiltinAutopilot] = []
        for aircraft in fleet(scenario):
            link_port, own_port = simulator_ports(scenario.flight.base_port, aircraft.id)
            port = UdpPort((LOOPBACK, own_port), (LOOPBACK, link_port))
            home = place_on_earth(world_origin(scenario), aircraft.xy)
            autopilot = BuiltinAutopilot(port, aircraft.system_id, home)
            autopilot.commander.swap_s = scenario.energy.swap_s or math.inf
            self._autopilots.append(autopilot)
        # Every tick of the clock wakes every node, so it has few, and slots begin on one.
        self._step_s = self.slot_s / math.ceil(self.slot_s / 0.05 - 1e-9) if publish_clock else PHYSICS_STEP_S
        self._steps = 0
        self._planned_slot = 0
        self._due_at = -math.inf
        self._stepped_at = -math.inf
        self._over_at = math.inf
        self._not_waited_for: set[str] = set()

    def _own_time(self, now: float) -> float:
        return self._steps * self._step_s if self._publish_clock else now

    def subscriptions(self) -> list[Subscription[Any]]:
        mission = Subscription(
            topics.MISSION, lambda status, now: self._hear_mission(status, self._own_time(now))
        )
        return [mission, *([Subscription(topics.PLAN, self._hear_plan)] if self._publish_clock else [])]

    def _hear_plan(self, plan: m.Plan, now: float) -> None:
        self._planned_slot = plan.slot

    def _late_nodes(self) -> set[str]:
        late = set()
        into_slot_s = self._steps * self._step_s - self.mission.stamp
        for uav, autopilot in enumerate(self._autopilots):
            autopilot.listen()
            if autopilot.commander.clock_s - autopilot.commander.setpoint_at > _STREAM_LAG_S:
                late.add(f"link {uav}")
        if into_slot_s > self.slot_s - self._step_s / 2:
            late.add("mission")
        if self._planned_slot < self.mission.slot:
            late.add("planner")
        return late

    def _must_wait(self, now: float) -> bool:
        late = self._late_nodes()
        self._not_waited_for = late if now - self._stepped_at > _MAX_WAIT_S else self._not_waited_for & late
        return bool(late - self._not_waited_for)

    def tick(self, now: float) -> float:
        step_wall_s = self._step_s / self.scenario.flight.speed
        if now < self._due_at:
            return self._due_at
        if self._publish_clock and self._must_wait(now):
            return now
        self._due_at = max(self._due_at + step_wall_s, now - self.slot_s / self.scenario.flight.speed)
        self._steps += 1
        self._stepped_at = now
        for autopilot in self._autopilots:
            autopilot.step(self._step_s)
        if self._publish_clock:
            self._publish_clock(self._steps * self._step_s)
        return self._due_at

    def stop(self, now: float) -> None:
        super().stop(self._own_time(now))

    def is_done(self, now: float) -> bool:
        """True a moment after the other nodes, which need its clock, and after any landing has ended."""
        flown = any(
            autopilot.commander.armed and not autopilot.commander.in_failsafe
            for autopilot in self._autopilots
        )
        if super().is_done(self._own_time(now)) and (self.mission.phase == m.Phase.FINISHED or not flown):
            self._over_at = min(self._over_at, now)
        return now - self._over_at > _EXIT_DELAY_S

    def close(self) -> None:
        for autopilot in self._autopilots:
            autopilot.connection.port.close()
