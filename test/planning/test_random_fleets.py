"""`joint` against the baselines, on a few of the study's fleets. The whole study takes minutes."""

import pytest

from latus_ros.studies.random_fleets import compare, random_fleet, sustained_hz


def test_fleets_span_like_computers_to_table_2_at_loads_of_0_3_to_1_5():
    fleets = [random_fleet(seed) for seed in range(60)]
    ratios = [one.high.cpu_hz / one.lows.cpu_hz for one in fleets]
    loads = [
        one.traffic.vehicles[0]
        * (sum(one.traffic.bits) / 2)
        * (sum(one.traffic.cycles_per_bit) / 2)
        / (one.system.slot_s * sustained_hz(one))
        for one in fleets
    ]
    assert min(ratios) == 1
    assert 4 < max(ratios) <= 5
    assert 0.3 <= min(loads) < 0.4
    assert 1.4 < max(loads) <= 1.5
    assert random_fleet(7) == fleets[7]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_joint_is_not_behind_the_best_baseline(seed):
    row = compare(random_fleet(seed))
    assert row["points_behind"] <= 2
    assert row["percent_slower"] <= 5
    assert row["runs"]["joint"]["over_quota_j"] <= 0.2


def test_failed_tasks_count_as_the_time_out_so_that_losing_them_is_no_gain():
    runs = compare(random_fleet(24, slots=20).updated({"service.task_timeout_s": 1}))["runs"]
    assert runs["low-only"]["failed_ratio"] > 0.5
    for run in runs.values():
        done_s = (1 - run["failed_ratio"]) * run["completed_delay_s"]
        assert run["mean_delay_s"] == pytest.approx(done_s + run["failed_ratio"])
