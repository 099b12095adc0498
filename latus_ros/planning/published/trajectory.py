"""P3' and P4': one step of successive convex approximation for either tier."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np

from latus_ros.model import channel, equations
from latus_ros.model.evaluation import evaluate
from latus_ros.model.slot import DIRECT, Floats, Plan, Slot
from latus_ros.planning.published.convex import solve_with
from latus_ros.planning.published.prices import Prices
from latus_ros.planning.separation import parting_directions, within_reach


@lru_cache(maxsize=128)
def _movement_problem(links: int, movers: int) -> Any:
    """The form that P3' and P4' share. Compiled once for each size."""

    def parameter(name: str, *shape: int, nonneg: bool = False) -> Any:
        return cp.Parameter(shape, name=name, nonneg=nonneg)

    step = cp.Variable((movers, 2), name="step")
    # A link's time over its time at the current iterate: the rate there over the bound (27), (31).
    stretch = cp.Variable(links)
    late_s = cp.Variable(links, nonneg=True)
    offset = parameter("end", links, movers) @ step + parameter("offset", links, 2)
    rate_bound = parameter("intercept", links) - cp.sum(cp.square(offset), axis=1)
    constraints = [
        stretch >= cp.inv_pos(rate_bound),
        cp.norm(step, axis=1) <= parameter("reach_m", movers),  # (1), (3)
        cp.multiply(parameter("link_s", links), stretch) - late_s
        <= parameter("slack_s", links),  # (30b), (32)
    ]
    if movers > 1:
        first, second = np.triu_indices(movers, 1)
        widening = cp.sum(cp.multiply(parameter("apart", len(first), 2), step[first] - step[second]), axis=1)
        constraints.append(widening >= parameter("needed_m", len(first)))  # (30a)
    objective = (
        parameter("link_price", links) @ stretch
        + parameter("late_price", links) @ late_s
        + parameter("flight_price", movers, nonneg=True) @ cp.sum(cp.square(step), axis=1)  # Q times (4)
    )
    return cp.Problem(cp.Minimize(objective), constraints)


def _step(slope: Floats, ends: Floats, start: Floats, current: Floats, anchors: Floats, **rest: Any) -> Any:
    """Solves for the movers' steps from `start`, expanding the rates about `current`.

    `slope` is each link's relative loss of rate per square metre, `ends` selects its mover,
    and `anchors` is its fixed end.
    """
    scale = np.sqrt(slope)[:, None]
    problem = _movement_problem(*ends.shape)
    solved = solve_with(
        problem,
        end=scale * ends,
        offset=scale * (ends @ start - anchors),
        intercept=1 + slope * ((ends @ current - anchors) ** 2).sum(axis=1),
        **rest,
    )
    return within_reach(problem.var_dict["step"].value, rest["reach_m"]) if solved else None


def move_lows(slot: Slot, plan: Plan, prices: Prices) -> Plan:
    """Returns the plan after one step of P3', which moves the L-UAVs."""
    system = slot.system
    tasks = slot.tasks
    lows = slot.lows
    now = evaluate(slot, plan)
    served = plan.low != DIRECT
    link = channel.uplink(slot, plan.low_xy, np.arange(len(tasks)), plan.low)
    hover_j, j_per_m2 = equations.flight_parabola(system, lows.mass_kg, lows.max_speed_mps)
    # Nothing draws an idle L-UAV anywhere, and the solver would pick any point for it.
    reach_m = np.where(np.isin(np.arange(len(lows)), plan.low), lows.max_speed_mps * system.slot_s, 0.0)
    if prices.cap_j is not None:
        spare_j = np.maximum(prices.cap_j - now.compute_j - now.transmit_j - hover_j, 0.0)
        reach_m = np.minimum(reach_m, np.sqrt(spare_j / np.maximum(j_per_m2, 1e-12)))
    if not reach_m.any():
        return plan

    # (29), divided through by twice the distance. A pair that starts too close need not part here.
    first, second = np.triu_indices(len(lows), 1)
    apart, gap_m = parting_directions(plan.low_xy, first, second)
    start_offset = lows.xy[first] - lows.xy[second]
    least_m = np.minimum(system.separation_m + 1e-4, np.linalg.norm(start_offset, axis=1))
    needed_m = (least_m**2 + gap_m**2) / np.maximum(2 * gap_m, 1e-9) - (apart * start_offset).sum(axis=1)

    uplink_s = np.where(served, now.uplink_s, 0.0)
    steps = _step(
        -link.rate_slope / link.rate_bps,
        (plan.low[:, None] == np.arange(len(lows))).astype(float),
        lows.xy,
        plan.low_xy,
        np.where(served[:, None], tasks.xy, 0.0),
        reach_m=reach_m,
        link_s=uplink_s,
        slack_s=tasks.deadline_s - (now.delay_s - uplink_s),
        link_price=prices.delay * uplink_s,
        late_price=prices.late,
        flight_price=prices.energy * j_per_m2,
        apart=apart,
        needed_m=needed_m,
    )
    return plan if steps is None else replace(plan, low_xy=lows.xy + steps)


def move_high(slot: Slot, plan: Plan, prices: Prices) -> Plan:
    """One step of P4', which moves the H-UAV. As in the paper, direct tasks do not draw it."""
    now = evaluate(slot, plan)
    if not now.relay_s.any() or not slot.high.max_speed_mps:
        return plan
    link = channel.relay(slot, plan.low_xy, plan.high_xy)
    steps = _step(
        (-link.rate_slope / link.rate_bps)[plan.low],
        np.ones((len(slot.tasks), 1)),
        slot.high.xy[None],
        plan.high_xy[None],
        plan.low_xy[plan.low],
        reach_m=np.array([slot.high.max_speed_mps * slot.system.slot_s]),
        link_s=now.relay_s,
        slack_s=slot.tasks.deadline_s - (now.delay_s - now.relay_s),
        link_price=(prices.delay + (prices.energy * slot.lows.power_w)[plan.low]) * now.relay_s,
        late_price=prices.late,
        flight_price=np.zeros(1),
    )
    return plan if steps is None else replace(plan, high_xy=slot.high.xy + steps[0])
