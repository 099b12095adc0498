"""Carries bytes over UDP, TCP or a serial line, and never blocks.

pymavlink's own connections share a UDP port that is in use, answer whoever wrote last,
and take a mistyped address for a log file or a program to run.
"""

import contextlib
import errno
import fcntl
import os
import re
import socket
import struct
import termios
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import serial

from latus_ros.base.errors import InputError

LOOPBACK = "127.0.0.1"
BITS_PER_BYTE = 10
"""On a serial line, with its start and stop bits."""
_READ_BYTES = 4096
_READS_PER_POLL = 200
_RETRY_S = 1.0
_STALLED_AFTER_S = 0.6
"""Bytes that have waited this long to leave are out of date."""
NETWORK_URL = re.compile(r"(udpin|udpout|udp|tcp):(?://)?([\w.-]*):(\d{1,5})", re.I)
SERIAL_URL = re.compile(r"(?:serial:(?://)?)?(/.+?)(?:[:,](\d+))?", re.I)


class Port(ABC):
    """A non-blocking carrier of bytes."""

    @abstractmethod
    def read(self) -> Iterator[tuple[bytes, Any]]:
        """Yields the bytes that have arrived, each with its sender."""

    @abstractmethod
    def write(self, data: bytes, to: Any) -> None:
        """Sends to a sender from `read`, or None if none is known. What cannot be sent now is dropped."""

    @abstractmethod
    def close(self) -> None: ...


class UdpPort(Port):
    """A UDP socket bound to `local`. With a `peer`, everything is sent there."""

    def __init__(self, local: tuple[str, int], peer: tuple[str, int] | None = None) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._peer = peer
        try:
            self._socket.bind(local)
        except OSError as error:
            self._socket.close()
            advice = (
                "; stop what holds it, or set flight.base_port" if error.errno == errno.EADDRINUSE else ""
            )
            raise InputError(f"UDP port {local[1]} on {local[0]}: {error.strerror}{advice}") from None
        self._socket.setblocking(False)

    def read(self) -> Iterator[tuple[bytes, Any]]:
        with contextlib.suppress(OSError):
            for _ in range(_READS_PER_POLL):
                yield self._socket.recvfrom(_READ_BYTES)

    def write(self, data: bytes, to: Any) -> None:
        if target := self._peer or to:
            with contextlib.suppress(OSError):
                self._socket.sendto(data, target)

    def close(self) -> None:
        self._socket.close()


def _bytes_queued(descriptor: int) -> int:
    return int(struct.unpack("i", fcntl.ioctl(descriptor, termios.TIOCOUTQ, bytes(4)))[0])


class _Tcp:
    """The part of pyserial's interface that `StreamPort` uses."""

    def __init__(self, address: tuple[str, int]) -> None:
        self._socket = socket.socket()
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.connect_ex(address)
        self.fileno = self._socket.fileno
        self.close = self._socket.close
        self._written = 0
        self._unconfirmed: deque[tuple[float, int]] = deque()
        """The time of each write that the peer has yet to confirm, and the count of bytes up to its end."""

    def write(self, data: bytes) -> None:
        if self._has_stalled():
            # Without lingering, closing throws away what is queued, where TCP would deliver it late.
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            raise TimeoutError
        self._written += self._socket.send(data)
        self._unconfirmed.append((time.monotonic(), self._written))

    def _has_stalled(self) -> bool:
        confirmed = self._written - _bytes_queued(self.fileno())
        while self._unconfirmed and self._unconfirmed[0][1] <= confirmed:
            self._unconfirmed.popleft()
        return bool(self._unconfirmed) and time.monotonic() - self._unconfirmed[0][0] > _STALLED_AFTER_S

    def read(self, size: int) -> bytes:
        if not (data := self._socket.recv(size)):
            raise ConnectionResetError
        return data


class _Serial(serial.Serial):  # type: ignore[misc]
    """A serial line that drops old output instead of queueing it."""

    def write(self, data: bytes) -> None:
        if _bytes_queued(self.fileno()) * BITS_PER_BYTE > self.baudrate * _STALLED_AFTER_S:
            self.reset_output_buffer()
        # Told not to wait, pyserial still spins while the line's buffer is full.
        os.write(self.fileno(), data)


class StreamPort(Port):
    """A TCP or serial stream, which is opened again after a failure such as an unplugged cable."""

    def __init__(self, connect: Callable[[], Any]) -> None:
        self._connect = connect
        self._stream = connect()
        self._failed_at = 0.0

    def _with_stream(self, action: Callable[[Any], Any]) -> Any:
        """Returns `action(stream)`, or None while the stream is down or would block."""
        if not self._stream and time.monotonic() - self._failed_at < _RETRY_S:
            return None
        try:
            self._stream = self._stream or self._connect()
            return action(self._stream)
        except BlockingIOError:
            return None
        except OSError:
            self.close()
            self._failed_at = time.monotonic()
            return None

    def read(self) -> Iterator[tuple[bytes, Any]]:
        if data := self._with_stream(lambda stream: stream.read(4 * _READ_BYTES)):
            yield data, None

    def write(self, data: bytes, to: Any) -> None:
        self._with_stream(lambda stream: stream.write(data))

    def close(self) -> None:
        if self._stream:
            self._stream.close()
        self._stream = None


def serial_baud(url: str) -> int | None:
    """The speed of a serial URL, or None for any other URL."""
    line = SERIAL_URL.fullmatch(url.strip())
    return int(line[2] or 57600) if line else None


def open_port(url: str) -> Port:
    """Opens a udpin, udpout, tcp or serial URL. Raises InputError if it cannot."""
    network = NETWORK_URL.fullmatch(url.strip())
    line = SERIAL_URL.fullmatch(url.strip())
    try:
        if network and 0 < int(network[3]) < 2**16:
            address = (socket.gethostbyname(network[2] or LOOPBACK), int(network[3]))
            if network[1].lower() == "tcp":
                return StreamPort(lambda: _Tcp(address))
            if network[1].lower() == "udpout":
                return UdpPort((LOOPBACK if address[0].startswith("127.") else "", 0), address)
            return UdpPort(address)
        if line:
            return StreamPort(lambda: _Serial(line[1], serial_baud(url), timeout=0, exclusive=True))
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{url}: cannot be opened: {error}") from None
    raise InputError(
        f"{url!r}: expected udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD"
    )
