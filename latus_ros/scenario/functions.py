"""Imports the functions that a scenario names. Workers import this module, so it must stay quick to load."""

import importlib
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError


def load_function(name: str, key: str) -> Callable[..., Any]:
    """Imports `module:attribute`, also from the current folder. An InputError names the scenario's `key`."""
    module, _, attribute = name.partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{key}: {name} does not import: {error!r}") from None
    if not callable(function):
        raise InputError(f"{key}: {name} is not a function")
    return function


def _accepts(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # Some compiled functions have no signature.
        return True
    return True


def takes_span(function: Callable[..., Any], name: str, key: str) -> bool:
    """True if a task's function is called with (payload, start, end), and False if with the payload alone.

    One that accepts both gets all three as `service.function`, and the payload as a named kind's function.
    """
    takes_one = _accepts(function, 1)
    takes_three = _accepts(function, 3)
    if not takes_one and not takes_three:
        raise InputError(f"{key}: {name} must take (payload) or (payload, start, end)")
    return takes_three if key == "service.function" else not takes_one
