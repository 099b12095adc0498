"""A vehicle's side of real links: offers each task to the router, uploads it, and judges how it ended.

While the router is lost it places its tasks on the L-UAVs itself, and reports them when the router is back.
"""

import asyncio
import itertools
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from latus_ros.model.numbering import uav_name
from latus_ros.protocol import messages as m
from latus_ros.transport import frames
from latus_ros.transport.emulated import EmulatedNetwork
from latus_ros.transport.frames import (
    Fleet,
    Frame,
    LateReport,
    Low,
    Offer,
    Placed,
    Report,
    Route,
    Undelivered,
    Undone,
    Upload,
    Welcome,
)
from latus_ros.transport.loop_thread import LoopThread
from latus_ros.transport.network import Address, Network, UploadStart
from latus_ros.transport.own_placing import OwnPlacing
from latus_ros.transport.router_connection import RouterConnection
from latus_ros.transport.task_frames import offer_of, reported_result
from latus_ros.transport.uploader import Answer, Uploader

_SWEEP_EVERY_S = 0.05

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
    began_at: float | None = None
    """When there first was a swarm to send it to. The time-out counts from then."""
    is_offered: bool = False
    """On the present connection to the router."""
    was_placed: bool = False
    """By a router, at any time."""
    route: Route | None = None
    """Set while an aircraft has it."""
    own_choice: Low | None = None
    """Set while it is on an L-UAV that the vehicle chose."""
    attempts: int = 0
    last_error: str = ""


