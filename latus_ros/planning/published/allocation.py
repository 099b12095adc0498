"""P2: task shares and CPU frequencies, by alternation."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np

from latus_ros.model import channel, equations
from latus_ros.model.evaluation import evaluate
from latus_ros.model.slot import Floats, Plan, Slot
from latus_ros.planning.published.convex import solve_with
from latus_ros.planning.published.prices import OVERSPEND_PRICE, Prices

_GIGA = 1e9
_SMALLEST_SHARE = 1e-6


@lru_cache(maxsize=128)
def _frequency_problem(tasks: int, lows: int, capped: bool) -> Any:
    """P2 with the shares fixed, in GHz and gigacycles. Compiled once for each size."""

    def parameter(name: str, *shape: int) -> Any:
        return cp.Parameter(shape, name=name, nonneg=True)

    f_low = cp.Variable(tasks, name="f_low")
    f_high = cp.Variable(tasks, name="f_high")
    compute_s = cp.Variable(tasks)
    late_s = cp.Variable(tasks, nonneg=True)
    low_s = cp.multiply(parameter("low_work", tasks), cp.inv_pos(f_low))  # (11)
    high_s = cp.multiply(parameter("high_work", tasks), cp.inv_pos(f_high))  # (13)
    constraints = [
        compute_s >= low_s + high_s,
        parameter("on_low", lows, tasks) @ f_low <= parameter("low_cpu", lows),  # (18c)
        parameter("on_high", tasks) @ f_high <= parameter("high_cpu"),  # (18d)
        compute_s - late_s <= cp.Parameter(tasks, name="slack_s"),  # (18e)
        # These only bound the frequencies of empty shares, which appear in no sum above.
        f_low <= parameter("top_cpu"),
        f_high <= parameter("top_high_cpu"),
    ]
    objective = (
        parameter("delay_price") * cp.sum(compute_s)
        + parameter("late_price", tasks) @ late_s
        + parameter("energy_price", tasks) @ cp.square(f_low)  # Q times (12)
    )
    if capped:
        energy_j = parameter("energy", lows, tasks) @ cp.square(f_low)
        objective += OVERSPEND_PRICE * cp.sum(cp.pos(energy_j - cp.Parameter(lows, name="spare_j")))
    return cp.Problem(cp.Minimize(objective), constraints)


def even_frequencies(slot: Slot, plan: Plan) -> Plan:
    """A feasible start: each processor split evenly among its shares."""
    on_low = plan.alpha > 0
    on_high = plan.alpha < 1
    load = np.maximum(np.bincount(plan.low, on_low, len(slot.lows)), 1)
    return replace(
        plan,
        low_hz=np.where(on_low, (slot.lows.cpu_hz / load)[plan.low], 0.0),
        high_hz=np.where(on_high, slot.high.cpu_hz / max(int(on_high.sum()), 1), 0.0),
    )


def best_frequencies(slot: Slot, plan: Plan, flown: Plan, prices: Prices) -> Plan:
    """Solves P2 for the frequencies, with the shares fixed.

    `plan` keeps every task's match; `flown` is the same plan with direct links where they apply.
    """
    tasks = slot.tasks
    lows = slot.lows
    now = evaluate(slot, flown)
    on_low = (plan.low == np.arange(len(lows))[:, None]) & (plan.alpha > 0)
    on_high = plan.alpha < 1
    joules_at_1_ghz = equations.compute_energy_j(lows.kappa[plan.low], tasks.cycles * plan.alpha, _GIGA)
    problem = _frequency_problem(len(tasks), len(lows), prices.cap_j is not None)
    solved = solve_with(
        problem,
        low_work=tasks.cycles * plan.alpha / _GIGA,
        high_work=tasks.cycles * (1 - plan.alpha) / _GIGA,
        on_low=on_low.astype(float),
        on_high=on_high.astype(float),
        low_cpu=lows.cpu_hz / _GIGA,
        high_cpu=slot.high.cpu_hz / _GIGA,
        top_cpu=lows.cpu_hz.max() / _GIGA,
        top_high_cpu=slot.high.cpu_hz / _GIGA,
        slack_s=tasks.deadline_s - now.uplink_s - now.relay_s,
        delay_price=prices.delay,
        late_price=prices.late,
        energy_price=prices.energy[plan.low] * joules_at_1_ghz,
        energy=np.where(on_low, joules_at_1_ghz, 0.0),
        spare_j=(prices.cap_j or 0.0) - now.transmit_j - now.flight_j,
    )
    if not solved:
        return replace(plan, note="the convex solver failed on P2, so earlier frequencies stand")
    low_hz, high_hz = (np.maximum(problem.var_dict[name].value * _GIGA, 1.0) for name in ("f_low", "f_high"))
    low_hz = np.where(plan.alpha > 0, low_hz, 0.0)
    high_hz = np.where(on_high, high_hz, 0.0)
    # The solver meets the capacities only to its tolerance.
    low_hz /= np.maximum(on_low @ low_hz / lows.cpu_hz, 1.0)[plan.low]
    high_hz /= max(high_hz.sum() / slot.high.cpu_hz, 1.0)
    return replace(plan, low_hz=low_hz, high_hz=high_hz)


def _shadow_price(slot: Slot, plan: Plan, prices: Prices) -> Floats:
    """The price of a joule at which each L-UAV would choose its lowest frequency.

    It leaves the cap to the next frequency step, since a slower clock often beats relaying the excess.
    """
    lowest_hz = np.full(len(slot.lows), np.inf)
    running = plan.low_hz > 0
    np.minimum.at(lowest_hz, plan.low[running], plan.low_hz[running])
    # A processor that is idle, or that needs no energy, puts no price on it.
    lowest_hz[np.isinf(lowest_hz)] = 0.0
    watts = equations.compute_energy_j(slot.lows.kappa, lowest_hz, lowest_hz)
    return np.asarray(prices.delay / np.where(watts > 0, 2 * watts, np.inf))


def best_shares(slot: Slot, plan: Plan, prices: Prices) -> list[Plan]:
    """The linear search. Cost is piecewise linear in alpha, so an end or the deadline's kink is best.

    It gives one plan, or under a cap one for each way of keeping that.
    """
    tasks = slot.tasks
    lows = slot.lows
    low = plan.low
    each = np.arange(len(tasks))
    uplink_s = tasks.bits / channel.uplink(slot, plan.low_xy, each, low).rate_bps
    relay_s = tasks.bits / channel.relay(slot, plan.low_xy, plan.high_xy).rate_bps[low]
    # A share without a frequency can never come back, so only split tasks have a choice.
    split = (plan.low_hz > 0) & (plan.high_hz > 0)
    all_low_s = uplink_s + tasks.cycles / np.where(split, plan.low_hz, 1.0)
    all_high_s = uplink_s + relay_s + tasks.cycles / np.where(split, plan.high_hz, 1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        kink = np.clip(np.nan_to_num((tasks.deadline_s - all_high_s) / (all_low_s - all_high_s)), 0, 1)
    kink = np.where(np.abs(kink - kink.round()) < _SMALLEST_SHARE, kink.round(), kink)
    alpha = np.where(split, [plan.alpha, np.zeros(len(tasks)), np.ones(len(tasks)), kink], plan.alpha)

    delay_s = alpha * all_low_s + (1 - alpha) * all_high_s
    time_cost = prices.delay * delay_s + prices.late * np.maximum(delay_s - tasks.deadline_s, 0.0)
    energy_j = equations.compute_energy_j(lows.kappa[low], tasks.cycles * alpha, plan.low_hz)
    energy_j += (1 - alpha) * lows.power_w[low] * relay_s

    def choose(energy_price: Floats) -> Any:
        return (time_cost + energy_price[low] * energy_j).argmin(axis=0), each

    energy_prices = [prices.energy]
    if prices.cap_j is not None:
        # The cap couples an L-UAV's tasks; bisection finds the price that keeps it at these frequencies.
        spare_j = prices.cap_j - evaluate(slot, plan).flight_j
        below = prices.energy
        above = prices.energy + OVERSPEND_PRICE
        for _ in range(30):
            middle = (below + above) / 2
            over = np.bincount(low, energy_j[choose(middle)], len(lows)) > spare_j + 1e-6
            below = np.where(over, middle, below)
            above = np.where(over, above, middle)
        energy_prices = [above, _shadow_price(slot, plan, prices)]
    return [
        replace(
            plan,
            alpha=best,
            low_hz=np.where(best > 0, plan.low_hz, 0.0),
            high_hz=np.where(best < 1, plan.high_hz, 0.0),
        )
        for best in (alpha[choose(price)] for price in energy_prices)
    ]
