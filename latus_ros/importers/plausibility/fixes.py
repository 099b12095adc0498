"""Vehicles' positions in order of time, and the removal of those that cannot be right."""

from typing import NamedTuple

import numpy as np

from latus_ros.importers import limits
from latus_ros.importers.columns.samples import Mask, Records
from latus_ros.importers.columns.stamps import DAY_S
from latus_ros.importers.report import ID_ADVICE, ImportReport, are_few
from latus_ros.model.slot import Floats, Ints

FIX = np.dtype(
    [
        ("location", "i8"),
        ("vehicle", "i4"),
        ("speed", "f4"),
        ("time_s", "f8"),
        ("xy", "f8", 2),
        ("xy_m", "f8", 2),
    ]
)
"""`xy` may be in degrees. An array of these is sorted by vehicle and then by time."""

_SHORTEST_JUMP_M = 30.0
"""At 25 fixes a second, a few metres of noise would otherwise be an impossible speed."""
_LONGEST_OUTLIER_RUN = 3


class Steps(NamedTuple):
    """The time and distance from each fix to the next. `same` is true where both are of one vehicle."""

    same: Mask
    seconds: Floats
    metres: Floats

    @classmethod
    def between(cls, fixes: Records) -> "Steps":
        moved = np.hypot(*np.diff(fixes["xy_m"], axis=0).T)
        return cls(np.diff(fixes["vehicle"]) == 0, np.diff(fixes["time_s"]).round(12), moved)

    def moving(self) -> Mask:
        return self.same & (self.seconds > 0) & (self.metres > 0)

    def moving_speeds(self) -> Floats:
        moving = self.moving()
        return self.metres[moving] / self.seconds[moving]

    def jumps(self) -> Mask:
        """Marks the steps that are too fast for any vehicle."""
        return self.same & _is_jump(self.metres, self.seconds)


def _is_jump(metres: Floats, seconds: Floats) -> Mask:
    return metres > np.maximum(limits.MAX_SPEED_MPS * seconds, _SHORTEST_JUMP_M)


def far_in_time(time_s: Floats) -> Mask:
    """Marks the few times that are months from the rest, as from a clock that was never set."""
    off_s = np.abs(time_s - np.median(time_s))
    far = off_s > max(30 * DAY_S, 100 * float(np.quantile(off_s, 0.65)))
    return far if are_few(int(far.sum()), len(far)) else np.zeros(len(far), bool)


def _have_coarse_stamps(steps: Steps, clashes: Mask, fixes: Records) -> bool:
    """Whether the fixes that share a stamp follow one path. Vehicles that share an id zigzag instead."""
    is_onward = steps.same & (steps.seconds > 0)
    onward = np.flatnonzero(is_onward & (steps.metres > 0))
    if not len(onward):
        return False
    # On one path, a step within a stamp is about as long as the step from there to the next stamp.
    following = onward[np.minimum(onward.searchsorted(np.flatnonzero(clashes)), len(onward) - 1)]
    is_even = 0.5 < np.median(steps.metres[clashes] / steps.metres[following]) < 2
    kept = Steps.between(fixes[np.append(True, ~steps.same | is_onward)])
    # What follows a vehicle's last stamp is no part of the kept path.
    kept_share = max(kept.same.sum() / (len(kept.same) + 1), 0.5)
    return bool(is_even and steps.metres[steps.same].sum() * kept_share < 1.2 * kept.metres[kept.same].sum())


def without_repeated_times(fixes: Records, names: list[str], report: ImportReport) -> Records:
    """Returns the fixes with only the first of those that share a vehicle and a time."""
    steps = Steps.between(fixes)
    at_once = steps.same & (steps.seconds == 0)
    if not at_once.any():
        return fixes
    later = fixes["location"][1:]
    clashes = at_once & (steps.metres > 0)
    report.leave_out("that repeat another", later[at_once & ~clashes])
    if clashes.any():
        first = fixes[1:][clashes][later[clashes].argmin()]
        cause = f"vehicle {names[first['vehicle']]!r:.40} is in two places at time {first['time_s']:.15g}"
        is_coarse = not are_few(int(clashes.sum()), len(fixes)) and _have_coarse_stamps(steps, clashes, fixes)
        report.leave_out("with the time of another", later[clashes], "" if is_coarse else cause)
        report.refuse_many_faults(f"{ID_ADVICE}, or a finer time with --columns time=NAME")
        if is_coarse:
            report.warn("the times are coarser than the rows, so only the first row of each time was used")
    return np.asarray(fixes[np.append(True, ~at_once)])


