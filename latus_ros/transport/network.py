"""Makes the sockets that carry tasks, and chooses among a computer's addresses."""

import asyncio
import contextlib
import fcntl
import ipaddress
import socket
import struct
from collections.abc import Sequence
from typing import NamedTuple

from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m

LOOPBACK = "127.0.0.1"
LINK_TIMEOUT_S = 3.0
"""A connection on which nothing is acknowledged for this long counts as cut."""
_EVERY_INTERFACE = "0.0.0.0"
_SIOCGIFADDR = 0x8915
_TCP_RTO_MIN_US = 45
"""From Linux 6.15. The default wait before a retransmission, 200 ms, is longer than most tasks."""
_BACKLOG = 512

Address = tuple[str, int]
"""A host and a TCP port."""


class Network:
    """The computer's own network. Emulated links replace it with a subclass."""

    def __init__(self, is_open: bool = False) -> None:
        """Ports listen on every interface if `is_open`, and otherwise on loopback alone."""
        self.is_open = is_open

    def listen(self, uav: int, port: int) -> socket.socket:
        """A listening socket on the aircraft `uav`."""
        host = _EVERY_INTERFACE if self.is_open else LOOPBACK
        try:
            return socket.create_server((host, port), backlog=_BACKLOG)
        except OSError as error:
            raise InputError(
                f"service.port: cannot listen on TCP port {port}: {error.strerror}. "
                "If another swarm has it, choose another service.port"
            ) from None

    def hosts(self, uav: int) -> list[str]:
        """The addresses at which the ports of the aircraft `uav` can be reached."""
        return _interface_addresses() if self.is_open else [LOOPBACK]

    def radio_of(self, vehicle_id: str) -> str:
        """Names the radio that a vehicle sends with. Vehicles that share one share their connections."""
        return ""

    async def connect(self, address: Address, sender: str | int, uav: int) -> socket.socket:
        """A socket that is connected to a port of the aircraft `uav`. Raises OSError if there is none.

        `sender` is a radio that `radio_of` named, or the number of an L-UAV that relays.
        """
        connection = socket.socket()
        try:
            connection.setblocking(False)
            await asyncio.get_running_loop().sock_connect(connection, address)
        except BaseException:
            connection.close()
            raise
        return connection

    def prepare(self, connection: socket.socket) -> None:
        """Sets the options of a connected socket. Those that this kernel lacks are left out."""
        options: list[tuple[int, int, int | bytes]] = [
            (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1),
            (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
            (socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 1),
            (socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 1),
            (socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, round(LINK_TIMEOUT_S * 1000)),
        ]
        with contextlib.suppress(OSError):
            if not is_loopback(connection.getpeername()[0]):
                # BBR leaves a link's queue nearly empty, which keeps heartbeats ahead of payloads.
                options.append((socket.IPPROTO_TCP, socket.TCP_CONGESTION, b"bbr"))
                options.append((socket.IPPROTO_TCP, _TCP_RTO_MIN_US, 20_000))
        for option in options:
            with contextlib.suppress(OSError):
                connection.setsockopt(*option)

    def begin_upload(self, sender: str | int, uav: int, upload: "UploadStart") -> None:
        """Is called before the first byte of each upload or relay. It must not block."""

    def close(self) -> None:
        """Releases what it holds."""


class UploadStart(NamedTuple):
    """What is about to be sent, for a network that shapes its links."""

    bits: int
    task_id: int
    xy: tuple[float, float] | None
    """Where the vehicle stands; None for a relay."""


def _interface_addresses() -> list[str]:
    hosts = []
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            # An interface may have no IPv4 address.
            with contextlib.suppress(OSError):
                answer = fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                hosts.append(socket.inet_ntoa(answer[20:24]))
    return hosts


def is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback


def nearest_host(hosts: Sequence[str], others: Sequence[str]) -> str:
    """The one of a computer's `hosts` that is most likely on the same network as one of `others`.

    That is the one that shares the longest prefix with any of them. Loopback is chosen only if there is
    nothing else, since every computer has it.
    """

    def differing_bits(host: str) -> int:
        number = int(ipaddress.ip_address(host))
        return min((number ^ int(ipaddress.ip_address(other)) for other in others), default=0)

    return min(hosts, key=lambda host: (is_loopback(host), differing_bits(host)))


def router_address(port: m.TaskPort, network: Network) -> Address:
    """Where a computer on `network` reaches the router that announced this port."""
    own = network.hosts(port.uav)
    is_here = not network.is_open or set(port.hosts) == set(own)
    return LOOPBACK if is_here else nearest_host(port.hosts, own), port.port


def parse_address(text: str) -> Address:
    """Reads HOST:PORT."""
    host, _, port = str(text).strip().rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise InputError(f"address: expected HOST:PORT, such as 192.168.1.10:8430; got {text!r}")
    return host, int(port)
