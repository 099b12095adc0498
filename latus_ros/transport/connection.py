"""One TCP connection that carries frames. It lives on an asyncio loop, and is used only from that thread."""

import asyncio
import time
import zlib
from collections.abc import Mapping
from typing import Any, cast

from latus_ros.transport import frames
from latus_ros.transport.frames import Frame, FrameError, Goodbye

MAX_UNSENT_BYTES = 2**26
"""A peer that leaves more than this unread is dropped."""
_LINGER_S = 1.0
"""Closing at once would reset the connection, and the peer would never read the Goodbye."""
_COPIED_UP_TO_BYTES = 2**14


class Handler:
    """Is told what happens on connections. To end one, a method raises FrameError."""

    def on_begun(self, connection: "Connection", frame: Frame, size_bytes: int) -> None:
        """A frame's fields have come. Its payload of that size is not yet stored."""

    def on_progress(self, connection: "Connection", size_bytes: int) -> None:
        """So many more bytes of that payload have come."""

    def on_frame(self, connection: "Connection", frame: Frame, payload: bytes) -> None:
        """A frame is whole and undamaged."""

    def on_closed(self, connection: "Connection", reason: str) -> None:
        """Is called once, however the connection ends."""


class Connection(asyncio.Protocol):
    """Reads frames within limits, and sends those that are queued together with one system call."""

    def __init__(self, handler: Handler, payload_limits: Mapping[type[Any], int]) -> None:
        """`payload_limits` has the types of frame that the peer may send, each with its largest payload."""
        self._handler = handler
        self._payload_limits: dict[type[Any], int] = {Goodbye: 0, **payload_limits}
        self._transport: asyncio.Transport | None = None
        self._unread = bytearray()
        self._unsent: list[bytes] = []
        self._frame: Frame | None = None
        """The one whose payload is coming."""
        self._payload_bytes = 0
        self._payload_crc = 0
        self._counted_bytes = 0
        self.certificate: dict[str, Any] | None = None
        """The peer's, once TLS has checked it."""
        self.is_closed = False
        self.is_paused = False
        self.is_refused = False
        """The peer ended it with a Goodbye."""
        self.is_refused_for_good = False
        self.heard_at = time.monotonic()
        self.frame_began_at: float | None = None
        """Set while part of a frame has come."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.certificate = transport.get_extra_info("peercert")
        if self.is_closed:
            self._transport.abort()
        else:
            self._flush()

    def send(self, frame: Frame, payload: bytes = b"") -> None:
        """Never blocks. A frame may be sent before the connection is made."""
        if self.is_closed:
            return
        if not self._unsent:
            asyncio.get_running_loop().call_soon(self._flush)
        self._unsent.append(frames.encode(frame, payload))
        if payload:
            self._unsent.append(payload)

    def _flush(self) -> None:
        transport = self._transport
        if not transport or not self._unsent or transport.is_closing():
            return
        unsent = self._unsent
        self._unsent = []
        if transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
            self.abort("the peer does not read what is sent to it")
        elif max(map(len, unsent)) <= _COPIED_UP_TO_BYTES:
            transport.write(b"".join(unsent))
        else:
            for part in unsent:
                if not transport.is_closing():
                    transport.write(part)

    def set_paused(self, is_paused: bool) -> None:
        """While it is not read, TCP holds the peer back."""
        if is_paused == self.is_paused or self.is_closed or not self._transport:
            return
        self.is_paused = is_paused
        self.heard_at = time.monotonic()
        if is_paused:
            self._transport.pause_reading()
        else:
            self._transport.resume_reading()

    def data_received(self, data: bytes) -> None:
        if self.is_closed:
            return
        self.heard_at = time.monotonic()
        self._unread += data
        try:
            while not self.is_closed and self._read_frame():
                self.frame_began_at = None
        except FrameError as error:
            self.refuse(str(error))
        if self.frame_began_at is None and (self._unread or self._frame):
            self.frame_began_at = self.heard_at

    def _read_frame(self) -> bool:
        """Returns whether a whole frame was there."""
        frame = self._frame or self._read_fields()
        if frame is None:
            return False
        size_bytes = self._payload_bytes
        have_bytes = min(len(self._unread), size_bytes)
        if have_bytes > self._counted_bytes:
            self._handler.on_progress(self, have_bytes - self._counted_bytes)
            self._counted_bytes = have_bytes
        if have_bytes < size_bytes:
            return False
        with memoryview(self._unread) as unread:
            payload = bytes(unread[:size_bytes])
        del self._unread[:size_bytes]
        if zlib.crc32(payload) != self._payload_crc:
            raise FrameError("the payload was garbled on its way: its checksum is wrong")
        self._frame = None
        if isinstance(frame, Goodbye):
            self.is_refused = True
            self.is_refused_for_good = frame.is_final
            self.abort(frame.reason)
        else:
            self._handler.on_frame(self, frame, payload)
        return True

    def _read_fields(self) -> Frame | None:
        unread = self._unread
        if unread and unread[0] != frames.MARK:
            raise FrameError("the bytes are garbled, or not the protocol of latus_ros")
        if len(unread) < frames.PREFIX.size:
            return None
        _, number, fields_bytes, payload_bytes, fields_crc, payload_crc = frames.PREFIX.unpack_from(unread)
        kind = frames.TYPES[number] if number < len(frames.TYPES) else None
        if kind is None or kind not in self._payload_limits:
            raise FrameError(f"this port takes no frame of type {kind.__name__ if kind else number}")
        if fields_bytes > frames.MAX_FIELDS_BYTES:
            raise FrameError(f"the frame is oversized: its fields have {fields_bytes} bytes")
        if payload_bytes > (limit := self._payload_limits[kind]):
            raise FrameError(f"the payload is oversized: {payload_bytes} bytes, where {limit} are allowed")
        end = frames.PREFIX.size + fields_bytes
        if len(unread) < end:
            return None
        fields = bytes(unread[frames.PREFIX.size : end])
        del unread[:end]
        if zlib.crc32(fields) != fields_crc:
            raise FrameError("the frame was garbled on its way: its checksum is wrong")
        frame = frames.decode(kind, fields)
        self._handler.on_begun(self, frame, payload_bytes)
        self._frame = frame
        self._payload_bytes = payload_bytes
        self._payload_crc = payload_crc
        self._counted_bytes = 0
        return frame

    def connection_lost(self, error: Exception | None) -> None:
        reason = why_lost(error)
        if self._frame and self._payload_bytes:
            reason += f" after {self._counted_bytes} of {self._payload_bytes} bytes"
        self._end(reason)

    def refuse(self, reason: str, is_final: bool = False) -> None:
        """Tells the peer why, and ends the connection."""
        self.send(Goodbye(frames.as_reason(reason), is_final))
        self._flush()
        if self._transport and not self.is_closed:
            asyncio.get_running_loop().call_later(_LINGER_S, self._transport.abort)
        self._end(reason)

    def close(self, reason: str) -> None:
        """Ends the connection once what is queued has been sent."""
        self._flush()
        if self._transport:
            self._transport.close()
        self._end(reason)

    def abort(self, reason: str) -> None:
        """Ends the connection at once."""
        if self._transport:
            self._transport.abort()
        self._end(reason)

    def _end(self, reason: str) -> None:
        if self.is_closed:
            return
        self.is_closed = True
        self._unread = bytearray()
        self._unsent = []
        self._handler.on_closed(self, reason)


def why_lost(error: BaseException | None) -> str:
    """Says in words why a connection ended, or could not be made."""
    if error is None:
        return "the connection was closed"
    if isinstance(error, TimeoutError | asyncio.TimeoutError):
        return "the link is cut: nothing was acknowledged"
    if isinstance(error, ConnectionRefusedError):
        return "nothing listens on that port"
    if isinstance(error, ConnectionResetError | BrokenPipeError):
        return "the connection was reset"
    return f"the connection failed: {getattr(error, 'strerror', None) or error}"
