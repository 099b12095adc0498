"""What a policy is given for one slot, and the plan that it returns."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from latus_ros.base.schema import Decibels, NonNegative, Positive, Section
from latus_ros.model.channel_keys import ChannelKeys

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

DIRECT = -1
"""The value of `Plan.low` for a task that goes straight to the H-UAV."""


class Rotor(Section):
    """Rotary-wing power constants. The defaults are those of Zeng, Xu and Zhang (2019)."""

    blade_w: Positive = 79.86
    induced_w: Positive = 88.63
    tip_speed_mps: Positive = 120.0
    induced_speed_mps: Positive = 4.03
    drag_w_per_mps3: NonNegative = 0.00924


class System(Section):
    """Constants of the objective and the radio. The defaults are the paper's Table II."""

    slot_s: Annotated[Positive, Field(ge=0.01, le=3600)] = 0.2
    k: Annotated[Positive, Field(ge=1e-6)] = 50.0
    late_weight: NonNegative = 10.0
    gain_1m_db: Decibels = -50.0
    noise_dbm_hz: Decibels = -174.0
    vehicle_power_w: Positive = 0.5
    uplink_hz: Positive = 2e6
    relay_hz: Positive = 1e7
    direct_hz: NonNegative = 2e6
    """Zero switches the direct link off."""
    separation_m: NonNegative = 5.0
    backhaul_loss_db: Decibels = 0.0
    """Extra loss on the relay and direct links."""
    rotor: Rotor | None = None
    """Where given, it replaces equation (4) for flight energy."""
    channel: ChannelKeys = ChannelKeys()


@dataclass(frozen=True)
class High:
    """The H-UAV."""

    xy: Floats
    altitude_m: float
    cpu_hz: float
    max_speed_mps: float


@dataclass(frozen=True)
class Lows:
    """The L-UAVs in service, one array element each."""

    id: Ints
    xy: Floats
    altitude_m: Floats
    cpu_hz: Floats
    max_speed_mps: Floats
    mass_kg: Floats
    kappa: Floats
    power_w: Floats
    queue_j: Floats

    def __len__(self) -> int:
        return len(self.id)


@dataclass(frozen=True)
class Tasks:
    """The slot's tasks, one array element each."""

    id: Ints
    xy: Floats
    bits: Floats
    cycles_per_bit: Floats
    deadline_s: Floats

    def __len__(self) -> int:
        return len(self.id)

    @property
    def cycles(self) -> Floats:
        return self.bits * self.cycles_per_bit


@dataclass(frozen=True)
class Backlog:
    """Work that each processor has been given and has not finished, uploads under way included.

    The arrays hold the L-UAVs in order and then the H-UAV, so that DIRECT indexes the H-UAV.
    """

    cycles: Floats
    tasks: Ints

    @classmethod
    def idle(cls, lows: int) -> "Backlog":
        return cls(np.zeros(lows + 1), np.zeros(lows + 1, np.int64))


@dataclass(frozen=True)
class Placed:
    """A sample of the tasks that were placed on arrival since the last slot, and where they went."""

    tasks: Tasks
    low: Ints
    alpha: Floats
    count: int
    """Of all those tasks."""


_NOT_GIVEN = Backlog.idle(0)


@dataclass(frozen=True)
class Slot:
    system: System
    high: High
    lows: Lows
    tasks: Tasks
    backlog: Backlog = _NOT_GIVEN
    """Every processor is idle, unless it is given."""
    placed: Placed | None = None
    """Given where the policy places tasks on arrival. `tasks` is then empty."""

    def __post_init__(self) -> None:
        if self.backlog is _NOT_GIVEN:
            object.__setattr__(self, "backlog", Backlog.idle(len(self.lows)))


@dataclass(frozen=True)
class Plan:
    """Arrays are in the order of the slot's L-UAVs and tasks."""

    high_xy: Floats
    low_xy: Floats
    low: Ints
    """For each task, an index into the slot's L-UAVs, or DIRECT."""
    alpha: Floats
    low_hz: Floats
    high_hz: Floats
    note: str = ""
    """Empty, or why this plan is a fallback."""
    energy_price: Floats | None = None
    """What the router is to charge for each L-UAV's joule, where a second costs k. None is its queue."""
