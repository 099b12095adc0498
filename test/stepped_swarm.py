"""The swarm's logic wired together in one process, on a stepped clock, with real MAVLink bytes.

It stands where the nodes do, so faults that take a minute of flight run in a second or two.
"""

import copy
import math
import random
from collections import defaultdict

from one_result import assert_one_result_each

from latus_ros.analysis.summary import Summary
from latus_ros.flight.frames import place_on_earth
from latus_ros.flight.mavlink.ports import Port
from latus_ros.mission.link import Link
from latus_ros.mission.mission import Mission
from latus_ros.mission.planner import Planner
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.fleet import fleet, vehicle_nodes, world_origin
from latus_ros.scenario.keys import Scenario
from latus_ros.service.agent import Agent
from latus_ros.service.lost_task_responder import LostTaskResponder
from latus_ros.simulators.builtin.autopilot import BuiltinAutopilot
from latus_ros.simulators.vehicles import Vehicles
from latus_ros.traffic.workload import load_workload

STEP_S = 0.05
SMALL = {
    "lows.count": 2,
    "lows.altitude_m": 15,
    "high.altitude_m": 30,
    "area.x_m": (0, 300),
    "area.y_m": (0, 300),
    "traffic.vehicles": 6,
    "run.slots": 40,
    "flight.planner_timeout_s": 6,
    "service.task_timeout_s": 5,
}


def perfect(*_):
    """The delays of a line that delivers one copy at once."""
    return [0.0]


class Pipe(Port):
    """One end of a MAVLink line. `delays` gives the delay of each copy of a frame that arrives."""

    def __init__(self, clock):
        self.clock = clock
        self.other = None
        self.inbox = []
        self.sent = []
        self._count = 0
        self.delays = perfect

    def read(self):
        due = sorted(entry for entry in self.inbox if entry[0] <= self.clock())
        self.inbox = [entry for entry in self.inbox if entry[0] > self.clock()]
        return ((data, "peer") for _, _, data in due)

    def write(self, data, to):
        self.sent.append(data)
        self._count += 1
        self.other.inbox += [(self.clock() + delay, self._count, data) for delay in self.delays()]

    def forget_sent(self):
        """Clears the record of both ends, which a long flight has no room for."""
        self.sent.clear()
        self.other.sent.clear()

    def close(self):
        pass


def pipe_pair(clock):
    """The two ends of one line."""
    one = Pipe(clock)
    other = Pipe(clock)
    one.other = other
    other.other = one
    return one, other


