"""The channel models, against values from the literature."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from latus_ros import api
from latus_ros.model import channel
from latus_ros.model.channel_keys import ChannelKeys
from latus_ros.model.drawn_hops import time_to_carry_s
from latus_ros.model.propagation import channel_model, fades_db, upload_rng
from latus_ros.model.spectrum import Band, together_s
from latus_ros.planning.fallback import plain_plan
from latus_ros.studies.random_slots import random_slot

VEHICLE = np.zeros(2)


def slot_with(**keys):
    return random_slot(0, 12, scenario=api.Scenario().updated({"system.channel": keys}))


def coverage(name, elevation_deg):
    """Radius and altitude at which the path loss is 100 dB at 2 GHz."""
    slope = math.tan(math.radians(elevation_deg))
    loss_db = channel_model(ChannelKeys(model=name)).loss_db(VEHICLE, np.array([1.0, 0.0]), slope)
    range_m = 10 ** ((100 - loss_db) / 20) * 3e8 / (4 * math.pi * 2e9)
    radius_m = range_m * math.cos(math.radians(elevation_deg))
    return radius_m, radius_m * slope


@pytest.mark.parametrize(
    ("name", "best_deg"), [("suburban", 20.34), ("urban", 42.44), ("dense-urban", 54.62)]
)
def test_widest_coverage_is_at_the_published_elevation(name, best_deg):
    found = optimize.minimize_scalar(lambda deg: -coverage(name, deg)[0], bounds=(12, 80), method="bounded")
    assert found.x == pytest.approx(best_deg, abs=0.01)


def test_urban_coverage_has_the_known_radius_and_altitude():
    assert coverage("urban", 42.44) == pytest.approx((707, 646), abs=1)


def test_rayleigh_fading_has_the_textbook_outage_and_capacity():
    rng = np.random.default_rng(0)
    power = 10 ** (-fades_db(0, rng, 20_000) / 10)
    assert (power < 0.1).mean() == pytest.approx(1 - math.exp(-0.1), abs=0.006)
    ergodic = math.exp(0.1) * special.exp1(0.1) / math.log(2)
    assert np.log2(1 + 10 * power).mean() == pytest.approx(ergodic, rel=0.01)


def test_rician_fading_follows_rices_distribution():
    rng = np.random.default_rng(0)
    amplitude = 10 ** (-fades_db(10, rng, 5000) / 20)
    assert stats.kstest(amplitude, stats.rice(math.sqrt(20), scale=1 / math.sqrt(22)).cdf).pvalue > 0.01


def test_uploads_are_in_sight_as_often_as_the_elevation_says():
    model = channel_model(ChannelKeys(model="urban", rician_k_db=100))
    above = np.array([300.0, 0.0])
    drawn = [model.drawn_loss_db(VEHICLE, above, 100, upload_rng(0, "car", task, 1)) for task in range(4000)]
    # 18.43 degrees
    assert np.isclose(drawn, 1.0, atol=0.01).all(axis=1).mean() == pytest.approx(0.2993, abs=0.02)


def test_a_draw_depends_on_the_seed_the_task_and_the_receiver_alone():
    uploads = [(0, "a", 1, 1), (1, "a", 1, 1), (0, "b", 1, 1), (0, "a", 2, 1), (0, "a", 1, 2)]
    draws = [upload_rng(*upload).random() for upload in uploads]
    assert len(set(draws)) == 5
    assert draws[::-1] == [upload_rng(*upload).random() for upload in uploads[::-1]]


@pytest.mark.parametrize(("bits", "seconds"), [(1, 0.1), (5, 0.5), (6, 0.75), (7, 1.0), (24, 3.3)])
def test_upload_meets_one_fade_after_another(bits, seconds):
    assert time_to_carry_s(bits, np.array([10.0, 4.0]), 0.5) == pytest.approx(seconds)


def test_one_fade_may_last_for_ever():
    assert time_to_carry_s(1.0, np.array([10.0, 4.0]), 1e15) == 0.1


def test_urban_rate_worked_by_hand():
    # At 45 degrees the line of sight has a chance of 0.96769, so the mean loss is 1.6139 dB.
    snr = 0.5 * 1e-5 / (10**-20.4 * 2e6) / 2e4 * 10**-0.16139
    hop = channel.from_ground(slot_with(model="urban").system, False, VEHICLE, np.array([100.0, 0.0]), 100.0)
    assert hop.rate_bps == pytest.approx(2e6 * math.log2(1 + snr), rel=1e-5)


@pytest.mark.parametrize("name", ["paper", "suburban", "dense-urban"])
def test_slope_is_that_of_the_rate(name):
    system = slot_with(model=name).system
    ground_m = np.array([60.0, 250.0, 700.0])
    near, far = (
        channel.from_ground(system, False, VEHICLE, np.outer(ground_m + step_m, [0.6, 0.8]), 100.0)
        for step_m in (0.0, 0.01)
    )
    measured = (far.rate_bps - near.rate_bps) / (far.distance_m2 - near.distance_m2)
    assert near.rate_slope == pytest.approx(measured, rel=0.02)


def test_shared_band_has_the_mean_delay_of_processor_sharing():
    """Whatever the sizes, an M/G/1 queue that shares its server takes size / (1 - load)."""
    rng = np.random.default_rng(0)
    band = Band()
    starts_s = rng.exponential(1.0, 40_000).cumsum()
    alone_s = rng.choice([0.1, 0.9], 40_000)
    for start_s, size_s in zip(starts_s.tolist(), alone_s.tolist(), strict=True):
        band.start(start_s, size_s, start_s)
    taken_s = [end_s - start_s for end_s, start_s in band.ended(1e9)]
    assert len(taken_s) == 40_000
    assert np.mean(taken_s) == pytest.approx(0.5 / (1 - 0.5), rel=0.04)


def test_upload_that_is_given_up_frees_the_band():
    band = Band(give_up_after_s=4.0)
    band.start("endless", 1e9, 0.0)
    band.start("short", 2.0, 2.0)
    assert (band.ended(100.0), band.next_event_s()) == ([(5.0, "short")], math.inf)


def test_uploads_that_start_together():
    assert together_s(np.array([3.0, 1.0, 5.0, 2.0]), np.array([0, 0, -1, 0])).tolist() == [6, 3, 5, 5]
    band = Band()
    for size_s in (3.0, 1.0, 2.0):
        band.start(size_s, size_s, 10.0)
    assert (band.ended(12.9), band.ended(15.0), band.next_event_s()) == ([], [(13, 1), (15, 2)], 16)


def test_sharing_slows_hops_and_costs_no_more_energy():
    own = slot_with()
    shared = slot_with(spectrum="shared")
    plan = replace(plain_plan(own), low=np.arange(12) % 2)
    alone = api.evaluate(own, plan)
    together = api.evaluate(shared, plan)
    assert together.uplink_s[::2].max() == pytest.approx(alone.uplink_s[::2].sum())
    assert together.relay_s.max() == pytest.approx(alone.relay_s.sum())
    assert together.transmit_j.tolist() == alone.transmit_j.tolist()
