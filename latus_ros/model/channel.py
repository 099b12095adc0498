"""The three radio links of a slot."""

from dataclasses import dataclass

import numpy as np

from latus_ros.model import equations
from latus_ros.model.equations import Value
from latus_ros.model.slot import Floats, Ints, Slot


@dataclass(frozen=True)
class Channel:
    """Links of one kind, between given ends."""

    bandwidth_hz: float
    snr_1m: Value
    distance_m2: Floats

    @property
    def rate_bps(self) -> Floats:
        return np.asarray(equations.rate_bps(self.bandwidth_hz, self.snr_1m, self.distance_m2))

    @property
    def rate_slope(self) -> Floats:
        return np.asarray(equations.rate_slope(self.bandwidth_hz, self.snr_1m, self.distance_m2))


def _channel(slot: Slot, hz: float, power_w: Value, loss_db: float, offset: Floats, dz_m: Value) -> Channel:
    snr_1m = equations.snr_at_1m(slot.system, power_w, hz or 1.0, loss_db)
    return Channel(hz, snr_1m, equations.range_m2(offset[..., 0], offset[..., 1], dz_m))


def uplink(slot: Slot, low_xy: Floats, task: Ints, low: Ints) -> Channel:
    """From the vehicles of `task` to the L-UAVs `low`; the two index arrays broadcast."""
    system, offset = slot.system, slot.tasks.xy[task] - low_xy[low]
    return _channel(slot, system.uplink_hz, system.vehicle_power_w, 0.0, offset, slot.lows.altitude_m[low])


def every_uplink(slot: Slot) -> Channel:
    """From each vehicle (rows) to each L-UAV (columns), at the starting positions."""
    return uplink(slot, slot.lows.xy, np.arange(len(slot.tasks))[:, None], np.arange(len(slot.lows)))


def relay(slot: Slot, low_xy: Floats, high_xy: Floats) -> Channel:
    """From each L-UAV to the H-UAV."""
    system, height = slot.system, slot.high.altitude_m - slot.lows.altitude_m
    return _channel(
        slot, system.relay_hz, slot.lows.power_w, system.backhaul_loss_db, low_xy - high_xy, height
    )


def direct(slot: Slot, high_xy: Floats) -> Channel:
    """From each vehicle to the H-UAV. Its rate is zero where the link is switched off."""
    system, offset = slot.system, slot.tasks.xy - high_xy
    return _channel(
        slot, system.direct_hz, system.vehicle_power_w, system.backhaul_loss_db, offset, slot.high.altitude_m
    )
