"""A comparison as a table: in the terminal, and as Markdown, LaTeX and CSV."""

import math
import re
from typing import NamedTuple

import numpy as np

from latus_ros.importers.report import counted, printable
from latus_ros.studies.compare.comparison import FIGURES, Comparison, Entry, Estimate


class _Column(NamedTuple):
    heading: str
    figure: str
    scale: float
    decimals: int
    is_difference: bool = False


_COLUMNS = (
    _Column("mean delay (ms)", "mean_delay_s", scale=1e3, decimals=1),
    _Column("difference (ms)", "mean_delay_s", scale=1e3, decimals=1, is_difference=True),
    _Column("p95 delay (ms)", "p95_delay_s", scale=1e3, decimals=1),
    _Column("deadlines met (%)", "deadline_hit_ratio", scale=100, decimals=1),
    _Column("difference (points)", "deadline_hit_ratio", scale=100, decimals=1, is_difference=True),
    _Column("net energy (J)", "net_energy_max_j", scale=1, decimals=2),
)
_MARKS = {"Q": "broke the energy quota", "L": "lost tasks", "F": "some runs failed"}
_PLUS_MINUS = " +/- "
_LATEX_SPECIALS = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def _mark_letters(entries: list[Entry]) -> list[str]:
    found = {
        "Q": any(entry.runs_over_quota for entry in entries),
        "L": any(entry.tasks_lost for entry in entries),
        "F": any(entry.failed_runs for entry in entries),
    }
    return [letter for letter, applies in found.items() if applies]


def marks(entries: list[Entry]) -> str:
    """Returns the marks that follow a policy's name, such as " [Q, L]"."""
    letters = _mark_letters(entries)
    return f" [{', '.join(letters)}]" if letters else ""


def marks_explained(entries: list[Entry]) -> str:
    """Returns a short key to the marks that these entries have."""
    return "; ".join(f"{letter}: {_MARKS[letter]}" for letter in _mark_letters(entries))


def _cell(comparison: Comparison, entry: Entry, column: _Column) -> str:
    found = comparison.difference(entry, column.figure) if column.is_difference else entry.mean(column.figure)
    if math.isnan(found.mean):
        return ""
    sign = "+" if column.is_difference else ""
    mean = round(found.mean * column.scale, column.decimals) + 0.0  # Adding zero turns -0.0 into 0.0.
    text = f"{mean:{sign}.{column.decimals}f}"
    if math.isnan(found.ci95):
        return text
    return f"{text}{_PLUS_MINUS}{found.ci95 * column.scale:.{column.decimals}f}"


def _columns(comparison: Comparison) -> list[_Column]:
    has_baseline = len(comparison.table.policies) > 1
    return [column for column in _COLUMNS if has_baseline or not column.is_difference]


def cells(comparison: Comparison) -> list[list[str]]:
    """Returns the header and then a row for each entry, as plain text."""
    columns = _columns(comparison)
    rows = [[*comparison.table.keys, "policy", "seeds", *(column.heading for column in columns)]]
    for entry in comparison.entries:
        names = [*entry.setting, entry.policy + marks([entry]), str(len(entry.runs))]
        rows.append(names + [_cell(comparison, entry, column) for column in columns])
    return [[printable(cell) for cell in row] for row in rows]


def _mark_notes(entries: list[Entry]) -> list[str]:
    found = []
    by_policy = {entry.policy: [one for one in entries if one.policy == entry.policy] for entry in entries}
    for policy, own in by_policy.items():
        runs = [run for entry in own for run in entry.runs]
        if over := sum(entry.runs_over_quota for entry in own):
            excess_j = np.nanmax([run.net_energy_j - run.quota_j for run in runs])
            found.append(
                f"Q: {policy} broke the energy quota in {over} of {counted(len(runs), 'run')}, "
                f"by up to {excess_j:.3g} J a slot."
            )
        if lost := sum(entry.tasks_lost for entry in own):
            published = round(sum(run.published for run in runs))
            found.append(f"L: {policy} lost {lost:,} of {counted(published, 'task')}.")
        if failed := sum(entry.failed_runs for entry in own):
            found.append(f"F: {counted(failed, 'run')} of {policy} ended in an error, and left no figures.")
    return sorted(found, key=lambda note: list(_MARKS).index(note[0]))


