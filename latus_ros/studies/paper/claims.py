"""The paper's claims, each as a measurement and a rule for calling it reproduced.

A sized claim is reproduced if the 95% interval over seeds shows its direction and the mean effect is
between half and twice the paper's. With the direction alone it is "direction only". Ratios pair by seed.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from latus_ros.model.slot import Floats
from latus_ros.studies.paper.experiments import DIRECT_HZ, DIRECT_LINK, HARVEST, LOWS, POLICY, QUOTA, SEED, K
from latus_ros.studies.paper.runs import Runs, interval


class Claim(NamedTuple):
    text: str
    paper: str
    by_seed: Floats
    rule: str
    """"sized", "negative" or "at least"."""
    figure: float = 0.0


def verdict(claim: Claim) -> str:
    if not np.isfinite(claim.by_seed).all():
        return "undefined"
    mean, half = map(float, interval(claim.by_seed))
    if claim.rule == "at least":
        mean, direction = mean - claim.figure, 1.0
    else:
        direction = np.sign(claim.figure) if claim.rule == "sized" else -1.0
    if direction * mean - half > 0:
        return "reproduced" if claim.rule != "sized" or 0.5 <= mean / claim.figure <= 2 else "direction only"
    too_small = claim.rule == "sized" and direction * mean + half < abs(claim.figure) / 2
    return "not reproduced" if too_small or direction * mean + half <= 0 else "inconclusive"


def _change(new: Floats, old: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * (new / old - 1)


def _delay(runs: Runs, changes: dict[str, Any]) -> Floats:
    """For each seed, the mean over whatever else the experiment varies."""
    chosen = runs.where(changes)
    return np.array(
        [chosen.where({SEED: seed}).values("mean_delay_s").mean() for seed in chosen.levels(SEED)]
    )


def _comparisons(by_vehicles: Runs, default: Runs) -> Iterator[Claim]:
    latus_s = _delay(by_vehicles, {POLICY: "latus"})
    for policy, percent in (("huec", -12), ("hura", -9), ("ft-latus", -3)):
        change = _change(latus_s, _delay(by_vehicles, {POLICY: policy}))
        yield Claim(f"delay, latus against {policy}", f"{percent}%", change, "sized", percent)
    change = _change(_delay(by_vehicles, {POLICY: "utdc"}), latus_s)
    yield Claim("delay, utdc against latus", "-5% or above", change, "at least", -5)

    def of(policy: str, name: str) -> Floats:
        return default.where({POLICY: policy}).values(name)

    for one, other, percent in (
        ("latus", "ft-latus", -26), ("utdc", "latus", 44), ("hura", "latus", 600), ("huec", "latus", 300),
    ):  # fmt: skip
        change = _change(of(one, "mean_transmit_j"), of(other, "mean_transmit_j"))
        yield Claim(f"transmit energy, {one} against {other}", f"{percent:+}%", change, "sized", percent)
    for policy, percent in (("ft-latus", 15), ("hura", 1300), ("huec", 300)):
        change = _change(of(policy, "dedr").std(axis=1), of("latus", "dedr").std(axis=1))
        yield Claim(f"DEDR fluctuation, {policy} against latus", f"{percent:+}%", change, "sized", percent)
    first, *_, last = (part.mean(axis=1) for part in np.array_split(of("utdc", "dedr"), 10, axis=1))
    yield Claim("DEDR of utdc, last tenth against first", "tends to 0", _change(last, first), "sized", -100)


def _trends(lows_and_k: Runs, quota_and_harvest: Runs) -> Iterator[Claim]:
    def effect(runs: Runs, key: str, held: dict[str, Any]) -> Floats:
        least, *_, most = runs.levels(key)
        return _change(*(_delay(runs, {POLICY: "latus", key: level} | held) for level in (most, least)))

    for runs, key in (
        (lows_and_k, LOWS),
        (lows_and_k, K),
        (quota_and_harvest, QUOTA),
        (quota_and_harvest, HARVEST),
    ):
        least, *_, most = runs.levels(key)
        yield Claim(f"delay, {key} {most:g} against {least:g}", "lower", effect(runs, key, {}), "negative")
    tight, *_, ample = (
        effect(quota_and_harvest, HARVEST, {QUOTA: q}) for q in quota_and_harvest.levels(QUOTA)
    )
    yield Claim("harvest's effect, tight less ample quota", "lower", tight - ample, "negative")


def claim_rows(results: dict[str, Runs]) -> list[dict[str, Any]]:
    rows = []
    for link, hz in DIRECT_LINK.items():
        of = {name: runs.where({DIRECT_HZ: hz}) for name, runs in results.items() if name != "maps"}
        for claim in (
            *_comparisons(of["vehicles"], of["default"]),
            *_trends(of["lows_and_k"], of["quota_and_harvest"]),
        ):
            defined = np.isfinite(claim.by_seed).all()
            mean, half = map(float, interval(claim.by_seed)) if defined else (None, None)
            facts = {"claim": claim.text, "paper": f"says {claim.paper}", "direct_link": link}
            rows.append(facts | {"measured_percent": mean, "ci95_percent": half, "verdict": verdict(claim)})
    return rows
