"""How measurements correct the channel model, and how they age."""

import math

import pytest

from latus_ros.transport.network import nearest_host
from latus_ros.transport.rates import LinkEstimates


def learn(estimates, sender, uav, measured_bps, now=0.0):
    estimates.learn(sender, uav, measured_bps=measured_bps, modelled_bps=20e6, offset=0j, now=now)


def factor(estimates, sender, uav, now=0.0, offset=0j):
    (of_aircraft,) = estimates.aircraft_logs([uav], now)
    return math.exp(estimates.sender_log(sender, uav, of_aircraft, offset, now))


def test_the_model_stands_until_something_is_measured_and_the_first_measurement_replaces_it():
    estimates = LinkEstimates()
    assert factor(estimates, "car", 1) == 1
    learn(estimates, "car", 1, 2e6)
    assert factor(estimates, "car", 1) == pytest.approx(10)
    assert factor(estimates, "another car", 1) == pytest.approx(10)
    assert factor(estimates, "car", 2) == 1


def test_a_slow_link_is_forgotten_with_time_so_that_it_is_tried_again():
    estimates = LinkEstimates()
    learn(estimates, "car", 1, 2e6)
    learn(estimates, "car", 2, 20e6)
    assert factor(estimates, "car", 1, now=1) > 4
    assert factor(estimates, "car", 1, now=15) < 1.1
    learn(estimates, "car", 1, 20e6, now=15)
    assert factor(estimates, "car", 1, now=15) < 1.05


@pytest.mark.parametrize("modelled_bps", [20e6, 14e6])
def test_a_link_that_was_slow_comes_to_look_faster_than_an_equal_one_wherever_the_model_ranks_it(
    modelled_bps,
):
    estimates = LinkEstimates(explores=True)
    for now, measured_bps in enumerate([20e6, 2e6, 2e6]):
        estimates.learn("car", 1, measured_bps=measured_bps, modelled_bps=modelled_bps, offset=0j, now=now)

    def expected_bps(now):
        learn(estimates, "car", 2, 20e6, now)
        return modelled_bps / factor(estimates, "car", 1, now)

    assert expected_bps(3) < 10e6
    assert 20e6 < expected_bps(15) < 26e6


def test_one_vehicles_poor_link_is_its_own_and_is_forgotten_as_it_moves():
    estimates = LinkEstimates()
    learn(estimates, "behind a wall", 1, 2e6)
    for _ in range(10):
        learn(estimates, "in the open", 1, 20e6)
    assert factor(estimates, "in the open", 1) == pytest.approx(1, abs=0.01)
    assert factor(estimates, "behind a wall", 1) > 3
    assert factor(estimates, "behind a wall", 1, offset=500 + 0j) < 1.1


def test_an_aircraft_is_reached_at_its_address_on_the_vehicles_network():
    hosts = ["127.0.0.1", "10.8.0.3", "192.168.7.3"]
    assert nearest_host(hosts, ["192.168.7.1"]) == "192.168.7.3"
    assert nearest_host(hosts, ["127.0.0.1", "10.8.0.1"]) == "10.8.0.3"
    assert nearest_host(["127.0.0.1"], ["10.8.0.1"]) == "127.0.0.1"
