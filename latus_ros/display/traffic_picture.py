"""Draws a traffic file as it was understood, so that a wrong reading is seen at a glance."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from latus_ros.base.errors import InputError
from latus_ros.base.files import write_whole
from latus_ros.base.palette import COLOURS
from latus_ros.importers.task_file import TaskFile
from latus_ros.importers.trace import Trace

_FORMATS = ("png", "svg", "pdf")
_MOST_PATHS = 2000
_MOST_POINTS_A_PATH = 200
_MOST_TASKS = 5000


def _thinned(count: int, most: int) -> list[int]:
    """Returns up to `most` evenly spaced indices below `count`."""
    return [int(index) for index in np.linspace(0, count - 1, min(count, most)).round()]


def _draw_tracks(trace: Trace, area: Axes, over_time: Axes, spread: Axes) -> None:
    paths = trace.paths()
    shown = [paths[index] for index in _thinned(len(paths), _MOST_PATHS)]
    lines = [path[_thinned(len(path), _MOST_POINTS_A_PATH)] for path in shown]
    area.add_collection(LineCollection(lines, colors=COLOURS[1:], linewidths=0.8))
    east_m, north_m = np.array([path[0] for path in shown]).T
    area.scatter(east_m, north_m, s=6, color=COLOURS[0], zorder=3)
    area.set_title(f"{len(shown):,} of {len(paths):,} tracks, with a dot where each begins")
    times_s = np.linspace(0, trace.duration_s or 1.0, 500)
    over_time.plot(times_s, trace.count_on_road(times_s), color=COLOURS[1])
    over_time.set(ylabel="vehicles on the road", ylim=(0, None))
    speeds = trace.speeds_mps()
    top_mps = 1.2 * float(np.quantile(speeds, 0.99)) if len(speeds) else 0.0
    spread.hist(speeds, bins=40, range=(0, top_mps or 1.0), color=COLOURS[1])
    spread.set(xlabel="speed (m/s)", ylabel="rows")


def _draw_task_figures(tasks: TaskFile, over_time: Axes, spread: Axes) -> None:
    over_time.hist(tasks.time_s, bins=40, range=(0, tasks.duration_s or 1.0), color=COLOURS[1])
    over_time.set(ylabel="tasks")
    deadlines_s = tasks.sizes[:, 2]
    spread.hist(deadlines_s, bins=40, range=(0, 1.2 * deadlines_s.max()), color=COLOURS[1])
    spread.set(xlabel="deadline (s)", ylabel="tasks")


def draw_traffic(trace: Trace | None, tasks: TaskFile | None, path: Path) -> None:
    """Writes a map with two charts to `path`, in the format that its suffix names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    figure = Figure(figsize=(11, 6), layout="constrained")
    grid = figure.add_gridspec(2, 2, width_ratios=(3, 2))
    area, over_time, spread = (figure.add_subplot(cell) for cell in (grid[:, 0], grid[0, 1], grid[1, 1]))
    if trace:
        _draw_tracks(trace, area, over_time, spread)
    elif tasks:
        _draw_task_figures(tasks, over_time, spread)
        area.set_title("" if tasks.has_positions else "the tasks have no positions")
    if tasks and tasks.has_positions:
        shown = tasks.xy[_thinned(len(tasks.xy), _MOST_TASKS)]
        area.scatter(*shown.T, marker="x", color=COLOURS[6], label="tasks", zorder=4)
        area.legend(loc="upper right")
    area.set(xlabel="east (m)", ylabel="north (m)")
    area.set_aspect("equal", adjustable="datalim")
    area.autoscale_view()
    over_time.set(xlabel="time (s)")
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=120)
    write_whole(path, picture.getvalue())
