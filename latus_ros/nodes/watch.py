"""The live page's process. `deploy.watching` writes its command line.

It only subscribes, and by best effort, so no node of the swarm ever waits for it.
"""

import argparse
import asyncio
import math
import os
import signal
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from typing import Any

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from latus_ros.bags.trust import safe_scenario
from latus_ros.base.errors import InputError
from latus_ros.display.live.address import Address
from latus_ros.display.live.server import serving
from latus_ros.display.live.view import View
from latus_ros.nodes.conversion import generated_type, qos, take_plain
from latus_ros.nodes.dds import bind_to_interface, choose_transport, leave
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics, wire
from latus_ros.protocol.topics import Delivery, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import load_scenario

_STEP_S = 0.05
_MESSAGES_A_STEP = 500
"""The most that are read from one topic in one step. If more arrive, the page sees a sample."""
_LINGER_S = 1.2
"""How long the server stays after the flight, so that browsers learn that it has ended."""
_LINGER_AT_MOST_S = 5.0
"""The same, while a browser that was watching has not asked since the end."""
_CONCLUSION_WITHIN_S = 4.0
"""How long it waits for the monitor's last figures, once the finished mission has fallen silent."""
_NICENESS = 10


def _say(text: str) -> None:
    print(f"latus: {text}", file=sys.stderr, flush=True)


@dataclass
class _Reader:
    """A subscription that is polled at most every `every_s` seconds."""

    topic: Topic[Any]
    subscription: Any
    every_s: float
    read_at: float = -math.inf


class _Watcher:
    """The ROS node that feeds the swarm's messages into a View."""

    def __init__(self, namespace: str, replay_inputs: str) -> None:
        self._namespace = namespace
        self._replay_inputs = replay_inputs
        self.node = rclpy.create_node(
            "watch", namespace=namespace, enable_rosout=False, start_parameter_services=False
        )
        bind_to_interface()
        self.view: View | None = None
        self._runs: _Reader | None = None
        self._readers: list[_Reader] = []

    def _subscribe(self, topic: Topic[Any], depth: int, every_s: float = 0.0) -> _Reader:
        path = topic.path((topic.replayed and self._replay_inputs) or self._namespace)
        profile = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        if topic.delivery is Delivery.LATCHED:
            profile = qos(topic.delivery)
        kind = generated_type(wire.type_name(topic.message))
        return _Reader(topic, self.node.create_subscription(kind, path, lambda _: None, profile), every_s)

    def attach(self) -> None:
        """Follows whichever flight is in the namespace, and each later one."""
        self._runs = self._subscribe(topics.RUN, 1)

    def follow(self, scenario: Scenario) -> None:
        """Starts a new view, and subscribes to the topics of this scenario's aircraft."""
        for reader in self._readers:
            self.node.destroy_subscription(reader.subscription)
        self.view = View(scenario, self._namespace.removeprefix("/"))
        aircraft = range(scenario.lows.count + 1)
        self._readers = [
            self._subscribe(topics.TASKS, 2000),
            self._subscribe(topics.TASK_BATCHES, 500),
            self._subscribe(topics.RESULTS, 2000),
            self._subscribe(topics.MISSION, 100),
            self._subscribe(topics.DIAGNOSTICS, 500),
            self._subscribe(topics.SUMMARY, 1),
            self._subscribe(topics.LOAD, 1, every_s=0.5),
            self._subscribe(topics.LINK_RATES, 1, every_s=0.5),
            *(self._subscribe(topics.WORK_STATUS.of(uav), 10, every_s=0.5) for uav in aircraft),
            *(self._subscribe(topics.CONTROL.of(uav), 1, every_s=0.15) for uav in aircraft),
            *(self._subscribe(topics.FLIGHT.of(uav), 1, every_s=0.15) for uav in aircraft),
            *(self._subscribe(topics.STATUS.of(uav), 1, every_s=0.5) for uav in aircraft),
        ]

    def _read(self, reader: _Reader, now: float) -> list[Any]:
        if now - reader.read_at < reader.every_s:
            return []
        reader.read_at = now
        return take_plain(reader.subscription, reader.topic.message, self._namespace, _MESSAGES_A_STEP)

    def step(self, now: float) -> None:
        """Hands the messages that have arrived to the view."""
        for run in self._read(self._runs, now) if self._runs else ():
            try:
                self.follow(safe_scenario(run.scenario_yaml, topics.RUN.path(self._namespace)).scenario)
            except InputError as error:
                _say(f"watch: cannot show this flight: {error}")
        if self.view:
            for reader in self._readers:
                for message in self._read(reader, now):
                    self.view.hear(message, now)


def _is_over(view: View | None, options: argparse.Namespace, signals: set[int]) -> bool:
    """True if the server should stop. One started with a swarm stays for the landing after Ctrl-C."""
    is_stopping = bool(signals) or options.parent not in (None, os.getppid())
    if not view or not options.scenario or options.replay_inputs:
        return is_stopping
    now = time.monotonic()
    if view.mission.phase == m.Phase.FINISHED:
        return not view.awaits_conclusion or view.is_silent(now - _CONCLUSION_WITHIN_S)
    nothing_flies = view.mission.phase == m.Phase.WAITING or view.is_silent(now)
    return view.is_concluded or (is_stopping and nothing_flies)


def _open_browser(url: str) -> None:
    """Opens the page if the command runs in a terminal on a desktop."""
    has_screen = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if has_screen and sys.stderr.isatty():
        # In a session of its own, or the browser would end with the swarm. It must not load ROS's libraries.
        subprocess.Popen(
            [sys.executable, "-m", "webbrowser", "-t", url],
            env={name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )


async def _serve(
    watcher: _Watcher, listener: socket.socket, options: argparse.Namespace, signals: set[int]
) -> None:
    """Serves the page and polls the topics until the flight is over or a signal arrives."""
    async with serving(options.address, listener, lambda: watcher.view) as viewers:
        url = options.address.url(listener.getsockname()[1])
        _say(f"watch the swarm at {url}")
        _open_browser(url)
        os.nice(_NICENESS)
        over_at = math.inf
        while signal.SIGTERM not in signals:
            now = time.monotonic()
            watcher.step(now)
            if _is_over(watcher.view, options, signals):
                over_at = min(over_at, now)
            if now - over_at > (_LINGER_AT_MOST_S if viewers.has_one_missed(over_at) else _LINGER_S):
                break
            await asyncio.sleep(_STEP_S)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    parser.add_argument("--address", type=Address.parse, default=Address())
    parser.add_argument("--scenario", help="without one, it attaches to a flight")
    parser.add_argument("--namespace", default=topics.NAMESPACE)
    parser.add_argument("--replay-inputs", default="")
    parser.add_argument("--network", action="store_true")
    parser.add_argument("--parent", type=int)
    return parser.parse_args()


def main() -> None:
    options = _options()
    signals: set[int] = set()
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.add(number))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    choose_transport(options.network)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    watcher = _Watcher(options.namespace, options.replay_inputs)
    status = 0
    try:
        if options.scenario:
            watcher.follow(load_scenario(options.scenario))
        else:
            watcher.attach()
        asyncio.run(_serve(watcher, options.address.listen(), options, signals))
    except InputError as error:
        _say(str(error))
        # A flight goes on without its page.
        status = 0 if options.scenario else 2
    leave([watcher.node], status)


if __name__ == "__main__":
    main()
