"""Numbers and lists as they read in a sentence."""

from collections.abc import Iterable

from latus_ros.model.numbering import uav_name

_MAX_NAMES = 5


def counted(count: int, noun: str) -> str:
    """Such as "1 task" and "1,200 tasks"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def percent(ratio: float) -> str:
    """A whole percentage, which is 0% or 100% only if that is exact."""
    if 0 < ratio < 0.01:
        return "under 1%"
    if 0.99 < ratio < 1:
        return "over 99%"
    return f"{ratio:.0%}"


def duration(seconds: float) -> str:
    """In milliseconds below a second."""
    return f"{1e3 * seconds:.0f} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def aircraft_names(uavs: Iterable[int]) -> str:
    """Such as "uav1, uav2 and uav4". A long list ends in a count."""
    names = [uav_name(uav) for uav in uavs]
    if len(names) > _MAX_NAMES:
        names[_MAX_NAMES - 1 :] = [f"{len(names) - _MAX_NAMES + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
