"""A car's program. Each line of its input names a function here, whose result is a line of its output."""

import contextlib
import gc
import itertools
import json
import os
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any

from latus_ros.deploy.link_bench import bare
from latus_ros.nodes.client import Client
from latus_ros.protocol import messages as m
from latus_ros.studies.link_figures import SeenTask
from latus_ros.transport import frames
from latus_ros.transport.network import Address

_IDLE_ROUNDS_HZ = 1.0
_ANSWER_WITHIN_S = 30.0
"""Three times `service.task_timeout_s`. A task without a result by then counts as unanswered."""


def _paced(rate_hz: float, seconds: float, after_s: float) -> Iterator[float]:
    """Yields at even intervals, each time the seconds since it began."""
    began = time.monotonic()
    for number in range(max(round(rate_hz * seconds), 1)):
        if (wait_s := began + after_s + number / rate_hz - time.monotonic()) > 0:
            time.sleep(wait_s)
        yield time.monotonic() - began


def send(
    client: Client, *, rate_hz: float, seconds: float, after_s: float, size_bytes: int, **task: Any
) -> list[SeenTask]:
    """Submits frames without waiting for their results. Returns what came of each, timed by this car."""
    payload = os.urandom(size_bytes)
    seen: list[SeenTask] = []
    ended = threading.Semaphore(0)

    def note(sent_s: float, submitted_at: float, future: "Future[m.TaskResult]") -> None:
        seen_s = time.monotonic() - submitted_at
        if error := future.exception():
            seen.append(SeenTask(sent_s, seen_s, reason=str(error)))
        else:
            result = future.result()
            answered = SeenTask(
                sent_s,
                seen_s,
                outcome=m.Outcome(result.status).name.lower(),
                reason=result.reason,
                id=result.id,
                uav=result.uav,
                compute_s=result.low_compute_s + result.high_compute_s,
                wait_s=result.wait_s,
            )
            seen.append(answered)
        ended.release()

    # A full collection over the imported libraries would stop this car for longer than a small task takes.
    gc.freeze()
    count = 0
    for sent_s in _paced(rate_hz, seconds, after_s):
        submitted_at = time.monotonic()
        future = client.submit(payload=payload, timeout_s=_ANSWER_WITHIN_S, **task)
        future.add_done_callback(partial(note, sent_s, submitted_at))
        count += 1
    for _ in range(count):
        ended.acquire()
    return seen


def exchange(*, host: str, rate_hz: float, seconds: float, size_bytes: int) -> list[float]:
    """The times of bare TCP exchanges with `host`, one after another, at no more than that rate."""
    payload = os.urandom(size_bytes)
    times_s = []
    with bare.connect(host) as connection:
        for since_s in _paced(rate_hz, seconds, after_s=0.0):
            if since_s > seconds:
                break
            times_s.append(bare.exchange_s(connection, payload))
    return times_s


def _is_open(connection: socket.socket) -> bool:
    try:
        return bool(connection.recv(4096, socket.MSG_DONTWAIT))
    except OSError as error:
        return isinstance(error, BlockingIOError)


def hold_connections(*, addresses: list[Address], count: int, seconds: float) -> int:
    """Keeps `count` useless connections to these ports, as a broken client might. Returns how many it opened.

    Half say nothing, and half send a greeting a byte at a time. One that a port ends is opened again.
    """
    greeting = frames.encode(frames.Hello())
    held: dict[int, tuple[socket.socket, Iterator[int]]] = {}
    opened = 0
    for _ in _paced(_IDLE_ROUNDS_HZ, seconds, after_s=0.0):
        for number in range(count):
            if number in held and not _is_open(held[number][0]):
                held.pop(number)[0].close()
            if number not in held:
                host, port = addresses[number // 2 % len(addresses)]
                held[number] = socket.create_connection((host, port)), iter(greeting if number % 2 else b"")
                opened += 1
            connection, unsent = held[number]
            with contextlib.suppress(OSError):
                connection.send(bytes(itertools.islice(unsent, 1)))
    for connection, _ in held.values():
        connection.close()
    return opened


def main(name: str, address: str, keys: str | None = None) -> None:
    with Client(name, address=address, keys=keys) as client:
        functions: dict[str, Callable[..., Any]] = {
            "send": partial(send, client),
            "exchange": exchange,
            "hold_connections": hold_connections,
        }
        for line in sys.stdin:
            function, arguments = json.loads(line)
            print(json.dumps(functions[function](**arguments)), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
