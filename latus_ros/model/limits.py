"""The hard limits on a plan: (1) to (3) and (18a) to (18d)."""

import numpy as np

from latus_ros.model.slot import DIRECT, Floats, Plan, Slot

_TOLERANCE = 1e-9


def pair_distances(xy: Floats) -> Floats:
    """Distances between all points, with infinity on the diagonal."""
    points = xy[:, 0] + 1j * xy[:, 1]
    distance: Floats = np.abs(points[:, None] - points)
    distance.flat[:: len(xy) + 1] = np.inf
    return distance


def violation(slot: Slot, plan: Plan) -> str:
    """Describes the first limit that the plan breaks, or returns "" if it is valid.

    L-UAVs that start closer than the separation may stay so, but may not come closer.
    """
    lows = slot.lows
    count = len(slot.tasks)
    shapes = {"high_xy": (2,), "low_xy": (len(lows), 2)}
    for name in ("high_xy", "low_xy", "low", "alpha", "low_hz", "high_hz"):
        values = getattr(plan, name)
        shape = shapes.get(name, (count,))
        if not isinstance(values, np.ndarray) or values.shape != shape or not np.isfinite(values).all():
            return f"{name} is not a finite array of shape {shape}"
    if plan.low.dtype.kind != "i" or ((plan.low < DIRECT) | (plan.low >= len(lows))).any():
        return "a task names an L-UAV that is not in the slot"
    return _price_violation(slot, plan) or _computing_violation(slot, plan) or _flight_violation(slot, plan)


def _price_violation(slot: Slot, plan: Plan) -> str:
    price = plan.energy_price
    if price is None:
        return ""
    if not isinstance(price, np.ndarray) or price.shape != (len(slot.lows),):
        return "energy_price is not an array with one price for each L-UAV"
    return "" if ((price >= 0) & (price < np.inf)).all() else "an energy price is negative or not finite"


def _computing_violation(slot: Slot, plan: Plan) -> str:
    if not len(slot.tasks):
        return ""
    is_direct = plan.low == DIRECT
    if ((plan.alpha < 0) | (plan.alpha > 1) | (is_direct & (plan.alpha != 0))).any():
        return "alpha is outside 0 to 1, or not 0 on the direct link"
    if not slot.system.direct_hz and is_direct.any():
        return "a task uses the direct link, which is off"
    for hz, has_share in ((plan.low_hz, plan.alpha > 0), (plan.high_hz, plan.alpha < 1)):
        if (hz < 0).any() or (hz[has_share] == 0).any():
            return "a frequency is negative, or zero for a share"
    load_hz = np.bincount(plan.low + 1, plan.low_hz, len(slot.lows) + 1)[1:]
    if (load_hz > slot.lows.cpu_hz * (1 + _TOLERANCE)).any():
        return "an L-UAV is over its CPU capacity"
    if plan.high_hz.sum() > slot.high.cpu_hz * (1 + _TOLERANCE):
        return "the H-UAV is over its CPU capacity"
    return ""


def _flight_violation(slot: Slot, plan: Plan) -> str:
    lows = slot.lows
    slot_s = slot.system.slot_s
    slack_m = 1e-7
    if np.hypot(*(plan.high_xy - slot.high.xy)) > slot.high.max_speed_mps * slot_s + slack_m:
        return "the H-UAV is over its speed limit"
    if (np.hypot(*(plan.low_xy - lows.xy).T) > lows.max_speed_mps * slot_s + slack_m).any():
        return "an L-UAV is over its speed limit"
    least_m = np.minimum(pair_distances(lows.xy), slot.system.separation_m)
    if (pair_distances(plan.low_xy) < least_m - slack_m).any():
        return "two L-UAVs come closer than the separation"
    return ""
