"""The hop times of one task under random fading. Plans know only the mean loss."""

from dataclasses import dataclass

import numpy as np

from latus_ros.model import channel, equations
from latus_ros.model.numbering import HIGH
from latus_ros.model.propagation import channel_model, gain, upload_rng
from latus_ros.model.slot import Floats, System

Position = tuple[float, float, float]


def time_to_carry_s(bits: float, rates_bps: Floats, each_s: float) -> float:
    """The time to send `bits` when each rate lasts `each_s`, and the sequence of rates repeats."""
    carried = rates_bps.cumsum() * each_s
    rounds, left = divmod(bits, carried.item(-1))
    whole = int(carried.searchsorted(left))
    if whole:
        left -= carried.item(whole - 1)
    return float((rounds * len(carried) + whole) * each_s + left / rates_bps.item(whole))


@dataclass(frozen=True)
class DrawnHops:
    """Draws seeded hop times for single tasks. Each is that of a hop with its band to itself."""

    system: System
    seed: int

    def upload_s(
        self, bits: float, task: tuple[str, int], vehicle: Position, uav: int, aircraft: Position
    ) -> float:
        """The time from a vehicle to aircraft `uav`. `task` is (vehicle id, task id), and seeds the draw."""
        model = channel_model(self.system.channel)
        vehicle_xy = np.array(vehicle[:2])
        aircraft_xy = np.array(aircraft[:2])
        altitude_m = aircraft[2]
        if self.system.channel.fades:
            rng = upload_rng(self.seed, *task, uav)
            loss_db = model.drawn_loss_db(vehicle_xy, aircraft_xy, altitude_m, rng)
        else:
            loss_db = model.loss_db(vehicle_xy, aircraft_xy, altitude_m)
        hop = channel.clear_from_ground(self.system, uav == HIGH, vehicle_xy - aircraft_xy, altitude_m)
        rates_bps = equations.rate_bps(hop.bandwidth_hz, hop.snr_1m * gain(loss_db), hop.distance_m2)
        return time_to_carry_s(bits, np.ravel(rates_bps), self.system.channel.coherence_s)

    def relay_s(self, bits: float, power_w: float, low: Position, high: Position) -> float:
        """The time from an L-UAV to the H-UAV. That hop does not fade."""
        if not bits:
            return 0.0
        offset = np.subtract(high, low)
        return bits / float(channel.between_aircraft(self.system, power_w, offset, offset[2]).rate_bps)
