"""Reads and writes scenario files."""

import re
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
_INT, _FLOAT = "tag:yaml.org,2002:int", "tag:yaml.org,2002:float"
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
        else:
            total += 1
        if len(unfinished) > MAX_DEPTH:
            raise InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH} levels")
        if total > max_values:
            raise InputError(f"{where}: holds more than the limit of {max_values} values, aliases counted")


def parse_yaml(text: str, where: str, max_values: int = MAX_VALUES) -> Any:
    try:
        _check_size(text, where, max_values)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{where}: {line}{error.problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{where}: not YAML text: {str(error).splitlines()[0]}") from None


def parse_scenario(text: str, where: str) -> Scenario:
    data = parse_yaml(text, where)
    if data is None:
        raise InputError(f"{where}: is empty; for the defaults, give no file or write `version: {VERSION}`")
    check_version(data, VERSION, where)
    return validate(Scenario, data, where)


def with_paths_from(scenario: Scenario, folder: Path) -> Scenario:
    """Makes the scenario's file names absolute, so that every process finds the same files."""
    binary = scenario.flight.px4.binary
    paths = {
        "traffic.file": scenario.traffic.file,
        "traffic.tasks_file": scenario.traffic.tasks_file,
        "flight.signing_key_file": scenario.flight.signing_key_file,
        "flight.px4.binary": binary if binary and "/" in binary else None,
    }
    return scenario.updated(
        {key: str(folder.absolute() / Path(path).expanduser()) for key, path in paths.items() if path}
    )


def load_scenario(path: str | Path) -> Scenario:
    """Reads a scenario file. File names in it are relative to its folder."""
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
