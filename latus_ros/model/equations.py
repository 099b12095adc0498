"""The paper's equations, by its numbering.

Each takes floats or arrays, and is plain enough for Numba to compile as it stands.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from latus_ros.model.slot import Rotor, System

Value: TypeAlias = Any
"""A float or an array of them."""

_LN_2 = math.log(2.0)


def snr_at_1m(system: System, power_w: Value, bandwidth_hz: float, loss_db: float = 0.0) -> Value:
    """P * gamma0 / (N0 * B), the part of (5), (6) and (8) that does not depend on distance."""
    gain_over_noise_db = system.gain_1m_db - loss_db - (system.noise_dbm_hz - 30.0)
    return power_w * 10.0 ** (gain_over_noise_db / 10.0) / bandwidth_hz


def range_m2(dx_m: Value, dy_m: Value, dz_m: Value) -> Value:
    """Squared distance, no less than the 1 m at which the channel gain is referenced."""
    return np.maximum(dx_m * dx_m + dy_m * dy_m + dz_m * dz_m, 1.0)


def rate_bps(bandwidth_hz: Value, snr_1m: Value, distance_m2: Value) -> Value:
    """The Shannon rate of a hop: equations (6) and (8)."""
    return bandwidth_hz / _LN_2 * np.log1p(snr_1m / distance_m2)


def rate_slope(bandwidth_hz: Value, snr_1m: Value, distance_m2: Value) -> Value:
    """(28): the derivative of the rate by squared distance."""
    return -bandwidth_hz / _LN_2 * snr_1m / (distance_m2 * (distance_m2 + snr_1m))


def compute_energy_j(kappa: Value, cycles: Value, hz: Value) -> Value:
    """The energy to compute `cycles` at frequency `hz`: equation (12)."""
    return kappa * cycles * hz * hz


def rotor_power_w(rotor: Rotor, speed_mps: Value) -> Value:
    """Blade-profile, induced and parasite power in level flight."""
    ratio = (speed_mps / rotor.induced_speed_mps) ** 2 / 2.0
    blade = rotor.blade_w * (1.0 + 3.0 * (speed_mps / rotor.tip_speed_mps) ** 2)
    induced = rotor.induced_w / np.sqrt(np.sqrt(1.0 + ratio**2) + ratio)
    return blade + induced + rotor.drag_w_per_mps3 * speed_mps**3


def flight_power_w(system: System, mass_kg: Value, speed_mps: Value) -> Value:
    """(4) divided by the slot length, or the rotary-wing model where the system has one."""
    if system.rotor:
        return rotor_power_w(system.rotor, speed_mps)
    return 0.5 * mass_kg * speed_mps**2


def flight_parabola(system: System, mass_kg: Value, max_speed_mps: Value) -> tuple[Value, Value]:
    """A slot's flight energy as `hover_j + j_per_m2 * step_m**2`, the form that solvers price.

    This is (4) exactly. For a rotor it is exact at rest and at full speed and high in between,
    so that no solver flies back and forth only because cruising takes less power than hovering.
    """
    top_mps = np.maximum(max_speed_mps, 1.0)
    hover_w = flight_power_w(system, mass_kg, 0.0 * top_mps)
    extra_w = np.maximum(flight_power_w(system, mass_kg, top_mps) - hover_w, 0.0)
    return hover_w * system.slot_s, extra_w / (top_mps**2 * system.slot_s)


def next_queue_j(queue_j: Value, spent_j: Value, harvested_j: Value, quota_j: Value) -> Value:
    """The energy-deviation queue after one slot: equation (19)."""
    return np.maximum(queue_j + spent_j - harvested_j - quota_j, 0.0)
