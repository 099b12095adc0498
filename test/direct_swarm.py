"""The router and the agents on real links, in one process on the real clock. The aircraft stand still.

Their sockets are real. Topics are handed over directly, so a test starts in a fraction of a second.
"""

import copy
import math
import socket
import threading
import time
from collections import defaultdict, deque

from live import wait_for
from ports import free_base_port

from latus_ros.api import Client
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.agent import DirectAgent
from latus_ros.service.direct.dispatcher import DirectDispatcher
from latus_ros.service.direct.standalone_agent import StandaloneAgent
from latus_ros.transport import frames
from latus_ros.transport.network import LOOPBACK, Network

SETTINGS = {
    "service.links": "real",
    "lows.count": 2,
    "area.x_m": (0, 200),
    "area.y_m": (0, 200),
    "planner.policy": "direct",
    "system.slot_s": 0.05,
}


class DirectSwarm:
    def __init__(self, changes=None):
        self.scenario = Scenario().updated(SETTINGS | {"service.port": free_base_port()} | (changes or {}))
        self.address = f"{LOOPBACK}:{self.scenario.service.port}"
        self.phase = m.Phase.SERVING
        self.log = defaultdict(list)
        self.lock = threading.RLock()
        """Held while the nodes run."""
        self._queue = deque()
        self._woken = threading.Event()
        self._is_closed = False
        self._error = None
        self._slot = 0
        self._unready_in_slot = 0
        self._owned = []
        self.nodes = {}
        self._latched = {}
        self.frozen = set()
        """Nodes that neither run nor hear, as if their computer were cut off."""
        self.start_mission()
        for aircraft in fleet(self.scenario):
            self.start_agent(aircraft.id)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self.until(self._is_ready)

    def _add(self, name, logic):
        logic.wake.connect(self._woken.set)
        self.nodes[name] = logic, {one.topic.name: one.handle for one in logic.subscriptions()}

    def start_mission(self):
        with self.lock:
            self.dispatcher = DirectDispatcher(self.scenario, self.publish, time.monotonic, Network())
            self._add("mission", self.dispatcher)
            self._queue.extend(self._latched.items())

    def start_agent(self, uav):
        with self.lock:
            self._add(
                uav, (StandaloneAgent if uav else DirectAgent)(self.scenario, self.publish, uav, Network())
            )

    def kill(self, name):
        with self.lock:
            self.nodes.pop(name)[0].close()

    def agent(self, uav):
        return self.nodes[uav][0]

    def _is_ready(self):
        roster = self.dispatcher.roster
        if not all(roster.can_serve(uav, time.monotonic()) for uav in roster.everyone):
            self._unready_in_slot = self._slot
        return self._slot > self._unready_in_slot + 1

    def publish(self, topic, message):
        self.log[topic.message].append(message)
        if topic.delivery is topics.Delivery.LATCHED:
            self._latched[topic] = message
        self._queue.append((topic, message))
        self._woken.set()

    def _beat(self, now):
        for one in fleet(self.scenario):
            position = m.Point((*one.xy, one.altitude_m))
            status = m.FlightStatus(now, one.id, m.FlightState.FLYING, located=True, position=position)
            self.publish(topics.FLIGHT.of(one.id), status)
        self._slot += 1
        self.publish(topics.PRICES, m.Prices(now))
        if "mission" in self.nodes.keys() - self.frozen:
            self.publish(topics.MISSION, m.MissionStatus(now, self.phase, self._slot))

    def _step(self):
        running = [node for name, node in self.nodes.items() if name not in self.frozen]
        while self._queue:
            topic, message = self._queue.popleft()
            for _, handlers in running:
                if topic.name in handlers:
                    handlers[topic.name](copy.deepcopy(message), time.monotonic())
        for logic, _ in running:
            logic.wake.is_pending = False
            logic.tick(time.monotonic())

    def _run(self):
        beat_at = 0.0
        try:
            while not self._is_closed:
                self._woken.wait(0.005)
                self._woken.clear()
                with self.lock:
                    if time.monotonic() >= beat_at:
                        beat_at = time.monotonic() + self.scenario.system.slot_s
                        self._beat(time.monotonic())
                    self._step()
        except BaseException as error:
            self._error = error

    def until(self, condition, within_s=30):
        def holds():
            if self._error:
                raise self._error
            with self.lock:
                return condition()

        return wait_for(holds, lambda: str(self.log[m.Event] + self.results[-5:]), within_s)

    @property
    def results(self):
        return self.log[m.TaskResult]

    @property
    def offers(self):
        return [task for batch in self.log[m.TaskBatch] for task in batch.tasks]

    def own(self, closable):
        self._owned.append(closable)
        return closable

    def client(self, vehicle_id="car", **options):
        return self.own(Client(vehicle_id, address=self.address, **options))

    def raw(self, port=None, tls=None):
        return self.own(RawPeer(port or self.scenario.service.port, tls))

    def _has_published_everything(self):
        """Equal counts are not enough: a task can wait for its batch while its result awaits the sender."""
        dispatcher = self.dispatcher
        is_holding = (
            dispatcher.ledger.open
            or dispatcher.unreported
            or dispatcher._publisher.due_at < math.inf
            or any(session.unconfirmed for session in dispatcher.sessions.by_peer.values())
        )
        return not is_holding and len(self.offers) == len(self.results)

    def assert_nothing_is_left(self):
        """Each offer has had one result, and no node holds anything of a task."""
        dispatcher = self.dispatcher
        self.until(self._has_published_everything)
        assert sorted((one.vehicle_id, one.id) for one in self.offers) == sorted(
            (one.vehicle_id, one.id) for one in self.results
        )
        assert (len(dispatcher.links.on_the_way), len(dispatcher.processors)) == (0, 0)
        assert (dispatcher.sessions.by_ticket, dispatcher.sessions.by_task) == ({}, {})
        assert not dispatcher.unreported
        self.until(
            lambda: [one for batch in self.log[m.ResultBatch] for one in batch.results] == self.results
        )
        assert not any(dispatcher.ledger.backlog_tasks)
        self.until(lambda: not any(self.agent(uav).unanswered for uav in self.nodes if uav != "mission"))

    def close(self):
        for one in self._owned:
            one.close()
        self._is_closed = True
        self._thread.join()
        for logic, _ in self.nodes.values():
            logic.close()
        if self._error:
            raise self._error


