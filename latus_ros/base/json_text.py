"""Reads JSON as people type it."""

import json
import re
from typing import Any

from latus_ros.base.errors import InputError

_LONGEST_TYPED = 2**20
"""Nobody types more, and the patterns below would need much memory for it."""
_STRING = r'"(?:[^"\\\n]|\\.)*"?'
_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*.*?(?:\*/|\Z)|[\u00a0\u202f]", re.S)
_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*[]}}])", re.S)


def _blanked(found: re.Match[str]) -> str:
    """Spaces in place of a match that is no string, so that errors keep their lines and columns."""
    return found[1] or re.sub(r"[^\n]", " ", found[0])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise ValueError(f"key {key!r:.40} is given twice")
        data[key] = value
    return data


def parse_json(text: str, where: str) -> Any:
    """Parses JSON, allowing comments, no-break spaces and a last comma. Errors begin with `where`."""
    try:
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError:
            if len(text) > _LONGEST_TYPED:
                raise
            plain = _LAST_COMMA.sub(_blanked, _COMMENT.sub(_blanked, text))
            return json.loads(plain, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError(f"{where}: nested too deeply") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{where}: not JSON: {error}") from None
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
