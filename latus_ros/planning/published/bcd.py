"""Algorithm 2: block coordinate descent over P2, P3' and P4'."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from latus_ros.model.evaluation import evaluate
from latus_ros.model.slot import DIRECT, Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.fallback import plain_plan
from latus_ros.planning.published import allocation, trajectory
from latus_ros.planning.published.matching import match
from latus_ros.planning.published.prices import Prices, drift_plus_penalty
from latus_ros.planning.separation import keep_apart

# The paper leaves these three open.
_FIRST_ALPHA = 0.5
_MAX_ITERATIONS = 10
_CONVERGED = 1e-4


@dataclass
class _Descent:
    """The steps of one descent. Its plans keep each task's match; `flown` applies the direct links."""

    slot: Slot
    prices: Prices
    budget: Budget
    direct_only_if_faster: bool

    def flown(self, plan: Plan) -> Plan:
        if not self.slot.system.direct_hz:
            return plan
        direct = replace(plan, low=np.where(plan.alpha == 0, DIRECT, plan.low))
        if not self.direct_only_if_faster:
            return direct
        faster = evaluate(self.slot, direct).delay_s < evaluate(self.slot, plan).delay_s
        return replace(plan, low=np.where(faster, DIRECT, plan.low))

    def cost(self, plan: Plan) -> float:
        return self.prices.total(self.slot, evaluate(self.slot, self.flown(plan)))

    def repeat(self, step: Callable[[Plan], Plan], plan: Plan) -> Plan:
        """Applies the step until the objective stops falling, and returns the best plan seen."""
        cost = self.cost(plan)
        for _ in range(_MAX_ITERATIONS):
            if not self.budget.more():
                break
            candidate = step(plan)
            gain = cost - self.cost(candidate)
            if gain >= 0:
                plan = candidate
                cost = cost - gain
            if not gain > _CONVERGED * cost:
                break
        return plan

    def frequencies(self, plan: Plan) -> Plan:
        return allocation.best_frequencies(self.slot, plan, self.flown(plan), self.prices)

    def p2(self, plan: Plan) -> Plan:
        plans = [self.frequencies(one) for one in allocation.best_shares(self.slot, plan, self.prices)]
        return min(plans, key=self.cost) if len(plans) > 1 else plans[0]

    def p3(self, plan: Plan) -> Plan:
        return replace(plan, low_xy=trajectory.move_lows(self.slot, self.flown(plan), self.prices).low_xy)

    def p4(self, plan: Plan) -> Plan:
        return replace(plan, high_xy=trajectory.move_high(self.slot, self.flown(plan), self.prices).high_xy)

    def all_blocks(self, plan: Plan) -> Plan:
        for block in (self.p2, self.p3, self.p4):
            plan = self.repeat(block, plan)
        return plan


def descend(slot: Slot, budget: Budget, prices: Prices, direct_only_if_faster: bool = False) -> Plan:
    """Matches the tasks, then improves shares, frequencies and positions in turn under these prices.

    A task with no share on its L-UAV takes the direct link: always, or only where that is faster.
    """
    plan = plain_plan(slot)
    if len(slot.tasks) and len(slot.lows):
        descent = _Descent(slot, prices, budget, direct_only_if_faster)
        plan = replace(plan, low=match(slot, prices), alpha=np.full(len(slot.tasks), _FIRST_ALPHA))
        plan = descent.frequencies(allocation.even_frequencies(slot, plan))
        plan = descent.flown(descent.repeat(descent.all_blocks, plan))
    return replace(plan, low_xy=keep_apart(slot, plan.low_xy))


def solve(slot: Slot, budget: Budget) -> Plan:
    """Returns the paper's plan for the slot, which minimises J."""
    return descend(slot, budget, drift_plus_penalty(slot))
