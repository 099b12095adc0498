"""The paper's claims, each as a measurement and a rule. Changes are in percent, and pair by seed."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import Floats
from latus_ros.scenario.fleet import PAPER_SPAN_M
from latus_ros.studies.intervals import interval
from latus_ros.studies.paper import experiments as keys
from latus_ros.studies.paper.experiments import HARVEST, LINK, LINKS, LOWS, POLICY, QUOTA, SEED, K
from latus_ros.studies.paper.runs import Runs
from latus_ros.studies.paper.verdicts import LOWER, Between, Claim, Sized, verdict
from latus_ros.traffic.synthetic import ZONES

_SIDE_M = PAPER_SPAN_M[1]


def _change(new: Floats, old: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * (new / old - 1)


def _delay(runs: Runs) -> Floats:
    """For each seed, the mean over whatever else the experiment varies."""
    return np.array([runs.where({SEED: seed}).values("mean_delay_s").mean() for seed in runs.levels(SEED)])


def _transmit(runs: Runs) -> Floats:
    return runs.values("mean_transmit_j")


def _transmit_per_bit(runs: Runs) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return _transmit(runs) / runs.values("mean_relayed_bits")


def _fluctuation(runs: Runs) -> Floats:
    return np.asarray(runs.values("dedr").std(axis=1))


def _against_fixed_servers(default: Runs) -> Iterator[Claim]:
    """Section V-A."""

    def compare(measure: Callable[[Runs], Floats], one: str, other: str) -> Floats:
        return _change(measure(default.where({POLICY: one})), measure(default.where({POLICY: other})))

    for what, measure, one, other, percent in (
        ("delay", _delay, "latus", "huec", -12),
        ("delay", _delay, "latus", "hura", -9),
        ("transmit energy", _transmit, "utdc", "latus", 44),
        ("transmit energy a bit", _transmit_per_bit, "utdc", "latus", 44),
        ("transmit energy", _transmit, "hura", "latus", 600),
        ("transmit energy", _transmit, "huec", "latus", 300),
        ("DEDR fluctuation", _fluctuation, "hura", "latus", 1300),
        ("DEDR fluctuation", _fluctuation, "huec", "latus", 300),
    ):
        change = compare(measure, one, other)
        yield Claim(f"{what}, {one} against {other}", f"{percent:+}%", change, Sized(percent))
    yield Claim("delay, utdc against latus", "-5% to 0", compare(_delay, "utdc", "latus"), Between(-5, 0))
    yield Claim("delay, latus against direct", "nothing", compare(_delay, "latus", "direct"), LOWER)
    dedr = default.where({POLICY: "utdc"}).values("dedr")
    tenth = max(dedr.shape[1] // 10, 1)
    change = _change(dedr[:, -tenth:].mean(axis=1), dedr[:, :tenth].mean(axis=1))
    yield Claim("DEDR of utdc, last tenth against first", "tends to 0", change, Sized(-100))


def _against_the_diagonal(default: Runs, high_still: Runs) -> Iterator[Claim]:
    """The paper credits these to the H-UAV's trajectory, so an H-UAV held still is the control."""
    latus = default.where({POLICY: "latus"})
    diagonal = default.where({POLICY: "ft-latus"})
    for what, measure, percent in (("delay", _delay, -3), ("transmit energy", _transmit, -26)):
        whole, by_moving = (_change(measure(latus), measure(other)) for other in (diagonal, high_still))
        yield Claim(f"{what}, latus against ft-latus", f"{percent:+}%", whole, Sized(percent), by_moving)
        yield Claim(f"{what}, latus against its H-UAV held still", "lower", by_moving, LOWER)
    whole, by_moving = (_change(_fluctuation(one), _fluctuation(latus)) for one in (diagonal, high_still))
    yield Claim("DEDR fluctuation, ft-latus against latus", "+15%", whole, Sized(15), by_moving)


