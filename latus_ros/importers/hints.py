"""Tries options that might read a file better, and suggests one only if it alone gives a sound reading."""

from collections.abc import Callable

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.importers.report import Proposal, printable
from latus_ros.importers.trace import Trace
from latus_ros.scenario.traffic_keys import Traffic

Read = Callable[[Traffic, int | None], Trace]
"""Reads the file with these options, up to a number of rows or else to its end."""

_SLOWEST_MPS = 2.0
"""Columns that merely count up move at about 1 m/s, so a slower reading is never suggested."""
_MOST_PROPOSALS = 60
_FIRST_ROWS = 10_000
"""Where there are more than two proposals, each is tried on only this many rows at first."""


def _sound_reading(read: Read, settings: Traffic, proposal: Proposal, most_rows: int | None) -> Trace | None:
    """Returns the trace that the proposal gives, if its vehicles move and nothing about it is doubtful."""
    try:
        trace = read(proposal.applied_to(settings), most_rows)
    except InputError:
        return None
    return trace if not trace.report.warnings and trace.speeds_mps().any() else None


def _differences(one: Proposal, other: Proposal) -> str:
    meanings = [key for key in one.columns | other.columns if one.columns.get(key) != other.columns.get(key)]
    return ", ".join(meanings) or "their units or the order of a pair"


def tested_hint(read: Read, settings: Traffic, proposals: list[Proposal]) -> str:
    """Returns the one proposal that reads the file soundly and what it gives, or that several do, or ""."""
    if len(proposals) > _MOST_PROPOSALS:
        return ""
    most_rows = _FIRST_ROWS if len(proposals) > 2 else None
    fitting: list[tuple[Proposal, Trace]] = []
    for proposal in proposals:
        trace = _sound_reading(read, settings, proposal, most_rows)
        if trace and not any(trace.moves_as(other) for _, other in fitting):
            fitting.append((proposal, trace))
        if len(fitting) > 1:
            differences = _differences(fitting[0][0], proposal)
            return f"Several readings fit, so none is suggested; two of them differ in {differences}"
    if not fitting:
        return ""
    proposal, first_trace = fitting[0]
    trace = _sound_reading(read, settings, proposal, None) if most_rows else first_trace
    if not trace or np.quantile(trace.speeds_mps(), 0.9) < _SLOWEST_MPS:
        return ""
    where = ""
    if trace.stated.coordinates == "degrees" and trace.origin:
        where = f", near latitude {trace.origin.lat_deg:.2f} and longitude {trace.origin.lon_deg:.2f}"
    return printable(f"With {proposal.as_options(settings)} it reads as {trace.summary()}{where}")
