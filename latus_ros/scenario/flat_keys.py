"""A scenario as a flat list of dotted keys, each with its explanation."""

import re
from functools import cache
from typing import Any

from pydantic import BaseModel

from latus_ros.base.resources import share_dir

_LINE = re.compile(r"(?P<indent> *)(?:(?P<key>\w+):(?P<default>[^#]*))?(?:# (?P<comment>.*))?")


def flat_keys(section: BaseModel, prefix: str = "") -> dict[str, Any]:
    """Values are JSON's types."""
    keys: dict[str, Any] = {}
    for name, value in section.model_dump(mode="json").items():
        inner = getattr(section, name)
        if isinstance(inner, BaseModel):
            keys |= flat_keys(inner, f"{prefix}{name}.")
        else:
            keys[prefix + name] = value
    return keys


@cache
def _explanations() -> dict[str, str]:
    """From the comments of config/default.yaml, so that each key is explained in one place."""
    explained: dict[str, str] = {}
    path: list[str] = []
    for text in (share_dir() / "config" / "default.yaml").read_text(encoding="utf-8").splitlines():
        line = _LINE.fullmatch(text)
        if line and line["key"]:
            path = [*path[: len(line["indent"]) // 2], line["key"]]
            default = f" (default: {line['default'].strip()})" if line["default"].strip() else ""
            explained[".".join(path)] = f"{default}: {line['comment']}" if line["comment"] else default
        elif line and line["indent"] and line["comment"] and path:
            explained[".".join(path)] += f" {line['comment']}"
    return explained


def explanation(key: str) -> str:
    """A key that the file does not list, such as area.origin.lat_deg, has that of its section."""
    listed = key
    while listed and listed not in _explanations():
        listed = listed.rpartition(".")[0]
    if listed in (key, ""):
        return f"Scenario key {key}{_explanations().get(key, '')}"
    return f"Part of the scenario's {listed}{_explanations()[listed]}"
