"""The world node for `px4`: keeps the swarm's clock, and the simulator alive until all have landed."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import Roster
from latus_ros.simulators.px4.node_watch import PATIENCE_WALL_S, NodeWatch
from latus_ros.simulators.px4.simulator import Simulator
from latus_ros.simulators.px4.status import PaceMeter

_EVERY_S = 0.05
_SAY_WHO_AFTER_S, _GIVE_UP_AFTER_S = 10.0, 60.0
_STARTING_TAKES_TIMES_LONGER = 3
_LINGER_S = 2.0


class Px4World(Logic):
    """It is handed wall time. `land_all` asks the mission to end, once nothing is left to fly."""

    def __init__(
        self,
        scenario: Scenario,
        send: topics.Send,
        publish_clock: Callable[[float], None] = lambda _: None,
        bag: Path | None = None,
        land_all: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__("world", scenario, send)
        self._roster, self._nodes, self._meter = Roster(scenario), NodeWatch(scenario), PaceMeter()
        self._land_all = land_all
        self._simulator = Simulator(scenario, publish_clock, bag)
        self._moved_at, self._moved_to_s = math.inf, -math.inf
        self._over_at = math.inf
        self._has_booted = False

    @property
    def _time_s(self) -> float:
        return self._simulator.pacer.clock.time_s

    def subscriptions(self) -> list[Subscription[Any]]:
        flights = (Subscription(topics.FLIGHT.of(uav), self._hear_flight) for uav in self._roster.everyone)
        return [Subscription(topics.MISSION, self._hear_heartbeat), *flights, *self._nodes.subscriptions()]

    def _hear_heartbeat(self, status: m.MissionStatus, now: float) -> None:
        self._hear_mission(status, self._time_s)
        if is_current(status.stamp, self._time_s):
            self._nodes.hear_mission(status)

    def _hear_flight(self, status: m.FlightStatus, now: float) -> None:
        self._roster.hear_flight(status, self._time_s)
        if is_current(status.stamp, self._time_s):
            self._nodes.hear_link(status)

    def _fail(self, text: str) -> None:
        if self.mission.phase == m.Phase.WAITING:
            raise InputError(text)
        self.report(self._time_s, m.Level.ERROR, text)
        if not self._simulator.can_fly:
            self._land_all()

    def _mind_a_standing_clock(self, now: float) -> None:
        if self._time_s != self._moved_to_s:
            self._moved_at, self._moved_to_s = now, self._time_s
        stood_s = now - self._moved_at
        if stood_s > PATIENCE_WALL_S and (overdue := self._nodes.give_up_on_overdue(self._time_s)):
            self.report(self._time_s, m.Level.WARN, f"the clock no longer waits for {', '.join(overdue)}")
            return
        slower = 1 if self._time_s else _STARTING_TAKES_TIMES_LONGER
        if stood_s < _SAY_WHO_AFTER_S * slower or not (awaited := self._simulator.awaited(now)):
            return
        names = ", ".join(child.name for child in awaited)
        self.report_once(self._time_s, m.Level.WARN, f"the clock is waiting for {names}")
        may_be_paused_by_hand = self.scenario.flight.px4.gui and self.stopped_at == math.inf and self._time_s
        if stood_s > _GIVE_UP_AFTER_S * slower and not may_be_paused_by_hand:
            self._fail(self._simulator.give_up_on(awaited[0], _GIVE_UP_AFTER_S * slower))

    def tick(self, now: float) -> float:
        for failure in self._simulator.failures():
            self._fail(failure)
        if self._time_s and (failure := self._simulator.window_failure()):
            self.report(self._time_s, m.Level.WARN, failure)
        if self._time_s and not self._has_booted:
            self._has_booted = True
            self._simulator.put_time_last()
        self._mind_a_standing_clock(now)
        self._simulator.pacer.limit_s = self._nodes.limit_s(self.mission.phase)
        is_flying = m.Phase.WAITING < self.mission.phase < m.Phase.FINISHED and self._simulator.can_fly
        if is_flying and (pace := self._meter.measure(self._time_s, now)):
            self.report(self._time_s, m.Level.OK, pace)
        return now + _EVERY_S

    def stop(self, now: float) -> None:
        super().stop(self._time_s)

    def is_done(self, now: float) -> bool:
        """It outlasts the others, who need its clock, and any landing that a link is still flying."""
        if super().is_done(self._time_s) and not self._roster.airborne(self._time_s):
            self._over_at = min(self._over_at, now)
            self._simulator.end()
        return now - self._over_at > _LINGER_S

    def close(self) -> None:
        self._simulator.close()
