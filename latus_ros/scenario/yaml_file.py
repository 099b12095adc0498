"""Reads and writes scenario files."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from latus_ros.base.errors import InputError
from latus_ros.base.schema import check_version, validate
from latus_ros.base.textfile import read_text
from latus_ros.scenario.keys import VERSION, Scenario

MAX_FILE_BYTES = 2**18
MAX_DEPTH = 16
MAX_VALUES = 50_000

_SPACING = re.compile(r"(?:^|(?<=[:,-]))[ \u00a0\u202f\u3000]+", re.M)
"""Where a space is syntax, and not a part of some file's name."""
_PLAIN_SPACES = str.maketrans("\u00a0\u202f\u3000", "   ")


class _Loader(yaml.SafeLoader):
    """Reads numbers as people write them, and refuses a key that is given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        None, None, f"key {key.value!r} is given twice", key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# YAML 1.1 takes 5e9 for text, 010 for eight and 1:30 for ninety.
_INT = "tag:yaml.org,2002:int"
_FLOAT = "tag:yaml.org,2002:float"
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in (_INT, _FLOAT)]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _tag, _pattern in ((_INT, r"[-+]?\d[\d_]*$"), (_FLOAT, r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$")):
    for _first in "-+.0123456789":
        _Loader.yaml_implicit_resolvers.setdefault(_first, []).append((_tag, re.compile(_pattern)))
_Loader.add_constructor(_INT, lambda _, node: int(node.value.replace("_", "")))


def _check_size(text: str, where: str, max_values: int) -> None:
    """Counts the values that aliases would expand to, without expanding them."""
    total = 0
    sizes: dict[str | None, int] = {}
    unfinished: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in unfinished):
                raise InputError(f"{where}: the alias *{event.anchor} contains itself")
            total += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unfinished.append((event.anchor, total))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unfinished.pop()
            sizes[anchor] = total - before
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1
            total += 1
        if len(unfinished) > MAX_DEPTH:
            raise InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH} levels")
        if total > max_values:
            raise InputError(f"{where}: holds more than the limit of {max_values} values, aliases counted")


def parse_yaml(text: str, where: str, max_values: int = MAX_VALUES) -> Any:
    """The value of a YAML text. An InputError names `where` and the line."""
    try:
        _check_size(text, where, max_values)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{where}: {line}{error.problem}") from None
    except InputError:
        raise
    # The others are what PyYAML raises for a tag that does not fit its value, such as `!!bool 3`.
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError, OverflowError) as error:
        first_line = str(error).partition("\n")[0]
        raise InputError(f"{where}: not YAML text: {first_line}") from None


def _parse_as_typed(text: str, where: str) -> Any:
    """Accepts no-break spaces, and tabs wherever their width makes no difference."""
    text = _SPACING.sub(lambda spacing: spacing[0].translate(_PLAIN_SPACES), text)
    try:
        return parse_yaml(text, where)
    except InputError:
        if "\t" not in text:
            raise
    readings = []
    for width in (2, 4, 8):
        with suppress(InputError):
            readings.append(parse_yaml(text.expandtabs(width), where))
    if not readings:
        return parse_yaml(text.expandtabs(2), where)
    if any(reading != readings[0] for reading in readings):
        line = text.count("\n", 0, text.index("\t")) + 1
        raise InputError(f"{where}: line {line}: the meaning depends on a tab's width; indent with spaces")
    return readings[0]


def parse_scenario(text: str, where: str) -> Scenario:
    """The scenario in a YAML text. An InputError names `where` and the key."""
    data = _parse_as_typed(text, where)
    if data is None:
        raise InputError(f"{where}: is empty; for the defaults, give no file or write `version: {VERSION}`")
    check_version(data, VERSION, where)
    return validate(Scenario, data, where)


def _if_a_path(name: str | None) -> str | None:
    """A bare name is looked up elsewhere: a program on PATH, a world or a model among Gazebo's."""
    return name if name and ("/" in name or name.endswith((".sdf", ".world"))) else None


def with_paths_from(scenario: Scenario, folder: Path) -> Scenario:
    """Makes the scenario's file names absolute, so that every process finds the same files."""
    px4 = scenario.flight.px4
    paths = {
        "traffic.file": scenario.traffic.file,
        "traffic.tasks_file": scenario.traffic.tasks_file,
        "energy.harvest_file": scenario.energy.harvest_file,
        "service.keys": scenario.service.keys,
        "service.costs_file": scenario.service.costs_file,
        **{
            f"service.kinds.{name}.traffic.folder": kind.traffic.folder
            for name, kind in scenario.service.kinds.items()
        },
        "flight.geofence.file": scenario.flight.geofence.file,
        "flight.signing_key_file": scenario.flight.signing_key_file,
        "flight.px4.binary": _if_a_path(px4.binary),
        "flight.px4.world": _if_a_path(px4.world),
        "flight.px4.model": _if_a_path(px4.model),
    }
    return scenario.updated(
        {key: str(folder.absolute() / Path(path).expanduser()) for key, path in paths.items() if path}
    )


def load_scenario(path: str | Path) -> Scenario:
    """Reads a scenario from a YAML file. File names in it are relative to its folder.

    Raises InputError, with the file, the key and the cause, if it is not a valid scenario.
    """
    path = Path(path)
    return with_paths_from(parse_scenario(read_text(path, MAX_FILE_BYTES), str(path)), path.parent)


def parse_setting(text: str) -> tuple[str, Any]:
    """Reads KEY=VALUE, with a dotted key and a YAML value."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r}: expected KEY=VALUE, such as system.k=100")
    return key.strip(), parse_yaml(value, key)


class _Dumper(yaml.SafeDumper):
    """Quotes any text that `_Loader` would take for a number."""


_Dumper.yaml_implicit_resolvers = _Loader.yaml_implicit_resolvers


def dump_scenario(scenario: Scenario) -> str:
    return yaml.dump(
        scenario.model_dump(mode="json"), Dumper=_Dumper, sort_keys=False, default_flow_style=None
    )
