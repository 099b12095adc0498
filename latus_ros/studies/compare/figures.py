"""A comparison as figures: the distribution of delays, and the means over each swept key."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from latus_ros.base.palette import COLOURS
from latus_ros.importers.report import printable
from latus_ros.studies.compare.comparison import Comparison, Entry, Estimate, estimate, share_done_within
from latus_ros.studies.compare.text_tables import marks, marks_explained

_PANELS = (
    ("mean_delay_s", "mean delay (ms)", 1e3),
    ("deadline_hit_ratio", "deadlines met (%)", 100),
    ("net_energy_max_j", "net energy, highest L-UAV (J)", 1),
)
"""Each figure with its axis label and the factor that converts it to that unit."""
_MARKERS = "osD^vPX"
_LINES = ("-", "--", "-.", ":")
_MOST_CDF_PANELS = 12
_LEGEND_COLUMNS = 4
_WIDTH_IN = 7.2
"""That of a paper's two columns."""


def _label(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as a formula."""
    return printable(text).replace("$", r"\$")


def _style(comparison: Comparison, policy: str) -> dict[str, Any]:
    """Colour, line and marker all differ, so that policies stay apart in black and white."""
    index = comparison.table.policies.index(policy)
    return {
        "color": COLOURS[(index + 1) % len(COLOURS)],
        "linestyle": _LINES[index % len(_LINES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4,
        "linewidth": 1.3,
    }


def _by_policy(entries: list[Entry]) -> dict[str, list[Entry]]:
    found = defaultdict(list)
    for entry in entries:
        found[entry.policy].append(entry)
    return found


def _add_legend(figure: Figure, comparison: Comparison, **changes: Any) -> None:
    by_policy = _by_policy(comparison.entries)
    lines = [Line2D([], [], **(_style(comparison, policy) | changes)) for policy in by_policy]
    labels = [_label(policy + marks(entries)) for policy, entries in by_policy.items()]
    # A blank title makes the room: older Matplotlib cannot place a legend "outside".
    key = marks_explained(comparison.entries)
    rows = math.ceil(len(lines) / _LEGEND_COLUMNS)
    figure.suptitle(" ", fontsize=16 * rows + (12 if key else 0))
    columns = min(len(lines), _LEGEND_COLUMNS)
    figure.legend(lines, labels, loc="upper center", ncol=columns, frameon=False, title=key, title_fontsize=8)


def _logarithmic(axis: Any, low: float, high: float) -> None:
    """Labels a logarithmic axis with plain numbers."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def delay_cdf(comparison: Comparison) -> Figure | None:
    """Draws the share of all tasks that were done within each delay, with a panel for each setting.

    The curve of a policy that lost tasks ends below 100%. Returns None if the table has no delays.
    """
    runs = [run for entry in comparison.entries for run in entry.runs if run.completed]
    known = [run.delay_percentiles_s for run in runs if run.delay_percentiles_s is not None]
    if not known or len(known) < len(runs):
        return None
    shortest_s = max(min(one[0] for one in known), 1e-6) / 1.1
    longest_s = max(*(one[-1] for one in known), shortest_s) * 1.1
    delays_s = np.geomspace(shortest_s, longest_s, 400)
    table = comparison.table
    panels = {f"all {len(table.runs)} settings together": comparison.entries}
    if len(table.runs) <= _MOST_CDF_PANELS:
        panels = {
            table.describe(setting): [entry for entry in comparison.entries if entry.setting == setting]
            for setting in table.runs
        }
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(_WIDTH_IN, 3.6 if columns == 1 else 0.7 + 2.2 * rows), layout="constrained")
    for number, (title, entries) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, number)
        for policy, own in _by_policy(entries).items():
            shares = [share_done_within(run, delays_s) for one in own for run in one.runs if run.published]
            if shares:
                style: dict[str, Any] = _style(comparison, policy) | {"marker": ""}
                axes.plot(1e3 * delays_s, 100 * np.mean(shares, axis=0), **style)
        axes.set(xscale="log", xlim=(1e3 * shortest_s, 1e3 * longest_s), ylim=(0, 102))
        _logarithmic(axes.xaxis, shortest_s, longest_s if columns == 1 else math.inf)
        axes.set_title(
            _label(title).replace(", ", ",\n") if columns > 2 else _label(title), fontsize="medium"
        )
        axes.grid(alpha=0.3)
    figure.supxlabel("delay (ms)", fontsize="medium")
    figure.supylabel("tasks done within it (%)", fontsize="medium")
    _add_legend(figure, comparison, marker="")
    return figure


