"""Runs the nodes of one process until the mission is over."""

import gc
import json
import math
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logging_directory
from rclpy.signals import SignalHandlerOptions

from latus_ros.base.errors import InputError
from latus_ros.base.streams import standard_output_failure, survive_failed_writes
from latus_ros.nodes.dds import choose_transport, leave
from latus_ros.nodes.host_options import HostOptions, parse_options
from latus_ros.nodes.logic_node import LogicNode
from latus_ros.nodes.rclpy_internals import Waiter
from latus_ros.nodes.roles import Prepare, make_node
from latus_ros.protocol.exit_status import CANNOT_RUN, FELL_SHORT
from latus_ros.protocol.messages import Phase
from latus_ros.protocol.process_heartbeat import HeartbeatWriter, ProcessHeartbeat

_HOUSEKEEPING_EVERY_S = 0.1
"""Services, diagnostics and the like are kept off the path of a task."""
_CLOCK_LOST_S = 30.0
_CLOCK_LOST_WHEN_STOPPING_S = 3.0
_REMIND_EVERY_S = 30.0
_CLOCK_STOPPED = "the world's clock has stopped"
_END_UNHEARD = "the bag's player left before the monitor had heard the end"
_CRASHED = 1


class _Host:
    """Steps the nodes of one process.

    SIGINT, SIGHUP or the death of whoever started it asks for a landing. SIGTERM ends it at once.
    """

    def __init__(self, options: HostOptions) -> None:
        self._options = options
        self._signals: set[int] = set()
        self._began_as_its_child = options.parent == os.getppid()
        self.heartbeats = HeartbeatWriter(options.heartbeats)
        self.nodes: list[LogicNode] = []
        self._has_stopped = False
        self._reminded_at = -math.inf
        self._failure = ""
        for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
            signal.signal(number, lambda number, _: self._signals.add(number))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})

    def _parent_has_ended(self) -> bool:
        parent = self._options.parent
        if self._began_as_its_child:
            return parent != os.getppid()
        # It ended while this process was loading, or someone else has started this one in its name.
        return parent is not None and not os.path.exists(f"/proc/{parent}")

    @property
    def is_stopping(self) -> bool:
        return bool(self._signals) or self._parent_has_ended()

    def _pass_on_any_stop(self, running: list[LogicNode]) -> None:
        if self._has_stopped or self._options.replay_inputs or not self.is_stopping:
            return
        self._has_stopped = True
        for node in running:
            node.logic.stop(node.now())

    def _replay_is_over(self, node: LogicNode, now: float) -> bool:
        """Whether this node of a replay may exit.

        The player publishes the clock. So the monitor also exits once the clock has stopped, and records a
        failure if it had not heard the mission finish by then.
        """
        if node.logic.is_done(now):
            return True
        if node.kind != "monitor" or not now:
            return False
        silent_s = time.monotonic() - node.clock.heard_at
        if node.logic.mission.phase == Phase.FINISHED:
            return silent_s > _CLOCK_LOST_WHEN_STOPPING_S
        if silent_s > _CLOCK_LOST_S:
            self._failure = _END_UNHEARD
        return silent_s > _CLOCK_LOST_S

    def _is_done(self, node: LogicNode) -> bool:
        now = node.now()
        if self._options.replay_inputs:
            return self.is_stopping or (not self._options.stay and self._replay_is_over(node, now))
        patience_s = _CLOCK_LOST_WHEN_STOPPING_S if self.is_stopping else _CLOCK_LOST_S
        has_no_clock = time.monotonic() - node.clock.heard_at > patience_s or (self.is_stopping and not now)
        if has_no_clock and not self.is_stopping:
            if node.kind != "monitor":
                raise InputError(_CLOCK_STOPPED)
            self._failure = _CLOCK_STOPPED
        return has_no_clock or node.logic.is_done(now)

    def _say_what_is_missing(self, running: list[LogicNode]) -> None:
        """Logs what nodes wait for. An event would not do, since the monitor may be what is missing."""
        waiting = [node for node in running if node.status.waiting_for]
        if not waiting or time.monotonic() - self._reminded_at < _REMIND_EVERY_S:
            return
        self._reminded_at = time.monotonic()
        first = waiting[0]
        text = f"waiting for {first.status.waiting_for}, in ROS domain {first.context.get_domain_id()}"
        first.get_logger().warning(text)
        if self._options.quiet:
            print(f"latus: {', '.join(node.role for node in waiting)}: {text}", file=sys.stderr, flush=True)

    def _send_heartbeat(self, running: list[LogicNode]) -> None:
        # A replay's phases are those of the bag, which may be played again.
        phases = [node.logic.mission.phase for node in self.nodes if not self._options.replay_inputs]
        flying = any(node.health.may_be_flying for node in running if node.kind == "link")
        self.heartbeats.send(ProcessHeartbeat(os.getpid(), max(phases, default=Phase.WAITING), flying))

    def _step_for_a_while(self, running: list[LogicNode], waiter: Waiter) -> None:
        until = time.monotonic() + _HOUSEKEEPING_EVERY_S
        while (left_s := until - time.monotonic()) > 0:
            ready = waiter.wait(max(min(left_s, *(node.wait_s() for node in running)), 0.0))
            self._pass_on_any_stop(running)
            if signal.SIGTERM in self._signals:
                return
            for node in running:
                node.step(ready)

    def spin(self) -> None:
        """Returns once every node is done, or at SIGTERM."""
        executor = SingleThreadedExecutor()
        running = list(self.nodes)
        for node in running:
            executor.add_node(node)
        waiter = waiter_for(running)
        # A full collection over everything that was imported takes most of a slot.
        gc.freeze()
        while running and signal.SIGTERM not in self._signals:
            self._step_for_a_while(running, waiter)
            executor.spin_once(timeout_sec=0.0)
            for node in running:
                node.housekeep()
            self._say_what_is_missing(running)
            self._pass_on_any_stop(running)
            still_running = [node for node in running if not self._is_done(node)]
            if 0 < len(still_running) < len(running):
                waiter = waiter_for(still_running)
            running = still_running
            self._send_heartbeat(running)

    @contextmanager
    def _sending_heartbeats(self) -> Iterator[None]:
        """Sends heartbeats from a thread, so that a slow disk or a long report is not taken for a hang."""
        done = threading.Event()

        def heartbeat() -> None:
            while not done.wait(_HOUSEKEEPING_EVERY_S):
                self.heartbeats.send(ProcessHeartbeat(os.getpid(), concluding=True))

        thread = threading.Thread(target=heartbeat, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def close(self) -> None:
        for node in self.nodes:
            node.logic.close()

    def conclude(self) -> int:
        """Closes the nodes, prints the monitor's summary if it is here, and returns the exit status."""
        monitor = next((node for node in self.nodes if node.kind == "monitor"), None)
        if monitor is None:
            self.close()
            return 0
        with self._sending_heartbeats():
            from latus_ros.display.figures_text import figures_text

            if monitor.now():
                # A clock that stops with the run leaves the last results waiting.
                monitor.deliver()
            if self._failure:
                monitor.logic.fall_short(self._failure)  # type: ignore[attr-defined]
            self.close()
            figures = monitor.logic.conclude()  # type: ignore[attr-defined]
        print(json.dumps(figures) if self._options.json else figures_text(figures), flush=True)
        if failure := standard_output_failure():
            print(f"latus: the summary could not be written to standard output: {failure}", file=sys.stderr)
        return FELL_SHORT if figures["failure"] else 0


def waiter_for(nodes: list[LogicNode]) -> Waiter:
    """Waits until a message or another thread wakes one of the nodes."""
    subscriptions = [waker for node in nodes for waker in node.wakers]
    return Waiter(nodes[0].context, subscriptions, [node.guard for node in nodes])


def _can_write_logs() -> bool:
    """ROS refuses to start where it cannot make its log file, as on a full disk."""
    try:
        folder = Path(get_logging_directory())
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
            trial.write(b"\n")
    except (OSError, RuntimeError) as error:
        print(f"latus: ROS keeps no log file, since it could not be written: {error}", file=sys.stderr)
        return False
    return True


def _join_ros(options: HostOptions) -> None:
    choose_transport(options.network)
    logging = ["--ros-args", "--disable-stdout-logs", "--"] if options.quiet else []
    if not _can_write_logs():
        logging += ["--ros-args", "--disable-external-lib-logs", "--"]
    try:
        rclpy.init(
            args=["latus", *logging, *options.ros_arguments], signal_handler_options=SignalHandlerOptions.NO
        )
    except RuntimeError as error:
        raise InputError(f"ROS refused to start: {' '.join(str(error).split())}") from None


def _run(host: _Host, options: HostOptions, prepare: Prepare | None) -> int:
    _join_ros(options)
    try:
        for role in options.nodes:
            host.nodes.append(make_node(role, options, prepare))
        host.spin()
    except BaseException:
        host.close()
        raise
    return host.conclude()


def run(options: HostOptions, prepare: Prepare | None = None) -> NoReturn:
    """Runs the nodes and then ends the process.

    `prepare` checks the scenario of a node that no deployment has checked.
    """
    survive_failed_writes()
    host = _Host(options)
    status = 0
    try:
        if not host.is_stopping:
            status = _run(host, options, prepare)
    except InputError as error:
        print(f"latus: {', '.join(options.nodes)}: {error}", file=sys.stderr)
        status = CANNOT_RUN
    except Exception:
        # Python's own way out could hang in DDS, and the node would never be restarted.
        traceback.print_exc()
        status = _CRASHED
    host.heartbeats.send(ProcessHeartbeat(os.getpid(), status=status))
    leave(host.nodes, status)


if __name__ == "__main__":
    run(parse_options(sys.argv[1:]))