class Sender:
    """Sends the tasks of one or more vehicles. `submit` and `close` may be called from any thread."""

    def __init__(self, address: Address, tls: ssl.SSLContext | None = None) -> None:
        """`address` is the router's."""
        self._tls = tls
        self._thread = LoopThread("latus sender")
        self.router = RouterConnection(address, tls, self._thread, self)
        self._own_placing = OwnPlacing()
        self._task_timeout_s = 0.0
        self._network = Network()
        self._uploader: Uploader | None = None
        """Made at the first Welcome, which says whether links are emulated."""
        self._numbers = itertools.count()
        self._open: dict[int, _OpenTask] = {}
        self._thread.call(lambda: self._thread.start(self._sweep_regularly()))

    @property
    def is_serving(self) -> bool:
        """Whether a task that is submitted now is offered at once."""
        return self.router.is_serving

    @property
    def why_not_serving(self) -> str:
        host, port = self.router.address
        cause = "it has not begun to serve" if self.router.welcome else self.router.why_unconnected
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
        self.router.close()
        if self._uploader:
            self._uploader.close()
        self._network.close()

    def _take(self, entry: _OpenTask) -> None:
        entry.number = next(self._numbers)
        self._open[entry.number] = entry
        if self.router.is_serving:
            entry.began_at = entry.submitted_at
        self._send_if_possible(entry)

    def _send_if_possible(self, entry: _OpenTask) -> None:
        welcome = self.router.welcome
        if entry.is_offered or entry.route or not (self.router.is_serving or self._own_placing.lows):
            return
        now = time.monotonic()
        entry.began_at = entry.began_at or now
        offer = offer_of(entry.task, entry.number, now - entry.began_at, entry.was_placed)
        if welcome and welcome.is_serving:
            entry.is_offered = True
            self.router.send(offer, entry.task.payload if welcome.records_payloads else b"")
        elif choice := self._own_placing.choose(entry.task, now):
            self._place_without_router(entry, offer, *choice)

    def _place_without_router(self, entry: _OpenTask, offer: Offer, low: Low, expected_s: float) -> None:
        entry.own_choice = low
        is_reachable = expected_s <= entry.task.deadline_s
        route = Route(
            entry.attempts + 1, low.uav, alpha=1.0, reachable=is_reachable, planned_delay_s=expected_s
        )
        self._upload(entry, route, (low.host, low.port), Upload(0, offer=offer))

    def on_router_frame(self, frame: Frame) -> None:
        if isinstance(frame, Placed) and (entry := self._open.get(frame.id)):
            entry.was_placed = True
            self._upload(entry, frame.route, (frame.host, frame.port), Upload(0, frame.grant))
        elif isinstance(frame, Undone) and (entry := self._open.get(frame.id)):
            self._end_undone(entry, m.Outcome.REFUSED if frame.is_refused else m.Outcome.FAILED, frame.reason)
        elif isinstance(frame, Fleet):
            self._own_placing.lows = frame.lows
        elif isinstance(frame, Welcome):
            self._hear_welcome(frame)

    def _hear_welcome(self, welcome: Welcome) -> None:
        self._task_timeout_s = welcome.task_timeout_s
        if self._uploader is None:
            if welcome.emulated_on_port:
                self._network = EmulatedNetwork(welcome.emulated_on_port)
            self._uploader = Uploader(self._thread, self._network, self._tls)
        for entry in self._open.values():
            self._send_if_possible(entry)

    def on_router_lost(self, reason: str, is_refused: bool) -> None:
        """Tasks that an aircraft has go on without the router. The others are sent again."""
        if is_refused:
            self._own_placing.lows = []
        for entry in list(self._open.values()):
            entry.is_offered = False
            if is_refused and not entry.route:
                self._end_undone(entry, m.Outcome.REFUSED, reason)

    def _upload(self, entry: _OpenTask, route: Route, address: Address, upload: Upload) -> None:
        """An empty host is the router's own computer."""
        assert self._uploader
        task = entry.task
        entry.route = route
        entry.attempts = route.attempt
        self._uploader.upload(
            upload,
            task.payload,
            partial(self._hear_answer, entry.number, route),
            sender=self._network.radio_of(task.vehicle_id),
            uav=route.uav,
            address=(address[0] or self.router.address[0], address[1]),
            start=UploadStart(8 * len(task.payload), task.id, task.position[:2]),
        )

    def _hear_answer(self, number: int, route: Route, answer: Answer) -> None:
        entry = self._open.get(number)
        if not entry:
            return
        output = answer.output
        if entry.route is route:
            self._end_own_choice(entry, answer)
        if not output.error:
            self._end_done(entry, route, answer)
        elif entry.route is not route:
            return  # It has been placed again since.
        elif not output.may_retry:
            self._fail(entry, output.error)
        else:
            entry.route = None
            entry.last_error = f"{uav_name(route.uav)}: {output.error}"
            if entry.is_offered:
                self.router.send(Undelivered(number, route.attempt, output.error, is_relay=answer.is_heard))

    def _end_own_choice(self, entry: _OpenTask, answer: Answer | None) -> None:
        if entry.own_choice:
            self._own_placing.learn(entry.own_choice, entry.task, answer, time.monotonic())
            entry.own_choice = None

    def _end_done(self, entry: _OpenTask, route: Route, answer: Answer) -> None:
        output = answer.output
        report = Report(
            id=entry.number,
            attempt=route.attempt,
            delay_s=time.monotonic() - entry.submitted_at,
            uplink_s=answer.link_s,
            low_compute_s=output.low_compute_s,
            relay_s=output.relay_s,
            high_compute_s=output.high_compute_s,
            low_output_bytes=len(answer.low_output),
            measured=output.measured,
        )
        outputs = answer.low_output + answer.high_output
        self._report(entry, route, report, outputs)
        self._end(entry, reported_result(entry.task, route, report, outputs, time.time()))

    def _report(self, entry: _OpenTask, route: Route | None, report: Report, outputs: bytes = b"") -> None:
        late = LateReport(offer_of(entry.task, entry.number, 0.0, entry.was_placed), route, report)
        self.router.report(late, entry.submitted_at, report if entry.is_offered else None, outputs)

    def _report_failure(self, entry: _OpenTask, reason: str) -> None:
        if entry.began_at:
            self._report(entry, entry.route, Report(entry.number, attempt=0, error=frames.as_reason(reason)))

    def _fail(self, entry: _OpenTask, reason: str) -> None:
        self._report_failure(entry, reason)
        self._end_undone(entry, m.Outcome.FAILED, reason)

    def _give_up(self, entry: _OpenTask, reason: str) -> None:
        self._report_failure(entry, f"the vehicle gave up: {reason}")
        self._end(entry, TimeoutError(reason))

    def _end_undone(self, entry: _OpenTask, status: m.Outcome, reason: str) -> None:
        result = m.TaskResult.undone(time.time(), entry.task, status, reason)
        if entry.route:
            entry.route.fill_in(result)
        self._end(entry, result)

    def _end(self, entry: _OpenTask, outcome: m.TaskResult | TimeoutError) -> None:
        self._end_own_choice(entry, None)
        del self._open[entry.number]
        entry.on_end(outcome)

    async def _sweep_regularly(self) -> None:
        now = time.monotonic()
        while True:
            self.router.keep_connected(now)
            self._expire(now)
            slept_from = time.monotonic()
            await asyncio.sleep(_SWEEP_EVERY_S)
            # If this process stood still, what came meanwhile may not have been read yet.
            now = min(time.monotonic(), slept_from + _SWEEP_EVERY_S)

    def _expire(self, now: float) -> None:
        timeout_s = self._task_timeout_s
        for entry in list(self._open.values()):
            if now >= entry.give_up_at:
                self._give_up(entry, "the swarm did not answer" if entry.began_at else self.why_not_serving)
            elif entry.began_at and now - entry.began_at > timeout_s:
                self._fail(entry, f"timed out after {timeout_s:g} s: {self._why_unfinished(entry)}")
            else:
                self._send_if_possible(entry)
        if self._uploader:
            self._uploader.sweep(now, timeout_s)

    def _why_unfinished(self, entry: _OpenTask) -> str:
        if entry.route:
            before = f"; before that, {entry.last_error}" if entry.last_error else ""
            return f"{uav_name(entry.route.uav)} had not finished it{before}"
        if entry.is_offered:
            return "no aircraft could take it"
        return "; ".join(filter(None, ("the router was lost, and no L-UAV took it", entry.last_error)))
