"""One HTML page for a recording, with everything that it needs inside it."""

import base64
import hashlib
import json
from collections.abc import Iterable
from html import escape
from pathlib import Path
from string import Template

from latus_ros.analysis.series import Series
from latus_ros.analysis.summary import Summary
from latus_ros.bags.recording import Recording
from latus_ros.base.files import write_whole
from latus_ros.display.charts import charts
from latus_ros.display.figures_text import figure_rows
from latus_ros.display.ground import ground
from latus_ros.display.map_frames import MapFrames
from latus_ros.display.page_files import PAGE_FOLDER
from latus_ros.protocol import messages as m

_MAX_CELL = 400


def _page_file(name: str) -> str:
    return (PAGE_FOLDER / name).read_text(encoding="utf-8")


def _rows(rows: Iterable[Iterable[object]]) -> str:
    return "".join(
        f"<tr>{''.join(f'<td>{escape(str(cell)[:_MAX_CELL])}</td>' for cell in row)}</tr>" for row in rows
    )


def _events(series: Series) -> str:
    levels = {level.value: level.name.lower() for level in m.Level}
    rows: list[tuple[object, ...]] = [
        (
            f"{event.stamp - (series.start_s or 0.0):.1f} s",
            event.source,
            levels.get(event.level, ""),
            event.text,
        )
        for event in sorted(series.events, key=lambda event: event.stamp)
    ]
    if series.events_left_out:
        rows.append(("", "", "", f"{series.events_left_out} later events are left out"))
    rows += [("", f"{count} tasks", "not done", reason) for reason, count in series.reasons.items()]
    return _rows(rows or [("", "", "", "none")])


def write_report(recording: Recording, path: Path, failure: str = "") -> None:
    """Reads a recording to its end, and writes its report to `path`.

    `failure` replaces the bag's reasons for falling short. A flight passes those that it prints, since a bag
    cannot hold the reason for which it broke off.
    """
    scenario = recording.scenario
    summary = Summary(scenario)
    series = Series()
    map_frames = MapFrames(scenario)
    for topic, message, _ in recording.messages():
        summary(topic, message)
        series.add(message)
        map_frames.add(message)

    figures = summary.figures() | {"failure": failure or summary.failure}
    flight = ground(scenario) | {"start": series.start_s, "frames": map_frames.frames}
    notes = recording.notes
    if map_frames.stride > 1:
        notes.append(f"The map shows one slot in {map_frames.stride}.")
    script = _page_file("map.js") + _page_file("report.js")
    page = Template(_page_file("report.html")).substitute(
        title=escape(recording.path.absolute().name),
        origin=escape(f"latus {recording.run.source}, latus_ros {recording.run.package_version}"[:_MAX_CELL]),
        notes="".join(f'<p class="note">{escape(note)}</p>' for note in notes),
        figures=_rows(figure_rows(figures).items()),
        charts="".join(f"<figure><h2>{title}</h2>{svg}</figure>" for title, svg in charts(series, summary)),
        events=_events(series),
        scenario=escape(recording.run.scenario_yaml),
        flight=json.dumps(flight, separators=(",", ":")),
        style=_page_file("style.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_whole(path, page)
