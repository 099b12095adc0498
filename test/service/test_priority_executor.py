"""The H-UAV's processor under `joint`. It does 5e10 cycles a second."""

import numpy as np
import pytest

from latus_ros.protocol.messages import Share
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.executor import Job
from latus_ros.service.priority_executor import PriorityExecutor

HIGH = fleet(Scenario())[0]


def job(name, needs_s, arrives_s, within_s=None):
    cycles = needs_s * HIGH.cpu_hz
    hz = cycles / within_s if within_s else 0.0
    return Job(Share(name, 1, cycles, 0.0, 0.0, hz, 0.0, 0.0), (0.0, 1.0), hz, arrives_s)


def ends(*jobs, timeout_s=10.0, looks=(100.0,)):
    executor = PriorityExecutor(HIGH, timeout_s)
    for one in jobs:
        executor.add(one)
    return {one.share.ticket: one.arrives_s + one.took_s for now in looks for one in executor.advance(now)}


def test_short_job_passes_a_long_one_that_is_running():
    assert ends(job("long", 0.02, 0.0), job("short", 0.001, 0.005)) == pytest.approx(
        {"short": 0.006, "long": 0.021}
    )


def test_long_job_that_is_nearly_done_is_not_passed():
    assert ends(job("long", 0.02, 0.0), job("short", 0.002, 0.019))["long"] == pytest.approx(0.02)


def test_urgent_job_passes_a_shorter_one():
    assert ends(job("short", 0.002, 0.0), job("urgent", 0.01, 0.0, within_s=0.011)) == pytest.approx(
        {"urgent": 0.01, "short": 0.012}
    )


def test_job_that_can_no_longer_meet_its_deadline_gives_way():
    first = job("first", 0.01, 0.0, within_s=0.011)
    second = job("second", 0.01, 0.0, within_s=0.012)
    assert ends(first, second, job("short", 0.002, 0.0)) == pytest.approx(
        {"first": 0.01, "short": 0.012, "second": 0.022}
    )


def test_endless_short_work_does_not_starve_a_long_job():
    stream = [job(number, 0.001, 0.001 * number) for number in range(9000)]
    assert 1.0 < ends(job("long", 0.05, 0.0), *stream)["long"] < 5.0


def test_job_that_could_only_time_out_takes_no_time_from_the_rest():
    assert ends(job("monster", 1e6, 0.0), job("long", 4.0, 0.0), job("late", 1.0, 6.0)) == pytest.approx(
        {"long": 4.0, "late": 7.0}
    )


@pytest.mark.parametrize("seed", range(5))
def test_it_never_idles_with_work_nor_outruns_its_cpu_however_often_it_is_looked_at(seed):
    rng = np.random.default_rng(seed)
    rows = [(rng.uniform(0, 0.03), rng.uniform(0, 1), rng.choice([0, 0.05])) for _ in range(60)]
    at_once, in_steps = (
        ends(*(job(number, *row) for number, row in enumerate(rows)), looks=looks)
        for looks in ([9.0], np.arange(0, 9, 0.013))
    )
    assert in_steps == pytest.approx(at_once)
    busy_until = 0.0
    for needs_s, arrives_s, _ in sorted(rows, key=lambda row: row[1]):
        busy_until = max(busy_until, arrives_s) + needs_s
    assert max(at_once.values()) == pytest.approx(busy_until)
