"""A scenario from the options that the command line and the launch file share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError
from latus_ros.base.resources import share_dir
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import load_scenario, parse_setting, parse_yaml, with_paths_from

NUMBER_OPTIONS = {
    "slots": "run.slots",
    "seed": "run.seed",
    "vehicles": "traffic.vehicles",
    "lows": "lows.count",
    "speed": "flight.speed",
    "gui": "flight.px4.gui",
    "frame_rate": "traffic.frame_rate_hz",
}
TEXT_OPTIONS = {
    "policy": "planner.policy",
    "traffic": "traffic.file",
    "tasks": "traffic.tasks_file",
    "coordinates": "traffic.coordinates",
    "length_unit": "traffic.length_unit",
    "time_unit": "traffic.time_unit",
    "date_order": "traffic.date_order",
    "encoding": "traffic.encoding",
    "autopilot": "flight.autopilot",
    "px4": "flight.px4.binary",
    "simulator": "flight.px4.simulator",
}
AUTO_SPEED = 4.0


def _base(name: str | None) -> Scenario:
    if not name:
        return Scenario()
    shipped = share_dir() / "config" / f"{name}.yaml"
    return load_scenario(
        shipped if name.isidentifier() and not Path(name).is_file() and shipped.is_file() else name
    )


def _columns(text: str) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in text.split(",")]
    if not all(meaning and name for meaning, _, name in pairs):
        raise InputError(f"--columns: expected MEANING=NAME,..., such as time=Zeit,id=1; got {text!r}")
    return {meaning.strip().lower(): name.strip() for meaning, _, name in pairs}


def scenario_from_options(options: Mapping[str, Any], settings: Sequence[str] = ()) -> Scenario:
    """Options are text, and None or empty where not given. `settings` are KEY=VALUE."""
    given = {name: text for name, text in options.items() if text}
    auto_speed = given.get("speed") == "auto" and given.pop("speed")
    changes = dict(map(parse_setting, settings))
    changes |= {
        key: parse_yaml(given[name], f"--{name}") for name, key in NUMBER_OPTIONS.items() if name in given
    }
    changes |= {key: given[name] for name, key in TEXT_OPTIONS.items() if name in given}
    if "columns" in given:
        changes["traffic.columns"] = _columns(given["columns"])
    scenario = with_paths_from(_base(given.get("scenario")).updated(changes, "options"), Path.cwd())
    service = scenario.service
    needs_real_time = scenario.flight.autopilot != "builtin" or service.runs_functions or service.is_direct
    if auto_speed and not needs_real_time:
        return scenario.updated({"flight.speed": AUTO_SPEED}) if scenario.flight.speed == 1 else scenario
    return scenario