class RawPeer:
    """Speaks the protocol by hand, so that it can break it."""

    def __init__(self, port, tls=None):
        self.socket = socket.create_connection((LOOPBACK, port), timeout=30)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="swarm.latus.invalid")
        self._undone_count = 0
        self._stream = self.socket.makefile("rb")

    def send(self, frame, payload=b""):
        self.socket.sendall(frames.encode(frame, payload) + payload)
        return self

    def greet(self):
        return self.send(frames.Hello())

    def read(self):
        """The next frame but for the router's heartbeats, or None at the end of the connection."""
        while isinstance(frame := self._read_any(), frames.Fleet):
            pass
        return frame

    def _read_any(self):
        try:
            prefix = self._stream.read(frames.PREFIX.size)
        except ConnectionError:
            return None
        if not prefix:
            return None
        _, number, fields_bytes, payload_bytes, _, _ = frames.PREFIX.unpack(prefix)
        frame = frames.decode(frames.TYPES[number], self._stream.read(fields_bytes))
        self.payload = self._stream.read(payload_bytes)
        if isinstance(frame, frames.Undone):
            self._undone_count += 1
            self.send(frames.Heard(self._undone_count))
        return frame

    def offer(self, number, size_bytes, vehicle_id="raw", cycles_per_bit=1.0, kind=""):
        """Returns the router's answer."""
        bits = max(8.0 * size_bytes, 1.0)
        xy = 100.0, 100.0
        self.send(frames.Offer(number, vehicle_id, number, xy, size_bytes, bits, cycles_per_bit, 5.0, kind))
        while isinstance(answer := self.read(), frames.Welcome):
            pass
        return answer

    def close(self):
        self._stream.close()
        self.socket.close()
