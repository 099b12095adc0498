"""The figures of `latus bench --live`, from what its probe saw."""

from typing import Any

import numpy as np

P99_LIMIT_MS = 30.0
"""The overhead up to which a rate counts as held."""


def percentile_ms(values_s: list[float], percent: float) -> float | None:
    """A percentile of durations in seconds, as milliseconds. None if there are none."""
    return 1e3 * float(np.percentile(values_s, percent)) if values_s else None


def mean_ms(values_s: list[float]) -> float | None:
    """The mean of durations in seconds, as milliseconds. None if there are none."""
    return 1e3 * float(np.mean(values_s)) if values_s else None


def _stage(stage: dict[str, Any], echo_ms: float | None) -> dict[str, Any]:
    answers = stage["answers"]
    done = [one for one in answers if one["done"]]
    overheads_s = [one["seen_s"] - one["modelled_s"] for one in done]
    unreported_s = [one["seen_s"] - one["reported_s"] for one in done]
    p50_ms = percentile_ms(overheads_s, 50)
    p99_ms = percentile_ms(overheads_s, 99)
    answered = len({one["id"] for one in answers})
    return {
        "rate_hz": stage["rate_hz"],
        "sent": stage["sent"],
        "answered": answered,
        "answered_twice": len(answers) - answered,
        "done": len(done),
        "refused": sum(one["refused"] for one in answers),
        "seen_ms_mean": mean_ms([one["seen_s"] for one in done]),
        "seen_ms_p50": percentile_ms([one["seen_s"] for one in done], 50),
        "reported_ms_mean": mean_ms([one["reported_s"] for one in done]),
        "modelled_ms_mean": mean_ms([one["modelled_s"] for one in done]),
        "overhead_ms_p50": p50_ms,
        "overhead_ms_p99": p99_ms,
        "overhead_echoes_p50": p50_ms / echo_ms if p50_ms is not None and echo_ms else None,
        "overhead_echoes_p99": p99_ms / echo_ms if p99_ms is not None and echo_ms else None,
        "unreported_ms_mean": mean_ms(unreported_s),
        "deadline_hit_ratio": sum(one["seen_s"] <= one["deadline_s"] for one in done) / stage["sent"],
    }


def seen_figures(seen: dict[str, Any]) -> dict[str, Any]:
    """Sums up the probe's measurements: the echo's round trip, and a row of figures for each rate.

    Overhead is the delay that the vehicle saw, less the modelled time of its hops and processors.
    """
    echo_ms = percentile_ms(seen["echoes_s"], 50)
    stages = [_stage(stage, echo_ms) for stage in seen["stages"]]
    held = [one for one in stages if one["done"] == one["sent"] and one["overhead_ms_p99"] <= P99_LIMIT_MS]
    return {
        "version": 1,
        "echo_ms_p50": echo_ms,
        "echo_ms_p99": percentile_ms(seen["echoes_s"], 99),
        "stages": stages,
        "highest_rate_held_hz": max((one["rate_hz"] for one in held), default=None),
    }
