"""A TCP port that vehicles connect to, with limits for each peer.

Sockets are served on a thread of their own. A node's logic takes the frames that have come with `take`.
"""

import asyncio
import contextlib
import socket
import time
from collections import Counter, deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from latus_ros.transport import frames
from latus_ros.transport.connection import Connection, Handler, why_lost
from latus_ros.transport.frames import Frame, FrameError, Goodbye, Hello
from latus_ros.transport.loop_thread import LoopThread
from latus_ros.transport.network import LINK_TIMEOUT_S, Network, is_loopback
from latus_ros.transport.tls import SwarmKeys

MAX_CONNECTIONS = 512
MAX_CONNECTIONS_A_HOST = 32
"""Loopback is exempt, since the built-in vehicles are all there."""
MAX_WAITING_FRAMES = 1000
"""A peer with this many frames that the node has not yet taken is not read until it has."""
GREETING_TIMEOUT_S = 3.0
IDLE_TIMEOUT_S = 60.0
_SWEEP_EVERY_S = 0.25
_TLS_FIRST_BYTE = b"\x16"
_WITHDRAWN = "this vehicle's key has been withdrawn"


class Peer(Connection):
    """A connection that a port has accepted."""

    def __init__(self, port: "Port", payload_limits: Mapping[type[Any], int], host: str) -> None:
        super().__init__(port, {Hello: 0, **payload_limits})
        self.host = host
        self.local_host = ""
        """The address of ours that it connected to."""
        self.opened_at = time.monotonic()
        self.has_greeted = False
        self.used_at = 0.0
        """When it last sent a frame about a task."""
        self.open_tasks = 0
        """Kept by the node. A peer with open tasks is not idle."""
        self.frames_queued = 0
        self.frames_taken = 0
        self.handshake: asyncio.Task[None] | None = None


class Received(NamedTuple):
    """A frame from a peer. The last one from each is a Goodbye that says why its connection ended."""

    peer: Peer
    frame: Frame
    payload: bytes
    at: float
    """When it came, on the monotonic clock."""


