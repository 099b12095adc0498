"""Works out what a file's times count, from the user's options, their heading and their form."""

from dataclasses import dataclass

import numpy as np

from latus_ros.importers.columns import units
from latus_ros.importers.columns.samples import Mask, Samples
from latus_ros.importers.columns.stamps import DATE_ORDERS, DAY_S, SPREADSHEET_1970
from latus_ros.importers.columns.units import plain
from latus_ros.importers.report import ImportReport
from latus_ros.model.slot import Floats
from latus_ros.scenario.traffic_keys import Traffic

_UNIX_S = (6e8, 4.2e9)
"""From 1989 to 2103."""
_TOO_LARGE_FOR_SECONDS = 1e11
_SPREADSHEET_DAYS = (32_000, 74_000)
"""From 1987 to 2102."""
_HOUR_S = 3600.0


@dataclass
class Clock:
    """Each row's time in seconds, and how it was read."""

    time_s: Floats
    unit_s: float = 1.0
    """What one of the file's numbers was taken for."""
    is_assumed: bool = False
    """Nothing states the unit, so it must be checked against the vehicles' speeds."""
    counts_frames: bool = False
    is_time_of_day: bool = False

    def describe(self) -> str:
        name = units.name_of(self.unit_s, units.TIME)
        return f"frames at {1 / self.unit_s:g} Hz" if self.counts_frames or not name else f"time in {name}"


def _days(samples: Samples, date_order: str) -> Floats:
    """Returns each row's date in days since 1970.

    Raises InputError if several orders of day, month and year fit the dates and give different tracks.
    """
    report = samples.report
    days = samples.rows["days"].astype(float)
    dated = samples.rows["has_date"]
    orders = list(DATE_ORDERS)
    invalid = np.isnan(days).sum(axis=0)
    order = int(invalid.argmin()) if date_order == "auto" else orders.index(date_order)
    if invalid[order]:
        where = report.where(int(samples.rows["location"][np.isnan(days[:, order])][0]))
        first = DATE_ORDERS[orders[order]]
        raise report.refusal(
            f"{where}: the date cannot have the {first} first; check it, and --date-order dmy|mdy|ymd"
        )
    shifts = (days[:, invalid == 0] - days[:, [order]])[dated]
    if date_order == "auto" and np.ptp(shifts, axis=0).any():
        where = report.where(int(samples.rows["location"][dated][shifts.any(axis=1)][0]))
        fitting = [name for name, count in zip(orders, invalid, strict=True) if not count]
        parts = " or the ".join(DATE_ORDERS[name] for name in fitting)
        raise report.refusal(
            f"{where}: the dates could have the {parts} first; "
            f"say which with --date-order {' or '.join(fitting)}"
        )
    return np.asarray(days[:, order])


