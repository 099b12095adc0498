"""Asks a policy to place tasks, and makes sure that each gets a valid placement."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from latus_ros.model.hops import Hops
from latus_ros.model.placement import DROPPED, Airtime, Placement, Request, Swarm, checked
from latus_ros.model.slot import DIRECT, Backlog, Floats, Plan, Slot

Place = Callable[[Request, Swarm], Placement]


@dataclass
class Answers:
    """The placements of a batch of tasks, in their order."""

    placements: list[Placement] = field(default_factory=list)
    note: str = ""
    """Empty, or why some are plain placements."""
    from_policy: bool = True
    """False if the policy gave no answer at all."""


def plain_placement(task: Request, swarm: Swarm) -> Placement:
    """The H-UAV computes it all, which costs the L-UAVs least. Without one, the nearest L-UAV does."""
    if swarm.has_high:
        return Placement(DIRECT if swarm.system.direct_hz else task.best_relay)
    capacity_hz = swarm.lows.cpu_hz.item(task.nearest)
    return Placement(task.nearest, 1.0, min(task.cycles / max(task.deadline_s, 1.0), capacity_hz))


def _is_late_without_waiting(task: Request, placement: Placement, swarm: Swarm) -> bool:
    low = placement.low
    alpha = placement.alpha
    high_s = (1 - alpha) * task.cycles / swarm.high.cpu_hz
    if low == DIRECT:
        return task.direct_s + high_s > task.deadline_s
    low_hz = swarm.lows.cpu_hz.item(low) if swarm.workers else placement.low_hz
    low_s = alpha * task.cycles / low_hz if alpha else 0.0
    if alpha < 1:
        high_s += (1 - alpha) * task.relay_s.item(low)
    after_upload_s = max(low_s, high_s) if task.kind.is_divisible else low_s + high_s
    return task.uplink_s.item(low) + after_upload_s > task.deadline_s


def _add_share(swarm: Swarm, processor: int, cycles: float, capacity_hz: float, spare_s: float) -> None:
    """`spare_s` is the time from the share's arrival to its deadline."""
    work_s = cycles / capacity_hz
    if swarm.waits.on_time_s.item(processor) + work_s <= spare_s:
        swarm.waits.on_time_s[processor] += work_s / (swarm.workers or 1)
    swarm.waits.all_s[processor] += work_s / (swarm.workers or 1)
    swarm.backlog.cycles[processor] += cycles / (swarm.workers or 1)
    swarm.backlog.tasks[processor] += 1


def count_in(swarm: Swarm, task: Request, placement: Placement) -> None:
    """Adds a placed task to what the swarm has to do, so that the next sees it."""
    if placement.refusal:
        return
    low = placement.low
    alpha = placement.alpha
    spare_s = task.deadline_s - (task.direct_s if low == DIRECT else task.uplink_s.item(low))
    if alpha > 0:
        _add_share(swarm, low, task.cycles * alpha, swarm.lows.cpu_hz.item(low), spare_s)
    if alpha < 1:
        if low != DIRECT:
            spare_s -= task.relay_s.item(low) * (1 - alpha)
        _add_share(swarm, DIRECT, task.cycles * (1 - alpha), swarm.high.cpu_hz, spare_s)
    if swarm.airtime and low == DIRECT:
        swarm.airtime.upload_s[DIRECT] += task.direct_s
    elif swarm.airtime:
        swarm.airtime.upload_s[low] += task.uplink_s[low]
        swarm.airtime.relay_s += task.relay_s.item(low) * (1 - alpha)


def place_all(place: Place, tasks: list[Request], swarm: Swarm) -> Answers:
    """Places the tasks in order. One for which `place` raises or answers wrongly gets a plain placement."""
    answers = Answers()
    for task in tasks:
        try:
            placement = checked(place(task, swarm), swarm, task.kind)
        except Exception as error:  # A user's policy may raise anything.
            placement = plain_placement(task, swarm)
            answers.note = f"fell back to a plain placement: {type(error).__name__}: {error}"[:300]
        if (
            task.kind.drops_late
            and not placement.refusal
            and _is_late_without_waiting(task, placement, swarm)
        ):
            placement = Placement(refusal=DROPPED)
        count_in(swarm, task, placement)
        answers.placements.append(placement)
    return answers


def only_moves(high_xy: Floats, low_xy: Floats, energy_price: Floats) -> Plan:
    """The plan for a slot without tasks."""
    nothing = np.zeros(0)
    return Plan(high_xy, low_xy, np.zeros(0, np.int64), nothing, nothing, nothing, energy_price=energy_price)


def plan_by_placing(place: Place, slot: Slot, energy_price: Floats) -> Plan:
    """Nothing moves. The slot's tasks are placed one by one, and then share each CPU as a plan must."""
    if not len(slot.tasks):
        return only_moves(slot.high.xy, slot.lows.xy, energy_price)
    backlog = Backlog(slot.backlog.cycles.copy(), slot.backlog.tasks.copy())
    airtime = Airtime.idle(slot.system, slot.lows)
    swarm = Swarm(slot.system, slot.high, slot.lows, energy_price, backlog, airtime=airtime)
    requests = Hops.predicted(slot).requests()
    answers = place_all(place, requests, swarm)
    # A plan has no way to refuse a task.
    pairs = zip(requests, answers.placements, strict=True)
    placements = [plain_placement(task, swarm) if one.refusal else one for task, one in pairs]
    low = np.array([one.low for one in placements])
    alpha = np.array([one.alpha for one in placements])
    low_hz = np.array([one.low_hz if one.alpha else 0.0 for one in placements])

    asked_hz = np.bincount(low + 1, low_hz, len(slot.lows) + 1)[1:]
    slowed = np.append(np.maximum(asked_hz / slot.lows.cpu_hz, 1.0), 1.0)
    # Frequencies in proportion to the root of the work give the least total delay.
    root = np.sqrt(slot.tasks.cycles * (1 - alpha))
    high_hz = slot.high.cpu_hz * root / (root.sum() or 1.0)
    return Plan(
        high_xy=slot.high.xy,
        low_xy=slot.lows.xy,
        low=low,
        alpha=alpha,
        low_hz=low_hz / slowed[low],
        high_hz=high_hz,
        note=answers.note,
        energy_price=energy_price,
    )
