"""What the swarm is compared with: a function that takes a known time, and a frame over plain TCP."""

import socket
import socketserver
import struct
import time

FUNCTION_S = 0.015
PORT = 8400
_OUTPUT = bytes(100)
_SIZE = struct.Struct("!I")


def function(payload: bytes, start: float, stop: float) -> bytes:
    """A `service.function`. It sleeps, since each aircraft stands for a computer with cores of its own."""
    time.sleep(FUNCTION_S * (stop - start))
    return _OUTPUT


def connect(host: str) -> socket.socket:
    """To the server on `host`, with the kernel's own settings but for Nagle's delay."""
    connection = socket.create_connection((host, PORT))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def exchange_s(connection: socket.socket, payload: bytes) -> float:
    """Sends a frame, and returns how long its short answer took to come."""
    frame = _SIZE.pack(len(payload)) + payload
    began = time.monotonic()
    connection.sendall(frame)
    if len(connection.recv(len(_OUTPUT), socket.MSG_WAITALL)) < len(_OUTPUT):
        raise ConnectionResetError("the bare server has ended")
    return time.monotonic() - began


class _Answering(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self) -> None:
        while size := self.rfile.read(_SIZE.size):
            self.rfile.read(*_SIZE.unpack(size))
            self.wfile.write(_OUTPUT)


if __name__ == "__main__":
    # It is started only inside a namespace of the testbed.
    socketserver.ThreadingTCPServer(("", PORT), _Answering).serve_forever()
