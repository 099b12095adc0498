"""Real workers as a policy sees them: each aircraft's measured speed at one kind of work, and its backlog."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from latus_ros.model.numbering import HIGH
from latus_ros.model.placement import Swarm, TaskKind
from latus_ros.model.slot import DIRECT, Floats
from latus_ros.protocol import messages as m
from latus_ros.service.ledger import Ledger
from latus_ros.service.work.costs import WorkCosts

_MOST_KAPPA = 1e-15
"""The largest that a recorded slot may hold."""
_MEMORY_TASKS = 20


class WorkerView:
    """Turns the learned costs into the cycles, hertz and kappa that policies use for a modelled CPU."""

    def __init__(self, costs: WorkCosts, ledger: Ledger, kinds: Mapping[str, TaskKind]) -> None:
        self._costs = costs
        self._ledger = ledger
        self._kinds = kinds
        self._workers = costs.workers(HIGH)
        self._upload_s = 0.0
        """The mean time for which a share is open before it reaches its workers."""
        self._latest: tuple[Swarm, list[float], Swarm] | None = None
        """The last call's modelled swarm, measurements and result."""

    def swarm(self, modelled: Swarm, processors: list[int], kind: str, now: float) -> Swarm:
        """The swarm at this kind's speeds. It is the same object for as long as nothing changes."""
        speeds_hz = [self._costs.worker_hz(kind, uav, now) for uav in processors]
        powers_w = [self._costs.cpu_w(kind, uav) for uav in processors[:DIRECT]]
        if not self._latest or self._latest[0] is not modelled or self._latest[1] != speeds_hz + powers_w:
            low_hz = np.array(speeds_hz[:DIRECT], np.float64)
            measured = replace(
                modelled,
                lows=replace(
                    modelled.lows, cpu_hz=low_hz, kappa=np.minimum(powers_w / low_hz**3, _MOST_KAPPA)
                ),
                high=replace(modelled.high, cpu_hz=speeds_hz[DIRECT]) if modelled.has_high else modelled.high,
                workers=self._workers,
            )
            self._latest = modelled, speeds_hz + powers_w, measured
        return self._latest[2]

    def fill_backlog(
        self, swarm: Swarm, processors: list[int], kind: str, now: float
    ) -> tuple[Floats, Floats]:
        """Sets the backlog's cycles, for each worker. Returns the least and the most that a wait can be."""
        ahead_s = np.zeros(len(processors))
        behind_s = np.zeros(len(processors))
        for name, cycles in self._ledger.cycles_by_kind.items():
            work_s = ahead_s if self._kinds[name].priority >= self._kinds[kind].priority else behind_s
            work_s += [cycles[uav] / self._costs.worker_hz(name, uav, now) for uav in processors]
        workers = self._workers
        swarm.backlog.cycles[:] = ahead_s / workers * np.append(swarm.lows.cpu_hz, swarm.high.cpu_hz)

        tasks = np.maximum(swarm.backlog.tasks, 1)
        has_free_worker = swarm.backlog.tasks < workers
        # Work of a lower priority is not interrupted, so a task waits until the first of it ends.
        blocked_s = np.where(has_free_worker, 0.0, behind_s / tasks / (workers + 1))
        least_s = blocked_s + np.maximum(ahead_s / workers - ahead_s / tasks - self._upload_s, 0.0)
        most_s = blocked_s + ahead_s / workers
        # A free worker lets a task start at once. Its aircraft's load still counts, which spreads the work.
        return least_s, np.array([most_s, np.where(has_free_worker, 0.0, most_s)])

    def note_placed(self, kind: str, decision: m.OffloadDecision | None, now: float) -> None:
        """Tells the costs where a task went, or with None that it was refused."""
        if decision is None:
            self._costs.refused(kind)
            return
        self._upload_s += (min(decision.uplink_s + decision.relay_s, 10.0) - self._upload_s) / _MEMORY_TASKS
        if decision.alpha > 0:
            self._costs.placed(kind, decision.uav, now)
        if decision.alpha < 1:
            self._costs.placed(kind, HIGH, now)
