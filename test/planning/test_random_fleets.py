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
