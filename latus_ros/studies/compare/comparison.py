"""Each policy's means over seeds, and its differences from a baseline policy, paired by seed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from latus_ros.analysis.quota import over_quota
from latus_ros.base.errors import InputError, suggestion
from latus_ros.model.slot import Floats
from latus_ros.studies.compare.sweep_table import Run, Setting, SweepTable
from latus_ros.studies.intervals import interval
from latus_ros.studies.sweep import PERCENTS

FIGURES = ("mean_delay_s", "p95_delay_s", "deadline_hit_ratio", "lost_ratio", "net_energy_max_j")


class Estimate(NamedTuple):
    """A mean over seeds and the half-width of its 95% interval. Either is NaN where it is not known."""

    mean: float
    ci95: float


def estimate(by_seed: Iterable[float]) -> Estimate:
    """Returns the estimate from the seeds that have a value. An interval needs two of them."""
    values = np.array([value for value in by_seed if not math.isnan(value)])
    if not len(values):
        return Estimate(math.nan, math.nan)
    mean, half_width = interval(values)
    return Estimate(float(mean), float(half_width) if len(values) > 1 else math.nan)


def share_done_within(run: Run, delays_s: Floats) -> Floats:
    """Returns the share of all the run's tasks that were done within each of these delays."""
    if run.delay_percentiles_s is None:
        return np.zeros(len(delays_s))
    of_completed = np.interp(delays_s, run.delay_percentiles_s, PERCENTS / 100, left=0.0)
    return np.asarray(of_completed * run.completed / run.published)


def _p95_delay_s(run: Run, lost_delay_s: float) -> float:
    if not run.lost:
        return run.p95_delay_s
    if run.completed < 0.95 * run.published:
        return lost_delay_s
    if run.delay_percentiles_s is None:
        return math.nan
    return float(np.interp(95 * run.published / run.completed, PERCENTS, run.delay_percentiles_s))


def _figures(run: Run, lost_delay_s: float) -> dict[str, float]:
    """Returns a run's figures over all its tasks, with `lost_delay_s` for each that was not done."""
    figures = dict.fromkeys(FIGURES, math.nan)
    figures["net_energy_max_j"] = run.net_energy_j
    if run.published:
        done_s = run.mean_delay_s * run.completed if run.completed else 0.0
        figures["mean_delay_s"] = (done_s + run.lost * lost_delay_s) / run.published
        figures["p95_delay_s"] = _p95_delay_s(run, lost_delay_s)
        figures["deadline_hit_ratio"] = run.deadline_hit_ratio
        figures["lost_ratio"] = run.lost / run.published
    return figures


def _lost_delay_s(runs: list[Run]) -> float:
    """Returns the delay that a lost task counts for: the timeout, or the longest delay if that is more.

    Losing a task then never gives a better figure than doing it.
    """
    delays_s = [0.0]
    for run in runs:
        delays_s += [run.task_timeout_s, run.p95_delay_s]
        if run.delay_percentiles_s is not None:
            delays_s.append(run.delay_percentiles_s[-1])
    return float(np.nanmax(delays_s))


@dataclass(frozen=True)
class Entry:
    """One policy in one setting: a row of the comparison."""

    setting: Setting
    policy: str
    runs: list[Run]
    failed_runs: int
    lost_delay_s: float
    """The delay that each task that was not done counts for."""

    def by_seed(self, figure: str) -> dict[str, float]:
        return {run.seed: _figures(run, self.lost_delay_s)[figure] for run in self.runs}

    def mean(self, figure: str) -> Estimate:
        return estimate(self.by_seed(figure).values())

    @property
    def runs_over_quota(self) -> int:
        """In how many runs some L-UAV broke its quota."""
        figures = ({"net_energy_j": [run.net_energy_j], "quota_j": run.quota_j} for run in self.runs)
        return sum(1 for one in figures if over_quota(one))

    @property
    def tasks_lost(self) -> int:
        return round(sum(run.lost for run in self.runs))


class Comparison:
    """A sweep's policies side by side. `baseline` defaults to the first policy in the table."""

    def __init__(self, table: SweepTable, baseline: str | None = None) -> None:
        self.table = table
        self.baseline = baseline or table.policies[0]
        if self.baseline not in table.policies:
            advice = suggestion(self.baseline, table.policies)
            raise InputError(f"--baseline: the table has no policy {self.baseline!r}; {advice}")
        self._entries: dict[tuple[Setting, str], Entry] = {}
        for setting, by_policy in table.runs.items():
            finished = {policy: list(filter(None, runs.values())) for policy, runs in by_policy.items()}
            lost_delay_s = _lost_delay_s([run for runs in finished.values() for run in runs])
            for policy, runs in finished.items():
                failed_runs = len(by_policy[policy]) - len(runs)
                self._entries[setting, policy] = Entry(setting, policy, runs, failed_runs, lost_delay_s)

    @property
    def entries(self) -> list[Entry]:
        """By setting, and then by policy."""
        return list(self._entries.values())

    def difference(self, entry: Entry, figure: str) -> Estimate:
        """Returns the entry's figure less the baseline's, over the seeds that both have."""
        baseline = self._entries.get((entry.setting, self.baseline))
        if baseline is None or baseline is entry:
            return estimate([])
        theirs = baseline.by_seed(figure)
        return estimate(
            value - theirs[seed] for seed, value in entry.by_seed(figure).items() if seed in theirs
        )
