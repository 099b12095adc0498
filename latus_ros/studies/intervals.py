"""Confidence intervals of a mean over seeds."""

import numpy as np
from scipy import stats

from latus_ros.model.slot import Floats


def interval(by_seed: Floats) -> tuple[Floats, Floats]:
    """Returns the mean over the first axis, and its 95% Student interval's half-width (0 for one seed)."""
    seeds = len(by_seed)
    spread = by_seed.std(axis=0, ddof=1) / np.sqrt(seeds) if seeds > 1 else np.zeros_like(by_seed[0])
    return by_seed.mean(axis=0), stats.t.ppf(0.975, max(seeds - 1, 1)) * spread