def _queue(default: Runs) -> Iterator[Claim]:
    """Section V-B. A queue that grows steadily doubles its peak in the second half."""
    latus = default.where({POLICY: "latus"})
    queue_j = latus.values("queue_j")[:, :-1]
    spent_next_j = latus.values("spent_j")[:, 1:]
    long = queue_j > np.median(queue_j, axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        after = [spent_next_j.sum(axis=1, where=slots) / slots.sum(axis=1) for slots in (long, ~long)]
    yield Claim("energy spent, after a long queue against a short", "lower", _change(*after), LOWER)
    first, second = (half.max(axis=1, initial=0) for half in np.array_split(queue_j, 2, axis=1))
    yield Claim("peak queue, second half against first", "stable", _change(second, first), Between(-100, 25))


def _low_paths(runs: Runs) -> Floats:
    """Returns the L-UAVs' positions under `latus`, by seed, L-UAV, slot and axis."""
    return np.delete(runs.where({POLICY: "latus"}).values("paths"), HIGH, axis=1)


def _distance_from_start(default: Runs) -> Iterator[Claim]:
    """Section V-C, in uniform traffic. Near is at most half-way to the edge of its own quarter."""
    paths = _low_paths(default)
    furthest_m = np.linalg.norm(paths - paths[:, :, :1], axis=-1).max(axis=(1, 2))
    text = "furthest from the start, as a share of the area's side"
    yield Claim(text, "near", 100 * furthest_m / _SIDE_M, Between(0, 12.5))


def _approach(clusters: Runs) -> Iterator[Claim]:
    """Section V-C, in clustered traffic."""
    for name in keys.CLUSTERED:
        ends = _low_paths(clusters.where({keys.DISTRIBUTION: name}))[:, :, [0, -1], None]
        zones = _SIDE_M * np.array(ZONES[name])
        to_zone_m = np.linalg.norm(ends - np.clip(ends, zones[:, :2], zones[:, 2:]), axis=-1).min(axis=-1)
        at_start, at_end = to_zone_m.mean(axis=1).T
        text = f"distance to the {name} zone, end against start"
        yield Claim(text, "they arrive", _change(at_end, at_start), Sized(-100))
    paths = _low_paths(clusters.where({keys.DISTRIBUTION: "lower_left"}))
    flown_m = np.linalg.norm(np.diff(paths, axis=2), axis=-1).sum(axis=2)
    if flown_m.shape[1] > 1:
        change = _change(flown_m[:, 0], flown_m[:, 1:].mean(axis=1))
        yield Claim("flight in lower_left, uav1 against the others", "lower", change, LOWER)


def _effect(runs: Runs, key: str) -> Floats:
    least, *_, most = runs.levels(key)
    return _change(*(_delay(runs.where({POLICY: "latus", key: level})) for level in (most, least)))


def _trend(runs: Runs, key: str) -> Claim:
    least, *_, most = runs.levels(key)
    return Claim(f"delay, {key} {most:g} against {least:g}", "lower", _effect(runs, key), LOWER)


def _lows_and_k(runs: Runs) -> Iterator[Claim]:
    """Section V-D."""
    yield _trend(runs, LOWS)
    yield _trend(runs, K)


def _large_k(runs: Runs) -> Iterator[Claim]:
    """The end of Section V-D."""
    change = _change(_delay(runs.where({K: keys.LARGE_K})), _delay(runs.where({QUOTA: keys.UNLIMITED_J})))
    yield Claim(f"delay, {K} {keys.LARGE_K:g} against no energy limit", "tends to 0", change, Between(-1, 1))


def _quota_and_harvest(runs: Runs) -> Iterator[Claim]:
    """Section V-E."""
    yield _trend(runs, QUOTA)
    yield _trend(runs, HARVEST)
    tight, *_, ample = (_effect(runs.where({QUOTA: quota_j}), HARVEST) for quota_j in runs.levels(QUOTA))
    yield Claim("harvest's effect, tight less ample quota", "lower", tight - ample, LOWER)


_GROUPS: dict[Callable[..., Iterator[Claim]], tuple[str, ...]] = {
    _against_fixed_servers: ("default",),
    _against_the_diagonal: ("default", "high_still"),
    _queue: ("default",),
    _distance_from_start: ("default",),
    _approach: ("clusters",),
    _lows_and_k: ("lows_and_k",),
    _large_k: ("large_k",),
    _quota_and_harvest: ("quota_and_harvest",),
}
"""Each group of claims, and the experiments that it takes."""


def _row(claim: Claim, link: str) -> dict[str, Any]:
    defined = np.isfinite(claim.by_seed).all()
    mean, half = map(float, interval(claim.by_seed)) if defined else (None, None)
    facts = {"claim": claim.text, "paper": f"says {claim.paper}", LINK: link}
    return facts | {"measured_percent": mean, "ci95_percent": half, "verdict": verdict(claim)}


def claim_rows(runs: Runs) -> list[dict[str, Any]]:
    """Returns a row with the measurement and verdict of each claim whose experiments are among the runs."""
    rows = []
    for link in LINKS:
        for claims, needed in _GROUPS.items():
            given = [runs.where({"experiment": name, LINK: link}) for name in needed]
            if all(experiment.rows for experiment in given):
                rows += [_row(claim, link) for claim in claims(*given)]
    return rows
