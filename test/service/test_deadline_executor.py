"""The processors under `joint`. An L-UAV here does 1e10 cycles a second."""

import math

import numpy as np
import pytest

from latus_ros.model.placement import DROPPED
from latus_ros.protocol.messages import Share
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.work_keys import Kind
from latus_ros.service.deadline_executor import DeadlineExecutor
from latus_ros.service.executor import Job

LOW = fleet(Scenario())[1]
KINDS = {"": Kind(), "urgent": Kind(priority=1), "frame": Kind(late="drop")}


def job(name, needs_s, arrives_s=0.0, due_s=-1.0, kind="", speed=1.0):
    """`needs_s` is its time at full speed. By default it is late already."""
    hz = speed * LOW.cpu_hz
    share = Share(name, 1, needs_s * LOW.cpu_hz, 1.0, hz, 0.0, 0.0, 0.0, kind=kind, due_s=due_s)
    return Job(share, (0.0, 1.0), hz, arrives_s)


def run(jobs, looks=(100.0,)):
    executor = DeadlineExecutor(LOW, 10.0, KINDS)
    for one in jobs:
        executor.add(one)
    return executor, [one for now in looks for one in executor.advance(now)]


def ends(*jobs, looks=(100.0,)):
    return {one.share.ticket: one.arrives_s + one.took_s for one in run(jobs, looks)[1]}


def test_like_jobs_at_full_speed_run_one_after_the_other():
    jobs = [job(number, 0.1, due_s=0.25) for number in range(3)]
    assert ends(*jobs) == pytest.approx({0: 0.1, 1: 0.2, 2: 0.3})


def test_slow_jobs_run_side_by_side_and_pay_for_their_own_frequency():
    executor, ended = run([job(number, 0.1, speed=0.25) for number in range(4)])
    assert [one.took_s for one in ended] == pytest.approx([0.4] * 4)
    assert executor.energy_j == pytest.approx(4 * LOW.kappa * 1e9 * 2.5e9**2)
    assert executor.peak_hz == LOW.cpu_hz


@pytest.mark.parametrize(("due_s", "short_ends_s"), [(0.2, 0.02), (0.11, 0.12)])
def test_short_job_passes_a_long_one_only_if_that_stays_in_time(due_s, short_ends_s):
    assert ends(job("long", 0.1, due_s=due_s), job("short", 0.02))["short"] == pytest.approx(short_ends_s)


def test_longest_job_gives_up_its_deadline_to_save_two():
    jobs = job("long", 0.2, due_s=0.2), job("a", 0.1, due_s=0.21), job("b", 0.1, due_s=0.22)
    assert ends(*jobs) == pytest.approx({"a": 0.1, "b": 0.2, "long": 0.4})


def test_higher_priority_goes_first_even_when_it_is_longer_and_late():
    jobs = job("bulk", 0.05, due_s=0.1), job("urgent", 0.2, 0.01, kind="urgent")
    assert ends(*jobs) == pytest.approx({"urgent": 0.21, "bulk": 0.25})


def test_job_that_cannot_be_in_time_is_dropped_at_once_and_costs_no_energy():
    executor, ended = run([job(number, 0.1, due_s=0.25, kind="frame") for number in range(3)])
    assert [(one.share.ticket, one.error) for one in ended] == [(2, DROPPED), (0, ""), (1, "")]
    assert ended[0].took_s == 0
    assert executor.energy_j == pytest.approx(2 * LOW.kappa * 1e9 * LOW.cpu_hz**2)


def test_share_from_the_work_topic_takes_its_deadline_from_high_hz():
    long = job("long", 0.1, due_s=math.inf)
    long.share.high_hz = long.cycles / 0.11
    assert ends(long, job("short", 0.02))["long"] == pytest.approx(0.1)


def test_endless_short_work_does_not_starve_a_long_job():
    stream = [job(number, 0.01, 0.01 * number) for number in range(1200)]
    assert 5.0 < ends(job("long", 0.5), *stream)["long"] < 6.5


def test_overload_that_ends_within_the_time_out_fails_nothing():
    """At 1.2 times the capacity for 35 s, the backlog reaches 7 s."""
    jobs = [job(number, (0.04, 0.2)[number % 2], 0.1 * number) for number in range(350)]
    assert len(run(jobs, looks=(100.0,))[1]) == 350


def test_lasting_overload_fails_the_longest_jobs_and_serves_the_short_ones_at_once():
    jobs = [job(number, (0.04, 0.36)[number % 2], 0.1 * number) for number in range(600)]
    short = [one for one in run(jobs, looks=(100.0,))[1] if one.share.ticket % 2 == 0 and one.arrives_s > 30]
    assert len(short) >= 149
    assert max(one.took_s for one in short) < 0.5


def test_lasting_overload_keeps_no_job_past_its_time_out():
    executor, ended = run([job(number, 0.1, 0.05 * number) for number in range(2000)], looks=(100.0,))
    assert max(one.took_s for one in ended) <= 10 + 1e-9
    assert executor.backlog_cycles() <= 21 * LOW.cpu_hz


@pytest.mark.parametrize("seed", range(5))
def test_it_never_idles_with_work_nor_outruns_its_cpu_however_often_it_is_advanced(seed):
    rng = np.random.default_rng(seed)
    rows = [(rng.uniform(0, 0.03), rng.uniform(0, 1), rng.uniform(0, 1.2)) for _ in range(100)]
    at_once = ends(*(job(number, *row) for number, row in enumerate(rows)))
    in_steps = ends(*(job(number, *row) for number, row in enumerate(rows)), looks=np.arange(0, 9, 0.013))
    assert in_steps == pytest.approx(at_once)
    busy_until = 0.0
    for needs_s, arrives_s, _ in sorted(rows, key=lambda row: row[1]):
        busy_until = max(busy_until, arrives_s) + needs_s
    assert max(at_once.values()) == pytest.approx(busy_until)
