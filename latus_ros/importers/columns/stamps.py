"""Dates and times of day, as people and programs write them."""

import math
import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

DAY_S = 86400.0
SPREADSHEET_1970 = 25569
"""The day number that spreadsheets give to 1 January 1970."""

DATE_ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}
"""Each order of a date's parts, and the part that comes first."""
Days = tuple[float, float, float]
"""A date in days since 1970, read in each of those orders. NaN for a reading that is no date."""
NO_DAYS = (0.0, 0.0, 0.0)

UNIX_TIME = re.compile(r"1\d{9}(\d{3})*(\.\d*)?")
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d+)?)Z?")
_ELAPSED = re.compile(r"(?:(\d+)(?::| days?,? ))?(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)")
_MINUTES = re.compile(r"(\d+):([0-5]\d)([.,]\d+)?")
_ZONE = r"(?: ?(?:z|utc|gmt)(?![a-z]))?(?: ?([-+])(\d\d?):?(\d\d)?)?"
_CLOCK = re.compile(rf"(?<![\d:])(\d\d?):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\b\.?)?{_ZONE}")
_COMPACT_CLOCK = re.compile(rf"(?<=^\d{{8}}[t _])(\d\d)([0-5]\d)([0-6]\d(?:[.,]\d+)?)?(){_ZONE}$")
_NAMED_OFFSETS = {"cet": 1, "cest": 2, "bst": 1, "eet": 2, "eest": 3, "jst": 9, "kst": 9}
_NAMED_OFFSETS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
"""China's time is also called CST. That shifts all of a file alike, which changes no track."""
_NAMED_ZONE = re.compile(rf"(?<=[\dm]) ({'|'.join(_NAMED_OFFSETS)})\b")
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|t|at|of|st|nd|rd|th|[\u5e74\u6708\u65e5]")
_LONGEST_STAMP = 80


class Stamp(NamedTuple):
    """A time of day, with its date if the cell has one."""

    seconds: float
    """Into its day, in UTC where it names an offset."""
    days: Days | None


def _day(year: int, month: int, day: int) -> float:
    try:
        return float((date(year, month, day) - date(1970, 1, 1)).days)
    except (ValueError, OverflowError):
        return math.nan


def _year(digits: str) -> int:
    """Returns 0, which is no valid year, unless there are two or four digits."""
    if len(digits) == 2:
        return 2000 + int(digits)
    return int(digits) if len(digits) == 4 else 0


def _readings(text: str) -> Days:
    """Returns a date as it reads in each order. One that has a single reading has it in all three."""
    numbers = re.findall(r"\d+", text)
    names = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
    months = [number for number, month in enumerate(_MONTHS, 1) for name in names if month.startswith(name)]
    if len(names) == len(months) == 1 and len(names[0]) >= 3 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_day(_year(year), months[0], int(day)),) * 3
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if names or len(numbers) != 3:
        return (math.nan,) * 3
    first, second, third = numbers
    year_first = _day(_year(first), int(second), int(third))
    if len(first) == 4:
        return (year_first,) * 3
    day_first = _day(_year(third), int(second), int(first))
    # Nobody who writes the month first uses dots, and a short year comes first only with hyphens.
    if "." in text:
        return (day_first,) * 3
    return day_first, _day(_year(third), int(first), int(second)), year_first if "-" in text else math.nan


@lru_cache(maxsize=4096)
def _days(text: str) -> Days:
    days = _readings(text)
    if all(map(math.isnan, days)):
        raise ValueError("no date")
    return days


def _stamp(text: str) -> Stamp:
    if elapsed := _ELAPSED.fullmatch(text):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in elapsed.groups("0"))
        return Stamp(((days * 24 + hours) * 60 + minutes) * 60 + seconds, None)
    text = _NAMED_ZONE.sub(lambda zone: f"{_NAMED_OFFSETS[zone[1]]:+03}", text)
    clock = _COMPACT_CLOCK.search(text) or _CLOCK.search(text)
    if not clock:
        return Stamp(0.0, _days(text))
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups("")
    if int(hour) > (12 if half else 24):
        raise ValueError("no hour")
    hours = int(hour) % 12 if half else int(hour)
    if half == "p":
        hours += 12
    offset_minutes = int(f"{sign}1") * (int(zone_hours or 0) * 60 + int(zone_minutes or 0))
    seconds = (hours * 60 + int(minute) - offset_minutes) * 60 + float(second.replace(",", ".") or 0)
    rest = f"{text[: clock.start()]} {text[clock.end() :]}".strip()
    return Stamp(seconds, _days(rest) if rest else None)


def read_stamp(cell: str, time_unit: str = "auto") -> Stamp:
    """Reads a date, a time of day or both, or raises ValueError.

    `time_unit` is the unit of the last part of a time such as 12:30.
    """
    if iso := _ISO.fullmatch(cell):
        text = iso[1]
        seconds = int(iso[2]) * 3600 + int(iso[3]) * 60 + float(iso[4])
    else:
        text = unicodedata.normalize("NFKC", cell[: _LONGEST_STAMP + 1]).strip().lower()
        seconds = 0.0
    if short := _MINUTES.fullmatch(text):
        if not short[3] and time_unit not in ("s", "min"):
            raise ValueError(f"{text!r:.40} needs --time-unit min if it is hours:minutes, or --time-unit s")
        count = int(short[1]) * 60 + int(short[2]) + float((short[3] or "0").replace(",", "."))
        return Stamp(count * 60 if time_unit == "min" else count, None)
    try:
        if len(text) <= _LONGEST_STAMP:
            return Stamp(seconds, _days(text)) if iso else _stamp(text)
    except ValueError:
        pass
    raise ValueError(f"expected seconds or a time such as 2024-01-31 12:00:00, got {cell!r:.40}")


def stamp_in(cell: str) -> Stamp | None:
    """Returns the date or time in a cell, or None."""
    try:
        return read_stamp(cell, "s")
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def read_date(cell: str) -> Days:
    """Reads a date, or the number of a day counted from 0 or as a spreadsheet does. Raises ValueError."""
    if re.fullmatch(r"\d{1,5}(\.0*)?", cell.strip()):
        number = float(cell)
        return (number - SPREADSHEET_1970 if number > SPREADSHEET_1970 else number,) * 3
    stamp = stamp_in(re.sub(r"^(\d\d)(\d\d)(\d\d)(?:\.0*)?$", r"\1-\2-\3", cell.strip()))
    if not stamp or not stamp.days:
        raise ValueError(f"expected a date such as 2024-01-31, got {cell!r:.40}")
    return stamp.days
