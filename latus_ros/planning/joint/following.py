"""Moves the aircraft towards the tasks that the router gave them.

Each hop pulls on its aircraft like a spring, as in movement.py. A pull is three sums: stiffness, and
stiffness times x and y. Rows are the L-UAVs and then the H-UAV.
"""

from dataclasses import replace

import numpy as np

from latus_ros.model import channel
from latus_ros.model.equations import flight_parabola
from latus_ros.model.slot import DIRECT, Floats, Ints, Placed, Slot

_UNUSED_LINK_WEIGHT = 0.3
"""How hard a task pulls on an L-UAV that did not get it, but might have if it were nearer."""
_MOST_LOAD = 0.7
"""One slot's sample may show a band as full, which it cannot stay."""


def _stiffness(hop: channel.Channel, priced_bits: Floats) -> Floats:
    """The derivative of a hop's cost by its squared length."""
    return np.asarray(-priced_bits * hop.rate_slope / np.maximum(hop.rate_bps, 1e-9) ** 2)


def _uplinks(slot: Slot, placed: Placed) -> tuple[Ints, Ints, Floats]:
    """Pairs of a task and an L-UAV, and their weights. An L-UAV that gets no task still goes to find some."""
    offset = placed.tasks.xy[:, None] - slot.lows.xy
    distance_m2 = (offset * offset).sum(axis=2)
    is_direct = placed.low == DIRECT
    low = np.where(is_direct, distance_m2.argmin(axis=1), placed.low)
    idle = np.flatnonzero(np.bincount(low, minlength=len(slot.lows)) == 0)
    task = np.concatenate([np.arange(len(low)), distance_m2[:, idle].argmin(axis=0)])
    weight = np.full(len(task), _UNUSED_LINK_WEIGHT)
    weight[: len(low)][~is_direct] = 1.0
    return task, np.concatenate([low, idle]), weight


def _congestion_factor(slot: Slot, airtime_s: Floats | float) -> Floats:
    """What a second of airtime adds to all delays, on a shared band that was given this much in a slot."""
    return np.asarray((1 - np.minimum(airtime_s / slot.system.slot_s, _MOST_LOAD)) ** -2)


def _receivers_congestion(slot: Slot, placed: Placed, bits: Floats) -> Floats:
    via = np.flatnonzero(placed.low != DIRECT)
    rate_bps = channel.direct(slot, slot.high.xy).rate_bps
    rate_bps[via] = channel.uplink(slot, slot.lows.xy, via, placed.low[via]).rate_bps
    airtime_s = np.zeros(len(slot.lows) + 1)
    np.add.at(airtime_s, placed.low, bits / rate_bps)
    return _congestion_factor(slot, airtime_s)


def pulls_of(slot: Slot, placed: Placed, energy_price: Floats) -> Floats:
    """The pull on each aircraft from the hops of the placed tasks."""
    tasks = placed.tasks
    lows = slot.lows
    k = slot.system.k
    pulls = np.zeros((len(lows) + 1, 3))
    if not len(tasks):
        return pulls
    slot = replace(slot, tasks=tasks)
    bits = tasks.bits * (placed.count / len(tasks))
    anchors = np.column_stack([np.ones(len(tasks)), tasks.xy])
    via = np.flatnonzero(placed.low != DIRECT)
    if slot.system.direct_hz:
        direct_bits = np.where(placed.low == DIRECT, bits, 0.0)
        pulls[DIRECT] = _stiffness(channel.direct(slot, slot.high.xy), k * direct_bits) @ anchors
    if len(lows):
        task, low, weight = _uplinks(slot, placed)
        stiffness = _stiffness(channel.uplink(slot, lows.xy, task, low), k * bits[task] * weight)
        np.add.at(pulls, low, stiffness[:, None] * anchors[task])
    is_shared = slot.system.channel.is_shared
    if is_shared:
        pulls *= _receivers_congestion(slot, placed, bits)[:, None]

    relayed_bits = np.bincount(placed.low[via], (bits * (1 - placed.alpha))[via], len(lows))
    if relayed_bits.any():
        relay = channel.relay(slot, lows.xy, slot.high.xy)
        per_second = k * _congestion_factor(slot, (relayed_bits / relay.rate_bps).sum()) if is_shared else k
        stiffness = _stiffness(relay, (per_second + energy_price * lows.power_w) * relayed_bits)
        pulls[:DIRECT] += np.outer(stiffness, [1.0, *slot.high.xy])
        pulls[DIRECT] += [stiffness.sum(), *(stiffness @ lows.xy)]
    return pulls


def follow(slot: Slot, pulls: Floats, energy_price: Floats, most_flight_j: float) -> Floats:
    """Returns each aircraft's next position, a step towards the point where its pulls balance.

    The H-UAV moves freely. An L-UAV weighs the step against its energy, and spends at most `most_flight_j`.
    """
    lows = slot.lows
    slot_s = slot.system.slot_s
    _, j_per_m2 = flight_parabola(slot.system, lows.mass_kg, lows.max_speed_mps)
    affordable_m = np.sqrt(most_flight_j / np.maximum(j_per_m2, 1e-12))
    reach_m = np.append(
        np.minimum(lows.max_speed_mps * slot_s, affordable_m), slot.high.max_speed_mps * slot_s
    )
    resistance = np.append(energy_price * j_per_m2, 0.0)

    xy = np.vstack([lows.xy, slot.high.xy])
    stiffness = pulls[:, :1]
    steps = (pulls[:, 1:] - stiffness * xy) / np.maximum(stiffness + resistance[:, None], 1e-300)
    length_m = np.hypot(*steps.T)
    xy += steps * (np.minimum(length_m, reach_m) / np.maximum(length_m, 1e-300))[:, None]
    return xy


def rest_points(slot: Slot, pulls: Floats) -> Floats:
    """The point where each aircraft's pulls balance, or its own position if nothing pulls it."""
    xy = np.vstack([slot.lows.xy, slot.high.xy])
    stiffness = pulls[:, :1]
    return np.asarray(np.divide(pulls[:, 1:], stiffness, out=xy, where=stiffness > 0))
