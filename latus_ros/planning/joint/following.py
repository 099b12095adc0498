"""Moves the aircraft towards the tasks that the router gave them.

Each hop pulls on its aircraft like a spring, as in movement.py. A pull is three sums: stiffness, and
stiffness times x and y. Rows are the L-UAVs and then the H-UAV.
"""

from dataclasses import replace

import numpy as np

from latus_ros.model import channel
from latus_ros.model.equations import flight_parabola
from latus_ros.model.slot import DIRECT, Floats, Ints, Placed, Plan, Slot
from latus_ros.planning.placing import only_moves
from latus_ros.planning.separation import keep_apart

_PROSPECT = 0.3
"""How hard a task pulls on an L-UAV that did not get it, but might have if it were nearer."""


def _stiffness(hop: channel.Channel, priced_bits: Floats) -> Floats:
    return np.asarray(-priced_bits * hop.rate_slope / np.maximum(hop.rate_bps, 1e-9) ** 2)


def _uplinks(slot: Slot, placed: Placed) -> tuple[Ints, Ints, Floats]:
    """Pairs of a task and an L-UAV, and their weights. An L-UAV that gets no task still goes to find some."""
    offset = placed.tasks.xy[:, None] - slot.lows.xy
    distance_m2 = (offset * offset).sum(axis=2)
    is_direct = placed.low == DIRECT
    low = np.where(is_direct, distance_m2.argmin(axis=1), placed.low)
    idle = np.flatnonzero(np.bincount(low, minlength=len(slot.lows)) == 0)
    task = np.concatenate([np.arange(len(low)), distance_m2[:, idle].argmin(axis=0)])
    weight = np.full(len(task), _PROSPECT)
    weight[: len(low)][~is_direct] = 1.0
    return task, np.concatenate([low, idle]), weight


def pulls_of(slot: Slot, placed: Placed, energy_price: Floats) -> Floats:
    tasks, lows, k = placed.tasks, slot.lows, slot.system.k
    pulls = np.zeros((len(lows) + 1, 3))
    if not len(tasks):
        return pulls
    slot = replace(slot, tasks=tasks)
    bits = tasks.bits * (placed.count / len(tasks))
    anchors = np.column_stack([np.ones(len(tasks)), tasks.xy])
    via = np.flatnonzero(placed.low != DIRECT)
    if slot.system.direct_hz:
        pulls[DIRECT] = (
            _stiffness(channel.direct(slot, slot.high.xy), k * bits * (placed.low == DIRECT)) @ anchors
        )
    if len(lows):
        task, low, weight = _uplinks(slot, placed)
        stiffness = _stiffness(channel.uplink(slot, lows.xy, task, low), k * bits[task] * weight)
        np.add.at(pulls, low, stiffness[:, None] * anchors[task])

    relayed_bits = np.bincount(placed.low[via], (bits * (1 - placed.alpha))[via], len(lows))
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
    reach_m = np.append(
        np.minimum(lows.max_speed_mps * slot_s, affordable_m), slot.high.max_speed_mps * slot_s
    )
    resistance = np.append(energy_price * j_per_m2, 0.0)

    xy, stiffness = np.vstack([lows.xy, slot.high.xy]), pulls[:, :1]
    steps = (pulls[:, 1:] - stiffness * xy) / np.maximum(stiffness + resistance[:, None], 1e-300)
    length_m = np.hypot(*steps.T)
    xy += steps * (np.minimum(length_m, reach_m) / np.maximum(length_m, 1e-300))[:, None]
    return only_moves(xy[DIRECT], keep_apart(slot, xy[:DIRECT]), energy_price)
