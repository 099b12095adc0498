"""A vehicle's side of real links: offers each task to the router, uploads it, and judges how it ended."""

import asyncio
import itertools
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.protocol import messages as m
from latus_ros.transport import frames
from latus_ros.transport.connection import Connection, Handler
from latus_ros.transport.dialing import dial
from latus_ros.transport.emulated import EmulatedNetwork
from latus_ros.transport.frames import Frame, Hello, Offer, Placed, Report, Undelivered, Undone, Welcome
from latus_ros.transport.loop_thread import LoopThread
from latus_ros.transport.network import Address, Network, UploadStart
from latus_ros.transport.uploader import Answer, Uploader

_SWEEP_EVERY_S = 0.05
_RECONNECT_AFTER_S = 0.25
_HANDSHAKE_TRIES = 3
"""A port that rejects a key ends the connection without a word, so this many silent ends are a refusal."""

OnEnd = Callable[[m.TaskResult | TimeoutError], None]


@dataclass(slots=True)
class _OpenTask:
    """Its times are on the monotonic clock."""

    task: m.Task
    on_end: OnEnd
    submitted_at: float
    give_up_at: float
    number: int = 0
    """Its id on the connection to the router."""
    router: Connection | None = None
    """The connection on which it was offered."""
    offered_at: float = 0.0
    placed: Placed | None = None


