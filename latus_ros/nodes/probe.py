"""An outside vehicle for `latus bench --live`, which times its tasks on its own clock, and a bare echo.

Both know only the public topics and the generated messages.
"""

import json
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from latus_ros.nodes.conversion import generated_type, qos
from latus_ros.nodes.dds import choose_transport
from latus_ros.nodes.rclpy_internals import Waiter, take
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import FLOOD_DEPTH, Delivery
from latus_ros.scenario.fleet import area_corners
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import load_scenario

_ECHO_HZ = 100.0
_ECHO_S = 3.0
_SETTLE_SLOTS = 5
_MESSAGES_A_STEP = 100
_TASK = "latus_ros/msg/Task"
_RESULT = "latus_ros/msg/TaskResult"
_MISSION = "latus_ros/msg/MissionStatus"


class Endpoints(NamedTuple):
    """The publisher on which tasks leave, and the subscription on which their answers come."""

    writer: Any
    reader: Any


def _writer(node: Any, kind: str, topic: str) -> Any:
    return node.create_publisher(generated_type(kind), topic, qos(Delivery.EVERY))


def _reader(node: Any, kind: str, topic: str) -> Any:
    return node.create_subscription(
        generated_type(kind), topic, lambda _: None, qos(Delivery.EVERY, FLOOD_DEPTH)
    )


def echo(node: Any) -> None:
    """Publishes every message straight back, for ever. Its round trip is what DDS alone costs."""
    out = _reader(node, _TASK, "echo_out")
    back = _writer(node, _TASK, "echo_back")
    waiter = Waiter(node.context, [out])
    while True:
        waiter.wait(0.2)
        for message in take(out, _MESSAGES_A_STEP):
            back.publish(message)


class Probe:
    """Sends the scenario's random tasks to the swarm or to the echo, and times the answers."""

    def __init__(self, node: Any, scenario: Scenario) -> None:
        self._node = node
        self._scenario = scenario
        self._random = np.random.default_rng(scenario.run.seed)
        self._next_id = 0
        self.tasks = Endpoints(_writer(node, _TASK, "tasks"), _reader(node, _RESULT, "results"))
        self.echoes = Endpoints(_writer(node, _TASK, "echo_out"), _reader(node, _TASK, "echo_back"))

    def await_service(self) -> None:
        """Returns once the swarm has served a few slots and the echo has subscribed."""
        mission = _reader(self._node, _MISSION, "mission")
        waiter = Waiter(self._node.context, [mission])
        slot = 0
        while slot < _SETTLE_SLOTS or not self.echoes.writer.get_subscription_count():
            waiter.wait(0.2)
            slot = max((status.slot for status in take(mission, _MESSAGES_A_STEP)), default=slot)
        self._node.destroy_subscription(mission)

    def _random_tasks(self, count: int) -> Iterator[Any]:
        traffic = self._scenario.traffic
        low, high = area_corners(self._scenario)
        least, most = np.array(
            [*zip(low, high, strict=True), traffic.bits, traffic.cycles_per_bit, traffic.deadline_s]
        ).T
        for x, y, bits, cycles_per_bit, deadline_s in self._random.uniform(least, most, (count, 5)).tolist():
            self._next_id += 1
            task = generated_type(_TASK)(vehicle_id="probe", id=self._next_id, bits=bits)
            task.cycles_per_bit = cycles_per_bit
            task.deadline_s = deadline_s
            task.position.x = x
            task.position.y = y
            yield task

    def send(
        self, endpoints: Endpoints, rate_hz: float, seconds: float
    ) -> tuple[int, list[tuple[Any, float]]]:
        """Sends tasks at random moments, `rate_hz` a second on average, and waits for their answers.

        Returns how many were sent, and each answer with the seconds that it took.
        """
        writer, reader = endpoints
        moments_s = np.sort(self._random.uniform(0.0, seconds, max(round(rate_hz * seconds), 1))).tolist()
        unsent = list(zip(moments_s, self._random_tasks(len(moments_s)), strict=True))[::-1]
        waiter = Waiter(self._node.context, [reader])
        sent_at: dict[int, float] = {}
        answers: list[tuple[Any, float]] = []
        began = time.monotonic()
        give_up_at = began + seconds + 2 * self._scenario.service.task_timeout_s
        while (unsent or len(answers) < len(sent_at)) and (now := time.monotonic()) < give_up_at:
            if unsent and now >= began + unsent[-1][0]:
                task = unsent.pop()[1]
                sent_at[task.id] = time.monotonic()
                task.header.stamp.sec, task.header.stamp.nanosec = divmod(time.time_ns(), 10**9)
                writer.publish(task)
            else:
                waiter.wait(min(began + unsent[-1][0] - now if unsent else math.inf, 0.2))
            heard = take(reader, _MESSAGES_A_STEP)
            now = time.monotonic()
            answers += [(one, now - sent_at[one.id]) for one in heard if one.id in sent_at]
        return len(sent_at), answers


def _row(result: Any, seen_s: float) -> dict[str, Any]:
    return {
        "id": result.id,
        "done": result.status == m.Outcome.DONE,
        "refused": result.status == m.Outcome.REFUSED,
        "seen_s": seen_s,
        "reported_s": result.delay_s,
        "modelled_s": result.uplink_s + result.low_compute_s + result.relay_s + result.high_compute_s,
        "deadline_s": result.deadline_s,
    }


def measure(node: Any, scenario: Scenario, seconds: float, rates_hz: list[float]) -> dict[str, Any]:
    """Times the echo, then the swarm at each rate. Returns the echo's round trips and a stage a rate."""
    probe = Probe(node, scenario)
    stages = []
    probe.await_service()
    echoes_s = [seen_s for _, seen_s in probe.send(probe.echoes, _ECHO_HZ, _ECHO_S)[1]]
    for rate_hz in rates_hz:
        print(f"latus: sending {rate_hz:g} tasks a second for {seconds:g} s", file=sys.stderr)
        sent, answers = probe.send(probe.tasks, rate_hz, seconds)
        stages.append({"rate_hz": rate_hz, "sent": sent, "answers": [_row(*one) for one in answers]})
    return {"echoes_s": echoes_s, "stages": stages}


def _end_with_parent() -> None:
    """Exits when standard input closes, which it does when the parent process ends."""
    sys.stdin.read()
    os._exit(1)


def main(role: str, namespace: str, *settings: str) -> None:
    """Runs as `echo`, or as `probe`, which prints its measurements as JSON.

    A probe's settings are the scenario file, the seconds of each stage, and each stage's rate.
    """
    threading.Thread(target=_end_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    choose_transport(network=False)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(role, namespace=namespace, start_parameter_services=False)
    if role == "echo":
        echo(node)
    else:
        seconds, *rates_hz = map(float, settings[1:])
        print(json.dumps(measure(node, load_scenario(Path(settings[0])), seconds, rates_hz)), flush=True)
        os._exit(0)  # Shutting DDS down can take seconds, and nothing remains to be sent.


if __name__ == "__main__":
    main(*sys.argv[1:])
