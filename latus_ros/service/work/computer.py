"""An aircraft's computer: shares go in, and come out finished or ready to be relayed."""

from collections.abc import Callable

from latus_ros.model.numbering import HIGH
from latus_ros.planning.registry import named_policy_places
from latus_ros.protocol.messages import Share
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.work_keys import UNNAMED
from latus_ros.service.discipline import modelled_executor
from latus_ros.service.executor import Job
from latus_ros.service.work.division import Divider
from latus_ros.service.work.kinds import compute_program, division_program
from latus_ros.service.work.pool import Pool
from latus_ros.service.work.process_pool import ProcessPool
from latus_ros.service.work.scheduler import WorkExecutor
from latus_ros.service.work.simulated_pool import SimulatedPool
from latus_ros.service.work.worker_process import WHOLE


def divided_kinds(scenario: Scenario) -> frozenset[str]:
    """The kinds whose two shares run at the same time. A policy that plans each slot keeps them in series."""
    divisible = frozenset(name for name, kind in scenario.service.all_kinds().items() if kind.is_divisible)
    return divisible if divisible and named_policy_places(scenario) else frozenset()


class Computer:
    """The modelled CPU or the real workers of one aircraft, and on an L-UAV the division of tasks.

    Its owner takes the shares that gather in `to_relay` and `finished`. `wake` is called from another
    thread when a worker has something for `advance`.
    """

    def __init__(
        self,
        scenario: Scenario,
        aircraft: Aircraft,
        *,
        simulated: bool,
        wake: Callable[[], None],
    ) -> None:
        service = scenario.service
        self.to_relay: list[Share] = []
        self.finished: list[Share] = []
        self.divided_kinds = divided_kinds(scenario)
        self._unnamed_kind = service.own_name(UNNAMED)
        self._is_high = aircraft.id == HIGH
        self._has_processes = service.runs_functions and not simulated
        self._pools: list[Pool] = []
        self.workers: WorkExecutor | None = None
        """The executor, unless that is a modelled CPU."""
        if self._has_processes:
            self._pools.append(
                ProcessPool(compute_program(service, aircraft.name), service.workers, service, wake)
            )
        elif service.runs_functions:
            self._pools.append(SimulatedPool(scenario, aircraft.id))
        if self._pools:
            self.workers = WorkExecutor(scenario, self._pools[0], aircraft.cpu_hz)
        self.executor = self.workers or modelled_executor(scenario, aircraft)
        self._divider = (
            self._make_divider(scenario, aircraft, wake) if self.divided_kinds and not self._is_high else None
        )

    def _make_divider(self, scenario: Scenario, aircraft: Aircraft, wake: Callable[[], None]) -> Divider:
        pool = None
        if self._has_processes:
            # A worker of their own, so that a split or a merge never waits for a long computation.
            pool = ProcessPool(division_program(scenario.service, aircraft.name), 1, scenario.service, wake)
            self._pools.append(pool)
        return Divider(
            pool=pool,
            timeout_s=scenario.service.task_timeout_s,
            compute=self.executor.add,
            relay=self._relay,
            finish=self._finish,
            bill=self._bill,
        )

    def _relay(self, share: Share) -> None:
        self.to_relay.append(share)

    def _finish(self, share: Share) -> None:
        share.payload = b""
        self.finished.append(share)

    def _bill(self, cpu_s: float) -> None:
        if self.workers:
            self.workers.bill(cpu_s)

    @property
    def is_ready(self) -> bool:
        """True once every worker has run its set-up."""
        return all(pool.is_ready for pool in self._pools)

    def is_divided(self, share: Share) -> bool:
        """True if the task's two shares run at the same time, and meet again on its L-UAV."""
        return share.kind in self.divided_kinds and 0 < share.alpha < 1

    def add(self, share: Share) -> None:
        """Takes a share whose payload is on this aircraft at `share.ready_s`."""
        if not share.kind:
            share.kind = self._unnamed_kind
        if self._is_high:
            is_split = self._has_processes and self.is_divided(share)
            self.executor.add(
                Job(share, WHOLE if is_split else (share.alpha, 1.0), share.high_hz, share.ready_s)
            )
        elif share.alpha == 0:
            self._relay(share)
        elif self._divider and self.is_divided(share):
            self._divider.begin(share)
        else:
            self.executor.add(Job(share, (0.0, share.alpha), share.low_hz, share.ready_s))

    def take_second_share(self, share: Share) -> None:
        """Takes the H-UAV's finished part of a divided task. One that is not this aircraft's is ignored."""
        if self._divider:
            self._divider.take_second(share)

    def abandon(self, share: Share) -> None:
        """Forgets a divided task that its owner has answered in another way."""
        if self._divider:
            self._divider.abandon(share)

    def advance(self, now: float) -> None:
        """Starts what can start, and collects what has ended."""
        if self._divider:
            self._divider.advance(now)
        for job in self.executor.advance(now):
            self._take_ended(job)
        if self._divider:
            self._divider.advance(now)  # A share that has just ended may be ready to be merged.

    def _take_ended(self, job: Job) -> None:
        share = job.share
        share.ready_s = job.arrives_s + job.took_s
        share.error = job.error
        if self._is_high:
            share.high_compute_s = job.took_s
            share.high_output = job.output
        else:
            share.low_compute_s = job.took_s
            share.low_output = job.output
        if self._divider and self.is_divided(share):
            self._divider.take_first(share)
        elif job.span[1] < 1 and not job.error:
            self._relay(share)
        else:
            self._finish(share)

    def next_event_s(self) -> float:
        """When `advance` must be called at the latest."""
        if self._divider:
            return min(self.executor.next_event_s(), self._divider.next_event_s())
        return self.executor.next_event_s()

    def take_warnings(self) -> list[str]:
        """What has gone wrong with workers since the last call, each text once."""
        texts = [text for pool in self._pools for text in pool.warnings]
        for pool in self._pools:
            pool.warnings.clear()
        return list(dict.fromkeys(texts))

    def close(self) -> None:
        for pool in self._pools:
            pool.close()
