"""Runs a simulation into a summary, and a bag if one is wanted."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from latus_ros.analysis.summary import Summary
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.simulators.simulation import Simulation
from latus_ros.traffic.workload import Workload


class SimulatedRun:
    """`watch` sees every message too. The summary stays readable if the run is interrupted."""

    def __init__(
        self,
        workload: Workload,
        watch: topics.Send | None = None,
        harvest: Callable[[int, int], float] | None = None,
    ) -> None:
        self.summary = Summary(workload.scenario)
        self._listeners: list[topics.Send] = [self.summary, watch] if watch else [self.summary]
        self._simulation = Simulation(workload, self._send, harvest)

    def _send(self, topic: topics.Topic[Any], message: Any, /) -> None:
        for listener in self._listeners:
            listener(topic, message)

    def run(self) -> dict[str, Any]:
        self._simulation.run(with_records=False)
        return self.summary.figures()

    def record(self, folder: Path) -> None:
        """Runs to the end even if the disk fills, and only then raises."""
        from latus_ros.bags.writer import BagWriter  # Most simulations never need its libraries.

        bag, slot_began_s = BagWriter(folder, self.summary.scenario.lows.count + 1), 0.0

        def write(topic: topics.Topic[Any], message: Any, /) -> None:
            nonlocal slot_began_s
            if isinstance(message, m.MissionStatus):
                slot_began_s = message.stamp
            # A result's own stamp may lie slots ahead, and a bag's times only rise.
            bag.write(topic, message, slot_began_s)

        self._listeners.append(write)
        try:
            self._simulation.run(with_records=True)
        finally:
            bag.close()
        if bag.failure:
            raise InputError(bag.failure)
