"""The closed loop as it really happens: a flight's dispatcher, planner and agents, without ROS or waiting.

Messages take no time, and each aircraft is at its setpoint by the end of the slot. The agents are moved on
only when the router needs to know the backlog, which leaves every task's times as they would have been.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any

from latus_ros.base.collector import collecting_rarely
from latus_ros.mission.planner import Planner
from latus_ros.model.numbering import HIGH
from latus_ros.planning.placers import Placer
from latus_ros.planning.policy import Policy, places_on_arrival
from latus_ros.planning.registry import policy_class
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.run_info import run_info
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.agent import Agent
from latus_ros.service.dispatcher import Dispatcher
from latus_ros.service.fleet_view import flown_system
from latus_ros.service.work.kinds import for_simulation
from latus_ros.traffic.workload import Workload

_ON_STATION_FOR_S = 1.0
"""How long the aircraft are on station before the first slot, so that each counts as able to serve."""
_LINGER_S = 2.0
"""How long a recorded run drains after its last result, for slower nodes that are fed from the bag."""
_OWN_TOPICS = frozenset((m.ShareBatch, m.WorkBatch, m.Demand, m.Load, m.Prices))
"""Messages that stay among the nodes, as they stay out of a flight's bag."""


class Simulation:
    """Runs a workload through the nodes' own logic on a simulated clock.

    `run` does it all. A caller that wants to act between slots uses `begin`, `step` and `drain`.
    """

    def __init__(
        self,
        workload: Workload,
        send: topics.Send,
        harvest: Callable[[int, int], float] | None = None,
        make_policy: Callable[[Scenario], Policy] | None = None,
    ) -> None:
        """`harvest(uav, slot)` gives the joules harvested. `make_policy` replaces the scenario's policy."""
        self._workload = workload
        self._outward = send
        kind = policy_class(workload.scenario.planner.policy)
        world = for_simulation(kind.world(workload.scenario))
        self._world = world = world.updated(_without_transport(world))
        make_policy = make_policy or kind
        policy = make_policy(world)
        self._fleet = fleet(world)

        self._now = -_ON_STATION_FOR_S
        self._planner = Planner(world, self._send, policy, world.planner.budget_s or math.inf)
        self.dispatcher = Dispatcher(world, self._send, _stopped_clock, partial(_warm_placer, make_policy))
        self.agents = [Agent(world, self._send, one.id, one, simulated=True) for one in self._fleet]
        for agent in self.agents:
            agent.incarnation = 0
            agent.harvest = harvest or agent.harvest

        self._flight_topics = [topics.FLIGHT.of(one.id) for one in self._fleet]
        self._setpoints = [
            m.Setpoint(0.0, m.Point((*one.xy, one.altitude_m)), m.STILL) for one in self._fleet
        ]
        self._finished: list[m.Share] = []
        self._handlers: dict[str, list[Callable[[Any, float], None]]] = defaultdict(list)
        self._slot = 0
        self._planner_is_asked = False
        self._arrivals: deque[tuple[float, list[m.Task]]] = deque()
        """The slot's tasks that are still to come, in groups by their time from its start."""
        self._wire()

    @property
    def now(self) -> float:
        """The simulated time, from the start of the first slot."""
        return self._now

    def _wire(self) -> None:
        """Connects the nodes. Agents get no flight status: they would take slow flight for noise."""
        nodes: list[Logic] = [self.dispatcher, self._planner, *self.agents]
        for node in nodes:
            for wanted in node.subscriptions():
                if not (isinstance(node, Agent) and wanted.topic.message is m.FlightStatus):
                    self._handlers[wanted.topic.name].append(wanted.handle)
        # The agents end the last slot before the dispatcher begins the next.
        self._handlers[topics.MISSION.name].reverse()
        self._handlers[topics.FINISHED.name] = [self._take_finished]
        for uav in range(len(self._fleet)):
            self._handlers[topics.SETPOINT.of(uav).name] = [partial(self._take_setpoint, uav)]

    def _take_finished(self, batch: m.ShareBatch, now: float) -> None:
        self._finished.extend(batch.shares)

    def _take_setpoint(self, uav: int, setpoint: m.Setpoint, now: float) -> None:
        self._setpoints[uav] = setpoint

    def _send(self, topic: topics.Topic[Any], message: Any, /) -> None:
        if self._now >= 0 and topic.message not in _OWN_TOPICS:
            self._outward(topic, message)
        for handle in self._handlers.get(topic.name, ()):
            handle(message, self._now)

    def run(self, with_records: bool) -> None:
        """Runs every slot, and then until each task has its result."""
        self.begin(with_records)
        with collecting_rarely():
            for slot in range(1, self._world.run.slots + 1):
                self.step(slot)
            self.drain(_LINGER_S if with_records else 0.0)

    def begin(self, with_records: bool = False) -> None:
        """Puts the aircraft on station. Records for replay take longer than `joint` does, so are optional."""
        self._planner.keeps_records = with_records
        if self.dispatcher.router and not with_records:
            self.dispatcher.router.log = None
        self._outward(topics.RUN, run_info(self._workload.scenario, "simulate", 0.0))
        self._send(topics.MISSION, m.MissionStatus(self._now, m.Phase.TAKING_OFF))
        self._now = 0.0
        self._fly(0.0)

    def step(self, slot: int) -> None:
        """Runs from the start of a slot to its end. Its tasks may finish in later ones."""
        self.begin_slot(slot)
        while self.advance():
            pass

    def begin_slot(self, slot: int) -> None:
        """Starts a slot and admits the tasks that are sent at its start. `advance` places them."""
        self._slot = slot
        self._planner_is_asked = False
        began_s = (slot - 1) * self._world.system.slot_s
        self._send(topics.MISSION, m.MissionStatus(began_s, m.Phase.SERVING, slot))
        by_offset = groupby(self._workload.tasks(slot), attrgetter("stamp"))
        self._arrivals = deque((offset_s, list(tasks)) for offset_s, tasks in by_offset)
        if self._arrivals and self._arrivals[0][0] <= 0:
            self._admit(self._arrivals.popleft()[1])

    def advance(self) -> bool:
        """Places the waiting tasks, and runs on until more arrive.

        Returns True once it has admitted those, and False once the slot has ended instead.
        """
        slot_s = self._world.system.slot_s
        self.dispatcher.place_waiting(self._now)
        if not self._planner_is_asked:
            self._planner_is_asked = True
            self._ask_planner()
        if not self._arrivals:
            self._run_until(self._slot * slot_s)
            self._fly(slot_s)
            return False
        offset_s, tasks = self._arrivals.popleft()
        self._run_until(min((self._slot - 1) * slot_s + offset_s, self._slot * slot_s))
        self._admit(tasks)
        return True

    def drain(self, linger_s: float = 0.0) -> None:
        """Goes on until every task has its result."""
        slot_s = self._world.system.slot_s
        busy_until = self._now
        while True:
            self._send(topics.MISSION, m.MissionStatus(self._now, m.Phase.DRAINING))
            if self.dispatcher.ledger.open:
                busy_until = self._now + slot_s
            elif self._now >= busy_until + linger_s:
                break
            self.dispatcher.place_waiting(self._now)
            self._ask_planner()
            self._run_until(self._now + slot_s)
            self._fly(slot_s)
        self._outward(topics.MISSION, m.MissionStatus(self._now, m.Phase.FINISHED))

    def _admit(self, tasks: list[m.Task]) -> None:
        (admit,) = self._handlers[topics.TASKS.name]
        for task in tasks:
            task.stamp = self._now
            self._outward(topics.TASKS, task)
            admit(task, self._now)

    def _ask_planner(self) -> None:
        self.dispatcher.ask_planner(self._now)
        self._planner.tick(self._now)

    def _run_until(self, now: float) -> None:
        """Advances the agents, L-UAVs first, since what they relay may reach the H-UAV before `now`."""
        self._now = now
        for agent in (*self.agents[1:], self.agents[HIGH]):
            if agent.next_event_s() <= now:
                agent.pass_on(now)
        self._finished.sort(key=attrgetter("ready_s"))
        for share in self._finished:
            self.dispatcher.ledger.finish(share, share.ready_s)
        self._finished.clear()

    def _fly(self, flown_s: float) -> None:
        for aircraft, agent, topic in zip(self._fleet, self.agents, self._flight_topics, strict=True):
            to = self._setpoints[aircraft.id]
            if aircraft.id != HIGH and agent.in_service:
                agent.bill_flight(math.hypot(*to.velocity), flown_s)
            status = m.FlightStatus(
                stamp=self._now,
                uav=aircraft.id,
                state=m.FlightState.FLYING,
                located=True,
                position=to.position,
                velocity=to.velocity,
                max_speed_mps=aircraft.max_speed_mps,
            )
            self._setpoints[aircraft.id] = m.Setpoint(self._now, to.position, m.STILL)
            self._send(topic, status)


def _without_transport(scenario: Scenario) -> dict[str, Any]:
    """The changes for a run with no DDS, sockets or wall clock. Real links share each aircraft's radio."""
    changes = {"flight.speed": 1, "service.max_payload_bps": 1e15, "service.links": "modelled"}
    return changes | {"system.channel.spectrum": flown_system(scenario).channel.spectrum}


def _stopped_clock() -> float:
    return 0.0


def _warm_placer(make_policy: Callable[[Scenario], Policy], scenario: Scenario) -> Placer | None:
    policy = make_policy(scenario)
    if not places_on_arrival(type(policy), scenario):
        return None
    policy.warm_up()
    return Placer(policy)
