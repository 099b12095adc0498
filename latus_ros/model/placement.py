"""What a policy is given for one task as it arrives, and where it sends that task."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from latus_ros.model.slot import DIRECT, Backlog, Floats, High, Lows, Slot, System, Tasks

DROPPED = "dropped: it could no longer meet its deadline"
"""The reason in the result of a task that `service.late: drop` ended."""
_LONGEST_REFUSAL = 300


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
class Waits:
    """How long a task that is sent now would wait at each processor, once its upload has ended.

    The arrays hold the L-UAVs in order and then the H-UAV, so that DIRECT indexes the H-UAV. Unlike the
    backlog, they leave out what has been computed already, and work of a lower priority.

    Attributes:
        all_s: The time that the processor needs, at full speed, for the work ahead.
        on_time_s: The part of that which is expected to meet its deadlines, where the processor serves
            such work first, and otherwise all of it. It is zero while a real worker is free.
    """

    all_s: Floats
    on_time_s: Floats


_FROM_BACKLOG = Waits(np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Swarm:
    """The aircraft in service, as `Policy.place` sees them. A policy must not change it.

    Only `backlog`, `airtime` and `waits` change from task to task. For any other change the router makes
    a new Swarm, so a policy may cache what it derives from one for as long as it gets the same object.

    Attributes:
        system: The constants of the objective and the radio.
        high: The H-UAV.
        lows: The L-UAVs in service. `Placement.low` is an index into these.
        energy_price: The price of each L-UAV's joule, where a second of delay costs `system.k`.
        backlog: The unfinished work of each processor.
        has_high: False while the H-UAV cannot serve. Only whole tasks on L-UAVs are then valid.
        airtime: The load on each band where spectrum is shared, and otherwise None.
        waits: The wait at each processor. By default it is the time of the whole backlog.
        workers: 0 for the modelled CPU, and otherwise the number of real workers on each aircraft.
            Then `cpu_hz` is one worker's measured speed at the task's kind, `kappa` gives its measured
            energy at that speed, the backlog is counted for each worker, and `low_hz` has no effect.
    """

    system: System
    high: High
    lows: Lows
    energy_price: Floats
    backlog: Backlog
    has_high: bool = True
    airtime: Airtime | None = None
    waits: Waits = _FROM_BACKLOG
    workers: int = 0

    def __post_init__(self) -> None:
        if self.waits is _FROM_BACKLOG:
            all_s = self.backlog.cycles / np.append(self.lows.cpu_hz, self.high.cpu_hz)
            object.__setattr__(self, "waits", Waits(all_s, all_s.copy()))

    @property
    def has_route(self) -> bool:
        """Whether a vehicle can reach any aircraft that is in service."""
        return bool(len(self.lows) or (self.has_high and self.system.direct_hz))

    def with_tasks(self, tasks: Tasks) -> Slot:
        """The slot made of these aircraft and the given tasks."""
        return Slot(self.system, self.high, self.lows, tasks, self.backlog)


@dataclass(frozen=True)
class TaskKind:
    """The rules of a task's kind of work, from the scenario's `service.kinds` and `service.late`.

    Attributes:
        name: The kind's name, or "" for the kind without one.
        priority: Work of a higher priority is served first.
        drops_late: Whether a task that can no longer meet its deadline is dropped.
        is_divisible: Whether the two shares of a split task are computed at the same time. The L-UAV
            then relays the rest as soon as the upload ends.
    """

    name: str = ""
    priority: int = 0
    drops_late: bool = False
    is_divisible: bool = False

    @property
    def can_be_split(self) -> bool:
        """Whether alpha may lie between 0 and 1. The unnamed kind's shares run one after the other."""
        return self.is_divisible or not self.name


PLAIN_KIND = TaskKind()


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
        kind: The rules of its kind of work.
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
    kind: TaskKind = PLAIN_KIND


@dataclass(slots=True)
class Placement:
    """Where one task is computed: what `Policy.place` returns.

    `Placement()` sends the task straight to the H-UAV. `Placement(i)` relays it there through L-UAV `i`.
    `Placement(i, 1.0, hz)` computes all of it on L-UAV `i`. `Placement(refusal="why")` refuses it.

    Attributes:
        low: The L-UAV that receives the task, as an index into `Swarm.lows`, or DIRECT.
        alpha: The share computed on that L-UAV, from 0 to 1. The H-UAV computes the rest.
        low_hz: The CPU frequency of that share: above 0, and at most the L-UAV's `cpu_hz`.
        refusal: Empty, or why the task is refused. Its sender gets this as the reason, before any
            upload, and the other fields are ignored.
    """

    low: int = DIRECT
    alpha: float = 0.0
    low_hz: float = 0.0
    refusal: str = ""


def checked(placement: Placement, swarm: Swarm, kind: TaskKind = PLAIN_KIND) -> Placement:
    """The placement in plain Python numbers. Raises ValueError if no aircraft could follow it."""
    if not isinstance(placement, Placement):
        raise ValueError(f"place returned {type(placement).__name__}, not a Placement")
    if placement.refusal != "":
        if not isinstance(placement.refusal, str):
            raise ValueError("refusal must be the reason, as text")
        # A message cannot carry a lone surrogate or a NUL.
        reason = placement.refusal[:_LONGEST_REFUSAL].encode(errors="replace").decode()
        return Placement(refusal=reason.replace("\0", " "))
    low = placement.low
    alpha = placement.alpha
    low_hz = placement.low_hz
    if type(low) is not int or type(alpha) is not float or type(low_hz) is not float:
        if not (isinstance(low, Integral) and isinstance(alpha, Real) and isinstance(low_hz, Real)):
            raise ValueError("low must be an integer, and alpha and low_hz numbers")
        return checked(Placement(int(low), float(alpha), float(low_hz)), swarm, kind)
    if not DIRECT <= low < len(swarm.energy_price):
        raise ValueError("a task names an L-UAV that is not in service")
    if not 0 <= alpha <= 1 or (low == DIRECT and alpha):
        raise ValueError("alpha is outside 0 to 1, or not 0 on the direct link")
    if 0 < alpha < 1 and not kind.can_be_split:
        raise ValueError(f"alpha must be 0 or 1, since service.kinds.{kind.name} has no split")
    if low == DIRECT and not swarm.system.direct_hz:
        raise ValueError("a task uses the direct link, which is off")
    if alpha < 1 and not swarm.has_high:
        raise ValueError("a share goes to the H-UAV, which is not in service")
    if not math.isfinite(low_hz) or (alpha and not 0 < low_hz <= swarm.lows.cpu_hz.item(low)):
        raise ValueError("low_hz is not above 0 and within the L-UAV's capacity")
    return placement
