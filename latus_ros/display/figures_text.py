"""A summary's figures in words, for the terminal and the report."""

from typing import Any

from latus_ros.analysis.quota import over_quota
from latus_ros.display.wording import aircraft_names, counted

_ROWS = (
    ("policy", "{policy}"),
    ("slots", "{slots}"),
    ("ended early", "{cancelled} not served"),
    (
        "tasks",
        "{tasks_published} published, {tasks_completed} done, {tasks_failed} failed{dropped}{unanswered}",
    ),
    ("not heard", "{unheard}, known only by the result; others may be missing from these figures"),
    ("not stamped", "{unstamped}, so the delay leaves out the way from the vehicle to the router"),
    ("mean delay", "{mean_delay_s:.3f} s ({floor}planned {mean_planned_delay_s:.3f} s)"),
    ("long delays", "p95 {p95_delay_s:.3f} s, p99 {p99_delay_s:.3f} s"),
    ("deadlines", "{deadline_hit_ratio:.1%} met, {late_ratio:.1%} late, {unreachable_ratio:.1%} unreachable"),
    ("unreachable", "{unreachable}"),
    ("kinds of work", "{by_kind}"),
    ("H-UAV load", "{high_load:.2f} of what it can compute"),
    ("workers busy", "{workers_busy}"),
    ("overloaded", "{overload}"),
    ("energy queue", "mean {mean_queue_j:.1f} J, peak {peak_queue_j:.1f} J"),
    ("net energy", "{net_mean_j:.2f} J a slot per L-UAV, highest {net_most_j:.2f} J"),
    ("quota", "{quota_j:.3g} J a slot, {quota_outcome}"),
    ("separation", "{separation}"),
    ("position unknown", "for {separation_unknown_s:.1f} s, which the separation leaves out"),
    ("tracking error", "p95 {tracking_p95_m:.2f} m"),
    ("planning", "p50 {plan_ms_p50:.2f} ms, p99 {plan_ms_p99:.2f} ms, {overrun} overrun"),
    ("simulator", "{real_time_factor:.2f} of real time"),
    ("fallback plans", "{plans_fallen_back}"),
    ("landed, disarmed", "{aircraft_landed} aircraft"),
    ("crashed", "{aircraft_crashed} aircraft"),
    ("failsafes", "{failsafes}"),
    ("fell short", "{failure}"),
    ("plans differing", "{plans_differing}"),
    ("bag", "{bag}"),
    ("report", "{report}"),
)
_FULL_LOAD = 0.95
_ONLY_IF_ANY = (
    "plans_fallen_back",
    "aircraft_landed",
    "aircraft_crashed",
    "failsafes",
    "failure",
    "separation_unknown_s",
)


def overload_warning(figures: dict[str, Any]) -> str:
    """Returns a warning if an aircraft was sent more than it can compute, and otherwise ""."""
    full = [uav for uav, busy in enumerate(figures.get("worker_load") or ()) if (busy or 0) > _FULL_LOAD]
    if full:
        return f"the workers of {aircraft_names(full)} were hardly ever free, so tasks waited for them"
    load = figures.get("high_load")
    if not load or load <= 1:
        return ""
    sent = f"the H-UAV was sent {load:.2f} times what it can compute"
    if figures.get("timing") == "paper":
        return f"{sent}, which the paper's timing hides"
    return f"{sent}, so delays grow with the length of the run"


def reachable_hit_ratio(figures: dict[str, Any]) -> float | None:
    """The share of deadlines that were met, leaving out the unreachable ones. None if no others remain."""
    met: float = figures["deadline_hit_ratio"] or 0.0
    rest = max(1 - (figures["unreachable_ratio"] or 0.0), met)
    return met / rest if rest else None


def _unreachable(figures: dict[str, Any]) -> str:
    if not (unreachable := figures["unreachable_ratio"]):
        return ""
    words = f"no route can meet {unreachable:.1%} of the deadlines"
    if (share := reachable_hit_ratio(figures)) is not None:
        words += f"; {share:.1%} of the rest were met"
    return words


def _workers_busy(figures: dict[str, Any]) -> str:
    loads = enumerate(figures.get("worker_load") or ())
    return ", ".join(f"uav{uav} {load:.0%}" for uav, load in loads if load is not None)


def _kind(name: str, figures: dict[str, Any]) -> str:
    ended = figures["tasks_completed"] + figures["tasks_failed"]
    return f"{name or 'no kind'}: {figures['deadline_hit_ratio']:.1%} of {ended} met"


def _separation(figures: dict[str, Any]) -> str:
    if (any_two_m := figures["min_separation_all_m"]) is None:
        return ""
    words = f"at least {any_two_m:.1f} m between any two aircraft"
    if (lows_m := figures["min_separation_m"]) is not None:
        words += f", {lows_m:.1f} m between L-UAVs"
    return words


def _quota_outcome(figures: dict[str, Any]) -> str:
    over = over_quota(figures)
    return f"exceeded by {aircraft_names(over)}" if over else "kept by every L-UAV"


def figure_rows(figures: dict[str, Any]) -> dict[str, str]:
    """Labels and their text. A row is left out where one of its figures does not apply."""
    known = {
        name: value
        for name, value in figures.items()
        if value is not None and (value or name not in _ONLY_IF_ANY)
    }
    if net_j := [value for value in figures["net_energy_j"] if value is not None]:
        known["net_mean_j"] = sum(net_j) / len(net_j)
        known["net_most_j"] = max(net_j)
        known["quota_outcome"] = _quota_outcome(figures)
    unanswered = figures["tasks_published"] - figures["tasks_completed"] - figures["tasks_failed"]
    known["unanswered"] = f", {unanswered} without a result" if unanswered > 0 else ""
    known["dropped"] = (
        f" ({figures['tasks_dropped']} dropped as too late)" if figures["tasks_dropped"] else ""
    )
    known["floor"] = f"floor {known['mean_floor_s']:.3f} s, " if "mean_floor_s" in known else ""
    known["overrun"] = counted(figures["slots_overrun"], "slot")
    for name, noun in (("cancelled", "slot"), ("unheard", "task"), ("unstamped", "task")):
        if count := figures[f"{noun}s_{name}"]:
            known[name] = counted(count, noun)
    phrases = {
        "overload": overload_warning(figures),
        "unreachable": _unreachable(figures),
        "separation": _separation(figures),
        "workers_busy": _workers_busy(figures),
        "by_kind": "; ".join(_kind(name, own) for name, own in (figures["kinds"] or {}).items()),
    }
    known |= {name: words for name, words in phrases.items() if words}
    rows = {}
    for label, template in _ROWS:
        try:
            rows[label] = template.format_map(known)
        except KeyError:
            continue
    return rows


def printable(text: str) -> str:
    """Escapes control characters, so that text from a file or the network cannot control the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def figures_text(*runs: dict[str, Any]) -> str:
    """Formats the figures of one or more runs as a table for the terminal, with a column for each run."""
    columns = [figure_rows(figures) for figures in runs]
    if len(columns) > 1:
        # It only explains the row above it, and would make each column too wide.
        for column in columns:
            column.pop("unreachable", None)
    widths = [max(map(len, column.values())) for column in columns]
    lines = []
    for label, _ in _ROWS:
        if any(label in column for column in columns):
            cells = (
                column.get(label, "-").ljust(width) for column, width in zip(columns, widths, strict=True)
            )
            lines.append(printable(f"{label:<18}{'   '.join(cells)}".rstrip()))
    return "\n".join(lines)
