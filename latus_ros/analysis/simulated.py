"""Runs a simulation into a summary, and a bag if one is wanted."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from latus_ros.analysis.summary import Summary
from latus_ros.base.errors import InputError
from latus_ros.model.propagation import channel_model
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.simulators.paper_timing import PaperSimulation
from latus_ros.simulators.simulation import Simulation
from latus_ros.traffic.workload import Workload


class SimulatedRun:
    """One simulation and its summary, which stays readable if the run is interrupted.

    `watch` is sent every message too. `harvest(uav, slot)` replaces the seeded harvest.
    """

    def __init__(
        self,
        workload: Workload,
        watch: topics.Send | None = None,
        harvest: Callable[[int, int], float] | None = None,
    ) -> None:
        channel_model(workload.scenario.system.channel)  # Refuses an unknown one before the run.
        self.summary = Summary(workload.scenario)
        self._listeners: list[topics.Send] = [self.summary.__call__, *([watch] if watch else [])]
        kind = PaperSimulation if workload.scenario.run.timing == "paper" else Simulation
        self._simulation = kind(workload, self._send, harvest)

    def _send(self, topic: topics.Topic[Any], message: Any, /) -> None:
        for listener in self._listeners:
            listener(topic, message)

    def run(self) -> dict[str, Any]:
        """Runs to the end, and returns the summary's figures."""
        self._simulation.run(with_records=False)
        return self.summary.figures()

    def record(self, folder: Path) -> None:
        """Runs into a bag in `folder`. If the disk fills, it raises InputError only after the last slot."""
        from latus_ros.bags.writer import BagWriter  # Most simulations never need its libraries.

        bag = BagWriter(folder, self.summary.scenario.lows.count + 1)
        time_s = 0.0
        # A bag's times only rise. Under the paper's timing a result is sent before its time has come.
        is_realised = self.summary.scenario.run.timing == "realised"
        sent_on_time = (m.MissionStatus, m.Task, m.TaskResult) if is_realised else m.MissionStatus

        def write(topic: topics.Topic[Any], message: Any, /) -> None:
            nonlocal time_s
            if isinstance(message, sent_on_time):
                time_s = max(time_s, message.stamp)
            if isinstance(message, m.Task) and message.needs_batch:
                bag.write(topics.TASK_BATCHES, m.TaskBatch.of(message.stamp, [message]), time_s)
            else:
                bag.write(topic, message, time_s)

        self._listeners.append(write)
        try:
            self._simulation.run(with_records=True)
        finally:
            bag.close()
        if bag.failure:
            raise InputError(bag.failure)
