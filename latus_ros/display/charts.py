"""The report's charts, as inline SVG."""

import io
from collections.abc import Iterator

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from latus_ros.analysis.series import ROUTES, STAGES, VERDICTS, Series
from latus_ros.analysis.summary import Summary
from latus_ros.base.palette import COLOURS, colour
from latus_ros.model.numbering import uav_name
from latus_ros.model.slot import Floats

_VERDICT_COLOURS = ("#009e73", "#e69f00", "#b8bec6", "#d55e00", "#cc79a7")
_STAGE_NAMES = ("waiting for a route", "uplink", "L-UAV", "relay", "H-UAV")
_BINS, _NAMED_AIRCRAFT = 150, 8


def _thinned(
    time_s: Floats, values: Floats, slot_s: float, how: np.ufunc | None = None
) -> tuple[Floats, Floats]:
    """Means over whole slots, or with `how` the extremes, so that no peak is lost."""
    if not len(time_s):
        return time_s, values
    width_s = slot_s * max(1.0, np.ceil(np.ptp(time_s) / slot_s / _BINS))
    bins = np.floor((time_s - time_s.min()) / width_s + 0.25)
    order = bins.argsort(kind="stable")
    numbers, starts, counts = np.unique(bins[order], return_index=True, return_counts=True)
    reduced = (how or np.add).reduceat(values[order].astype(np.float64), starts)
    return time_s.min() + numbers * width_s, reduced if how else (reduced.T / counts).T


class _Charts:
    def __init__(self, series: Series, summary: Summary) -> None:
        self.series, self.summary, self.scenario = series, summary, summary.scenario
        self.slot_s, self.done = self.scenario.system.slot_s, series.table("done")

    def stages(self, axes: Axes) -> None:
        time_s, means = _thinned(self.done[:, 0], self.done[:, -len(STAGES) :], self.slot_s)
        if len(time_s):
            axes.stackplot(time_s, means.T, labels=_STAGE_NAMES, colors=("#b8bec6", *COLOURS[1:5]))
        axes.set_ylabel("mean, s")

    def planned(self, axes: Axes) -> None:
        delays = np.column_stack([self.done[:, -len(STAGES) :].sum(axis=1), self.done[:, 1]])
        time_s, means = _thinned(self.done[:, 0], delays, self.slot_s)
        axes.plot(time_s, means[:, 0], color=COLOURS[1], label="realised")
        axes.plot(time_s, means[:, 1], "--", color=COLOURS[2], label="planned")
        axes.set_ylabel("mean delay, s")

    def _shares(
        self, axes: Axes, time_s: Floats, kind: Floats, names: tuple[str, ...], colours: tuple[str, ...]
    ) -> None:
        time_s, shares = _thinned(time_s, kind[:, None] == np.arange(len(names)), self.slot_s)
        if len(time_s):
            axes.stackplot(time_s, 100 * shares.T, labels=names, colors=colours)
        axes.set(ylabel="% of tasks", ylim=(0, 100))

    def deadlines(self, axes: Axes) -> None:
        table = self.series.table("verdict")
        self._shares(axes, table[:, 0], table[:, 1], VERDICTS, _VERDICT_COLOURS)

    def offload(self, axes: Axes) -> None:
        self._shares(axes, self.done[:, 0], self.done[:, 3], ROUTES, ("#b8bec6", *COLOURS[2:4], COLOURS[5]))
        axes.plot(
            *_thinned(self.done[:, 0], 100 * self.done[:, 2], self.slot_s),
            color=COLOURS[0],
            label="mean alpha",
        )

    def _per_aircraft(self, axes: Axes, name: str, first: int, how: np.ufunc | None) -> None:
        for uav in range(first, self.scenario.lows.count + 1):
            table, label = self.series.table(name, uav), uav_name(uav) if uav < _NAMED_AIRCRAFT else None
            if len(table):
                axes.plot(
                    *_thinned(table[:, 0], table[:, 1], self.slot_s, how), color=colour(uav), label=label
                )

    def energy(self, axes: Axes) -> None:
        self._per_aircraft(axes, "net_j", 1, None)
        axes.axhline(self.scenario.energy.quota_j, color=COLOURS[0], linestyle=":", label="quota")
        axes.set_ylabel("spent less harvested, J a slot")

    def queue(self, axes: Axes) -> None:
        self._per_aircraft(axes, "queue_j", 1, np.maximum)
        axes.set_ylabel("peak, J")

    def separation(self, axes: Axes) -> None:
        log = self.summary.separation
        time_s = np.array(log.time_s) - (self.series.start_s or 0.0)
        for distances, name, line in (
            (log.lows_m, "L-UAVs", COLOURS[1]),
            (log.all_m, "all aircraft", COLOURS[2]),
        ):
            axes.plot(*_thinned(time_s, np.array(distances), self.slot_s, np.minimum), color=line, label=name)
        axes.axhline(self.scenario.system.separation_m, color=COLOURS[6], linestyle=":", label="limit")
        axes.set_ylabel("least, m")

    def tracking(self, axes: Axes) -> None:
        self._per_aircraft(axes, "tracking_m", 0, np.maximum)
        if not axes.lines:
            axes.text(0.5, 0.5, "nothing was flown", ha="center", transform=axes.transAxes)
        axes.set_ylabel("peak, m")

    def planning(self, axes: Axes) -> None:
        table = self.series.table("plan_ms")
        axes.plot(*_thinned(table[:, 0], table[:, 1], self.slot_s, np.maximum), color=COLOURS[1])
        axes.set_ylabel(f"peak, ms (a slot is {1e3 * self.slot_s:g})")


def charts(series: Series, summary: Summary) -> Iterator[tuple[str, str]]:
    """Titles and their pictures."""
    draw = _Charts(series, summary)
    for title, method in {
        "Delay by stage": draw.stages,
        "Planned against realised": draw.planned,
        "Deadlines": draw.deadlines,
        "Offload ratios": draw.offload,
        "Energy per L-UAV": draw.energy,
        "Queue per L-UAV": draw.queue,
        "Separation": draw.separation,
        "Tracking error": draw.tracking,
        "Planning time": draw.planning,
    }.items():
        with rc_context(
            {"svg.fonttype": "none", "svg.hashsalt": title, "font.size": 9, "lines.linewidth": 1.2}
        ):
            figure, text = Figure(figsize=(5.0, 2.9)), io.StringIO()
            axes = figure.add_axes((0.13, 0.15, 0.84, 0.69), xlabel="time, s", xmargin=0)
            method(axes)
            axes.set_ylim(bottom=min(0.0, axes.dataLim.y0))
            axes.spines[["top", "right"]].set_visible(False)
            if axes.get_legend_handles_labels()[0]:
                axes.legend(loc="lower left", bbox_to_anchor=(-0.02, 1), ncol=4, frameon=False, fontsize=8,
                            handlelength=1.2, columnspacing=1.0, labelspacing=0.2)  # fmt: skip
            figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        yield title, text.getvalue()[text.getvalue().index("<svg") :]
