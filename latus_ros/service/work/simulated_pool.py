"""Workers for simulation, which take the time that a costs file gives and run nothing."""

import heapq
import itertools
import math
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.scenario.keys import Scenario
from latus_ros.service.work.cost_fit import seconds_for
from latus_ros.service.work.costs_file import read_costs
from latus_ros.service.work.pool import Pool, Run
from latus_ros.service.work.worker_process import Reply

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
        self._costs = read_costs(Path(service.costs_file or "")).of_aircraft(uav)
        for name in service.all_kinds():
            if service.own_name(name) not in self._costs:
                what = (
                    f"the kind {service.own_name(name)!r}" if service.own_name(name) else "service.function"
                )
                raise InputError(
                    f"{service.costs_file}: has no cost for {what}; measure it in a flight first"
                )
        self._rng = np.random.default_rng([scenario.run.seed, _RANDOM_STREAM, uav])
        self._running: list[tuple[float, int, Run]] = []
        self._order = itertools.count()

    def has_free_worker(self) -> bool:
        return len(self._running) < self._count

    def start(self, run: Run) -> None:
        cost = self._costs[run.call.kind]
        fraction = run.call.span[1] - run.call.span[0]
        payload_bytes = len(run.call.inputs[0]) or cost.payload_bytes
        sigma = math.sqrt(math.log1p(cost.spread**2))
        run_s = seconds_for(cost, payload_bytes) * fraction * self._rng.lognormal(-(sigma**2) / 2, sigma)
        run.reply = Reply(run_s=run_s, cpu_s=run_s * cost.cpu_ratio, fraction=fraction)
        heapq.heappush(self._running, (run.ended_s, next(self._order), run))

    def next_event_s(self) -> float:
        return self._running[0][0] if self._running else math.inf

    def collect(self, now: float) -> list[Run]:
        ended = []
        while self.next_event_s() <= now:
            ended.append(heapq.heappop(self._running)[2])
        return ended
