"""The world node for `px4`: keeps the swarm's clock, and the simulator alive until all have landed."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic, is_current
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import Roster
from latus_ros.simulators.px4.node_watch import NODE_TIMEOUT_REAL_S, NodeWatch
from latus_ros.simulators.px4.simulator import Simulator
from latus_ros.simulators.px4.status import PaceMeter

_TICK_PERIOD_S = 0.05
_STALL_WARNING_S = 10.0
_STALL_TIMEOUT_S = 60.0
"""A process that holds the clock up for this many real seconds is ended."""
_START_UP_TIMEOUT_FACTOR = 3
_EXIT_DELAY_S = 2.0


class Px4World(Logic):
    """Runs PX4 SITL for the swarm, and reports its pace and its failures.

    It makes the simulated time, so the `now` that it is handed is real time.

    Args:
        publish_clock: Called with the simulated time of each tick.
        bag: The folder that keeps the log of a process that fails.
        land_all: Asks the mission to end. It is called once no PX4 is left running.
    """

    def __init__(
        self,
        scenario: Scenario,
        send: topics.Send,
        publish_clock: Callable[[float], None] = lambda _: None,
        bag: Path | None = None,
        land_all: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__("world", scenario, send)
        self._roster = Roster(scenario)
        self._nodes = NodeWatch(scenario)
        self._meter = PaceMeter()
        self._land_all = land_all
        self._simulator = Simulator(scenario, publish_clock, bag)
        self._clock_advanced_at = math.inf
        self._last_time_s = -math.inf
        self._ended_at = math.inf
        self._has_booted = False

    @property
    def _time_s(self) -> float:
        return self._simulator.pacer.clock.time_s

    def publications(self) -> list[Topic[Any]]:
        return [topics.SIMULATOR_PACE]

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
        """Reports a failure of the simulator, or raises it as InputError before take-off."""
        if self.mission.phase == m.Phase.WAITING:
            raise InputError(text)
        self.report(self._time_s, m.Level.ERROR, text)
        if not self._simulator.can_fly:
            self._land_all()

    def _handle_stalled_clock(self, now: float) -> None:
        """Names the node or process that holds the clock up, and in the end stops waiting for it."""
        if self._time_s != self._last_time_s:
            self._clock_advanced_at = now
            self._last_time_s = self._time_s
        stalled_s = now - self._clock_advanced_at
        if stalled_s > NODE_TIMEOUT_REAL_S and (overdue := self._nodes.give_up_on_overdue(self._time_s)):
            self.report(self._time_s, m.Level.WARN, f"the clock no longer waits for {', '.join(overdue)}")
            return
        factor = 1 if self._time_s else _START_UP_TIMEOUT_FACTOR
        if stalled_s < _STALL_WARNING_S * factor or not (awaited := self._simulator.awaited()):
            return
        names = ", ".join(child.name for child in awaited)
        self.report_once(self._time_s, m.Level.WARN, f"the clock is waiting for {names}")
        may_be_paused_by_hand = self.scenario.flight.px4.gui and self.stopped_at == math.inf and self._time_s
        if stalled_s > _STALL_TIMEOUT_S * factor and not may_be_paused_by_hand:
            self._fail(self._simulator.give_up_on(awaited[0], _STALL_TIMEOUT_S * factor))

    def tick(self, now: float) -> float:
        for failure in self._simulator.failures():
            self._fail(failure)
        if self._time_s and (failure := self._simulator.window_failure()):
            self.report(self._time_s, m.Level.WARN, failure)
        if self._time_s and not self._has_booted:
            self._has_booted = True
            self._simulator.lower_time_thread_priority()
            for problem in self._simulator.parameter_problems():
                self.report(self._time_s, m.Level.WARN, problem)
        self._handle_stalled_clock(now)
        self._simulator.pacer.limit_s = self._nodes.limit_s(self.mission.phase)
        is_flying = m.Phase.WAITING < self.mission.phase < m.Phase.FINISHED and self._simulator.can_fly
        if is_flying and (pace := self._meter.measure(self._time_s, now)):
            self.send(topics.SIMULATOR_PACE, pace)
        return now + _TICK_PERIOD_S

    def stop(self, now: float) -> None:
        super().stop(self._time_s)

    def is_done(self, now: float) -> bool:
        """True shortly after all aircraft have landed and the other nodes, which need the clock, are done."""
        if super().is_done(self._time_s) and not self._roster.airborne(self._time_s):
            self._ended_at = min(self._ended_at, now)
            self._simulator.end()
        return now - self._ended_at > _EXIT_DELAY_S

    def close(self) -> None:
        self._simulator.close()
