"""What a policy is given for one task as it arrives, and where it sends that task."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from latus_ros.model.slot import DIRECT, Backlog, Floats, High, Lows, Slot, System, Tasks


@dataclass(slots=True)
class Airtime:
    """How long each shared band needs for what has been sent on it so far."""

    upload_s: Floats
    """The L-UAVs in order and then the H-UAV, so that DIRECT indexes the H-UAV."""
    relay_s: float = 0.0

    @classmethod
    def idle(cls, system: System, lows: Lows) -> "Airtime | None":
        """None where each upload has a band of its own."""
        return cls(np.zeros(len(lows) + 1)) if system.channel.is_shared else None


@dataclass(frozen=True)
class Swarm:
    """The aircraft in service, as the router sees them now."""

    system: System
    high: High
    lows: Lows
    energy_price: Floats
    """Of each L-UAV's joule, where a second of delay costs `system.k`."""
    backlog: Backlog
    """Only this and `airtime` change from task to task. For any other change the router makes a new Swarm."""
    has_high: bool = True
    """False while the H-UAV cannot serve. Only whole tasks on L-UAVs are then valid."""
    airtime: Airtime | None = None
    """Given where spectrum is shared."""

    @property
    def has_route(self) -> bool:
        return bool(len(self.lows) or (self.has_high and self.system.direct_hz))

    def with_tasks(self, tasks: Tasks) -> Slot:
        return Slot(self.system, self.high, self.lows, tasks, self.backlog)


@dataclass(slots=True)
class Request:
    """One task, with the time that each hop would take to carry the whole of it."""

    xy: tuple[float, float]
    bits: float
    cycles: float
    deadline_s: float
    """The time that is left."""
    uplink_s: Floats
    """To each L-UAV."""
    relay_s: Floats
    """From each L-UAV to the H-UAV."""
    direct_s: float
    """To the H-UAV; infinite where that hop is off."""
    floor_s: float
    """Its delay alone on its best route."""
    nearest: int
    """The L-UAV with the shortest upload, or DIRECT if none is in service."""
    best_relay: int
    """The L-UAV through which it would reach the H-UAV soonest, or DIRECT if none is in service."""


@dataclass(slots=True)
class Placement:
    low: int = DIRECT
    """An index into the swarm's L-UAVs, or DIRECT."""
    alpha: float = 0.0
    """The share computed on that L-UAV. The rest is relayed."""
    low_hz: float = 0.0


def checked(placement: Placement, swarm: Swarm) -> Placement:
    """The placement in plain Python numbers. Raises ValueError if no aircraft could follow it."""
    if not isinstance(placement, Placement):
        raise ValueError(f"place returned {type(placement).__name__}, not a Placement")
    low, alpha, low_hz = placement.low, placement.alpha, placement.low_hz
    if type(low) is not int or type(alpha) is not float or type(low_hz) is not float:
        if not (isinstance(low, Integral) and isinstance(alpha, Real) and isinstance(low_hz, Real)):
            raise ValueError("low must be an integer, and alpha and low_hz numbers")
        return checked(Placement(int(low), float(alpha), float(low_hz)), swarm)
    if not DIRECT <= low < len(swarm.energy_price):
        raise ValueError("a task names an L-UAV that is not in service")
    if not 0 <= alpha <= 1 or (low == DIRECT and alpha):
        raise ValueError("alpha is outside 0 to 1, or not 0 on the direct link")
    if low == DIRECT and not swarm.system.direct_hz:
        raise ValueError("a task uses the direct link, which is off")
    if alpha < 1 and not swarm.has_high:
        raise ValueError("a share goes to the H-UAV, which is not in service")
    if not math.isfinite(low_hz) or (alpha and not 0 < low_hz <= swarm.lows.cpu_hz.item(low)):
        raise ValueError("low_hz is not above 0 and within the L-UAV's capacity")
    return placement
