"""The rules that turn a measurement, one value a seed, into a verdict. docs/claims.md states them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from latus_ros.model.slot import Floats
from latus_ros.studies.paper.runs import interval

REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
DIRECTION_ONLY, OTHER_CAUSE, UNDEFINED = "direction only", "other cause", "undefined"


class Rule(Protocol):
    def judge(self, mean: float, half_width: float) -> str: ...


@dataclass(frozen=True)
class Sized:
    """The paper gives a figure. Between half and twice that counts."""

    percent: float

    def judge(self, mean: float, half_width: float) -> str:
        share, doubt = mean / self.percent, half_width / abs(self.percent)
        if share - doubt > 0:
            return REPRODUCED if 0.5 <= share <= 2 else DIRECTION_ONLY
        return NOT_REPRODUCED if share + doubt < 0.5 else INCONCLUSIVE


@dataclass(frozen=True)
class Between:
    """The paper gives bounds. The whole interval must lie inside them, or outside."""

    least: float
    most: float

    def judge(self, mean: float, half_width: float) -> str:
        lower, upper = mean - half_width, mean + half_width
        if self.least <= lower and upper < self.most:
            return REPRODUCED
        return NOT_REPRODUCED if upper < self.least or lower >= self.most else INCONCLUSIVE


LOWER = Between(-np.inf, 0.0)


@dataclass(frozen=True)
class Claim:
    text: str
    paper: str
    by_seed: Floats
    rule: Rule
    of_named_cause: Floats | None = None
    """Where the paper says why, the effect of that cause alone. It must be at least half of the whole."""


def verdict(claim: Claim) -> str:
    if not np.isfinite(claim.by_seed).all():
        return UNDEFINED
    mean, half_width = map(float, interval(claim.by_seed))
    judged = claim.rule.judge(mean, half_width)
    if judged in (REPRODUCED, DIRECTION_ONLY) and claim.of_named_cause is not None:
        return judged if claim.of_named_cause.mean() / mean >= 0.5 else OTHER_CAUSE
    return judged
