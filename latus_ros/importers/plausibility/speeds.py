"""Judges a reading by the speeds that it implies, and by the file's own column of speeds."""

from typing import NamedTuple

import numpy as np

from latus_ros.importers import limits
from latus_ros.importers.columns import units
from latus_ros.importers.columns.clock import Clock
from latus_ros.importers.columns.samples import Records, Stated
from latus_ros.importers.plausibility.fixes import Steps
from latus_ros.importers.report import ID_ADVICE, ImportReport

_USUAL_RATES_HZ = (0.1, 0.2, 0.5, 1, 2, 4, 5, 10, 12.5, 15, 20, 24, 25, 30, 50, 60, 100)
_UNNAMED_SPEED_UNITS = tuple(units.SPEED[name] for name in ("mps", "kmh", "mph", "kn", "fps"))
_ROAD_MPS = (0.3, 70.0)
"""Where the faster vehicles of any traffic file are."""
_TOO_SLOW_MPS = 0.1
_WALKING_MPS = 0.9
_UNUSUALLY_FAST_MPS = 50.0


class Comparison(NamedTuple):
    """How the speeds that the positions imply compare with the file's column of speeds."""

    ratio: float
    """The speed that the positions imply, over the listed one."""
    is_consistent: bool
    """Nearly every step has that ratio, so it is no accident of bends and stops."""
    speed_units: tuple[float, ...]
    """What the ratio should be, one for each unit that the column may be in."""

    def agrees(self, factor: float = 1.0) -> bool:
        """Whether the two agree in one of the possible units, with the implied speeds times `factor`."""
        least, most = (0.93, 1.07) if self.is_consistent else (0.4, 1.5)
        return any(least < self.ratio * factor / unit < most for unit in self.speed_units)

    def usual_rate_hz(self, unit_s: float, stated: Stated) -> float | None:
        """Returns the usual frame rate at which the two agree, if there is one."""
        speed_unit = 1.0 if stated.speed_has_unit else units.LENGTH.get(stated.length_unit, 1.0)
        rate_hz = speed_unit / (self.ratio * unit_s)
        fitting = (rate for rate in _USUAL_RATES_HZ if abs(rate_hz / rate - 1) < 0.02)
        return next(fitting, None) if self.is_consistent else None


def compare_with_listed(fixes: Records, stated: Stated) -> Comparison | None:
    """Compares implied and listed speeds. Returns None if the file lists none for moving vehicles."""
    steps = Steps.between(fixes)
    listed = (fixes["speed"][1:].astype(float) + fixes["speed"][:-1]) / 2
    usable = steps.moving() & (listed > 1.0)
    if not usable.any():
        return None
    ratios = steps.metres[usable] / steps.seconds[usable] / listed[usable]
    low, ratio, high = np.quantile(ratios, [0.25, 0.5, 0.75]).tolist()
    is_consistent = len(ratios) >= 2 and high - low < 0.1 * ratio
    speed_units = (1.0,) if stated.speed_has_unit else _UNNAMED_SPEED_UNITS
    return Comparison(ratio, is_consistent, speed_units) if ratio > 1e-30 else None


def time_unit_from_speeds(
    clock: Clock, comparison: Comparison | None, stated: Stated, report: ImportReport
) -> float:
    """Returns the unit of the times in seconds, as the listed speeds show it or else as it was assumed."""
    if clock.counts_frames:
        if comparison and (rate_hz := comparison.usual_rate_hz(clock.unit_s, stated)):
            return 1 / rate_hz
        raise frames_without_rate(stated, report)
    if comparison and not comparison.agrees():
        for factor in (1e3, 1e6, 1e9):
            if comparison.agrees(factor):
                return clock.unit_s / factor
    return clock.unit_s


def frames_without_rate(stated: Stated, report: ImportReport) -> Exception:
    """Returns the error for times that count frames at an unknown rate."""
    return report.refusal(
        f"column {stated.time_heading!r} may count frames rather than seconds; "
        "give their rate with --frame-rate HZ, which is 1 if they are seconds"
    )


