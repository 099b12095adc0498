"""A vehicle's connection to the router: it is made again whenever it is lost, and loses no report."""

import ssl
import time
from collections import deque
from typing import Protocol

from latus_ros.model.numbering import HIGH
from latus_ros.transport.connection import Connection, Handler
from latus_ros.transport.dialing import dial
from latus_ros.transport.frames import (
    Fleet,
    Frame,
    Heard,
    Hello,
    LateReport,
    Offer,
    Placed,
    Report,
    Undelivered,
    Undone,
    Welcome,
)
from latus_ros.transport.loop_thread import LoopThread
from latus_ros.transport.network import Address, Network

ROUTER_SILENCE_S = 1.5
"""A router that says nothing for this long counts as lost. The agents notice sooner."""
_RECONNECT_AFTER_S = 0.25
_HANDSHAKE_TRIES = 3
"""A port that rejects a key ends the connection without a word, so this many silent ends are a refusal."""
_MAX_LATE_REPORTS = 200_000
_MAX_UNREAD_LATE_REPORTS = 1000


class RouterListener(Protocol):
    """Is told what the router says, on the loop's thread."""

    def on_router_frame(self, frame: Frame) -> None: ...

    def on_router_lost(self, reason: str, is_refused: bool) -> None:
        """With `is_refused`, connecting again would end the same way."""


class RouterConnection(Handler):
    """Keeps each report until the router has read it, and sends it again on the next connection."""

    def __init__(
        self, address: Address, tls: ssl.SSLContext | None, thread: LoopThread, listener: RouterListener
    ) -> None:
        self.address = address
        self.welcome: Welcome | None = None
        """The router's latest, on the present connection."""
        self.why_unconnected = ""
        self._tls = tls
        self._thread = thread
        self._listener = listener
        self._connection: Connection | None = None
        self._connect_at = 0.0
        self._silent_ends = 0
        self._can_do_without = False
        """The last Fleet named an L-UAV."""
        self._unread: deque[tuple[LateReport, float]] = deque()
        """Sent on this connection and not yet acknowledged, each with when its task was submitted."""
        self._read_count = 0
        self._undone_count = 0
        self._confirmed_count = 0
        self._late: deque[tuple[LateReport, float]] = deque(maxlen=_MAX_LATE_REPORTS)

    @property
    def is_serving(self) -> bool:
        return bool(self.welcome and self.welcome.is_serving)

    def keep_connected(self, now: float) -> None:
        """Call it many times a second."""
        connection = self._connection
        if connection is None and now >= self._connect_at:
            self._connect_at = now + _RECONNECT_AFTER_S
            connection = self._connection = Connection(self, {Welcome: 0, Placed: 0, Undone: 0, Fleet: 0})
            connection.send(Hello())
            self._thread.start(dial(connection, Network(), self.address, sender="", uav=HIGH, tls=self._tls))
            return
        can_be_missed = self.is_serving and self._can_do_without
        if connection and can_be_missed and now - connection.heard_at > ROUTER_SILENCE_S:
            connection.abort(f"the router was silent for {ROUTER_SILENCE_S:g} s")

    def send(self, frame: Offer | Undelivered, payload: bytes = b"") -> None:
        if self._connection:
            self._connection.send(frame, payload)

    def report(self, late: LateReport, submitted_at: float, short: Report | None, outputs: bytes) -> None:
        """Sends `short`, which is given if the task is open on this connection. Otherwise `late` goes."""
        if short and self._connection:
            self._connection.send(short, outputs if self.welcome and self.welcome.records_payloads else b"")
            self._unread.append((late, submitted_at))
        else:
            self._late.append((late, submitted_at))
            self._send_late_reports()

    def _send_late_reports(self) -> None:
        while self._late and self._connection and self.is_serving:
            if len(self._unread) >= _MAX_UNREAD_LATE_REPORTS:
                return
            late, submitted_at = self._late.popleft()
            late.offer.age_s = time.monotonic() - submitted_at
            self._connection.send(late)
            self._unread.append((late, submitted_at))

    def on_frame(self, connection: Connection, frame: Frame, payload: bytes) -> None:
        if isinstance(frame, Welcome):
            self.welcome = frame
            self._silent_ends = 0
            self._send_late_reports()
        elif isinstance(frame, Undone):
            self._undone_count += 1
            self._thread.loop.call_soon(self._confirm_undone)
        elif isinstance(frame, Fleet):
            self._can_do_without = bool(frame.lows)
            while self._read_count < frame.reports_read and self._unread:
                self._unread.popleft()
                self._read_count += 1
            self._send_late_reports()
        self._listener.on_router_frame(frame)

    def _confirm_undone(self) -> None:
        if self._connection and self._undone_count > self._confirmed_count:
            self._confirmed_count = self._undone_count
            self._connection.send(Heard(self._undone_count))

    def on_closed(self, connection: Connection, reason: str) -> None:
        is_refused = connection.is_refused_for_good
        if not self.welcome and not is_refused and connection.certificate:
            self._silent_ends += 1
            if self._silent_ends >= _HANDSHAKE_TRIES:
                is_refused = True
                reason = "the swarm does not accept this vehicle's key"
        self._connection = None
        self.welcome = None
        self.why_unconnected = reason
        self._late.extendleft(reversed(self._unread))
        self._unread.clear()
        self._read_count = 0
        self._undone_count = 0
        self._confirmed_count = 0
        self._listener.on_router_lost(reason, is_refused)

    def close(self) -> None:
        self._confirm_undone()
        if self._connection:
            self._connection.close("the sender has closed")