def _from_hhmmss(numbers: Floats) -> Floats:
    return np.asarray(numbers // 10_000 * _HOUR_S + numbers // 100 % 100 * 60 + numbers % 100)


def _could_be_hhmmss(numbers: Floats) -> Mask:
    return (numbers >= 0) & (numbers < 240_000) & (numbers % 100 < 60) & (numbers // 100 % 100 < 60)


def _are_hhmmss(numbers: Floats) -> bool:
    """Whether numbers such as 085958, 085959, 090000 run evenly as a clock but jump as seconds."""
    if not _could_be_hhmmss(numbers).all():
        return False
    values = np.unique(numbers)
    if values[0] < 10_000 and values[-1] >= 230_000:
        values = np.unique(np.where(values < 120_000, values + 240_000, values))
    as_written = np.diff(values)
    as_clock = np.diff(_from_hhmmss(values))
    for turn in (100, 10_000):
        turns = np.diff(values // turn) > 0
        if turns.any() and (~turns).sum() >= 3:
            usual = np.median(as_written[~turns])
            if np.median(as_written[turns]) > 1.5 * usual >= np.median(as_clock[turns]):
                return True
    return False


def _from_compact_stamps(numbers: Floats) -> Floats | None:
    """Returns seconds from yyyymmddhhmmss or yyyymmddhhmm, or None if the numbers have another form."""
    numbers = numbers * 100 if np.median(numbers) < 1e12 else numbers
    year = numbers // 1e10
    month = numbers // 1e8 % 100
    day = numbers // 1e6 % 100
    valid = (year >= 1990) & (year <= 2100) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    valid &= _could_be_hhmmss(numbers % 1e6)
    if valid.mean() < 0.9:
        return None
    months = ((year - 1970) * 12 + month - 1).clip(0, 2000).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(float) + day - 1
    return np.where(valid, days * DAY_S + _from_hhmmss(numbers % 1e6), 0.0)


def _are_whole(values: Floats) -> bool:
    return bool(np.mean(np.abs(values - values.round()) < 0.02) > 0.9)


def _are_spreadsheet_days(numbers: Floats) -> bool:
    """Whether the numbers are a spreadsheet's days, which become round only when converted to seconds."""
    if not _SPREADSHEET_DAYS[0] < np.median(numbers) < _SPREADSHEET_DAYS[1]:
        return False
    steps = np.diff(np.unique(numbers))
    has_few_decimals = (np.abs(numbers - numbers.round(4)) < 1e-9).all()
    # Seconds of the day at 30 frames a second would multiply out too, but to steps of many minutes.
    if has_few_decimals or not len(steps) or np.median(steps) > 0.008:
        return False
    return _are_whole(numbers * DAY_S) or (
        _are_whole(numbers * DAY_S * 100) and not _are_whole(numbers * 1e6)
    )


def _scaled(numbers: Floats, unit_s: float) -> Floats:
    if unit_s >= _HOUR_S:  # Ten decimals of a day still miss the second by microseconds.
        return (numbers * unit_s).round(3)
    return numbers / (1 / unit_s) if unit_s < 1 else numbers * unit_s


def _clock_of_numbers(numbers: Floats, samples: Samples, settings: Traffic) -> Clock:
    stated = samples.stated
    report = samples.report
    if stated.time_unit != "s" or not stated.is_simulated:
        if settings.frame_rate_hz:
            clock = Clock(numbers / settings.frame_rate_hz, 1 / settings.frame_rate_hz, counts_frames=True)
            report.time_as = clock.describe()
            return clock
        if settings.time_unit != "auto":
            clock = Clock(_scaled(numbers, units.TIME[settings.time_unit]), units.TIME[settings.time_unit])
            report.time_as = clock.describe()
            return clock
    if (compact := _from_compact_stamps(numbers)) is not None:
        report.time_as = "time as yyyymmddhhmmss"
        return Clock(compact)
    if not stated.time_unit and not stated.may_count_frames:
        if _are_spreadsheet_days(numbers):
            report.time_as = "time in a spreadsheet's days"
            return Clock(_scaled(numbers - SPREADSHEET_1970, DAY_S), DAY_S)
        if plain(stated.time_heading) == "hhmmss" or _are_hhmmss(numbers):
            report.time_as = "time as hhmmss"
            return Clock(_from_hhmmss(numbers), is_time_of_day=True)

    unit_s = units.TIME.get(stated.time_unit, 1.0)
    usual = abs(float(np.median(numbers)))
    while usual * unit_s > _TOO_LARGE_FOR_SECONDS:
        unit_s /= 1000
    is_unix = _UNIX_S[0] < usual * unit_s < _UNIX_S[1] and (
        unit_s < 1 or np.ptp(np.quantile(numbers, [0.35, 0.65])) < 1e8
    )
    clock = Clock(_scaled(numbers, unit_s), unit_s, is_assumed=not stated.time_unit and not is_unix)
    clock.counts_frames = clock.is_assumed and stated.may_count_frames and not (numbers % 1).any()
    report.time_as = f"Unix {clock.describe()}" if is_unix else clock.describe()
    return clock


def _over_midnight(clock: Clock, report: ImportReport) -> None:
    """Adds a day to the times after midnight, in a file without dates that runs over it."""
    values = np.unique(clock.time_s)
    if len(values) < 2 or values[0] < 0 or values[-1] > DAY_S:
        return
    before_gap = int(np.diff(values).argmax())
    is_wrapped = (
        values[before_gap + 1] - values[before_gap] > DAY_S / 2 and values[0] + DAY_S - values[-1] <= _HOUR_S
    )
    if is_wrapped and (clock.is_time_of_day or (clock.is_assumed and clock.time_s[0] > values[before_gap])):
        clock.time_s = np.where(clock.time_s <= values[before_gap], clock.time_s + DAY_S, clock.time_s)
        report.time_as += " over midnight"


def _restart_each_day(time_s: Floats, days: Floats) -> bool:
    """Whether the times start again each day. If they run on instead, the date must not be added."""
    first_day = days == days.min()
    return not first_day.all() and bool(time_s[~first_day].min() <= time_s[first_day].max())


def read_clock(samples: Samples, settings: Traffic) -> Clock:
    """Converts the rows' times and dates to seconds, and records how in the report."""
    rows = samples.rows
    report = samples.report
    if not samples.stated.time_heading:
        report.time_as = "no times"
        return Clock(np.zeros(len(rows)))
    is_number = rows["is_number"]
    clock = Clock(rows["time"].copy(), is_time_of_day=not rows["has_date"].any())
    report.time_as = "time by the clock" if clock.is_time_of_day else "timestamps"
    if is_number.mean() > 0.5:
        time_s = clock.time_s  # Keeps the few cells that are not numbers.
        clock = _clock_of_numbers(rows["time"][is_number], samples, settings)
        time_s[is_number] = clock.time_s
        clock.time_s = time_s
    elif settings.frame_rate_hz:
        report.warn("--frame-rate was not used, since the file has times and no frames")

    if rows["has_date"].any():
        days = _days(samples, settings.date_order)
        if clock.is_time_of_day or is_number.mean() <= 0.5 or _restart_each_day(clock.time_s, days):
            clock.time_s += days * DAY_S
            clock.is_assumed = clock.is_time_of_day = False
    else:
        _over_midnight(clock, report)
    return clock