def _fitting(speed_mps: float, option: str, factors: dict[str, float]) -> list[str]:
    return [
        f"{option} {name} ({speed_mps * factor:.3g} m/s)"
        for name, factor in factors.items()
        if _ROAD_MPS[0] < speed_mps * factor < _ROAD_MPS[1]
    ]


def _other_units(speed_mps: float, clock: Clock, stated: Stated) -> list[str]:
    """The options under which this speed would be an ordinary one."""
    times = {name: clock.unit_s / units.TIME[name] for name in ("ms", "us", "ns", "min", "h", "day")}
    lengths = {name: units.LENGTH[name] for name in ("ft", "km", "cm", "mm")}
    options = _fitting(speed_mps, "--time-unit", times) if clock.is_assumed else []
    if stated.coordinates != "degrees" and not stated.length_unit:
        options += _fitting(speed_mps, "--length-unit", lengths)
    return options


def _check_implied_speeds(fixes: Records, clock: Clock, stated: Stated, report: ImportReport) -> None:
    speeds = Steps.between(fixes).moving_speeds()
    if not len(speeds):
        return
    usual_mps, fast_mps = np.quantile(speeds, [0.5, 0.9]).tolist()
    if usual_mps > _UNUSUALLY_FAST_MPS:
        options = _other_units(usual_mps, clock, stated)
        causes = [f"for other units give {' or '.join(options)}"] if options else []
        causes.insert(len(causes) if "id" in report.columns else 0, ID_ADVICE)
        finding = f"as read, vehicles move at {usual_mps:,.0f} m/s; {'; '.join(causes)}"
        if usual_mps > limits.MAX_SPEED_MPS:
            raise report.refusal(finding)
        report.warn(finding)
    elif fast_mps < _WALKING_MPS and not stated.is_simulated:
        options = _other_units(fast_mps, clock, stated)
        if clock.is_assumed:
            options.append("--frame-rate HZ")
        finding = f"as read, even the faster vehicles move at {fast_mps:.2g} m/s"
        if options:
            finding += f"; for other units give {' or '.join(options)}"
        if clock.is_assumed and fast_mps < _TOO_SLOW_MPS and len(speeds) > 1:
            raise report.refusal(f"{finding}, or --time-unit s if they are that slow")
        report.warn(finding)


def _report_disagreement(comparison: Comparison, clock: Clock, stated: Stated, report: ImportReport) -> None:
    finding = (
        f"the positions move {comparison.ratio:.3g} times as fast as column {stated.speed_heading!r} says"
    )
    unless = "; if that column is at fault, give --columns speed=none"
    if comparison.is_consistent and stated.coordinates != "degrees" and not stated.length_unit:
        # In km/h, feet would be a mere 9% off, which proves nothing.
        in_feet = [
            unit / units.FOOT_M for unit in comparison.speed_units if unit in (1.0, units.SPEED["mph"])
        ]
        if any(abs(comparison.ratio / ratio - 1) < 0.03 for ratio in in_feet):
            raise report.refusal(f"{finding}, as feet would; give --length-unit ft{unless}")
    rate_hz = comparison.usual_rate_hz(clock.unit_s, stated) if clock.is_assumed else None
    if rate_hz and rate_hz >= 5:
        raise report.refusal(
            f"{finding}, as if the times counted frames; give --frame-rate {rate_hz:g}{unless}"
        )
    if not comparison.agrees():
        report.warn(f"{finding}; check --time-unit, --frame-rate, --length-unit and --columns")


def check_speeds(fixes: Records, clock: Clock, stated: Stated, report: ImportReport) -> None:
    """Warns of unlikely speeds, and raises InputError for impossible ones."""
    comparison = compare_with_listed(fixes, stated)
    if comparison and not comparison.agrees():
        _report_disagreement(comparison, clock, stated, report)
    is_confirmed = comparison and comparison.is_consistent and abs(comparison.ratio - 1) < 0.07
    if not is_confirmed or float(np.nanmax(fixes["speed"])) > _UNUSUALLY_FAST_MPS:
        _check_implied_speeds(fixes, clock, stated, report)
