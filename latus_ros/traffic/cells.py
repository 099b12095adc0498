"""Numbers and times, as people and spreadsheets write them."""

import math
import re
from datetime import timezone

from dateutil.parser import isoparse

_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d)[-/.](\d\d)(?:[T ]+(.*))?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": None, "\u202f": None, " ": None, "'": None})


class NumberReader:
    """Reads one file's numbers. It never guesses: one decimal mark must serve them all."""

    def __init__(self, comma_may_be_decimal: bool) -> None:
        self._mark = "" if comma_may_be_decimal else "."
        self._assumed = not comma_may_be_decimal

    def __call__(self, cell: str) -> float:
        text = cell
        if self._assumed or self._mark != "." or "," in text:
            text = self._with_point(cell.translate(_TYPOGRAPHY))
        try:
            value = float(text)
        except ValueError:
            try:
                value = float(text.translate(_TYPOGRAPHY))
            except ValueError:
                value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"expected a number, got {cell!r:.40}")
        return value

    def _with_point(self, text: str) -> str:
        last = max(text.rfind(","), text.rfind("."))
        if last < 0:
            return text
        mark, whole = text[last], text[:last]
        other = "." if mark == "," else ","
        if _GROUPED[mark].fullmatch(text):
            if mark in whole or (self._mark == other and not self._assumed):
                return text.replace(mark, "")
            if self._mark == other:
                raise ValueError(f"the comma in {text!r} could mark decimals or thousands; write it without")
        if self._mark == other and not self._assumed:
            raise ValueError(
                f"{text!r:.40} has {mark!r} as its decimal mark, but earlier numbers have {other!r}"
            )
        self._mark, self._assumed = mark, False
        if _GROUPED[other].fullmatch(whole):
            whole = whole.replace(other, "")
        return f"{whole}.{text[last + 1 :]}"


def seconds(cell: str, number: NumberReader) -> float:
    """From a number, [days:]hours:minutes:seconds, or a year-first timestamp (UTC unless it says)."""
    if ":" not in cell and cell.count("-") < 2 and "/" not in cell:
        return number(cell)
    if clock := _CLOCK.fullmatch(cell):
        days, hours, minutes, rest = (float((part or "0").replace(",", ".")) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + rest
    if date := _YEAR_FIRST.fullmatch(cell):
        time_of_day = (date[4] or "00:00").upper().replace("UTC", "Z").replace(" ", "")
        try:
            moment = isoparse(f"{date[1]}-{date[2]}-{date[3]}T{time_of_day}")
        except ValueError as error:
            raise ValueError(f"{cell!r:.40} is no timestamp: {error}") from None
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    try:
        return number(cell)
    except ValueError:
        raise ValueError(
            f"expected seconds or a time such as 2024-01-31 12:00:00, got {cell!r:.40}"
        ) from None
