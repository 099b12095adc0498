"""What a plan is worth: its delays, its energies and the objective J."""

from dataclasses import dataclass

import numpy as np

from latus_ros.model import channel, equations
from latus_ros.model.slot import DIRECT, Flags, Floats, Plan, Slot
from latus_ros.model.spectrum import together_s


@dataclass(frozen=True)
class Evaluation:
    """The delays, energies and objective of one plan, as `evaluate` returns them.

    Attributes:
        uplink_s: For each task, the time of its upload from the vehicle.
        low_compute_s: For each task, the time of its share on the L-UAV.
        relay_s: For each task, the time to relay the rest to the H-UAV.
        high_compute_s: For each task, the time of its share on the H-UAV.
        delay_s: For each task, the sum of those four.
        reachable: For each task, whether some route could meet its deadline with a processor to itself.
        compute_j: For each L-UAV, the energy of its computing in this slot.
        transmit_j: For each L-UAV, the energy of its relaying.
        flight_j: For each L-UAV, the energy of its flight.
        energy_j: For each L-UAV, the sum of those three.
        objective: J, the weighted sum of delay, lateness and energy. Lower is better.
    """

    uplink_s: Floats
    low_compute_s: Floats
    relay_s: Floats
    high_compute_s: Floats
    delay_s: Floats
    reachable: Flags
    compute_j: Floats
    transmit_j: Floats
    flight_j: Floats
    energy_j: Floats
    objective: float


def _duration(amount: Floats, rate: Floats) -> Floats:
    """Equations (7), (9), (11) and (13). An amount of zero takes no time, even at rate zero."""
    with np.errstate(divide="ignore"):
        return np.divide(amount, rate, out=np.zeros(np.broadcast(amount, rate).shape), where=amount > 0)


def reachable(slot: Slot) -> Flags:
    """Whether some whole-task route, with its processor to itself, meets each task's deadline."""
    tasks = slot.tasks
    lows = slot.lows
    bits = tasks.bits[:, None]
    on_high_s = tasks.cycles / slot.high.cpu_hz
    relayed_s = _duration(bits, channel.relay(slot, lows.xy, slot.high.xy).rate_bps) + on_high_s[:, None]
    onward_s = np.minimum(tasks.cycles[:, None] / lows.cpu_hz, relayed_s)
    by_low_s = (_duration(bits, channel.every_uplink(slot).rate_bps) + onward_s).min(axis=1, initial=np.inf)
    direct_s = _duration(tasks.bits, channel.direct(slot, slot.high.xy).rate_bps) + on_high_s
    return np.asarray(np.minimum(by_low_s, direct_s) <= tasks.deadline_s)


def evaluate(slot: Slot, plan: Plan) -> Evaluation:
    """Works out a plan's delays, energies and objective by the paper's equations (4) to (16).

    Hops are taken at the plan's positions and without fading. Those that share a band start together.

    Args:
        slot: The aircraft and tasks that the plan is for.
        plan: A plan for that slot. Its limits are not checked here.

    Returns:
        The times of each task, the energies of each L-UAV, and the objective J.
    """
    system = slot.system
    tasks = slot.tasks
    lows = slot.lows
    via = np.flatnonzero(plan.low != DIRECT)
    low = plan.low[via]

    first_hop_bps = channel.direct(slot, plan.high_xy).rate_bps
    first_hop_bps[via] = channel.uplink(slot, plan.low_xy, via, low).rate_bps
    uplink_s = _duration(tasks.bits, first_hop_bps)
    relay_s = np.zeros(len(tasks))
    relay_bps = channel.relay(slot, plan.low_xy, plan.high_xy).rate_bps
    relay_s[via] = _duration((tasks.bits * (1 - plan.alpha))[via], relay_bps[low])
    low_cycles = tasks.cycles * plan.alpha
    low_compute_s = _duration(low_cycles, plan.low_hz)
    high_compute_s = _duration(tasks.cycles * (1 - plan.alpha), plan.high_hz)
    sending_s = relay_s
    if system.channel.is_shared:
        uplink_s = together_s(uplink_s, plan.low)
        relay_s = together_s(relay_s, np.zeros_like(plan.low))
    delay_s = uplink_s + low_compute_s + relay_s + high_compute_s

    def per_low(values: Floats) -> Floats:
        return np.bincount(low, values, len(lows)).astype(np.float64)

    compute_j = per_low(equations.compute_energy_j(lows.kappa[low], low_cycles[via], plan.low_hz[via]))
    transmit_j = lows.power_w * per_low(sending_s[via])
    speed_mps = np.linalg.norm(plan.low_xy - lows.xy, axis=1) / system.slot_s
    flight_j = equations.flight_power_w(system, lows.mass_kg, speed_mps) * system.slot_s
    energy_j = compute_j + transmit_j + flight_j

    in_reach = reachable(slot)
    late_s = np.maximum(delay_s - tasks.deadline_s, 0.0)[in_reach].sum()
    objective = system.k * (delay_s.sum() + system.late_weight * late_s) + lows.queue_j @ energy_j
    return Evaluation(
        uplink_s=uplink_s,
        low_compute_s=low_compute_s,
        relay_s=relay_s,
        high_compute_s=high_compute_s,
        delay_s=delay_s,
        reachable=in_reach,
        compute_j=compute_j,
        transmit_j=transmit_j,
        flight_j=flight_j,
        energy_j=energy_j,
        objective=float(objective),
    )
