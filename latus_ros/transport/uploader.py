"""Sends payloads to aircraft and waits for their outputs, for a vehicle or for an L-UAV that relays."""

import itertools
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass

from latus_ros.transport import frames
from latus_ros.transport.connection import Connection, Handler
from latus_ros.transport.dialing import dial
from latus_ros.transport.frames import Frame, Hello, Output, Upload
from latus_ros.transport.loop_thread import LoopThread
from latus_ros.transport.network import Address, Network, UploadStart

_KEEP_UNUSED_S = 20.0
"""Shorter than a port's limit, so that a connection is never used just as the port ends it."""


@dataclass(slots=True)
class Answer:
    """What came of one upload."""

    output: Output
    """If the link failed, it has the reason and `may_retry`."""
    low_output: bytes = b""
    high_output: bytes = b""
    link_s: float = 0.0
    """The time on the link, there and back: the whole wait less the time that the aircraft held it."""
    is_heard: bool = True
    """False if the aircraft gave no answer, and `output` was made here."""
    was_refused: bool = False
    """It gave no answer, but ended the connection with a reason."""


OnAnswer = Callable[[Answer], None]


class _Uplink(Connection):
    """The connection from one sender to one aircraft."""

    def __init__(self, handler: Handler, route: tuple[str | int, Address]) -> None:
        super().__init__(handler, {Output: frames.MAX_OUTPUTS_BYTES})
        self.route = route
        self.waiting: dict[int, tuple[float, OnAnswer]] = {}
        """By the upload's id: when it began, and who wants the answer."""
        self.used_at = time.monotonic()


class Uploader(Handler):
    """Keeps a connection for each sender and aircraft. All its methods are for the loop's thread."""

    def __init__(self, thread: LoopThread, network: Network, tls: ssl.SSLContext | None) -> None:
        self._thread = thread
        self._network = network
        self._tls = tls
        self._uplinks: dict[tuple[str | int, Address], _Uplink] = {}
        self._ids = itertools.count()

    def upload(
        self,
        upload: Upload,
        payload: bytes,
        on_answer: OnAnswer,
        *,
        sender: str | int,
        uav: int,
        address: Address,
        start: UploadStart,
    ) -> None:
        """Gives the upload its id, and calls `on_answer` at most once. `sweep` forgets an old one."""
        uplink = self._uplinks.get((sender, address))
        if uplink is None:
            uplink = self._uplinks[sender, address] = _Uplink(self, (sender, address))
            uplink.send(Hello())
            self._thread.start(dial(uplink, self._network, address, sender=sender, uav=uav, tls=self._tls))
        self._network.begin_upload(sender, uav, start)
        upload.id = next(self._ids)
        uplink.used_at = time.monotonic()
        uplink.waiting[upload.id] = uplink.used_at, on_answer
        uplink.send(upload, payload)

    def on_frame(self, connection: Connection, frame: Frame, payload: bytes) -> None:
        assert isinstance(connection, _Uplink)
        if not isinstance(frame, Output) or frame.id not in connection.waiting:
            return
        began_at, on_answer = connection.waiting.pop(frame.id)
        link_s = max(connection.heard_at - began_at - frame.held_s, 0.0)
        on_answer(Answer(frame, payload[: frame.low_output_bytes], payload[frame.low_output_bytes :], link_s))

    def on_closed(self, connection: Connection, reason: str) -> None:
        assert isinstance(connection, _Uplink)
        del self._uplinks[connection.route]
        for number, (_, on_answer) in list(connection.waiting.items()):
            failure = Output(number, 0.0, error=frames.as_reason(reason), may_retry=True)
            on_answer(Answer(failure, is_heard=False, was_refused=connection.is_refused))

    def sweep(self, now: float, timeout_s: float) -> None:
        """Forgets the uploads that began over `timeout_s` ago, and closes connections that are not used."""
        for uplink in list(self._uplinks.values()):
            for number, (began_at, _) in list(uplink.waiting.items()):
                if now - began_at <= timeout_s:
                    break
                del uplink.waiting[number]
            if not uplink.waiting and now - uplink.used_at > _KEEP_UNUSED_S:
                uplink.abort("it is not used")

    def close(self) -> None:
        for uplink in list(self._uplinks.values()):
            uplink.waiting.clear()
            uplink.abort("the sender has closed")
