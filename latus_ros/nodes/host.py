"""One process of the swarm: runs its nodes until the mission is over. `graph` writes its command line."""

import argparse
import gc
import json
import os
import signal
import sys
import time
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from latus_ros.base.errors import InputError
from latus_ros.nodes.logic_node import LogicNode
from latus_ros.nodes.roles import make_nodes
from latus_ros.nodes.waiting import Waiter
from latus_ros.protocol.exit_status import CANNOT_RUN, FELL_SHORT
from latus_ros.scenario.yaml_file import load_scenario

_LONGEST_WAIT_S = _SERVICES_EVERY_S = 0.1
_CLOCK_LOST_S, _CLOCK_LOST_WHEN_STOPPING_S = 30.0, 3.0


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    parser.add_argument("scenario")
    parser.add_argument("nodes", nargs="+")
    for flag in ("--json", "--log-events", "--stay"):
        parser.add_argument(flag, action="store_true")
    for name, kind in (
        ("bag", Path),
        ("play", Path),
        ("rate", float),
        ("start-offset", float),
        ("parent", int),
    ):
        parser.add_argument(f"--{name}", type=kind)
    parser.add_argument("--replay-inputs", default="")
    return parser.parse_args()


class _Host:
    """SIGINT, or the death of whoever started it, asks for a landing. SIGTERM ends it at once."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options, self._signals = options, set[int]()
        self._parent = options.parent if options.parent == os.getppid() else None
        self.nodes: list[LogicNode] = []
        self._stopped: set[str] = set()
        for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
            signal.signal(number, lambda number, _: self._signals.add(number))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})

    @property
    def is_stopping(self) -> bool:
        return bool(self._signals) or self._parent not in (None, os.getppid())

    def _is_done(self, node: LogicNode, now: float) -> bool:
        if self._options.replay_inputs:
            return self.is_stopping or (not self._options.stay and node.logic.is_done(now))
        if self.is_stopping and node.logic.name not in self._stopped:
            self._stopped.add(node.logic.name)
            node.logic.stop(now)
        patience_s = _CLOCK_LOST_WHEN_STOPPING_S if self.is_stopping else _CLOCK_LOST_S
        has_no_clock = time.monotonic() - node.clock_moved_at > patience_s or (self.is_stopping and not now)
        if has_no_clock and not self.is_stopping:
            raise InputError("the world's clock has stopped")
        return has_no_clock or node.logic.is_done(now)

    def spin(self) -> None:
        executor, running = SingleThreadedExecutor(), list(self.nodes)
        for node in running:
            executor.add_node(node)
        waiter = Waiter(running[0].context, [waker for node in running for waker in node.wakers])
        # A full collection over everything that was imported takes most of a slot.
        gc.freeze()
        served_at = 0.0
        while running and signal.SIGTERM not in self._signals:
            ready = waiter.wait(max(min(_LONGEST_WAIT_S, *(node.wait_s() for node in running)), 0.0))
            still_running = [node for node in running if not self._is_done(node, node.step(ready))]
            if len(still_running) < len(running):
                running = still_running
                waiter = Waiter(self.nodes[0].context, [waker for node in running for waker in node.wakers])
            if time.monotonic() - served_at > _SERVICES_EVERY_S:
                served_at = time.monotonic()
                executor.spin_once(timeout_sec=0.0)

    def conclude(self) -> int:
        for node in self.nodes:
            if node.logic.name == "monitor":
                from latus_ros.display.figures_text import figures_text

                figures = node.logic.conclude()  # type: ignore[attr-defined]
                print(json.dumps(figures) if self._options.json else figures_text(figures), flush=True)
                return FELL_SHORT if figures["failure"] else 0
        return 0


def main() -> int:
    options = _options()
    host = _Host(options)
    if host.is_stopping:
        return 0
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        host.nodes = make_nodes(load_scenario(options.scenario), options)
        host.spin()
    except InputError as error:
        print(f"latus: {', '.join(options.nodes)}: {error}", file=sys.stderr)
        return CANNOT_RUN
    finally:
        for node in host.nodes:
            node.logic.close()
            node.destroy_node()
        rclpy.shutdown()
    return host.conclude()


if __name__ == "__main__":
    status = main()
    # Python restores the default handlers as it exits, and a late signal would turn success into failure.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    sys.exit(status)
