"""Runs the chosen rows of the benchmark, in as few flights as they allow."""

import itertools
from collections.abc import Callable, Sequence

from latus_ros.base.errors import InputError, suggestion
from latus_ros.deploy.link_bench.flights import flying
from latus_ros.deploy.link_bench.rows import ROWS
from latus_ros.studies.link_figures import Figures

_LONG_ROW = "cameras"


def chosen_rows(text: str) -> list[str]:
    """Reads names with commas between them. `all` is every row but the long one."""
    names = {name.strip() for name in text.split(",")}
    for name in names - {"all", *ROWS}:
        raise InputError(f"--links: no row is named {name!r}; {suggestion(name, ['all', *ROWS])}")
    return [name for name in ROWS if name in names or ("all" in names and name != _LONG_ROW)]


def measure_links(
    names: Sequence[str],
    seconds: float | None,
    settings: Sequence[str],
    with_keys: bool,
    say: Callable[[str], None],
) -> Figures:
    """Returns each row's figures and targets. `settings` are KEY=VALUE changes to every scenario."""
    rows = {}
    for flight, sharing in itertools.groupby(names, key=lambda name: ROWS[name].flight):
        say("starting a swarm in network namespaces")
        with flying(flight, settings, with_keys) as field:
            conclusions = {}
            for name in sharing:
                field.check_flying()
                row_s = seconds or ROWS[name].seconds
                say(f"measuring {name}, with --seconds {row_s:g}")
                conclusions[name] = ROWS[name].run(field, row_s)
            recorded = field.land()
        for name, conclusion in conclusions.items():
            figures = conclusion(recorded)
            rows[name] = figures | {"targets": [target.judge(figures) for target in ROWS[name].targets]}
    return {"version": 1, "rows": rows}
