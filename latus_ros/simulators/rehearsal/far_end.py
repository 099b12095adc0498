"""The autopilot's end of the line that a scenario's `url` describes from the companion computer's end."""

import contextlib
import os
import socket
import tty
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.flight.mavlink.ports import LOOPBACK, NETWORK_URL, SERIAL_URL, Port, open_port

_READ_BYTES = 16384


class _TcpServer(Port):
    """Listens on a TCP port. A new connection replaces the one before it."""

    def __init__(self, host: str, port: int) -> None:
        self._listener = socket.create_server((host, port))
        self._listener.setblocking(False)
        self._connection: socket.socket | None = None

    def _hang_up(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def read(self) -> Iterator[tuple[bytes, Any]]:
        with contextlib.suppress(OSError):
            connection, _ = self._listener.accept()
            self._hang_up()
            self._connection = connection
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):
            if self._connection and (data := self._connection.recv(_READ_BYTES)):
                yield data, None

    def write(self, data: bytes, to: Any) -> None:
        if self._connection:
            with contextlib.suppress(OSError):
                self._connection.send(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()


class _VirtualSerial(Port):
    """A pseudo-terminal, with a symbolic link to it where the serial device is expected."""

    def __init__(self, device: Path) -> None:
        self._device = device
        self._own_end, self._device_end = os.openpty()
        tty.setraw(self._device_end)
        os.set_blocking(self._own_end, False)
        try:
            if device.is_symlink() and os.readlink(device).startswith("/dev/pts/"):
                # A killed `latus autopilot` left it, and the new terminal may have the old one's number.
                is_stale = not device.exists() or device.samefile(os.ttyname(self._device_end))
                if is_stale:
                    device.unlink()
            device.symlink_to(os.ttyname(self._device_end))
        except OSError:
            self._close_terminal()
            raise

    def read(self) -> Iterator[tuple[bytes, Any]]:
        with contextlib.suppress(OSError):
            yield os.read(self._own_end, _READ_BYTES), None

    def write(self, data: bytes, to: Any) -> None:
        with contextlib.suppress(OSError):
            os.write(self._own_end, data)

    def _close_terminal(self) -> None:
        os.close(self._own_end)
        os.close(self._device_end)

    def close(self) -> None:
        self._device.unlink(missing_ok=True)
        self._close_terminal()


def open_far_end(url: str) -> Port:
    """Opens the port that answers a link which opens `url`. Raises InputError if that cannot be done here."""
    network = NETWORK_URL.fullmatch(url.strip())
    line = SERIAL_URL.fullmatch(url.strip())
    try:
        if network and 0 < int(network[3]) < 2**16:
            scheme = network[1].lower()
            host = network[2] or LOOPBACK
            if scheme == "tcp":
                return _TcpServer(host, int(network[3]))
            if scheme == "udpout":
                return open_port(f"udpin:{host}:{network[3]}")
            return open_port(f"udpout:{LOOPBACK if host == '0.0.0.0' else host}:{network[3]}")
        if line:
            return _VirtualSerial(Path(line[1]))
    except OSError as error:
        if line:
            advice = "name a new path in the url, such as serial:/tmp/uav1, or give a cable's end with --url"
        else:
            advice = "run this on the computer that has that address, with the port free"
        raise InputError(f"{url}: cannot answer there: {error.strerror}; {advice}") from None
    return open_port(url)  # It refuses the URL, and says which forms there are.