def _mean_of(entries: list[Entry], figure: str) -> Estimate:
    """Averages each seed over the entries first. A seed that some entry lacks is left out."""
    by_seed = [entry.by_seed(figure) for entry in entries]
    seeds = set.intersection(*map(set, by_seed)) if by_seed else set()
    return estimate(float(np.mean([one[seed] for one in by_seed])) for seed in sorted(seeds))


def _positions(values: list[str]) -> list[float]:
    """Returns the values as numbers, or 0, 1, 2, ... if any is no number."""
    try:
        numbers = [float(value) for value in values]
    except ValueError:
        numbers = [math.nan]
    return numbers if np.isfinite(numbers).all() else [float(index) for index in range(len(values))]


def _finish_panel(axes: Axes, comparison: Comparison, figure: str, means: list[float]) -> None:
    known = [mean for mean in means if not math.isnan(mean)]
    if figure != "deadline_hit_ratio" and known and 0 < 20 * min(known) < max(known):
        axes.set_yscale("log")
        _logarithmic(axes.yaxis, min(known), max(known))
    quotas_j = {run.quota_j for entry in comparison.entries for run in entry.runs}
    if figure == "net_energy_max_j" and len(quotas_j) == 1 and not math.isnan(quota_j := quotas_j.pop()):
        axes.axhline(quota_j, color=COLOURS[0], linewidth=0.7, zorder=0)
        axes.set_title(f"the line is the quota, {quota_j:g} J", fontsize="small")
    axes.grid(alpha=0.3)


def means_over(comparison: Comparison, key: str) -> Figure:
    """Draws delay, deadlines and energy with their 95% intervals over a swept key, or over "policy".

    Other swept keys are averaged.
    """
    keys = [*comparison.table.keys, "policy"]
    at_value = defaultdict(list)
    for entry in comparison.entries:
        at_value[(*entry.setting, entry.policy)[keys.index(key)]].append(entry)
    places = sorted(zip(_positions(list(at_value)), at_value, strict=True))
    x = np.array([position for position, _ in places], float)  # Matplotlib 3.5 fails on a list beside NaN.
    labels = [_label(value) for _, value in places]

    picture = Figure(figsize=(_WIDTH_IN, 3.2), layout="constrained")
    for number, (figure, label, scale) in enumerate(_PANELS, 1):
        axes = picture.add_subplot(1, len(_PANELS), number, ylabel=label)
        all_means = []
        for policy in comparison.table.policies:
            found = [_mean_of(_by_policy(at_value[value])[policy], figure) for _, value in places]
            means, half_widths = scale * np.array(found).T
            axes.errorbar(x, means, np.nan_to_num(half_widths), capsize=2, **_style(comparison, policy))
            all_means += means.tolist()
        if x[0] > 0 and x[-1] >= 20 * x[0]:
            axes.set_xscale("log")
        is_crowded = sum(map(len, labels)) > 14
        axes.set_xticks(x, labels, rotation=45 if is_crowded else 0, ha="right" if is_crowded else "center")
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        axes.margins(x=0.1)
        _finish_panel(axes, comparison, figure, all_means)
    others = [other for other in comparison.table.keys if other != key]
    averaged = f" (mean over {', '.join(others)})" if others else ""
    picture.supxlabel(_label(key + averaged), fontsize="medium")
    _add_legend(picture, comparison)
    return picture
