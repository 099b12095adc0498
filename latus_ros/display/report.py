"""One HTML page for a recording, with everything that it needs inside it."""

import base64
import hashlib
import json
import math
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from latus_ros.analysis.outcomes import Causes
from latus_ros.analysis.series import Series
from latus_ros.analysis.summary import Summary
from latus_ros.bags.recording import Recording
from latus_ros.base.files import write_whole
from latus_ros.display import findings
from latus_ros.display.aircraft_states import AircraftStates, silent_after_s
from latus_ros.display.charts import charts
from latus_ros.display.figures_text import figure_rows
from latus_ros.display.ground import ground
from latus_ros.display.map_frames import MapFrames
from latus_ros.display.outcome_table import HEADINGS, kind_rows
from latus_ros.display.page_files import PAGE_FOLDER, plotly_script
from latus_ros.display.verdict import Verdict, run_verdicts
from latus_ros.display.wording import counted
from latus_ros.protocol import messages as m

_MAX_TEXT = 4000
_LEVEL_WORDS = {m.Level.OK.value: "note", m.Level.WARN.value: "warning"}


def _page_files(*names: str) -> str:
    return "".join((PAGE_FOLDER / name).read_text(encoding="utf-8") for name in names)


def _text(text: str) -> str:
    return escape(text if len(text) <= _MAX_TEXT else f"{text[:_MAX_TEXT]}...")


def _rows(rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"<tr>{''.join(f'<td>{_text(cell)}</td>' for cell in row)}</tr>" for row in rows)


def _verdicts(verdicts: list[Verdict]) -> str:
    return "".join(
        f'<p class="{one.severity.name.lower()}"><strong>{one.headline}:</strong> {_text(one.why)}.</p>'
        for one in verdicts
    )


def _kinds(figures: dict[str, Any]) -> str:
    if not (rows := kind_rows(figures)):
        return ""
    headings = "".join(f"<th>{heading}</th>" for heading in ("kind", *HEADINGS))
    return (
        '<section><h2>Kinds of work</h2><table class="numbers wraps">'
        f'<thead><tr>{headings}</tr></thead><tbody id="kinds">{_rows(rows)}</tbody></table></section>'
    )


def _events(series: Series) -> str:
    rows = [
        [
            # A node may have said it just before the recording began.
            f"{max(0.0, event.stamp - (series.start_s or 0.0)):.1f} s",
            event.source,
            _LEVEL_WORDS.get(event.level, "error"),
            event.text,
        ]
        for event in sorted(series.events, key=lambda event: event.stamp)
    ]
    if series.events_left_out:
        rows.append(["", "", "", f"and {counted(series.events_left_out, 'later event')}"])
    return _rows(rows or [["None."]])


def _script_hash(script: str) -> str:
    """What the page's content security policy names a script by."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _embedded_json(data: Any) -> str:
    """JSON in which no user's text can end the script element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def write_report(recording: Recording, path: Path, failure: str = "") -> None:
    """Reads a recording to its end, and writes its report to `path`.

    `failure` replaces the bag's reasons for falling short. A flight passes those that it prints, since a bag
    cannot hold the reason for which it broke off.
    """
    plotly = plotly_script().read_text(encoding="utf-8")
    scenario = recording.scenario
    summary = Summary(scenario)
    series = Series()
    causes = Causes()
    states = AircraftStates(
        scenario, math.inf if recording.run.source == "simulate" else silent_after_s(scenario)
    )
    map_frames = MapFrames(states)
    for topic, message, recorded_s in recording.messages():
        summary(topic, message)
        series.add(message)
        states.hear(message, recorded_s)
        map_frames.add(message)
        if isinstance(message, m.TaskResult):
            causes.add(message)

    figures = summary.figures() | {"failure": failure or summary.failure}
    stage_means_s = findings.stage_means_s(series)
    flight = {
        "ground": ground(scenario),
        "phases": [phase.words for phase in m.Phase],
        "start": series.start_s,
        "frames": map_frames.frames,
        "homes": [aircraft.home for aircraft in states.aircraft],
        "texts": list(map_frames.texts),
        "charts": charts(series, summary, figures),
    }
    script = _page_files("common.js", "map_viewport.js", "map.js", "chart.js", "report.js")
    is_whole = summary.mission.phase >= m.Phase.LANDING
    page = Template(_page_files("report.html")).substitute(
        title=escape(recording.path.absolute().name),
        origin=_text(f"latus {recording.run.source}, latus_ros {recording.run.package_version}"),
        notes="".join(f'<p class="note">{escape(note)}</p>' for note in recording.notes),
        introduction=_text(findings.introduction(scenario, figures)),
        verdicts=_verdicts(run_verdicts(figures, causes, states.past_problems(), is_whole)),
        deadline_finding=_text(findings.deadline_finding(figures, causes)),
        causes=_rows(findings.cause_rows(causes)),
        delay_finding=_text(findings.delay_finding(figures, stage_means_s)),
        stages=_rows(findings.stage_rows(stage_means_s)),
        energy_finding=_text(findings.energy_finding(figures)),
        energy=_rows(findings.energy_rows(figures, series)),
        kinds=_kinds(figures),
        thinning=f"The map shows one slot in {map_frames.stride}." if map_frames.stride > 1 else "",
        figures=_rows(figure_rows(figures).items()),
        events=_events(series),
        scenario=escape(recording.run.scenario_yaml),
        flight=_embedded_json(flight),
        style=_page_files("style.css", "report.css"),
        script=script,
        plotly=plotly,
        script_hashes=f"{_script_hash(script)} {_script_hash(plotly)}",
    )
    write_whole(path, page)
