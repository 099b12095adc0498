import numpy as np
import pytest

from latus_ros.protocol.messages import Share
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.executor import Job, ModelExecutor

AIRCRAFT = fleet(Scenario())[1]


def job(cycles, hz, arrives_s, payload=b"", span=(0.0, 1.0)):
    share = Share(
        ticket=1,
        attempt=1,
        cycles=cycles,
        alpha=1.0,
        low_hz=hz,
        high_hz=0.0,
        uplink_s=0.0,
        relay_s=0.0,
        payload=payload,
    )
    return Job(share, span, hz, arrives_s)


def test_lone_job_takes_the_model_time_and_energy():
    executor = ModelExecutor(AIRCRAFT, 10)
    executor.add(job(1e9, 2e9, 1.0, span=(0.0, 0.5)))
    assert executor.advance(1.2) == []
    assert executor.backlog_cycles() == pytest.approx(1e8)
    assert executor.advance(3.0)[0].took_s == pytest.approx(0.25)
    assert executor.energy_j == pytest.approx(1e-27 * 5e8 * 4e18)


def test_job_that_outlasts_its_slot_shares_the_cpu_with_the_next():
    executor = ModelExecutor(AIRCRAFT, 10)
    executor.add(job(3e9, 1e10, 0.0))
    executor.add(job(3e9, 1e10, 0.2))
    assert [ended.took_s for ended in executor.advance(1.0)] == pytest.approx([0.4, 0.4])
    assert executor.energy_j == pytest.approx(1e-27 * (4e9 * 1e20 + 2e9 * 25e18))


@pytest.mark.parametrize("seed", range(5))
def test_no_stretch_of_time_holds_more_cycles_than_the_cpu_has(seed):
    rng = np.random.default_rng(seed)
    executor = ModelExecutor(AIRCRAFT, 1e3)
    for _ in range(60):
        executor.add(job(rng.uniform(1e7, 1e9), rng.uniform(1e9, 1e10), rng.uniform(0, 2)))
    ended = [one for now in np.arange(0, 10, 0.07) for one in executor.advance(now)]
    begin, end, cycles = np.array(
        [(one.arrives_s, one.arrives_s + one.took_s, one.cycles) for one in ended]
    ).T
    assert len(ended) == 60
    for since in begin:
        for until in end[end > since]:
            assert cycles[(begin >= since) & (end <= until)].sum() <= 1e10 * (until - since) * (1 + 1e-9)


def test_expired_job_stops_slowing_the_rest():
    executor = ModelExecutor(AIRCRAFT, 1.0)
    executor.add(job(1e15, 1e10, 0.0))
    executor.advance(1.5)
    executor.add(job(1e9, 1e10, 2.0))
    assert [ended.took_s for ended in executor.advance(3.0)] == pytest.approx([0.1])
