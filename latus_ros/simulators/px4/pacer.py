"""The thread that stops and continues the simulator by the rules in `pace`, and publishes the clock."""

import contextlib
import fcntl
import math
import os
import select
import signal
import socket
import threading
import time
from collections.abc import Callable, Mapping

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.mavlink.connection import COMPANION
from latus_ros.flight.mavlink.ports import LOOPBACK
from latus_ros.simulators.px4.clock import TICK_S
from latus_ros.simulators.px4.pace import AutopilotTime, SharedPhysics, SwarmClock
from latus_ros.simulators.px4.processes import Child

_LOOK_EVERY_S, _ASK_EVERY_S, _REPEAT_TICK_S = 0.005, 0.005, 0.25


class _Channel:
    """On which one PX4 tells its time: once a tick by itself, and at once when asked."""

    def __init__(self, uav: int, px4_port: int) -> None:
        self.autopilot = AutopilotTime(uav)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.connect((LOOPBACK, px4_port))
        self.port: int = self._socket.getsockname()[1]
        self.fileno, self.close = self._socket.fileno, self._socket.close
        self._parser = mavlink.MAVLink(None, *COMPANION)
        self._parser.robust_parsing = True
        self._question = self._parser.timesync_encode(0, 1).pack(self._parser)
        self._asked_wall = -math.inf

    def stop_on_arrival(self, engine: Child) -> None:
        """The kernel stops the engine at each message, so that it cannot run on while we are starved."""
        fcntl.fcntl(self, fcntl.F_SETOWN, -engine.process.pid)
        fcntl.fcntl(self, fcntl.F_SETSIG, signal.SIGSTOP)
        fcntl.fcntl(self, fcntl.F_SETFL, fcntl.fcntl(self, fcntl.F_GETFL) | os.O_ASYNC)

    def read(self, wall: float) -> None:
        with contextlib.suppress(OSError):
            while True:
                for message in self._parser.parse_buffer(self._socket.recv(4096)) or ():
                    if message.get_type() == "TIMESYNC":
                        # An answer has its time in the first field, and its own question in the second.
                        self.autopilot.hear((message.tc1 or message.ts1) / 1e9, wall)

    def ask(self, wall: float) -> None:
        if wall - self._asked_wall >= _ASK_EVERY_S:
            self._asked_wall = wall
            with contextlib.suppress(OSError):
                self._socket.send(self._question)


class Pacer:
    def __init__(self, px4_ports: Mapping[int, int], publish: Callable[[float], None]) -> None:
        self._channels = {uav: _Channel(uav, port) for uav, port in px4_ports.items()}
        self.ports = {uav: channel.port for uav, channel in self._channels.items()}
        """Ours, to which each PX4 is to send."""
        self.clock = SwarmClock()
        self.limit_s = math.inf
        """The clock goes no further than this, which the world sets by the nodes that it hears."""
        self._publish, self._published_wall = publish, -math.inf
        self._engines: dict[Child, list[_Channel]] = {}
        self._physics: SharedPhysics | None = None
        self._lock, self._is_over = threading.Lock(), False
        self._thread = threading.Thread(target=self._run, name="pacer", daemon=True)

    def start(self, autopilots: list[Child], gazebo: Child | None) -> None:
        self._physics = SharedPhysics() if gazebo else None
        for uav, channel in self._channels.items():
            engine = gazebo or autopilots[uav]
            channel.stop_on_arrival(engine)
            self._engines.setdefault(engine, []).append(channel)
        self._thread.start()

    def forget(self, uav: int) -> None:
        """Nothing waits for this autopilot any more. Without any, the clock runs by the wall clock."""
        with self._lock:
            for engine, channels in list(self._engines.items()):
                channels[:] = [channel for channel in channels if channel.autopilot.uav != uav]
                if not channels:
                    del self._engines[engine]

    def _paced(self) -> list[_Channel]:
        return [channel for channels in self._engines.values() for channel in channels]

    def awaited(self) -> list[AutopilotTime]:
        """The autopilots that hold the clock up."""
        with self._lock:
            return self.clock.awaited([channel.autopilot for channel in self._paced()])

    def _pace(self, engine: Child, everyone: list[AutopilotTime], wall: float) -> None:
        own = [channel.autopilot for channel in self._engines[engine]]
        awaited = self._physics.awaited(own, wall) if self._physics else []
        must_wait = bool(awaited) or self.clock.is_outrun_by(own, everyone)
        engine.signal(signal.SIGSTOP if must_wait else signal.SIGCONT)
        for autopilot in awaited:
            self._channels[autopilot.uav].ask(wall)

    def _step(self, ready: list[_Channel]) -> None:
        wall = time.monotonic()
        for channel in ready:
            channel.read(wall)
        everyone = [channel.autopilot for channel in self._paced()]
        has_ticked = self.clock.advance(everyone, self.limit_s, wall)
        if has_ticked or wall - self._published_wall > _REPEAT_TICK_S:
            self._published_wall = wall
            self._publish(self.clock.time_s)
        for engine, channels in self._engines.items():
            if has_ticked or not ready or any(channel in ready for channel in channels):
                self._pace(engine, everyone, wall)

    def _run(self) -> None:
        while not self._is_over:
            until_tick_s = self.clock.ticked_wall + TICK_S - time.monotonic()
            wait_s = min(until_tick_s, _LOOK_EVERY_S) if until_tick_s > 0 else _LOOK_EVERY_S
            ready, _, _ = select.select(list(self._channels.values()), [], [], wait_s)
            with self._lock:
                self._step(ready)

    def close(self) -> None:
        self._is_over = True
        if self._thread.is_alive():
            self._thread.join()
        for channel in self._channels.values():
            channel.close()
