"""Task sockets on emulated links. The radios node makes them in its namespace, and passes them over."""

import asyncio
import contextlib
import socket
import time

from pydantic import BaseModel, ConfigDict

from latus_ros.base.errors import InputError
from latus_ros.transport.network import LOOPBACK, Address, Network, UploadStart

MOST_REQUEST_BYTES = 8192
_START_WITHIN_S = 60.0
"""An agent may be ready before the radios node is."""
_ANSWER_WITHIN_S = 30.0
_RETRY_S = 0.05


def radios_address(service_port: int) -> str:
    """The abstract Unix socket of a swarm's radios node, which leaves no file behind."""
    return f"\0latus-radios-1-{service_port}"


class Request(BaseModel):
    """What is sent to the radios node, as JSON. Without an upload it asks for a socket."""

    model_config = ConfigDict(allow_inf_nan=False)

    uav: int
    sender: str | int | None = None
    """A vehicle's id or an L-UAV's number. None asks for a socket for `uav` to listen on."""
    upload: UploadStart | None = None


class EmulatedNetwork(Network):
    """Each vehicle has a radio of its own, whose link to each aircraft follows the channel model."""

    def __init__(self, service_port: int) -> None:
        super().__init__(is_open=False)
        self._address = radios_address(service_port)
        self._announcer: socket.socket | None = None

    def _reach_radios(self, timeout_s: float) -> socket.socket:
        connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        try:
            connection.settimeout(timeout_s)
            connection.connect(self._address)
        except OSError:
            connection.close()
            raise ConnectionRefusedError(
                "the swarm's links are emulated, and its radios node is not running on this computer"
            ) from None
        return connection

    def _new_socket(self, request: Request) -> socket.socket:
        descriptors: list[int] = []
        with self._reach_radios(_ANSWER_WITHIN_S) as radios, contextlib.suppress(ConnectionError):
            radios.send(request.model_dump_json().encode())
            _, descriptors, _, _ = socket.recv_fds(radios, 16, 1)
        if not descriptors:
            raise ConnectionAbortedError(
                "the radios node gave no socket; it serves only the user who runs it"
            )
        made = socket.socket(fileno=descriptors[0])
        made.set_inheritable(False)
        return made

    def listen(self, uav: int, port: int) -> socket.socket:
        give_up_at = time.monotonic() + _START_WITHIN_S
        while True:
            try:
                return self._listen_now(uav, port)
            except OSError as error:
                if not isinstance(error, ConnectionRefusedError) or time.monotonic() > give_up_at:
                    raise InputError(
                        f"service.links: cannot listen on emulated port {port}: {error}"
                    ) from None
            time.sleep(_RETRY_S)

    def _listen_now(self, uav: int, port: int) -> socket.socket:
        listener = self._new_socket(Request(uav=uav))
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((LOOPBACK, port))
            listener.listen(socket.SOMAXCONN)
        except OSError:
            listener.close()
            raise
        return listener

    def radio_of(self, vehicle_id: str) -> str:
        return vehicle_id

    async def connect(self, address: Address, sender: str | int, uav: int) -> socket.socket:
        connection = await asyncio.to_thread(self._new_socket, Request(uav=uav, sender=sender))
        try:
            connection.setblocking(False)
            await asyncio.get_running_loop().sock_connect(connection, (LOOPBACK, address[1]))
        except BaseException:
            connection.close()
            raise
        return connection

    def begin_upload(self, sender: str | int, uav: int, upload: UploadStart) -> None:
        """If the radios node cannot take this at once, the link keeps the rate of its last upload."""
        request = Request(uav=uav, sender=sender, upload=upload)
        try:
            self._announcer = self._announcer or self._reach_radios(timeout_s=0.0)
            self._announcer.send(request.model_dump_json().encode())
        except OSError:
            self.close()

    def close(self) -> None:
        if self._announcer:
            self._announcer.close()
        self._announcer = None
