"""The rules that turn a measurement, one value a seed, into a verdict.

docs/evidence/claims.md states them.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from latus_ros.model.slot import Floats
from latus_ros.studies.intervals import interval

REPRODUCED = "reproduced"
NOT_REPRODUCED = "not reproduced"
INCONCLUSIVE = "inconclusive"
DIRECTION_ONLY = "direction only"
OTHER_CAUSE = "other cause"
UNDEFINED = "undefined"


class Rule(Protocol):
    """Turns a mean and the half-width of its 95% interval into a verdict."""

    def judge(self, mean: float, half_width: float) -> str: ...


@dataclass(frozen=True)
class Sized:
    """The rule for a claim with a figure: between half and twice that figure counts as reproduced."""

    percent: float

    def judge(self, mean: float, half_width: float) -> str:
        share = mean / self.percent
        margin = half_width / abs(self.percent)
        if share - margin > 0:
            return REPRODUCED if 0.5 <= share <= 2 else DIRECTION_ONLY
        return NOT_REPRODUCED if share + margin < 0.5 else INCONCLUSIVE


@dataclass(frozen=True)
class Between:
    """The rule for a claim with bounds: the whole interval must lie inside them, or outside."""

    least: float
    most: float

    def judge(self, mean: float, half_width: float) -> str:
        lower = mean - half_width
        upper = mean + half_width
        if self.least <= lower and upper < self.most:
            return REPRODUCED
        return NOT_REPRODUCED if upper < self.least or lower >= self.most else INCONCLUSIVE


LOWER = Between(-np.inf, 0.0)


@dataclass(frozen=True)
class Claim:
    """One claim of the paper, with what was measured for it in percent and the rule that judges it."""

    text: str
    paper: str
    by_seed: Floats
    rule: Rule
    of_named_cause: Floats | None = None
    """Where the paper says why, the effect of that cause alone. It must be at least half of the whole."""


def verdict(claim: Claim) -> str:
    """Returns the verdict on a claim, as one of this module's constants."""
    if not np.isfinite(claim.by_seed).all():
        return UNDEFINED
    mean, half_width = map(float, interval(claim.by_seed))
    judged = claim.rule.judge(mean, half_width)
    if judged in (REPRODUCED, DIRECTION_ONLY) and claim.of_named_cause is not None:
        return judged if claim.of_named_cause.mean() / mean >= 0.5 else OTHER_CAUSE
    return judged
