"""The three radio hops of a slot, each at its mean loss and with its band to itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from latus_ros.model import equations
from latus_ros.model.equations import Value
from latus_ros.model.propagation import channel_model, gain
from latus_ros.model.slot import Floats, Ints, Slot, System

_PROBE_M = 1.0
_NEPERS_PER_DB = math.log(10) / 10


@dataclass(frozen=True)
class Channel:
    """One or many radio hops of the same kind: their band, signal strength at 1 m and squared length."""

    bandwidth_hz: float
    snr_1m: Value
    distance_m2: Floats
    slope_factor: Callable[[], Floats] | None = None
    """How many times faster than in free space the signal weakens as the aircraft moves away."""

    @property
    def rate_bps(self) -> Floats:
        return np.asarray(equations.rate_bps(self.bandwidth_hz, self.snr_1m, self.distance_m2))

    @property
    def rate_slope(self) -> Floats:
        """The derivative of the rate by squared distance."""
        slope = np.asarray(equations.rate_slope(self.bandwidth_hz, self.snr_1m, self.distance_m2))
        return slope * self.slope_factor() if self.slope_factor else slope


def _free_space(
    system: System, hz: float, power_w: Value, loss_db: float, offset: Floats, dz_m: Value
) -> Channel:
    snr_1m = equations.snr_at_1m(system, power_w, hz or 1.0, loss_db)
    return Channel(hz, snr_1m, equations.range_m2(offset[..., 0], offset[..., 1], dz_m))


def from_ground(
    system: System, to_high: bool, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value
) -> Channel:
    """The hops from vehicles to the H-UAV (`to_high`) or to L-UAVs. The positions broadcast."""
    clear = clear_from_ground(system, to_high, vehicle_xy - aircraft_xy, altitude_m)
    if system.channel.is_clear:
        return clear
    model = channel_model(system.channel)
    loss_db = model.loss_db(vehicle_xy, aircraft_xy, altitude_m)

    def slope_factor() -> Floats:
        offset = aircraft_xy - vehicle_xy
        ground_m = np.hypot(offset[..., 0], offset[..., 1])
        further_xy = aircraft_xy + offset * (_PROBE_M / np.maximum(ground_m, 1e-9))[..., None]
        rise_db = model.loss_db(vehicle_xy, further_xy, altitude_m) - loss_db
        db_per_m2 = rise_db / (_PROBE_M * (2 * ground_m + _PROBE_M))
        # The solvers assume that a hop's rate never rises with distance.
        return np.asarray(np.fmax(1 + clear.distance_m2 * _NEPERS_PER_DB * db_per_m2, 0.0))

    return Channel(clear.bandwidth_hz, clear.snr_1m * gain(loss_db), clear.distance_m2, slope_factor)


def clear_from_ground(system: System, to_high: bool, offset: Floats, altitude_m: Value) -> Channel:
    """As `from_ground`, before the channel model's loss."""
    hz = system.direct_hz if to_high else system.uplink_hz
    loss_db = system.backhaul_loss_db if to_high else 0.0
    return _free_space(system, hz, system.vehicle_power_w, loss_db, offset, altitude_m)


def uplink(slot: Slot, low_xy: Floats, task: Ints, low: Ints) -> Channel:
    """From the vehicles of `task` to the L-UAVs `low`; the two index arrays broadcast."""
    return from_ground(slot.system, False, slot.tasks.xy[task], low_xy[low], slot.lows.altitude_m[low])


def every_uplink(slot: Slot) -> Channel:
    """From each vehicle (rows) to each L-UAV (columns), at the starting positions."""
    return from_ground(slot.system, False, slot.tasks.xy[:, None], slot.lows.xy, slot.lows.altitude_m)


def between_aircraft(system: System, power_w: Value, offset: Floats, height_m: Value) -> Channel:
    """Air-to-air hops. They are above any buildings, so the channel model adds no loss."""
    return _free_space(system, system.relay_hz, power_w, system.backhaul_loss_db, offset, height_m)


def relay(slot: Slot, low_xy: Floats, high_xy: Floats) -> Channel:
    """From each L-UAV to the H-UAV."""
    height_m = slot.high.altitude_m - slot.lows.altitude_m
    return between_aircraft(slot.system, slot.lows.power_w, low_xy - high_xy, height_m)


def direct(slot: Slot, high_xy: Floats) -> Channel:
    """From each vehicle to the H-UAV. Its rate is zero where the link is switched off."""
    return from_ground(slot.system, True, slot.tasks.xy, high_xy, slot.high.altitude_m)
