"""Workers for simulation, which take the time that a costs file gives and run nothing."""

import heapq
import math
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.serial_numbers import SerialNumbers
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.work_keys import UNNAMED
from latus_ros.service.work.cost_fit import seconds_for
from latus_ros.service.work.costs_file import read_costs
from latus_ros.service.work.pool import Pool, Run
from latus_ros.service.work.worker_process import Call, Reply

_RANDOM_STREAM = 7


class SimulatedPool(Pool):
    """Each run takes its kind's saved time on this aircraft, varied log-normally by the saved spread.

    A task without a payload is taken to be of the size that was measured.
    """

    is_simulated = True

    def __init__(self, scenario: Scenario, uav: int) -> None:
        super().__init__()
        service = scenario.service
        self._count = service.workers
        self.costs = read_costs(Path(service.costs_file or "")).of_aircraft(uav)
        self._file = service.costs_file
        sent = [name for name, kind in service.kinds.items() if kind.traffic.weight] or [
            service.own_name(UNNAMED)
        ]
        for name in sent:
            if name not in self.costs:
                raise InputError(self._missing(name))
        self._rng = np.random.default_rng([scenario.run.seed, _RANDOM_STREAM, uav])
        self._running: list[tuple[float, int, Run]] = []
        self._order = SerialNumbers()

    def _missing(self, kind: str) -> str:
        what = f"the kind {kind!r}" if kind else "service.function"
        return f"{self._file}: has no cost for {what}; measure it in a flight first"

    def has_free_worker(self) -> bool:
        return len(self._running) < self._count

    def start(self, run: Run) -> None:
        run.reply = self._reply(run.call)
        heapq.heappush(self._running, (run.ended_s, next(self._order), run))

    def _reply(self, call: Call) -> Reply:
        if not (cost := self.costs.get(call.kind)):
            return Reply(error=self._missing(call.kind))
        fraction = call.span[1] - call.span[0]
        payload_bytes = len(call.inputs[0]) or cost.payload_bytes
        sigma = math.sqrt(math.log1p(cost.spread**2))
        run_s = seconds_for(cost, payload_bytes) * fraction * self._rng.lognormal(-(sigma**2) / 2, sigma)
        return Reply(run_s=run_s, cpu_s=run_s * cost.cpu_ratio, fraction=fraction)

    def next_event_s(self) -> float:
        return self._running[0][0] if self._running else math.inf

    def collect(self, now: float) -> list[Run]:
        ended = []
        while self.next_event_s() <= now:
            ended.append(heapq.heappop(self._running)[2])
        return ended