def notes(comparison: Comparison) -> list[str]:
    """Returns the sentences that explain the table and its marks."""
    entries = comparison.entries
    found = ["Means over seeds, with 95% Student intervals where there are two seeds or more."]
    if len(comparison.table.policies) > 1:
        found.append(f"Differences are from {comparison.baseline}, paired by seed.")
    found.append("Net energy is spent less harvested, in a mean slot of the L-UAV that used most.")
    found += _mark_notes(entries)
    if delays_s := sorted({entry.lost_delay_s for entry in entries if entry.tasks_lost}):
        delay = f"{delays_s[0]:.3g}" if len(delays_s) == 1 else f"{delays_s[0]:.3g} to {delays_s[-1]:.3g}"
        found.append(f"A lost task counts as a missed deadline and a delay of {delay} s.")
    if any(math.isnan(run.quota_j) for entry in entries for run in entry.runs):
        found.append("The quota was not checked, since the table has no column quota_j.")
    return [printable(note) for note in found]


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_|<>&$~]|\](?=[(\[:]))", r"\\\1", text)


def markdown(comparison: Comparison) -> str:
    """Returns the table and its notes as Markdown."""
    header, *rows = [
        [_markdown_text(cell).replace(_PLUS_MINUS, " \u00b1 ") for cell in row] for row in cells(comparison)
    ]
    names = len(comparison.table.keys) + 1
    alignment = ["---"] * names + ["--:"] * (len(header) - names)
    lines = [f"| {' | '.join(row)} |" for row in (header, alignment, *rows)]
    return "\n".join([*lines, "", *(f"- {_markdown_text(note)}" for note in notes(comparison)), ""])


def _latex_text(text: str) -> str:
    return "".join(_LATEX_SPECIALS.get(letter, letter) for letter in text)


def _latex_heading(text: str) -> str:
    """Puts the unit on a second line, which keeps the table within a page."""
    name, bracket, unit = _latex_text(text).partition(" (")
    return rf"\shortstack[r]{{{name}\\({unit}}}" if bracket else name


def latex(comparison: Comparison) -> str:
    """Returns a `table*` with the notes as its caption. It needs no LaTeX package."""
    header, *rows = cells(comparison)
    names = len(comparison.table.keys) + 1
    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{_latex_text(' '.join(notes(comparison)))}}}",
        rf"\begin{{tabular}}{{{'l' * names}{'r' * (len(header) - names)}}}",
        r"\hline",
        " & ".join(map(_latex_heading, header)) + r" \\",
    ]
    for index, row in enumerate(rows):
        if index == 0 or row[: names - 1] != rows[index - 1][: names - 1]:
            lines.append(r"\hline")
        numbers = [cell and "$" + cell.replace(_PLUS_MINUS, r"{\pm}") + "$" for cell in row[names:]]
        lines.append(" & ".join([*map(_latex_text, row[:names]), *numbers]) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table*}", ""])


def _csv_cells(name: str, found: Estimate) -> dict[str, float | None]:
    values = {name: found.mean, f"{name}_ci95": found.ci95}
    return {column: None if math.isnan(value) else value for column, value in values.items()}


def csv_rows(comparison: Comparison) -> list[dict[str, object]]:
    """Returns every figure and difference unrounded and in SI units, with a row for each entry."""
    rows = []
    for entry in comparison.entries:
        row: dict[str, object] = dict(zip(comparison.table.keys, entry.setting, strict=True))
        row.update(policy=entry.policy, baseline=comparison.baseline, seeds=len(entry.runs))
        for figure in FIGURES:
            row.update(_csv_cells(figure, entry.mean(figure)))
            row.update(_csv_cells(f"{figure}_difference", comparison.difference(entry, figure)))
        is_quota_known = not any(math.isnan(run.quota_j) for run in entry.runs)
        row["runs_over_quota"] = entry.runs_over_quota if is_quota_known else None
        row.update(tasks_lost=entry.tasks_lost, runs_failed=entry.failed_runs)
        rows.append(row)
    return rows