class Sender(Handler):
    """Sends the tasks of one or more vehicles. `submit` and `close` may be called from any thread."""

    def __init__(self, address: Address, tls: ssl.SSLContext | None = None) -> None:
        """`address` is the router's."""
        self.address = address
        self._tls = tls
        self._thread = LoopThread("latus sender")
        self._router: Connection | None = None
        self._welcome: Welcome | None = None
        """The router's latest, on the present connection."""
        self._task_timeout_s = 0.0
        self._serving_since = 0.0
        self._why_unconnected = ""
        self._silent_ends = 0
        self._network: Network | None = None
        self._uploader: Uploader | None = None
        self._numbers = itertools.count()
        self._open: dict[int, _OpenTask] = {}
        self._thread.call(lambda: self._thread.start(self._keep_connected()))

    @property
    def is_serving(self) -> bool:
        """Whether a task that is submitted now is offered at once."""
        return bool(self._welcome and self._welcome.is_serving)

    @property
    def why_not_serving(self) -> str:
        host, port = self.address
        cause = "it has not begun to serve" if self._welcome else self._why_unconnected
        return f"no swarm was serving at {host}:{port}: {cause or 'it did not answer'}"

    def submit(self, task: m.Task, on_end: OnEnd, submitted_at: float, give_up_at: float) -> None:
        """Calls `on_end` once, on the sender's thread: with the result, or a TimeoutError at `give_up_at`.

        The task's delay counts from `submitted_at`. Both times are on the monotonic clock.
        """
        self._thread.call(self._take, _OpenTask(task, on_end, submitted_at, give_up_at))

    def close(self) -> None:
        """Ends the tasks that are still open with a TimeoutError."""
        self._thread.call(self._stop)
        self._thread.stop()

    def _stop(self) -> None:
        for entry in list(self._open.values()):
            self._give_up(entry, "the client was closed before the result came")
        if self._router:
            self._router.close("the sender has closed")
        if self._uploader and self._network:
            self._uploader.close()
            self._network.close()

    async def _keep_connected(self) -> None:
        connect_at = 0.0
        while True:
            now = time.monotonic()
            if self._router is None and now >= connect_at:
                connect_at = now + _RECONNECT_AFTER_S
                self._router = Connection(self, {Welcome: 0, Placed: 0, Undone: 0})
                self._router.send(Hello())
                connecting = dial(self._router, Network(), self.address, sender="", uav=HIGH, tls=self._tls)
                self._thread.start(connecting)
            self._expire(now)
            await asyncio.sleep(_SWEEP_EVERY_S)

    def _take(self, entry: _OpenTask) -> None:
        entry.number = next(self._numbers)
        self._open[entry.number] = entry
        self._offer(entry)

    def _offer(self, entry: _OpenTask) -> None:
        if entry.router or not (self._router and self._welcome and self._welcome.is_serving):
            return
        task = entry.task
        entry.router = self._router
        entry.offered_at = time.monotonic()
        offer = Offer(
            id=entry.number,
            vehicle_id=task.vehicle_id,
            task_id=task.id,
            xy=task.position[:2],
            size_bytes=len(task.payload),
            bits=task.bits,
            cycles_per_bit=task.cycles_per_bit,
            deadline_s=task.deadline_s,
            kind=task.kind,
            age_s=max(entry.offered_at - max(entry.submitted_at, self._serving_since), 0.0),
        )
        self._router.send(offer, task.payload if self._welcome.records_payloads else b"")

    def on_frame(self, connection: Connection, frame: Frame, payload: bytes) -> None:
        if isinstance(frame, Welcome):
            self._hear_welcome(frame)
        elif isinstance(frame, Placed) and (entry := self._open.get(frame.id)):
            self._upload(entry, frame)
        elif isinstance(frame, Undone) and (entry := self._open.get(frame.id)):
            self._end_undone(entry, m.Outcome.REFUSED if frame.is_refused else m.Outcome.FAILED, frame.reason)

    def _hear_welcome(self, welcome: Welcome) -> None:
        if not self.is_serving:
            self._serving_since = time.monotonic()
        self._task_timeout_s = welcome.task_timeout_s
        self._silent_ends = 0
        if self._network is None:
            port = welcome.emulated_on_port
            self._network = EmulatedNetwork(port) if port else Network()
            self._uploader = Uploader(self._thread, self._network, self._tls)
        self._welcome = welcome
        for entry in self._open.values():
            self._offer(entry)

    def on_closed(self, connection: Connection, reason: str) -> None:
        """Tasks that are on their way to an aircraft go on without the router."""
        is_refused = connection.is_refused_for_good
        if not self._welcome and not is_refused and connection.certificate:
            self._silent_ends += 1
            if self._silent_ends >= _HANDSHAKE_TRIES:
                is_refused = True
                reason = "the swarm does not accept this vehicle's key"
        self._router = None
        self._welcome = None
        self._why_unconnected = reason
        for entry in list(self._open.values()):
            if is_refused and not entry.placed:
                self._end_undone(entry, m.Outcome.REFUSED, reason)
            elif entry.router is connection and not entry.placed:
                self._end_undone(entry, m.Outcome.FAILED, f"the router was lost before it answered: {reason}")

    def _upload(self, entry: _OpenTask, placed: Placed) -> None:
        assert self._network
        assert self._uploader
        task = entry.task
        entry.placed = placed
        self._uploader.upload(
            task.payload,
            placed.grant,
            partial(self._hear_answer, entry.number, placed),
            sender=self._network.radio_of(task.vehicle_id),
            uav=placed.uav,
            address=(placed.host or self.address[0], placed.port),
            start=UploadStart(8 * len(task.payload), task.id, task.position[:2]),
        )

    def _hear_answer(self, number: int, placed: Placed, answer: Answer) -> None:
        entry = self._open.get(number)
        if not entry or not entry.router:
            return
        output = answer.output
        if not output.error:
            self._end_done(entry, placed, answer)
        elif entry.placed is not placed:
            return  # It has been placed again since.
        elif not output.may_retry:
            self._fail(entry, output.error)
        elif entry.router.is_closed:
            self._fail(entry, f"{uav_name(placed.uav)}: {output.error}; and the router was lost")
        else:
            entry.placed = None
            entry.router.send(Undelivered(number, placed.attempt, output.error, is_relay=answer.is_heard))

    def _end_done(self, entry: _OpenTask, placed: Placed, answer: Answer) -> None:
        output = answer.output
        report = Report(
            id=entry.number,
            attempt=placed.attempt,
            delay_s=time.monotonic() - entry.submitted_at,
            uplink_s=answer.link_s,
            low_compute_s=output.low_compute_s,
            relay_s=output.relay_s,
            high_compute_s=output.high_compute_s,
            low_output_bytes=len(answer.low_output),
            measured=output.measured,
        )
        outputs = answer.low_output + answer.high_output
        if entry.router:
            entry.router.send(report, outputs if self._welcome and self._welcome.records_payloads else b"")
        self._end(entry, reported_result(entry.task, placed, report, outputs, time.time()))

    def _fail(self, entry: _OpenTask, reason: str) -> None:
        self._report_failure(entry, reason)
        self._end_undone(entry, m.Outcome.FAILED, reason)

    def _give_up(self, entry: _OpenTask, reason: str) -> None:
        self._report_failure(entry, f"the vehicle gave up: {reason}")
        self._end(entry, TimeoutError(reason))

    def _report_failure(self, entry: _OpenTask, reason: str) -> None:
        if entry.router:
            entry.router.send(Report(entry.number, attempt=0, error=frames.as_reason(reason)))

    def _end_undone(self, entry: _OpenTask, status: m.Outcome, reason: str) -> None:
        result = m.TaskResult.undone(time.time(), entry.task, status, reason)
        if entry.placed:
            _add_placement(result, entry.placed)
        self._end(entry, result)

    def _end(self, entry: _OpenTask, outcome: m.TaskResult | TimeoutError) -> None:
        del self._open[entry.number]
        entry.on_end(outcome)

    def _expire(self, now: float) -> None:
        timeout_s = self._task_timeout_s
        for entry in list(self._open.values()):
            if now >= entry.give_up_at:
                self._give_up(entry, "the swarm did not answer" if entry.router else self.why_not_serving)
            elif entry.router and now - entry.offered_at > timeout_s:
                where = uav_name(entry.placed.uav) if entry.placed else None
                cause = f"{where} had not finished it" if where else "no aircraft could take it"
                self._fail(entry, f"timed out after {timeout_s:g} s: {cause}")
        if self._uploader:
            self._uploader.sweep(now, timeout_s)


def _add_placement(result: m.TaskResult, placed: Placed) -> None:
    result.slot = placed.slot
    result.uav = placed.uav
    result.alpha = placed.alpha
    result.attempts = placed.attempt


def reported_result(
    task: m.Task, placed: Placed, report: Report, outputs: bytes, stamp: float
) -> m.TaskResult:
    """The result of a task that its sender saw done. The sender and the router both make it with this."""
    result = m.TaskResult(
        stamp=stamp,
        vehicle_id=task.vehicle_id,
        id=task.id,
        reachable=placed.reachable,
        deadline_s=task.deadline_s,
        planned_delay_s=placed.planned_delay_s,
        uplink_s=report.uplink_s,
        low_compute_s=report.low_compute_s,
        relay_s=report.relay_s,
        high_compute_s=report.high_compute_s,
        measured=report.measured,
        low_output=outputs[: report.low_output_bytes],
        high_output=outputs[report.low_output_bytes :],
    )
    result.set_delay(report.delay_s)
    _add_placement(result, placed)
    return result
