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
    """Hops of one kind, between given ends."""

    bandwidth_hz: float
    snr_1m: Value
    distance_m2: Floats
    steepening: Callable[[], Floats] | None = None
    """How many times faster than in free space the signal falls as the aircraft draws away."""

    @property
    def rate_bps(self) -> Floats:
        return np.asarray(equations.rate_bps(self.bandwidth_hz, self.snr_1m, self.distance_m2))

    @property
    def rate_slope(self) -> Floats:
        slope = np.asarray(equations.rate_slope(self.bandwidth_hz, self.snr_1m, self.distance_m2))
        return slope * self.steepening() if self.steepening else slope


def _free_space(
    system: System, hz: float, power_w: Value, loss_db: float, offset: Floats, dz_m: Value
) -> Channel:
    snr_1m = equations.snr_at_1m(system, power_w, hz or 1.0, loss_db)
    return Channel(hz, snr_1m, equations.range_m2(offset[..., 0], offset[..., 1], dz_m))


def from_ground(
    system: System, to_high: bool, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value
) -> Channel:
    """From vehicles to the H-UAV, or to L-UAVs. The positions broadcast."""
    clear = clear_from_ground(system, to_high, vehicle_xy - aircraft_xy, altitude_m)
    if system.channel.is_clear:
        return clear
    model = channel_model(system.channel)
    loss_db = model.loss_db(vehicle_xy, aircraft_xy, altitude_m)

    def steepening() -> Floats:
        offset = aircraft_xy - vehicle_xy
        ground_m = np.hypot(offset[..., 0], offset[..., 1])
        further_xy = aircraft_xy + offset * (_PROBE_M / np.maximum(ground_m, 1e-9))[..., None]
        rise_db = model.loss_db(vehicle_xy, further_xy, altitude_m) - loss_db
        db_per_m2 = rise_db / (_PROBE_M * (2 * ground_m + _PROBE_M))
        # Solvers model a hop as a spring, which can only pull.
        return np.asarray(np.fmax(1 + clear.distance_m2 * _NEPERS_PER_DB * db_per_m2, 0.0))

    return Channel(clear.bandwidth_hz, clear.snr_1m * gain(loss_db), clear.distance_m2, steepening)


def clear_from_ground(system: System, to_high: bool, offset: Floats, altitude_m: Value) -> Channel:
    """As `from_ground`, before the channel model's loss."""
    hz, loss_db = (system.direct_hz, system.backhaul_loss_db) if to_high else (system.uplink_hz, 0.0)
    return _free_space(system, hz, system.vehicle_power_w, loss_db, offset, altitude_m)


def uplink(slot: Slot, low_xy: Floats, task: Ints, low: Ints) -> Channel:
    """From the vehicles of `task` to the L-UAVs `low`; the two index arrays broadcast."""
    return from_ground(slot.system, False, slot.tasks.xy[task], low_xy[low], slot.lows.altitude_m[low])


def every_uplink(slot: Slot) -> Channel:
    """From each vehicle (rows) to each L-UAV (columns), at the starting positions."""
    return from_ground(slot.system, False, slot.tasks.xy[:, None], slot.lows.xy, slot.lows.altitude_m)


def between_aircraft(system: System, power_w: Value, offset: Floats, height_m: Value) -> Channel:
    """Above any buildings."""
    return _free_space(system, system.relay_hz, power_w, system.backhaul_loss_db, offset, height_m)


def relay(slot: Slot, low_xy: Floats, high_xy: Floats) -> Channel:
    """From each L-UAV to the H-UAV."""
    height_m = slot.high.altitude_m - slot.lows.altitude_m
    return between_aircraft(slot.system, slot.lows.power_w, low_xy - high_xy, height_m)


def direct(slot: Slot, high_xy: Floats) -> Channel:
    """From each vehicle to the H-UAV. Its rate is zero where the link is switched off."""
    return from_ground(slot.system, True, slot.tasks.xy, high_xy, slot.high.altitude_m)
