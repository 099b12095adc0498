"""Finds a class by name among ours and those that other packages install, and imports only that one."""

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from latus_ros.base.errors import InputError, suggestion

NOT_LOADED = " (not loaded)"
"""Ends a name that came from a bag, and must not be imported."""


def plug_in(name: str, base: type, group: str, built_in: Mapping[str, str], key: str, noun: str) -> Any:
    """Imports and returns the subclass of `base` that has this name.

    It is looked for in `built_in`, which maps names to MODULE:CLASS, and among the entry points of `group`.
    Errors name the scenario key `key`, and call the class a `noun`.
    """
    if name.endswith(NOT_LOADED):
        raise InputError(
            f"{key}: the {noun} {name.removesuffix(NOT_LOADED)!r:.80} is not built in, and a bag runs no "
            f"code. If you trust it, name it again with --set {key}=NAME"
        )
    known = {point.name.lower(): point.value for point in entry_points(group=group)} | dict(built_in)
    if name.lower() not in known:
        raise InputError(f"{key}: no {noun} is named {name!r}; {suggestion(name, known)}")
    target = known[name.lower()]
    try:
        found = EntryPoint(name, target, group).load()
    except Exception as error:
        raise InputError(f"{key}: {name!r} ({target}) does not import: {error!r}") from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{key}: {name!r} ({target}) is not a subclass of latus_ros.api.{base.__name__}")
    return found
