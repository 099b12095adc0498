"""Whether the L-UAVs kept their energy quota."""

from typing import Any

TOLERANCE = 0.01
"""The quota bounds a long-term mean, and a run may end while a little is still owed."""


def over_quota(figures: dict[str, Any]) -> list[int]:
    """Returns the numbers of the L-UAVs whose mean net energy in a run's figures is above its quota."""
    return [
        uav
        for uav, net_j in enumerate(figures["net_energy_j"], start=1)
        if net_j is not None and net_j > figures["quota_j"] * (1 + TOLERANCE)
    ]
