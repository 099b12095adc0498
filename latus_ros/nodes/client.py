"""A vehicle's side of the service: submit a task, and get a future of its result."""

import importlib.util
import itertools
import secrets
import threading
import time
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from latus_ros.base.errors import InputError
from latus_ros.model.task_limits import MAX_VEHICLE_ID_LENGTH
from latus_ros.protocol import messages as m
from latus_ros.protocol.namespaces import absolute_namespace
from latus_ros.protocol.task_check import task_problem
from latus_ros.transport.network import parse_address
from latus_ros.transport.sender import Sender
from latus_ros.transport.tls import vehicle_keys

if TYPE_CHECKING:
    from latus_ros.nodes.dds_sender import DdsSender

_LOOK_EVERY_S = 0.01


def _settle(future: "Future[m.TaskResult]", outcome: m.TaskResult | TimeoutError) -> None:
    if isinstance(outcome, TimeoutError):
        future.set_exception(outcome)
    else:
        future.set_result(outcome)


def _is_short_text(value: object) -> bool:
    is_short = isinstance(value, str) and len(value) <= MAX_VEHICLE_ID_LENGTH
    return is_short and str(value).encode(errors="replace").decode() == value


class Client:
    """Sends a vehicle's tasks to a swarm, and times each on this computer's own clock.

        with Client("car7") as client:
            result = client.submit(xy=(300, 200), deadline_s=0.5, payload=frame).result()

    It has its own threads, so it works with or without rclpy in the rest of the program. A future's
    callbacks run on them, and should be quick.
    """

    def __init__(
        self,
        vehicle_id: str = "",
        *,
        namespace: str = "latus",
        network: bool = False,
        address: str | None = None,
        keys: str | Path | None = None,
    ) -> None:
        """Begins to look for the swarm, and does not wait for it.

        Args:
            vehicle_id: Names the vehicle in results and in the bag. By default the name in its key, or else
                a random one.
            namespace: The swarm's ROS namespace.
            network: Whether to look for the swarm beyond this computer, through ROS. Where it has real
                links, payloads then go straight to the aircraft.
            address: HOST:PORT of the H-UAV's `service.port`. With it no ROS is used or needed, and the
                swarm must have real or emulated links.
            keys: This vehicle's folder from `latus keys`, for a swarm that has `service.keys`.
        """
        if not _is_short_text(vehicle_id):
            raise InputError(f"vehicle_id: expected text of up to {MAX_VEHICLE_ID_LENGTH} characters")
        tls = None
        if keys is not None:
            tls, vehicle_id = vehicle_keys(keys, vehicle_id)
        self._vehicle_id = vehicle_id or f"client_{secrets.token_hex(4)}"
        # From the clock, so that a vehicle that starts again repeats no task.
        self._ids = itertools.count(time.time_ns() // 1000)
        self._lock = threading.Lock()
        self._is_closed = False
        self._sender: Sender | DdsSender
        if address is not None:
            self._sender = Sender(parse_address(address), tls)
            return
        namespace = absolute_namespace(namespace)
        if not importlib.util.find_spec("rclpy"):
            raise InputError("ROS 2 was not found: source it, or give Client the H-UAV's address")
        from latus_ros.nodes import dds_sender

        self._sender = dds_sender.DdsSender(self._vehicle_id, namespace, network, tls)

    def wait_until_serving(self, timeout_s: float = 120.0) -> None:
        """Returns once the swarm takes tasks, so that no delay includes its take-off.

        Raises:
            TimeoutError: If it does not within `timeout_s`. The message says what is known of the cause.
        """
        give_up_at = time.monotonic() + timeout_s
        while not self._sender.is_serving:
            if self._is_closed or time.monotonic() >= give_up_at:
                raise TimeoutError(self._sender.why_not_serving)
            time.sleep(_LOOK_EVERY_S)

    def submit(
        self,
        *,
        xy: tuple[float, float],
        bits: float | None = None,
        cycles_per_bit: float | None = None,
        deadline_s: float,
        payload: bytes = b"",
        timeout_s: float = 120.0,
        kind: str = "",
    ) -> "Future[m.TaskResult]":
        """Sends a task at once, or when the swarm begins to serve. It never blocks.

        Args:
            xy: Where the vehicle is, in metres east and north.
            bits: The size of the input. By default the payload's.
            cycles_per_bit: The CPU cycles that each bit takes. By default what the swarm has learned.
            deadline_s: By when the result is wanted, from now.
            payload: The input of the swarm's function, of up to 4 MiB.
            timeout_s: How long to wait for a swarm and its answer.
            kind: A name from the swarm's `service.kinds`.

        Returns:
            A future of the result, which has the fields of the TaskResult message. Its `status` is 0 if the
            task was done, and otherwise `reason` says why not. Its `delay_s` runs from this call until the
            result came. The future raises TimeoutError if there is no answer within `timeout_s`.

        Raises:
            InputError: If an argument is out of range, or the client is closed.
        """
        submitted_at = time.monotonic()
        try:
            east_m, north_m = xy
            data = payload if type(payload) is bytes else bytes(memoryview(payload))
            task = m.Task(
                stamp=0.0,  # It means "on arrival", on whichever clock the swarm keeps.
                vehicle_id=self._vehicle_id,
                id=next(self._ids),
                position=m.Point((float(east_m), float(north_m), 0.0)),
                bits=float(max(8 * len(data), 1) if bits is None else bits),
                cycles_per_bit=float(1 if cycles_per_bit is None else cycles_per_bit),
                deadline_s=float(deadline_s),
                payload=data,
                kind=kind,
            )
            give_up_at = submitted_at + float(timeout_s)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"task: xy is two numbers, payload is bytes, and the rest numbers: {error}"
            ) from None
        if problem := task_problem(task):
            raise InputError(f"task: {problem}")
        if not _is_short_text(kind):
            raise InputError("task: kind must be a name from service.kinds")
        if cycles_per_bit is None:
            task.cycles_per_bit = 0.0

        future: Future[m.TaskResult] = Future()
        future.set_running_or_notify_cancel()  # A task cannot be called back.
        with self._lock:
            if self._is_closed:
                raise InputError("the client is closed")
            self._sender.submit(task, partial(_settle, future), submitted_at, give_up_at)
        return future

    def close(self) -> None:
        """Leaves the swarm. Futures that are still open raise TimeoutError."""
        with self._lock:
            was_closed = self._is_closed
            self._is_closed = True
        if not was_closed:
            self._sender.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
