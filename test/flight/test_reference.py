"""The reference, on an aircraft that is exactly where it is told to be."""

import cmath
from types import SimpleNamespace

import pytest

from latus_ros.api import Scenario
from latus_ros.flight.guidance.airspace import Airspace
from latus_ros.flight.guidance.reference import Reference

LIMITS = SimpleNamespace(speed_mps=25.0, acceleration_mps2=3.0, climb_mps=6.0, descent_mps=4.0)


@pytest.mark.parametrize(("off_rad", "least_mps", "most_mps"), [(1.4, 0.0, 0.6), (0.1, 6.0, 7.0)])
def test_it_brakes_instead_of_circling_a_goal_beside_it_but_keeps_its_speed_in_a_bend(
    off_rad, least_mps, most_mps
):
    state = SimpleNamespace(clock_s=0.0, position=(500.0, 500.0, 100.0), velocity=(2.0, 0.0, 0.0))
    state.armed = True
    state.on_ground = False
    reference = Reference(Airspace(Scenario(), 1), state)
    for _ in range(200):
        state.clock_s += 0.05
        wanted_mps = cmath.rect(7.0, cmath.phase(reference.horizontal_mps) + off_rad)
        reference.advance(wanted_mps, 100.0, LIMITS, ())
        state.position = reference.position
        state.velocity = reference.velocity
    assert least_mps <= abs(reference.horizontal_mps) <= most_mps


def test_braking_is_not_carried_on_past_a_standstill_for_a_slow_radio():
    state = SimpleNamespace(clock_s=0.0, position=(500.0, 500.0, 100.0), velocity=(0.9, 0.0, 0.0))
    state.armed = True
    state.on_ground = False
    reference = Reference(Airspace(Scenario(), 1), state)
    state.clock_s = 0.1
    reference.advance(0j, 100.0, LIMITS, ())
    position, velocity, acceleration = reference.ahead(0.8)
    assert position[0] == pytest.approx(500 + 0.9**2 / (2 * LIMITS.acceleration_mps2))
    assert (velocity[0], acceleration[0]) == pytest.approx((0, 0))
