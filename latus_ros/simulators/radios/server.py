"""The process inside the private network namespace. It hands out sockets and keeps their links' rates."""

import contextlib
import os
import selectors
import socket
import struct
import sys
import time
from multiprocessing.connection import Connection

from latus_ros.base.errors import InputError
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.radios.rates import Link, LinkRates
from latus_ros.simulators.radios.shaper import Shaper
from latus_ros.transport.emulated import MOST_REQUEST_BYTES, Request

_LONGEST_WAIT_S = 1.0


def _is_same_user(connection: socket.socket) -> bool:
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("iII"))
    _, user, _ = struct.unpack("iII", credentials)
    return bool(user == os.getuid())


class _Server:
    """Serves requests on `listener`, and takes the aircraft's positions from `parent` until that closes."""

    def __init__(self, scenario: Scenario, parent: Connection, listener: socket.socket) -> None:
        self._parent = parent
        self._listener = listener
        self._aircraft = range(scenario.lows.count + 1)
        self._rates = LinkRates(scenario)
        self._shaper = Shaper()
        self._selector = selectors.DefaultSelector()
        self._selector.register(parent, selectors.EVENT_READ)
        self._selector.register(listener, selectors.EVENT_READ)

    def _accept(self) -> None:
        connection, _ = self._listener.accept()
        if _is_same_user(connection):
            connection.setblocking(False)
            self._selector.register(connection, selectors.EVENT_READ)
        else:
            connection.close()

    def _read(self, connection: socket.socket) -> Request | None:
        """None if the peer has left, or asks for something that is not in this swarm."""
        try:
            request = Request.model_validate_json(connection.recv(MOST_REQUEST_BYTES))
        except (OSError, ValueError):
            return None
        if isinstance(request.sender, int) and request.sender not in set(self._aircraft) - {request.uav}:
            return None
        if request.upload and request.upload.bits < 0:
            return None
        return request if request.uav in self._aircraft else None

    def _hand_out_socket(self, connection: socket.socket, request: Request) -> None:
        with socket.socket() as made, contextlib.suppress(OSError):
            # Nothing is lost here, and Reno follows a change of rate at once, which BBR's pacing does not.
            made.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, b"reno")
            if request.sender is not None:
                made.bind((self._shaper.source_address(Link(request.sender, request.uav)), 0))
            socket.send_fds(connection, [b"socket"], [made.fileno()])

    def _serve(self, connection: socket.socket) -> None:
        request = self._read(connection)
        if request is None:
            self._selector.unregister(connection)
            connection.close()
        elif request.upload is None:
            self._hand_out_socket(connection, request)
        elif request.sender is not None:
            link = Link(request.sender, request.uav)
            self._shaper.set_rates(self._rates.begin_upload(link, request.upload, time.monotonic()))

    def run(self) -> None:
        """Ends with EOFError when the parent has gone, however it went."""
        while True:
            wait_s = min(self._rates.next_end_s() - time.monotonic(), _LONGEST_WAIT_S)
            for key, _ in self._selector.select(max(wait_s, 0.0)):
                if key.fileobj is self._parent:
                    self._shaper.set_rates(self._rates.move_aircraft(self._parent.recv(), time.monotonic()))
                elif key.fileobj is self._listener:
                    self._accept()
                elif isinstance(key.fileobj, socket.socket):
                    self._serve(key.fileobj)
            self._shaper.set_rates(self._rates.end_uploads(time.monotonic()))


def main(parent_descriptor: int, listener_descriptor: int) -> None:
    """Receives the scenario, and answers with None once it serves, or with why it cannot."""
    parent = Connection(parent_descriptor)
    with contextlib.suppress(EOFError, ConnectionResetError):
        try:
            server = _Server(parent.recv(), parent, socket.socket(fileno=listener_descriptor))
        except InputError as error:
            parent.send(str(error))
        else:
            parent.send(None)
            server.run()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
