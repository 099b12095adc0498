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

_POLL_PERIOD_S = 0.005
_REQUEST_PERIOD_S = 0.005
_TICK_REPEAT_PERIOD_S = 0.25


class _TimeChannel:
    """The MAVLink channel on which one PX4 reports its time: once a tick, and at once on request."""

    def __init__(self, uav: int, px4_port: int) -> None:
        self.autopilot = AutopilotTime(uav)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.connect((LOOPBACK, px4_port))
        self.port: int = self._socket.getsockname()[1]
        self._parser = mavlink.MAVLink(None, *COMPANION)
        self._parser.robust_parsing = True
        self._request = self._parser.timesync_encode(0, 1).pack(self._parser)
        self._asked_real_s = -math.inf

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def stop_on_arrival(self, engine: Child) -> None:
        """Has the kernel stop the engine at each message, so that it cannot outrun a starved pacer."""
        fcntl.fcntl(self, fcntl.F_SETOWN, -engine.process.pid)
        fcntl.fcntl(self, fcntl.F_SETSIG, signal.SIGSTOP)
        fcntl.fcntl(self, fcntl.F_SETFL, fcntl.fcntl(self, fcntl.F_GETFL) | os.O_ASYNC)

    def read(self, real_s: float) -> None:
        """Takes every report that has arrived."""
        with contextlib.suppress(OSError):
            while True:
                for message in self._parser.parse_buffer(self._socket.recv(4096)) or ():
                    if message.get_type() == "TIMESYNC":
                        # An answer has its time in the first field, and PX4's own request in the second.
                        self.autopilot.hear((message.tc1 or message.ts1) / 1e9, real_s)

    def request_time(self, real_s: float) -> None:
        if real_s - self._asked_real_s >= _REQUEST_PERIOD_S:
            self._asked_real_s = real_s
            with contextlib.suppress(OSError):
                self._socket.send(self._request)


class Pacer:
    """Keeps the simulator's processes and the swarm's clock in step, from a thread of its own.

    Args:
        px4_ports: For each aircraft, the UDP port of PX4's end of its time channel.
        publish: Called from that thread with the simulated time of each tick.
    """

    def __init__(self, px4_ports: Mapping[int, int], publish: Callable[[float], None]) -> None:
        self._channels = {uav: _TimeChannel(uav, port) for uav, port in px4_ports.items()}
        self.ports = {uav: channel.port for uav, channel in self._channels.items()}
        """For each aircraft, the UDP port to which its PX4 must send its time."""
        self.clock = SwarmClock()
        self.limit_s = math.inf
        """The clock goes no further than this, which the world sets by the nodes that it hears."""
        self._publish = publish
        self._published_real_s = -math.inf
        self._engines: dict[Child, list[_TimeChannel]] = {}
        self._physics: SharedPhysics | None = None
        self._lock = threading.Lock()
        self._is_closed = False
        self._thread = threading.Thread(target=self._run, name="pacer", daemon=True)

    def start(self, autopilots: list[Child], gazebo: Child | None) -> None:
        """Starts pacing the PX4s, listed by aircraft number, or the Gazebo that they share."""
        self._physics = SharedPhysics() if gazebo else None
        for uav, channel in self._channels.items():
            engine = gazebo or autopilots[uav]
            channel.stop_on_arrival(engine)
            self._engines.setdefault(engine, []).append(channel)
        self._thread.start()

    def forget(self, uav: int) -> None:
        """Stops waiting for this autopilot. With none left, the clock runs at the real rate."""
        with self._lock:
            for engine, channels in list(self._engines.items()):
                channels[:] = [channel for channel in channels if channel.autopilot.uav != uav]
                if not channels:
                    del self._engines[engine]

    def _paced(self) -> list[_TimeChannel]:
        return [channel for channels in self._engines.values() for channel in channels]

    def awaited(self) -> list[AutopilotTime]:
        """Returns the autopilots that hold the clock up."""
        with self._lock:
            return self.clock.awaited([channel.autopilot for channel in self._paced()])

    def _pace(self, engine: Child, autopilots: list[AutopilotTime], real_s: float) -> None:
        """Stops or continues one engine."""
        own = [channel.autopilot for channel in self._engines[engine]]
        awaited = self._physics.awaited(own, real_s) if self._physics else []
        must_wait = bool(awaited) or self.clock.is_outrun_by(own, autopilots)
        engine.signal(signal.SIGSTOP if must_wait else signal.SIGCONT)
        for autopilot in awaited:
            self._channels[autopilot.uav].request_time(real_s)

    def _step(self, ready: list[_TimeChannel]) -> None:
        """Reads the channels that have messages, ticks if that is allowed, and paces the engines."""
        real_s = time.monotonic()
        for channel in ready:
            channel.read(real_s)
        autopilots = [channel.autopilot for channel in self._paced()]
        has_ticked = self.clock.advance(autopilots, self.limit_s, real_s)
        if has_ticked or real_s - self._published_real_s > _TICK_REPEAT_PERIOD_S:
            self._published_real_s = real_s
            self._publish(self.clock.time_s)
        for engine, channels in self._engines.items():
            if has_ticked or not ready or any(channel in ready for channel in channels):
                self._pace(engine, autopilots, real_s)

    def _run(self) -> None:
        while not self._is_closed:
            until_tick_s = self.clock.ticked_real_s + TICK_S - time.monotonic()
            wait_s = min(until_tick_s, _POLL_PERIOD_S) if until_tick_s > 0 else _POLL_PERIOD_S
            ready, _, _ = select.select(list(self._channels.values()), [], [], wait_s)
            with self._lock:
                self._step(ready)

    def close(self) -> None:
        self._is_closed = True
        if self._thread.is_alive():
            self._thread.join()
        for channel in self._channels.values():
            channel.close()
