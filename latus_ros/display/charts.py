"""The report's charts, as the JSON from which page/chart.js draws them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from latus_ros.analysis.outcomes import OUTCOMES, STAGES
from latus_ros.analysis.series import ROUTES, Series
from latus_ros.analysis.summary import Summary
from latus_ros.base.palette import COLOURS, colour
from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.model.slot import Floats
from latus_ros.scenario.fleet import fleet

Json = dict[str, Any]
_Reduce = Callable[[Floats], float]
_INK, _BLUE, _ORANGE, _GREEN, _PINK, _SKY, _RED, _BROWN = COLOURS
_GREY = "#b8bec6"
_OUTCOME_COLOURS = (_GREEN, _ORANGE, _GREY, _BROWN, _RED, _PINK)
_MAX_BINS = 150
_GAP_S = 3.0
"""A line is broken where it has no points for this long."""


def _last(values: Floats) -> float:
    return float(values[-1])


def _rounded(value: float) -> float | None:
    return float(f"{value:.4g}") if np.isfinite(value) else None


def _chart(title: str, unit: str, caption: str, lines: list[Json], **more: Any) -> Json:
    return {"title": title, "unit": unit, "caption": caption, "lines": lines, **more}


class _Charts:
    """Reduces a run's series to at most _MAX_BINS points each, on bins of whole slots that all share."""

    def __init__(self, series: Series, summary: Summary) -> None:
        self._series = series
        self._summary = summary
        self._scenario = summary.scenario
        slot_s = self._scenario.system.slot_s
        self._bin_s = slot_s * max(1, -(-summary.slots // _MAX_BINS))
        self._lows = range(1, self._scenario.lows.count + 1)
        self._everyone = range(self._scenario.lows.count + 1)
        # Bins begin just before a slot does, so that rounding never splits a slot's tasks between two.
        made_s = series.points("outcome")[:, 0]
        self._origin_s = float(made_s[:50].min()) if len(made_s) else 0.0
        self._lead_s = slot_s / 4

    def _line(
        self, name: str, shade: str, points: Floats, reduce: _Reduce = np.mean, **style: Any
    ) -> list[Json]:
        """A list of one line, with a point for each bin, or an empty list if there are no points."""
        points = points[np.isfinite(points).all(axis=1)]
        if not len(points):
            return []
        bins = np.floor((points[:, 0] - self._origin_s + self._lead_s) / self._bin_s)
        order = bins.argsort(kind="stable")
        numbers, starts = np.unique(bins[order], return_index=True)
        times: list[float] = []
        values: list[float | None] = []
        for number, in_bin in zip(numbers.tolist(), np.split(points[order, 1], starts[1:]), strict=True):
            time_s = round(self._origin_s + number * self._bin_s, 2)
            if times and time_s - times[-1] > max(_GAP_S, 1.5 * self._bin_s):
                times += [round(times[-1] + self._bin_s, 2), round(time_s - self._bin_s, 2)]
                values += [None, None]
            times.append(time_s)
            values.append(_rounded(reduce(in_bin)))
        return [{"name": name, "colour": shade, "times": times, "values": values, **style}]

    def _scaled(self, name: str, factor: float, uav: int = HIGH) -> Floats:
        return self._series.points(name, uav) * (1.0, factor)

    def _shares(self, series: str, names: Sequence[str], shades: Sequence[str]) -> list[Json]:
        """Stacked percentages of a series whose values are indices into `names`."""
        time_s, index = self._series.points(series).T
        lines = []
        for number, (name, shade) in enumerate(zip(names, shades, strict=True)):
            if (index == number).any():
                points = np.column_stack([time_s, np.where(index == number, 100.0, 0.0)])
                lines += self._line(name, shade, points, stacked=True)
        return lines

    def _per_aircraft(
        self, points: dict[int, Floats], reduce: _Reduce, suffix: str = "", **style: Any
    ) -> list[Json]:
        """A line for each aircraft. Where they outnumber the colours, the L-UAVs' highest and lowest."""
        lines = {
            uav: self._line(uav_name(uav) + suffix, colour(uav), own, reduce, **style)
            for uav, own in points.items()
        }
        if len(self._everyone) <= len(COLOURS):
            return [line for own in lines.values() for line in own]
        high = lines.pop(HIGH, [])
        binned = [
            point
            for own in lines.values()
            for line in own
            for point in zip(line["times"], line["values"], strict=True)
        ]
        of_lows = np.array(binned, dtype=float).reshape(-1, 2)
        return [
            *high,
            *self._line(f"highest L-UAV{suffix}", _BLUE, of_lows, np.max, **style),
            *self._line(f"lowest L-UAV{suffix}", _SKY, of_lows, np.min, **style),
        ]

    def _each(self, name: str, uavs: range, factor: float = 1.0) -> dict[int, Floats]:
        return {uav: self._scaled(name, factor, uav) for uav in uavs}

    def deadlines(self) -> Json:
        caption = "How the tasks that were made at each time ended. A late one could have been in time."
        return _chart(
            "Deadlines", "%", caption, self._shares("outcome", OUTCOMES, _OUTCOME_COLOURS), most=100
        )

    def stages(self) -> Json:
        lines = []
        for (stage, name), shade in zip(STAGES.items(), (_GREY, _BLUE, _ORANGE, _GREEN, _PINK), strict=True):
            lines += self._line(name, shade, self._scaled(stage, 1e3), stacked=True)
        lines += self._line("planned", _INK, self._scaled("planned_delay_s", 1e3), dashed=True)
        caption = (
            "The mean time that tasks spent in each stage. The dashed line is the delay that was planned."
        )
        return _chart("Delay by stage", " ms", caption, lines)

    def backlog(self) -> Json:
        points = {
            one.id: self._scaled("backlog_cycles", 1 / one.cpu_hz, one.id) for one in fleet(self._scenario)
        }
        caption = (
            "Work that waits on each aircraft, as time at its full speed. Under overload it keeps rising."
        )
        is_known = self._scenario.run.timing != "paper"
        return _chart("Backlog", " s", caption, self._per_aircraft(points, np.max) if is_known else [])

    def load(self) -> Json:
        lines = self._per_aircraft(self._each("busy", self._everyone, 100.0), np.mean)
        return _chart(
            "Measured load", "%", "The share of their time that each aircraft's workers were busy.", lines
        )

    def routes(self) -> Json:
        lines = self._shares("route", ROUTES, (_GREY, _ORANGE, _GREEN, _SKY))
        lines += self._line("mean alpha", _INK, self._scaled("alpha", 100.0), dashed=True)
        caption = "Alpha, the offload ratio, is the share of a task that an L-UAV computes itself."
        return _chart("Routes and offload ratio", "%", caption, lines, most=100)

    def link_rates(self) -> Json:
        lines = self._per_aircraft(self._each("uplink_bps", self._everyone, 1e-6), np.mean)
        lines += self._per_aircraft(self._each("relay_bps", self._lows, 1e-6), np.mean, " relay", dashed=True)
        caption = (
            "What transfers really achieved: from vehicles to each aircraft, and dashed on to the H-UAV."
        )
        return _chart("Measured link rates", " Mb/s", caption, lines)

    def energy(self, quota_j: float) -> Json:
        caption = (
            "The mean so far of energy spent less harvested, a slot. An L-UAV has kept its quota if its "
            "line ends below it."
        )
        lines = self._per_aircraft(self._each("mean_net_j", self._lows), _last)
        return _chart(
            "Energy against the quota", " J", caption, lines, limit={"name": "quota", "value": quota_j}
        )

    def queue(self) -> Json:
        caption = "What each L-UAV has overspent and not yet saved again. A high queue gets less work."
        return _chart(
            "Energy queue", " J", caption, self._per_aircraft(self._each("queue_j", self._lows), np.max)
        )

    def separation(self) -> Json:
        log = self._summary.separation
        time_s = np.array(log.time_s) - (self._series.start_s or 0.0)
        lines = self._line("any two aircraft", _ORANGE, np.column_stack([time_s, log.all_m]), np.min)
        lines += self._line("L-UAVs", _BLUE, np.column_stack([time_s, log.lows_m]), np.min)
        limit = {"name": "limit", "value": self._scenario.system.separation_m}
        return _chart("Separation", " m", "The least distance between two aircraft.", lines, limit=limit)

    def tracking(self) -> Json:
        lines = self._per_aircraft(self._each("tracking_m", self._everyone), np.max)
        return _chart(
            "Tracking error", " m", "How far each aircraft was from where it was told to be.", lines
        )

    def planning(self) -> Json:
        caption = (
            f"The policy's longest time for a plan. A slot is {1e3 * self._scenario.system.slot_s:g} ms."
        )
        lines = self._line("planning", _BLUE, self._series.points("plan_ms"), np.max)
        return _chart("Planning time", " ms", caption, lines)


def charts(series: Series, summary: Summary, figures: Json) -> list[Json]:
    """Returns each chart that has something to show."""
    make = _Charts(series, summary)
    every = (
        make.deadlines(),
        make.stages(),
        make.backlog(),
        make.load(),
        make.routes(),
        make.link_rates(),
        make.energy(figures["quota_j"]),
        make.queue(),
        make.separation(),
        make.tracking(),
        make.planning(),
    )
    return [chart for chart in every if chart["lines"]]