class SteppedSwarm:
    """Every node's logic and every built-in autopilot, advanced together one `step` at a time."""

    def __init__(self, changes=None, step_s=STEP_S, releases=None):
        """`releases` gives the PX4 release of each aircraft, by its number."""
        self.step_s = step_s
        self.scenario = Scenario().updated(SMALL | (changes or {}))
        self.now = 100.0
        self.random = random.Random(1)
        self.delays = perfect
        """Takes the topic, the sender and the receiver."""
        self.absent = []
        """Nodes that DDS has yet to join to the mission and the vehicles."""
        self.autopilot_pace = 1.0
        self.summary = Summary(self.scenario)
        self.log = defaultdict(list)
        self.latched = {}
        self.nodes = {}
        self.handlers = {}
        self.in_flight = []
        self.autopilots = []
        self.pipes = []
        self.closest_m = math.inf
        self.fleet = fleet(self.scenario)
        for aircraft in self.fleet:
            ours, theirs = pipe_pair(lambda: self.now)
            home = place_on_earth(world_origin(self.scenario), aircraft.xy)
            self.pipes.append(ours)
            self.autopilots.append(
                BuiltinAutopilot(theirs, aircraft.system_id, home, release=(releases or {}).get(aircraft.id))
            )
            self.commander(aircraft.id).swap_s = (
                math.inf if self.scenario.flight.is_real else self.scenario.energy.swap_s or math.inf
            )
            self.start(f"{aircraft.name}/link")
            self.start(f"{aircraft.name}/agent")
        for name in ("mission", "planner", "understudy", *vehicle_nodes(self.scenario)):
            self.start(name)

    def start(self, name):
        scenario = self.scenario
        number = int("0" + "".join(filter(str.isdigit, name)))

        def send(topic, message):
            self.publish(topic, message, name)

        if name == "mission":
            logic = Mission(scenario, send, lambda: self.now, lambda: self.absent)
        elif name == "planner":
            logic = Planner(scenario, send)
        elif name == "understudy":
            logic = LostTaskResponder(scenario, send)
        elif name.endswith("link"):
            logic = Link(scenario, send, number, self.pipes[number])
        elif name.endswith("agent"):
            logic = Agent(scenario, send, number)
        else:
            logic = Vehicles(load_workload(scenario), send, number, name, lambda: not self.absent)
        self.nodes[name] = logic
        self.handlers[name] = {wanted.topic.name: wanted.handle for wanted in logic.subscriptions()}
        self.in_flight += [
            (self.now, name, *entry) for entry in self.latched.items() if entry[0] in self.handlers[name]
        ]

    def kill(self, name):
        del self.nodes[name], self.handlers[name]

    def publish(self, topic, message, sender="outsider"):
        if topic is not topics.LAST_MISSION:
            self.summary(topic, message)
            self.log[topic.message].append(message)
        if topic.delivery is topics.Delivery.LATCHED:
            self.latched[topic.name] = message
        for name in [name for name, handlers in self.handlers.items() if topic.name in handlers]:
            for delay in self.delays(topic, sender, name):
                own = copy.deepcopy(message) if isinstance(message, m.ShareBatch) else message
                self.in_flight.append((self.now + delay, name, topic.name, own))

    def call(self, service):
        node = f"{service.partition('/')[0]}/link" if "/" in service else "mission"
        return self.nodes[node].services()[service](self.now)

    def _deliver(self):
        while due := [entry for entry in self.in_flight if entry[0] <= self.now]:
            self.in_flight = [entry for entry in self.in_flight if entry[0] > self.now]
            for _, name, topic, message in sorted(due, key=lambda entry: entry[0]):
                if name in self.handlers:
                    self.handlers[name][topic](message, self.now)

    def step(self):
        self.now = round(self.now + self.step_s, 6)
        for autopilot in self.autopilots:
            autopilot.step(self.step_s * self.autopilot_pace)
        for logic in list(self.nodes.values()):
            logic.tick(self.now + 1e-7)
            self._deliver()
        places = [self.true_position(uav) for uav in range(len(self.fleet))]
        self.closest_m = min(
            self.closest_m, *(math.dist(a, b) for n, a in enumerate(places) for b in places[:n]), math.inf
        )

    def true_position(self, uav):
        north, east, down = self.commander(uav).airframe.position
        return self.fleet[uav].xy[0] + east, self.fleet[uav].xy[1] + north, -down

    def from_home_m(self, uav):
        return math.dist(self.true_position(uav)[:2], self.fleet[uav].xy)

    def _nodes_on(self, uav):
        return [f"uav{uav}/link", f"uav{uav}/agent", *(("mission", "planner") if uav == 0 else ())]

    def switch_off(self, uav):
        """Ends every node on that aircraft's computer."""
        for name in self._nodes_on(uav):
            if name in self.nodes:
                self.kill(name)

    def switch_on(self, uav):
        """Boots the aircraft's autopilot and its computer."""
        self.autopilots[uav].reboot()
        self.pipes[uav].inbox.clear()
        for name in self._nodes_on(uav):
            if name not in self.nodes:
                self.start(name)

    def speed_mps(self, uav):
        return math.hypot(*self.commander(uav).airframe.velocity[:2])

    def commander(self, uav):
        return self.autopilots[uav].commander

    def state(self, uav):
        return self.nodes[f"uav{uav}/link"].control.state

    def until(self, condition, within_s=300.0):
        limit = self.now + within_s
        while not condition():
            assert self.now < limit, "\n".join(self.events)
            self.step()

    def run_for(self, seconds):
        end = self.now + seconds - 1e-6
        self.until(lambda: self.now >= end, seconds + 1)

    def serve_until(self, slot):
        self.until(lambda: self.summary.mission.slot >= slot)
        return self

    def finish(self):
        """Flies to the end, and checks that each task had exactly one result."""
        self.until(lambda: self.summary.mission.phase == m.Phase.FINISHED)
        self.run_for(1.0)
        assert_one_result_each(self.log[m.Task], self.log[m.TaskResult])
        assert all(
            bool(result.reason) == (result.status != m.Outcome.DONE) for result in self.log[m.TaskResult]
        )
        return self.summary.figures()

    @property
    def all_down(self):
        return not any(one.commander.armed or not one.commander.airframe.on_ground for one in self.autopilots)

    @property
    def events(self):
        return [f"{event.source}: {event.text}" for event in self.log[m.Event]]

    def said(self, words):
        return any(words in event for event in self.events)

    def slots_given_to(self, uav):
        return [plan.slot for plan in self.log[m.Plan] if any(one.uav == uav for one in plan.decisions)]
