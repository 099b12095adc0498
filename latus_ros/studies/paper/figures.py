"""Draws the figures of Section V. Each function also returns the data that it drew."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from latus_ros.base.palette import COLOURS, colour
from latus_ros.model.numbering import uav_name
from latus_ros.model.slot import Floats
from latus_ros.scenario.fleet import PAPER_SPAN_M
from latus_ros.studies.intervals import interval
from latus_ros.studies.paper import experiments as keys
from latus_ros.studies.paper.experiments import LINK, LINKS, OURS_AND_THEIRS, POLICIES, POLICY
from latus_ros.studies.paper.runs import Runs
from latus_ros.traffic.synthetic import ZONES

Rows = list[dict[str, Any]]


def _band(
    axes: Axes, x: Any, by_seed: Floats, names: tuple[str, str], tags: dict[str, Any], **style: Any
) -> Rows:
    """A line with its 95% interval."""
    mean, half = interval(by_seed)
    axes.plot(x, mean, linewidth=1.2, **style)
    # On a logarithmic axis an interval that reaches below zero has no lower edge to draw.
    lower = np.maximum(mean - half, mean / 10) if axes.get_yscale() == "log" else mean - half
    axes.fill_between(x, lower, mean + half, color=style["color"], alpha=0.15, linewidth=0)
    points = zip(x, mean.tolist(), half.tolist(), strict=True)
    return [tags | {names[0]: at, names[1]: value, "ci95": width} for at, value, width in points]


def _delays(runs: Runs, key: str) -> Floats:
    return np.column_stack([runs.where({key: level}).values("mean_delay_s") for level in runs.levels(key)])


def _legend_above(figure: Figure, axes: Axes, columns: int) -> None:
    # A blank title makes the room: Ubuntu's Matplotlib cannot place a legend "outside".
    figure.suptitle(" ", fontsize=20)
    figure.legend(*axes.get_legend_handles_labels(), loc="upper center", ncol=columns, frameon=False)


def _by_policy(figure: Figure, runs: Runs, x_name: str, y_name: str, y_label: str, log: bool) -> Rows:
    rows = []
    for axes, link in zip(figure.subplots(1, 2, sharey=True), LINKS, strict=True):
        axes.set(title=f"direct link {link}", xlabel=x_name, ylabel=y_label)
        if log:
            axes.set_yscale("log", nonpositive="mask")
        for policy, line in zip(POLICIES, COLOURS, strict=False):
            chosen = runs.where({LINK: link, POLICY: policy})
            tags = {LINK: link, "policy": policy}
            by_seed = chosen.values(y_name) if x_name == "slot" else _delays(chosen, keys.VEHICLES)
            x = range(1, by_seed.shape[1] + 1) if x_name == "slot" else chosen.levels(keys.VEHICLES)
            rows += _band(axes, x, by_seed, (x_name, y_name), tags, color=line, label=policy)
    _legend_above(figure, axes, columns=7)
    return rows


def _panels(figure: Figure, runs: Runs) -> list[tuple[Axes, Runs, dict[str, Any]]]:
    figure.set_figheight(7)
    cells = [(policy, link) for policy in OURS_AND_THEIRS for link in LINKS]
    panels = []
    for axes, (policy, link) in zip(figure.subplots(2, 2).flat, cells, strict=True):
        axes.set_title(f"{policy}, direct link {link}")
        chosen = runs.where({POLICY: policy, LINK: link})
        panels.append((axes, chosen, {LINK: link, "policy": policy}))
    return panels


def _energy_and_queue(figure: Figure, runs: Runs) -> Rows:
    rows = []
    for axes, chosen, tags in _panels(figure, runs):
        for name, label, line in (("queue_j", "queue", COLOURS[3]), ("spent_j", "spent", COLOURS[6])):
            by_seed = chosen.values(name)
            slots = range(1, by_seed.shape[1] + 1)
            rows += _band(
                axes, slots, by_seed, ("slot", "mean_j"), tags | {"of": label}, color=line, label=label
            )
        axes.set(xlabel="slot", ylabel="mean per L-UAV, J", ylim=(0, None))
        axes.legend(frameon=False)
    return rows


def _two_keys(figure: Figure, runs: Runs, x_key: str, line_key: str) -> Rows:
    rows = []
    for axes, chosen, tags in _panels(figure, runs):
        for level, line in zip(chosen.levels(line_key), COLOURS[1:], strict=False):
            by_seed = _delays(chosen.where({line_key: level}), x_key)
            style = {"color": line, "label": f"{line_key} {level:g}", "marker": "o"}
            rows += _band(
                axes,
                chosen.levels(x_key),
                by_seed,
                (x_key, "mean_delay_s"),
                tags | {line_key: level},
                **style,
            )
        axes.set(xlabel=x_key, ylabel="mean delay, s", xscale="log")
        axes.set_xticks(chosen.levels(x_key), [f"{level:g}" for level in chosen.levels(x_key)])
        axes.minorticks_off()
        axes.legend(frameon=False)
    return rows


def _maps(figure: Figure, runs: Runs) -> Rows:
    figure.set_size_inches(13, 7)
    rows = []
    size_m = PAPER_SPAN_M[1]
    for axes, run in zip(figure.subplots(2, 4, sharex=True, sharey=True).flat, runs.rows, strict=True):
        tags = {"policy": run[POLICY], "distribution": run[keys.DISTRIBUTION]}
        axes.set(title=", ".join(tags.values()), xlim=PAPER_SPAN_M, ylim=PAPER_SPAN_M, aspect=1)
        for west, south, east, north in np.array(ZONES[run[keys.DISTRIBUTION]]).reshape(-1, 4) * size_m:
            axes.add_patch(Rectangle((west, south), east - west, north - south, color="#e6e9ed"))
        for uav, path in enumerate(run["paths"]):
            axes.plot(
                *np.transpose(path),
                color=colour(uav),
                marker="*",
                markevery=[0],
                markersize=11,
                label=uav_name(uav),
            )
            rows += [
                tags | {"uav": uav, "slot": slot, "x_m": x, "y_m": y} for slot, (x, y) in enumerate(path)
            ]
    _legend_above(figure, axes, columns=5)
    figure.supxlabel("east, m")
    figure.supylabel("north, m")
    return rows


FIGURES: dict[str, tuple[str, Callable[[Figure, Runs], Rows]]] = {
    "delay_by_vehicles": (
        "vehicles",
        partial(_by_policy, x_name="vehicles", y_name="mean_delay_s", y_label="mean delay, s", log=False),
    ),
    "transmit_energy": (
        "default",
        partial(
            _by_policy, x_name="slot", y_name="transmit_j", y_label="transmit energy per L-UAV, J", log=False
        ),
    ),
    "dedr": ("default", partial(_by_policy, x_name="slot", y_name="dedr", y_label="DEDR, s/J", log=True)),
    "energy_and_queue": ("default", _energy_and_queue),
    "trajectories": ("maps", _maps),
    "lows_and_k": ("lows_and_k", partial(_two_keys, x_key=keys.K, line_key=keys.LOWS)),
    "quota_and_harvest": ("quota_and_harvest", partial(_two_keys, x_key=keys.QUOTA, line_key=keys.HARVEST)),
}
"""Each file's name, the experiment that it shows, and what draws it."""
