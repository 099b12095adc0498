"""What a policy is given for one task as it arrives, and where it sends that task."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from latus_ros.model.slot import DIRECT, Backlog, Floats, High, Lows, Slot, System, Tasks


@dataclass(slots=True)
class Airtime:
    """How long each shared band needs to carry what has been sent on it so far.

    Attributes:
        upload_s: For each receiver: the L-UAVs in order and then the H-UAV, so that DIRECT indexes it.
        relay_s: For the band on which the L-UAVs relay to the H-UAV.
    """

    upload_s: Floats
    relay_s: float = 0.0

    @classmethod
    def idle(cls, system: System, lows: Lows) -> "Airtime | None":
        """Bands that carry nothing, or None where each upload has a band of its own."""
        return cls(np.zeros(len(lows) + 1)) if system.channel.is_shared else None


@dataclass(frozen=True)
class Swarm:
    """The aircraft in service, as `Policy.place` sees them. A policy must not change it.

    Only `backlog` and `airtime` change from task to task. For any other change the router makes a new
    Swarm, so a policy may cache what it derives from one for as long as it gets the same object.

    Attributes:
        system: The constants of the objective and the radio.
        high: The H-UAV.
        lows: The L-UAVs in service. `Placement.low` is an index into these.
        energy_price: The price of each L-UAV's joule, where a second of delay costs `system.k`.
        backlog: The unfinished work of each processor.
        has_high: False while the H-UAV cannot serve. Only whole tasks on L-UAVs are then valid.
        airtime: The load on each band where spectrum is shared, and otherwise None.
    """

    system: System
    high: High
    lows: Lows
    energy_price: Floats
    backlog: Backlog
    has_high: bool = True
    airtime: Airtime | None = None

    @property
    def has_route(self) -> bool:
        """Whether a vehicle can reach any aircraft that is in service."""
        return bool(len(self.lows) or (self.has_high and self.system.direct_hz))

    def with_tasks(self, tasks: Tasks) -> Slot:
        """The slot made of these aircraft and the given tasks."""
        return Slot(self.system, self.high, self.lows, tasks, self.backlog)


@dataclass(slots=True)
class Request:
    """One task to place, with the time that each hop would take to carry the whole of it.

    Attributes:
        xy: The vehicle's position, in metres east and north.
        bits: The size of the task's input.
        cycles: The CPU cycles that the whole task needs.
        deadline_s: The time that is left until its deadline.
        uplink_s: The time of its upload to each L-UAV.
        relay_s: The time to relay it from each L-UAV to the H-UAV.
        direct_s: The time of its upload to the H-UAV; infinite where that link is off.
        floor_s: Its delay on its best route, if it had that processor to itself.
        nearest: The L-UAV with the shortest upload, or DIRECT if none is in service.
        best_relay: The L-UAV through which it reaches the H-UAV soonest, or DIRECT if none is in service.
    """

    xy: tuple[float, float]
    bits: float
    cycles: float
    deadline_s: float
    uplink_s: Floats
    relay_s: Floats
    direct_s: float
    floor_s: float
    nearest: int
    best_relay: int


@dataclass(slots=True)
class Placement:
    """Where one task is computed: what `Policy.place` returns.

    `Placement()` sends the task straight to the H-UAV. `Placement(i)` relays it there through L-UAV `i`.
    `Placement(i, 1.0, hz)` computes all of it on L-UAV `i`.

    Attributes:
        low: The L-UAV that receives the task, as an index into `Swarm.lows`, or DIRECT.
        alpha: The share computed on that L-UAV, from 0 to 1. The H-UAV computes the rest.
        low_hz: The CPU frequency of that share: above 0, and at most the L-UAV's `cpu_hz`.
    """

    low: int = DIRECT
    alpha: float = 0.0
    low_hz: float = 0.0


def checked(placement: Placement, swarm: Swarm) -> Placement:
    """The placement in plain Python numbers. Raises ValueError if no aircraft could follow it."""
    if not isinstance(placement, Placement):
        raise ValueError(f"place returned {type(placement).__name__}, not a Placement")
    low = placement.low
    alpha = placement.alpha
    low_hz = placement.low_hz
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
