"""A summary's figures in words, for the terminal and the report."""

from typing import Any

_ROWS = (
    ("policy", "{policy}"),
    ("slots", "{slots}"),
    ("tasks", "{tasks_published} published, {tasks_completed} done, {tasks_failed} failed{unanswered}"),
    ("mean delay", "{mean_delay_s:.3f} s ({floor}planned {mean_planned_delay_s:.3f} s)"),
    ("long delays", "p95 {p95_delay_s:.3f} s, p99 {p99_delay_s:.3f} s"),
    ("deadlines", "{deadline_hit_ratio:.1%} met, {late_ratio:.1%} late, {unreachable_ratio:.1%} unreachable"),
    ("H-UAV load", "{high_load:.2f} of what it can compute"),
    ("overloaded", "{overload}"),
    ("energy queue", "mean {mean_queue_j:.1f} J, peak {peak_queue_j:.1f} J"),
    ("net energy", "{net_mean_j:.2f} J a slot per L-UAV, highest {net_most_j:.2f} J"),
    ("separation", "at least {min_separation_m:.1f} m"),
    ("tracking error", "p95 {tracking_p95_m:.2f} m"),
    ("planning", "p50 {plan_ms_p50:.2f} ms, p99 {plan_ms_p99:.2f} ms, {slots_overrun} slots overrun"),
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
_ONLY_IF_ANY = ("plans_fallen_back", "aircraft_landed", "aircraft_crashed", "failsafes", "failure")


def overload_warning(figures: dict[str, Any]) -> str:
    """Returns a warning if the H-UAV was sent more than it can compute, and otherwise ""."""
    load = figures.get("high_load")
    if not load or load <= 1:
        return ""
    sent = f"the H-UAV was sent {load:.2f} times what it can compute"
    if figures.get("timing") == "paper":
        return f"{sent}, which the paper's timing hides"
    return f"{sent}, so delays grow with the length of the run"


def figure_rows(figures: dict[str, Any]) -> dict[str, str]:
    """Labels and their text. A row is left out where one of its figures does not apply."""
    known = {
        name: value
        for name, value in figures.items()
        if value is not None and (value or name not in _ONLY_IF_ANY)
    }
    if net_j := [value for value in figures["net_energy_j"] if value is not None]:
        known |= {"net_mean_j": sum(net_j) / len(net_j), "net_most_j": max(net_j)}
    unanswered = figures["tasks_published"] - figures["tasks_completed"] - figures["tasks_failed"]
    known["unanswered"] = f", {unanswered} without a result" if unanswered > 0 else ""
    known["floor"] = f"floor {known['mean_floor_s']:.3f} s, " if "mean_floor_s" in known else ""
    if overload := overload_warning(figures):
        known["overload"] = overload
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
    widths = [max(map(len, column.values())) for column in columns]
    lines = []
    for label, _ in _ROWS:
        if any(label in column for column in columns):
            cells = (
                column.get(label, "-").ljust(width) for column, width in zip(columns, widths, strict=True)
            )
            lines.append(printable(f"{label:<18}{'   '.join(cells)}".rstrip()))
    return "\n".join(lines)
