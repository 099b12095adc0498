"""Moves the aircraft towards the tasks that the router gave them.

Each hop pulls on its aircraft like a spring, as in movement.py. A pull is three sums: stiffness, and
stiffness times x and y. Rows are the L-UAVs and then the H-UAV.
"""

from dataclasses import replace

import numpy as np

from latus_ros.model import channel
from latus_ros.model.equations import flight_parabola
from latus_ros.model.slot import DIRECT, Floats, Placed, Plan, Slot
from latus_ros.planning.placing import only_moves
from latus_ros.planning.separation import keep_apart


def _stiffness(hop: channel.Channel, priced_bits: Floats) -> Floats:
    return np.asarray(-priced_bits * hop.rate_slope / np.maximum(hop.rate_bps, 1e-9) ** 2)


def pulls_of(slot: Slot, placed: Placed, energy_price: Floats) -> Floats:
    tasks, lows, k = placed.tasks, slot.lows, slot.system.k
    pulls = np.zeros((len(lows) + 1, 3))
    if not len(tasks):
        return pulls
    slot = replace(slot, tasks=tasks)
    bits = tasks.bits * (placed.count / len(tasks))
    via = np.flatnonzero(placed.low != DIRECT)
    low = placed.low[via]

    stiffness = _stiffness(channel.direct(slot, slot.high.xy), k * bits)
    stiffness[via] = _stiffness(channel.uplink(slot, lows.xy, via, low), k * bits[via])
    np.add.at(pulls, placed.low, np.column_stack([stiffness, stiffness[:, None] * tasks.xy]))

    relayed_bits = np.bincount(low, (bits * (1 - placed.alpha))[via], len(lows))
    if relayed_bits.any():
        priced_bits = (k + energy_price * lows.power_w) * relayed_bits
        stiffness = _stiffness(channel.relay(slot, lows.xy, slot.high.xy), priced_bits)
        pulls[:DIRECT] += np.outer(stiffness, [1.0, *slot.high.xy])
        pulls[DIRECT] += [stiffness.sum(), *(stiffness @ lows.xy)]
    return pulls


def follow(slot: Slot, pulls: Floats, energy_price: Floats, most_flight_j: float) -> Plan:
    """Each goes towards its springs' rest point: the H-UAV freely, an L-UAV against its energy's price."""
    lows, slot_s = slot.lows, slot.system.slot_s
    _, j_per_m2 = flight_parabola(slot.system, lows.mass_kg, lows.max_speed_mps)
    affordable_m = np.sqrt(most_flight_j / np.maximum(j_per_m2, 1e-12))
    reach_m = np.append(np.minimum(lows.max_speed_mps * slot_s, affordable_m), slot.high.max_speed_mps * slot_s)
    resistance = np.append(energy_price * j_per_m2, 0.0)

    xy, stiffness = np.vstack([lows.xy, slot.high.xy]), pulls[:, :1]
    steps = (pulls[:, 1:] - stiffness * xy) / np.maximum(stiffness + resistance[:, None], 1e-300)
    length_m = np.hypot(*steps.T)
    xy += steps * (np.minimum(length_m, reach_m) / np.maximum(length_m, 1e-300))[:, None]
    return only_moves(xy[DIRECT], keep_apart(slot, xy[:DIRECT]), energy_price)
