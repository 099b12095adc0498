"""The table of tasks' outcomes that both pages show, with its numbers written as the terminal writes them."""

from typing import Any

UNKNOWN = "\N{EN DASH}"
HEADINGS = ("done", "not done", "mean delay", "deadline met", "late", "unreachable")


def _formatted(value: float | None, template: str) -> str:
    return UNKNOWN if value is None else template.format(value)


def task_cells(figures: dict[str, Any] | None) -> list[str]:
    """A cell for each of HEADINGS, from figures under the summary's names, or from none if none are known."""
    if figures is None:
        return [UNKNOWN] * len(HEADINGS)
    not_done = str(figures["tasks_failed"])
    if figures["tasks_dropped"]:
        not_done += f" ({figures['tasks_dropped']} dropped)"
    ratios = (figures[name] for name in ("deadline_hit_ratio", "late_ratio", "unreachable_ratio"))
    return [
        str(figures["tasks_completed"]),
        not_done,
        _formatted(figures["mean_delay_s"], "{:.3f} s"),
        *(_formatted(ratio, "{:.1%}") for ratio in ratios),
    ]


def kind_rows(figures: dict[str, Any]) -> list[list[str]]:
    """A row for each kind of work, with its name first."""
    return [[name or "no kind", *task_cells(own)] for name, own in (figures["kinds"] or {}).items()]
