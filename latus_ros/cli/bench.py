"""`latus bench`: times the router and the solvers, or a flying swarm from outside."""

import math
from argparse import Namespace
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.cli.output import print_columns, print_json, stdout_reserved, tell
from latus_ros.scenario.options import scenario_from_options

_SEEN = {
    "tasks a second": "{rate_hz:g}",
    "answered": "{answered}/{sent}",
    "refused": "{refused}",
    "seen": "{seen_ms_mean:.1f} ms",
    "reported": "{reported_ms_mean:.1f} ms",
    "modelled": "{modelled_ms_mean:.1f} ms",
    "overhead p50": "{overhead_ms_p50:.1f} ms",
    "p99": "{overhead_ms_p99:.1f} ms",
    "in echoes": "{overhead_echoes_p50:.0f}, {overhead_echoes_p99:.0f}",
    "met as seen": "{deadline_hit_ratio:.1%}",
}
_BOUNDS = ("at_least", "at_most")
_PLACING = {"L-UAVs": "{lows}", "placing a task": "{task_us:.1f} us", "/ smallest": "{times_smallest:.1f}"}
_GROWTH = {
    "tasks": "{tasks}",
    "L-UAVs": "{lows}",
    "p50": "{p50_ms:.2f} ms",
    "p99": "{p99_ms:.2f} ms",
    "p99 / slot": "{p99_of_slot:.3f}",
    "p50 / smallest": "{times_smallest:.0f}",
    "peak memory": "{peak_mb:.0f} MB",
}


def _print_table(columns: dict[str, str], rows: list[dict[str, Any]]) -> None:
    """`columns` maps each heading to the format string of its cells."""
    numbers = [{name: math.nan if value is None else value for name, value in row.items()} for row in rows]
    print_columns([list(columns), *([cell.format_map(row) for cell in columns.values()] for row in numbers)])


def _positive(text: str, option: str, most: float) -> float:
    try:
        if 0 < float(text) <= most:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{option}: expected a number above 0 and up to {most:g}, got {text!r}")


def _live(arguments: Namespace) -> int:
    from latus_ros.deploy.live_bench import measure_live
    from latus_ros.studies.seen_delays import P99_LIMIT_MS, seen_figures

    options = vars(arguments) | {"scenario": arguments.scenario or "small_tasks"}
    scenario = scenario_from_options(options, arguments.set)
    rates_hz = [_positive(rate, "--rates", 10_000) for rate in arguments.rates.split(",")]
    seconds = _positive(arguments.seconds or "10", "--seconds", 120)
    watch = [f"--watch={arguments.watch}"] if arguments.watch else []
    tell(["taking off, to measure from another process"])
    figures = seen_figures(measure_live(scenario, seconds, rates_hz, watch))
    if arguments.json:
        print_json(figures)
        return 0
    _print_table(_SEEN, figures["stages"])
    print(
        f"\noverhead is seen less modelled; a bare DDS echo took {figures['echo_ms_p50'] or math.nan:.2f} ms"
    )
    held = figures["highest_rate_held_hz"]
    print(f"highest rate with all done and p99 within {P99_LIMIT_MS:g} ms: {f'{held:g}' if held else 'none'}")
    return 0


def _figure_text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {count}" for name, count in value.items())
    if isinstance(value, list):
        return "; ".join(value)
    if value is None:
        return "not measured"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _target_text(target: dict[str, Any]) -> str:
    bounds = [f"{end.replace('_', ' ')} {target[end]:g}" for end in _BOUNDS if target[end] is not None]
    return f"{'met' if target['is_met'] else 'MISSED'}: {' and '.join(bounds)}"


def _print_link_row(name: str, figures: dict[str, Any]) -> None:
    targets = {target["figure"]: _target_text(target) for target in figures["targets"]}
    print(f"\n{name}")
    for figure, value in figures.items():
        if figure != "targets" and value not in ([], {}):
            print(f"  {figure:<28}{_figure_text(value):<14}{targets.get(figure, '')}".rstrip())


def _links(arguments: Namespace) -> int:
    from latus_ros.deploy.link_bench.run import chosen_rows, measure_links

    if arguments.live or arguments.scenario or arguments.watch:
        raise InputError("bench: --links flies its own scenarios, without --live or --watch; use --set")
    seconds = _positive(arguments.seconds, "--seconds", 86_400) if arguments.seconds else None
    settings = list(arguments.set)
    if arguments.policy:
        settings.append(f"planner.policy={arguments.policy}")
    with stdout_reserved():
        rows = chosen_rows(arguments.links)
        results = measure_links(rows, seconds, settings, arguments.tls, lambda text: tell([text]))
    if arguments.json:
        print_json(results)
    else:
        for name, figures in results["rows"].items():
            _print_link_row(name, figures)
    return 0


def run(arguments: Namespace) -> int:
    if arguments.links is not None:
        return _links(arguments)
    if arguments.tls:
        raise InputError("bench: --tls goes with --links")
    if arguments.live:
        return _live(arguments)
    if arguments.scenario or arguments.set or arguments.policy or arguments.watch:
        raise InputError("bench: a scenario, --set, --policy and --watch go with --live")
    from latus_ros.studies.bench import bench

    tell(["measuring, for about a minute"])
    results = bench()
    if arguments.json:
        print_json(results)
        return 0
    _print_table(_PLACING, results["placing"])
    large = "{tasks} tasks a slot on {lows} L-UAVs simulate at {times_real_time:.2f} times real time\n"
    print(large.format_map(results["large_simulation"]))
    speed = (
        "40 tasks, 4 L-UAVs: joint {joint_ms:.2f} ms, bcd {bcd_ms:.1f} ms, {times_faster:.0f} times faster"
    )
    print("the slot solver,", speed.format_map(results["speed"]))
    _print_table(_GROWTH, results["growth"])
    print()
    rows = [
        [name.replace("_", " "), f"{ratio['mean'] - 1:+.3%}", f"{ratio['worst'] - 1:+.3%}"]
        for name, ratio in results["quality"].items()
    ]
    print_columns([["J of joint against", "mean", "worst"], *rows])
    return 0
