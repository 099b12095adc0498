"""The order in which workers serve, and what they learn, on simulated workers and a simulated clock."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from latus_ros.base.errors import InputError
from latus_ros.model.placement import DROPPED
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.executor import Job
from latus_ros.service.work.cost_fit import CostFit, seconds_for
from latus_ros.service.work.costs import WorkCosts
from latus_ros.service.work.costs_file import CostAverages, read_costs
from latus_ros.service.work.load import WorkerLoad
from latus_ros.service.work.scheduler import WorkExecutor
from latus_ros.service.work.simulated_pool import SimulatedPool

KINDS = {"bulk": {"function": "a:b"}, "urgent": {"function": "a:c", "priority": 1}}


def scenario_with(changes=None):
    rows = [{"uav": 1, "kind": "bulk", "fixed_s": 0.1}, {"uav": 1, "kind": "urgent", "fixed_s": 0.01}]
    Path("costs.json").write_text(json.dumps({"version": 1, "costs": rows}))
    keys = {"service.kinds": KINDS, "service.workers": 1, "service.costs_file": "costs.json", "lows.count": 2}
    return Scenario().updated(keys | (changes or {}))


def one_worker(changes=None):
    scenario = scenario_with(changes)
    return WorkExecutor(scenario, SimulatedPool(scenario, 1), cpu_hz=1e9)


def add(executor, kind, arrives_s, due_s=math.inf):
    share = m.Share(
        ticket=1, attempt=1, cycles=1.0, alpha=1.0, low_hz=1.0, high_hz=0.0, uplink_s=0.0, relay_s=0.0
    )
    share.kind = kind
    share.due_s = due_s
    job = Job(share, (0.0, 1.0), 1.0, arrives_s)
    executor.add(job)
    return job


def ends_s(*jobs):
    return pytest.approx([job.arrives_s + job.took_s for job in jobs])


def test_priority_goes_before_deadline_and_deadline_before_arrival():
    executor = one_worker()
    running = add(executor, "bulk", 0.0)
    relaxed = add(executor, "bulk", 0.01, due_s=2.0)
    pressed = add(executor, "bulk", 0.02, due_s=1.0)
    urgent = add(executor, "urgent", 0.03, due_s=3.0)
    executor.advance(5.0)
    assert ends_s(running, urgent, pressed, relaxed) == [0.1, 0.11, 0.21, 0.31]


def test_job_that_cannot_be_in_time_lets_one_pass_that_can():
    executor = one_worker()
    add(executor, "bulk", 0.0)
    hopeless = add(executor, "bulk", 0.01, due_s=0.15)
    feasible = add(executor, "bulk", 0.02, due_s=0.25)
    executor.advance(5.0)
    assert ends_s(feasible, hopeless) == [0.2, 0.3]
    assert not hopeless.error


def test_late_job_is_dropped_while_it_waits_but_only_where_its_kind_says_so():
    executor = one_worker({"service.late": "drop", "service.kinds.urgent.late": "compute"})
    add(executor, "bulk", 0.0)
    add(executor, "bulk", 0.2)
    dropped = add(executor, "bulk", 0.21, due_s=0.35)
    kept = add(executor, "urgent", 0.21, due_s=0.22)
    executor.advance(5.0)
    assert (dropped.error, kept.error) == (DROPPED, "")
    assert ends_s(dropped, kept) == [0.25, 0.31]


def test_old_estimate_drops_nothing_on_an_idle_worker():
    executor = one_worker({"service.late": "drop"})
    add(executor, "bulk", 0.0)
    soon_after = add(executor, "bulk", 0.5, due_s=0.55)
    long_after = add(executor, "bulk", 5.0, due_s=5.05)
    executor.advance(9.0)
    assert (soon_after.error, long_after.error) == (DROPPED, "")


def test_every_job_comes_back_once_under_overload_and_the_load_says_so():
    executor = one_worker({"service.task_timeout_s": 1})
    rng = np.random.default_rng(0)
    jobs = [
        add(executor, str(rng.choice(["bulk", "urgent", "other"])), at, at + 0.3)
        for at in rng.uniform(0, 4, 300)
    ]
    load = WorkerLoad()
    ended = []
    for slot in range(20):
        ended += executor.advance(slot * 0.2)
        load.add(executor.take_status(uav=1, slot=slot, now=slot * 0.2))
    ended += executor.advance(99.0)
    assert sorted(map(id, ended)) == sorted(map(id, jobs))
    assert all("no kind is named 'other'" in job.error for job in jobs if job.share.kind == "other")
    assert any("task_timeout_s" in job.error for job in jobs)
    assert load.by_aircraft(2) == [None, pytest.approx(0.99, abs=0.011)]


class Learner:
    def __init__(self, is_divisible=False):
        self.fit = CostFit("", is_divisible)
        self.now = 0.0

    def runs(self, run_s, size=1000, after_s=0.01):
        self.now += after_s
        self.fit.add(payload_bytes=size, run_s=run_s, cpu_s=run_s, output_bytes=0, started_s=self.now)
        self.now += run_s

    def expects(self, size=1000):
        return seconds_for(self.fit.cost, size)


@pytest.mark.parametrize("seed", range(5))
def test_time_against_size_is_learned_through_noise_and_a_change_of_speed(seed):
    rng = np.random.default_rng(seed)
    learner = Learner()
    for slowdown in (1, 40, 1):
        for size in rng.uniform(1e3, 1e6, 80):
            learner.runs(slowdown * (0.01 + size * 5e-8) * rng.lognormal(0, 0.1), size)
        assert learner.expects(2e5) == pytest.approx(slowdown * 0.02, rel=0.2)
        assert learner.expects(1e6) == pytest.approx(slowdown * 0.06, rel=0.2)


def test_one_slow_task_hardly_counts_two_do_and_one_trial_shows_recovery():
    learner = Learner()
    learner.runs(1.0)  # A cold start.
    for _ in range(30):
        learner.runs(0.02)
    learner.runs(0.8)
    learner.runs(0.02)
    assert learner.expects() == pytest.approx(0.02, rel=0.25)
    learner.runs(0.8)
    learner.runs(0.8)
    assert learner.expects() == pytest.approx(0.8, rel=0.25)
    learner.runs(0.02, after_s=2.0)
    assert learner.expects() == pytest.approx(0.02, rel=0.05)


def test_one_timeout_is_blamed_on_the_task_and_two_on_the_aircraft():
    learner = Learner()
    learner.runs(0.02)
    estimates_s = []
    for _ in range(2):
        learner.fit.add_timeout(payload_bytes=1000, run_s=10.0, started_s=1.0)
        estimates_s.append(learner.expects())
    assert estimates_s == pytest.approx([0.02, 10.0])


@pytest.mark.parametrize(("is_divisible", "half_s"), [(True, 0.1), (False, 0.2)])
def test_with_one_size_seen_only_a_divisible_kind_is_taken_to_scale(is_divisible, half_s):
    learner = Learner(is_divisible)
    learner.runs(0.2)
    assert learner.expects(500) == pytest.approx(half_s)


def router_costs(*seconds):
    costs = WorkCosts(scenario_with({"service.costs_file": None}))
    for uav, fixed_s in enumerate(seconds):
        costs.hear(m.WorkStatus(0.0, uav, costs=[m.KindCost("bulk", 9, fixed_s)]), 0.0)
    return costs


def time_s(costs, uav, now=0.0, declared=0.0):
    return costs.cycles("bulk", 8000, declared) / costs.worker_hz("bulk", uav, now)


def test_measured_time_replaces_declared_cycles_and_an_unmeasured_aircraft_looks_fast():
    assert router_costs().cycles("bulk", 8000, 5e6) == 5e6
    costs = router_costs(0.8, 0.02)
    costs.hear(m.WorkStatus(0.0, 1, costs=[m.KindCost("bulk", 9, math.nan), m.KindCost("other")]), 0.0)
    assert [time_s(costs, uav, declared=5e6) for uav in range(3)] == pytest.approx([0.8, 0.02, 0.02])


@pytest.mark.parametrize("rate_hz", [3, 10, 100])
def test_slow_aircraft_is_tried_within_ten_seconds_but_with_few_tasks(rate_hz):
    costs = router_costs(0.8, 0.02)
    trials_at = [0.0]
    for now in np.arange(0, 60, 1 / rate_hz):
        uav = min((0, 1), key=lambda uav, now=now: time_s(costs, uav, now))
        if costs.placed("bulk", uav, now):
            trials_at.append(now)
    assert max(np.diff([*trials_at, 60])) < 10
    assert len(trials_at) <= 0.05 * 60 * rate_hz


def test_estimate_that_refuses_everything_is_put_to_the_test():
    costs = router_costs(5.0)
    for _ in range(30):
        costs.refused("bulk")
    assert time_s(costs, 0) < 0.01
    assert costs.placed("bulk", 0, 0.0)
    assert time_s(costs, 0) == pytest.approx(5.0)


def test_saved_costs_are_weighted_by_tasks_and_stand_in_for_other_aircraft():
    averages = CostAverages()
    for samples, fixed_s in ((1, 0.5), (1, 0.5), (9, 0.1), (1, 0.2)):  # The last follows a restart.
        averages.add(m.WorkStatus(0.0, 1, costs=[m.KindCost("bulk", samples, fixed_s)]))
    Path("saved.json").write_text(averages.file_text())
    cost = read_costs(Path("saved.json")).of_aircraft(7)["bulk"]
    assert (cost.samples, cost.fixed_s) == (10, pytest.approx(0.15))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        ('{"version": 2, "other": 1}', "newer than this release"),
        ('{"costs": [{"uav": 0, "fixed_s": -1}]}', r"costs\[0\].fixed_s"),
        ('{"costs": [{"uav": 0, "kind": "bulk", "fixed_s": 1}]}', "no cost for the kind 'urgent'"),
    ],
)
def test_bad_costs_file_names_the_cause(text, cause):
    scenario = scenario_with()
    Path("costs.json").write_text(text)
    with pytest.raises(InputError, match=f"costs.json: .*{cause}"):
        SimulatedPool(scenario, 1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"service.kinds": {"a.b": {}}}, "must be a letter"),
        ({"service.kinds.a.function": "no colon"}, "kinds.a.function: expected module:name"),
        ({"service.kinds": {"a": {"function": "a:b"}, "b": {}}}, "kinds.b.function: is missing"),
        ({"service.kinds.a.split": "a:b"}, "split and merge"),
        ({"service.kinds.a.options": {"x": 1}}, "setup"),
        ({"energy.harvest_topic": "sun", "energy.harvest_file": "sun.csv"}, "not both"),
        ({"energy.harvest_topic": "watts", "energy.power_topic": "watts"}, "must differ"),
    ],
)
def test_bad_keys_name_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        Scenario().updated(changes)