class Port(Handler):
    """Accepts connections, and queues their frames for a node."""

    def __init__(
        self,
        listener: socket.socket,
        network: Network,
        payload_limits: Mapping[type[Any], int],
        *,
        keys: SwarmKeys | None,
        wake: Callable[[], None],
        frame_timeout_s: float,
    ) -> None:
        """`wake` is called when a frame waits. One that takes over `frame_timeout_s` is refused."""
        self._listener = listener
        self._network = network
        self._payload_limits = payload_limits
        self._keys = keys
        self._wake = wake
        self._frame_timeout_s = frame_timeout_s
        self._peers: set[Peer] = set()
        self._by_host: Counter[str] = Counter()
        self._received: deque[Received] = deque()
        self.problem = ""
        """What the operator should be told, if anything."""
        self.number: int = listener.getsockname()[1]
        listener.setblocking(False)
        self.thread = LoopThread(f"latus port {self.number}")
        self.thread.call(self._start)

    def take(self, most: int = 200) -> list[Received]:
        """The oldest frames that wait. For the node's thread, which is woken again if more are left."""
        taken = [self._received.popleft() for _ in range(min(len(self._received), most))]
        for one in taken:
            one.peer.frames_taken += 1
        for peer in {one.peer for one in taken if one.peer.is_paused}:
            self.thread.call(self._pace, peer)
        if self._received:
            self._wake()
        return taken

    @property
    def is_behind(self) -> bool:
        """Whether many frames wait beyond those that were last taken."""
        return len(self._received) > MAX_WAITING_FRAMES / 2

    def _pace(self, peer: Peer) -> None:
        peer.set_paused(peer.frames_queued - peer.frames_taken >= MAX_WAITING_FRAMES)

    def send(self, peer: Peer, frame: Frame, payload: bytes = b"") -> None:
        """For the node's thread."""
        self.thread.call(peer.send, frame, payload)

    def close(self) -> None:
        """Sends what is queued, and ends every connection."""
        self.thread.call(self._stop)
        self.thread.stop()

    def _start(self) -> None:
        self.thread.loop.add_reader(self._listener, self._accept)
        self.thread.start(self._sweep_regularly())

    def _stop(self) -> None:
        self.thread.loop.remove_reader(self._listener)
        self._listener.close()
        for peer in list(self._peers):
            peer.close("the node has ended")

    def _accept(self) -> None:
        try:
            connection, (host, *_) = self._listener.accept()
        except OSError:
            return
        connection.setblocking(False)
        if not self._make_room(host):
            _turn_away(connection, Goodbye("too many connections are open"))
            return
        self._network.prepare(connection)
        peer = Peer(self, self._payload_limits, host)
        peer.local_host = connection.getsockname()[0]
        self._peers.add(peer)
        self._by_host[host] += 1
        peer.handshake = self.thread.start(self._shake_hands(peer, connection))

    def _make_room(self, host: str) -> bool:
        """At a limit, ends the least used connection of the host that has most. False if all are in use."""
        if self._by_host[host] >= MAX_CONNECTIONS_A_HOST and not is_loopback(host):
            crowded = host
        elif len(self._peers) >= MAX_CONNECTIONS:
            crowded = self._by_host.most_common(1)[0][0]
        else:
            return True
        unused = [peer for peer in self._peers if peer.host == crowded and not peer.open_tasks]
        if unused:
            least_used = min(unused, key=lambda peer: (peer.used_at, peer.opened_at))
            least_used.abort("too many connections are open")
        return bool(unused)

    async def _shake_hands(self, peer: Peer, connection: socket.socket) -> None:
        loop = self.thread.loop
        try:
            if self._keys and await _first_byte(connection) != _TLS_FIRST_BYTE:
                reason = "this swarm takes only vehicles with a key: give Client its keys"
                _turn_away(connection, Goodbye(reason, is_final=True))
                peer.abort(reason)
                return
            context = self._keys.server if self._keys else None
            await loop.connect_accepted_socket(lambda: peer, connection, ssl=context)
            peer.handshake = None
        except OSError as error:
            connection.close()
            peer.abort(why_lost(error))
        except asyncio.CancelledError:
            # A transport that was being made has just asked the loop to close this socket.
            loop.call_soon(connection.close)
            raise

    def on_begun(self, connection: Connection, frame: Frame, size_bytes: int) -> None:
        assert isinstance(connection, Peer)
        if connection.has_greeted == isinstance(frame, Hello):
            raise FrameError("a connection must begin with one Hello")

    def on_frame(self, connection: Connection, frame: Frame, payload: bytes) -> None:
        assert isinstance(connection, Peer)
        if isinstance(frame, Hello):
            self._greet(connection, frame)
        else:
            connection.used_at = connection.heard_at
        if not connection.is_closed:
            self._queue(Received(connection, frame, payload, connection.heard_at))
            self._pace(connection)

    def _greet(self, peer: Peer, hello: Hello) -> None:
        if hello.version != frames.VERSION:
            reason = f"this swarm speaks version {frames.VERSION} of the protocol, not {hello.version}"
            peer.refuse(reason, is_final=True)
        elif self._is_withdrawn(peer):
            peer.refuse(_WITHDRAWN, is_final=True)
        else:
            peer.has_greeted = True

    def _is_withdrawn(self, peer: Peer) -> bool:
        return bool(self._keys and peer.certificate and self._keys.is_withdrawn(peer.certificate))

    def _queue(self, received: Received) -> None:
        received.peer.frames_queued += 1
        self._received.append(received)
        self._wake()

    def on_closed(self, connection: Connection, reason: str) -> None:
        assert isinstance(connection, Peer)
        self._peers.discard(connection)
        self._by_host -= Counter([connection.host])
        if connection.handshake and connection.handshake is not asyncio.current_task():
            connection.handshake.cancel()
        if connection.has_greeted:
            self._queue(Received(connection, Goodbye(frames.as_reason(reason)), b"", time.monotonic()))

    async def _sweep_regularly(self) -> None:
        while True:
            slept_from = time.monotonic()
            await asyncio.sleep(_SWEEP_EVERY_S)
            # If this process stood still, bytes that came meanwhile may not have been read yet.
            self.sweep(min(time.monotonic(), slept_from + _SWEEP_EVERY_S))

    def sweep(self, now: float) -> None:
        """Ends the connections that are past a limit. It runs on the loop, a few times a second."""
        if self._keys:
            self.problem = self._keys.read_withdrawn()
        for peer in list(self._peers):
            self._pace(peer)
            began_at = None if peer.is_paused else peer.frame_began_at
            if not peer.has_greeted:
                if now - peer.opened_at > GREETING_TIMEOUT_S:
                    peer.abort("it did not greet")
            elif self._is_withdrawn(peer):
                peer.refuse(_WITHDRAWN, is_final=True)
            elif began_at is not None and now - peer.heard_at > LINK_TIMEOUT_S:
                peer.refuse(f"the transfer stopped for {LINK_TIMEOUT_S:g} s before its end")
            elif began_at is not None and now - began_at > self._frame_timeout_s:
                peer.refuse(f"the transfer took more than {self._frame_timeout_s:g} s")
            elif not peer.open_tasks and now - max(peer.used_at, peer.opened_at) > IDLE_TIMEOUT_S:
                peer.refuse(f"the connection was idle for {IDLE_TIMEOUT_S:g} s")


async def _first_byte(connection: socket.socket) -> bytes:
    """Waits for it, and leaves it unread."""
    loop = asyncio.get_running_loop()
    is_readable = asyncio.Event()
    loop.add_reader(connection, is_readable.set)
    try:
        await is_readable.wait()
    finally:
        loop.remove_reader(connection)
    return connection.recv(1, socket.MSG_PEEK)


def _turn_away(connection: socket.socket, goodbye: Goodbye) -> None:
    """Says why, without TLS, and closes. What has come is read first, since unread bytes cause a reset."""
    with connection:
        with contextlib.suppress(OSError):
            connection.recv(2**16)
        with contextlib.suppress(OSError):
            connection.send(frames.encode(goodbye))