def outliers(fixes: Records, at_ends_too: bool) -> Mask:
    """Marks short runs of fixes that a vehicle could not have reached from its other fixes.

    With `at_ends_too`, a run at the start or end of a track can be one too.
    """
    steps = Steps.between(fixes)
    jumps = steps.jumps()
    first: Ints = np.flatnonzero(np.append(True, ~steps.same | jumps))
    last = np.append(first[1:], len(fixes)) - 1
    sizes = last - first + 1
    jumped_in = np.append(False, jumps)[first]
    jumps_out = np.append(jumps, False)[last]
    before = fixes[first - 1]
    after = fixes[(last + 1) % len(fixes)]
    can_skip = ~_is_jump(np.hypot(*(after["xy_m"] - before["xy_m"]).T), after["time_s"] - before["time_s"])
    is_detour = jumped_in & jumps_out & can_skip & (sizes <= _LONGEST_OUTLIER_RUN)
    # Of two neighbouring runs that each look like a detour from the other, the one farther off is stray.
    off_m = _distance_from_own_middle(fixes, first, sizes)
    is_outlier = is_detour & (off_m >= np.minimum(np.roll(off_m, 1), np.roll(off_m, -1)))
    if at_ends_too:
        is_first = jumps_out & ~jumped_in & (sizes < np.roll(sizes, -1)) & ~np.roll(is_outlier, -1)
        is_last = jumped_in & ~jumps_out & (sizes < np.roll(sizes, 1)) & ~np.roll(is_outlier, 1)
        is_outlier |= (is_first | is_last) & (sizes <= _LONGEST_OUTLIER_RUN)
    return np.repeat(is_outlier, sizes)


def _distance_from_own_middle(fixes: Records, first: Ints, sizes: Ints) -> Floats:
    vehicle = fixes["vehicle"][first]
    counts = np.maximum(np.bincount(vehicle, sizes), 1)
    starts = fixes["xy_m"][first]
    middle = np.column_stack([np.bincount(vehicle, starts[:, axis] * sizes) / counts for axis in (0, 1)])
    return np.asarray(np.hypot(*(starts - middle[vehicle]).T))


def are_held_between_updates(fixes: Records) -> bool:
    """Whether most rows repeat the last position although speeds or jumps show that the vehicle moves."""
    steps = Steps.between(fixes)
    is_held = steps.same & (steps.metres == 0)
    is_driving = steps.same & (fixes["speed"][1:] > 1)
    if is_driving.any():
        return bool(steps.moving().any() and is_held[is_driving].mean() > 0.5)
    after_a_hold = steps.moving()[1:] & is_held[:-1]
    return bool(steps.jumps().any() and after_a_hold.sum() > steps.moving().sum() / 2)


def share_never_moving(fixes: Records) -> float:
    """Returns the share of the vehicles with several fixes that stay in one place."""
    steps = Steps.between(fixes)
    vehicle = fixes["vehicle"][1:]
    with_steps = len(np.unique(vehicle[steps.same]))
    return 1 - len(np.unique(vehicle[steps.moving()])) / with_steps if with_steps else 0.0


def zigzag(fixes: Records) -> bool:
    """Whether most long steps turn back, as they do between vehicles that were taken for one."""
    steps = Steps.between(fixes)
    is_long = steps.same & (steps.metres > _SHORTEST_JUMP_M)
    in_a_row = is_long[1:] & is_long[:-1]
    moves = np.diff(fixes["xy_m"], axis=0)
    turns_back = np.einsum("ij,ij->i", moves[1:], moves[:-1])[in_a_row] < 0
    return bool(len(turns_back) >= max(5, steps.same.sum() / 4) and turns_back.mean() > 0.55)
