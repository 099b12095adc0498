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
    """The H-UAV: the high aircraft with the backup processor.

    Attributes:
        xy: Its position, in metres east and north.
        altitude_m: Its height above the vehicles.
        cpu_hz: Its processor's capacity, in cycles a second.
        max_speed_mps: Its horizontal speed limit; 0 while it must hold still.
    """

    xy: Floats
    altitude_m: float
    cpu_hz: float
    max_speed_mps: float


@dataclass(frozen=True)
class Lows:
    """The L-UAVs in service: the low aircraft near the vehicles. Each array has an element for each.

    Attributes:
        id: Aircraft numbers, which count from 1.
        xy: Positions in metres east and north, of shape (n, 2).
        altitude_m: Heights above the vehicles.
        cpu_hz: Processor capacities, in cycles a second.
        max_speed_mps: Horizontal speed limits; 0 for one that must hold still.
        mass_kg: Masses, which set the energy of flight.
        kappa: Energy coefficients: a cycle at frequency f takes `kappa * f**2` joules.
        power_w: Transmit powers for relaying.
        queue_j: Energy-deviation queues: how much each has spent beyond its quota and harvest.
    """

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
    """The tasks of a slot. Each array has an element for each.

    Attributes:
        id: Numbers that are unique within the slot.
        xy: The vehicles' positions in metres east and north, of shape (n, 2).
        bits: The sizes of their inputs.
        cycles_per_bit: The CPU cycles that each bit needs.
        deadline_s: The time that is left until each deadline.
    """

    id: Ints
    xy: Floats
    bits: Floats
    cycles_per_bit: Floats
    deadline_s: Floats

    def __len__(self) -> int:
        return len(self.id)

    @property
    def cycles(self) -> Floats:
        """The CPU cycles that each whole task needs."""
        return self.bits * self.cycles_per_bit


@dataclass(frozen=True)
class Backlog:
    """Work that each processor has been given and has not finished, uploads under way included.

    The arrays hold the L-UAVs in order and then the H-UAV, so that DIRECT indexes the H-UAV.

    Attributes:
        cycles: The cycles of those shares. A share counts in full until it is finished.
        tasks: How many shares those are.
    """

    cycles: Floats
    tasks: Ints

    @classmethod
    def idle(cls, lows: int) -> "Backlog":
        """The backlog of an H-UAV and `lows` L-UAVs that have no work."""
        return cls(np.zeros(lows + 1), np.zeros(lows + 1, np.int64))


@dataclass(frozen=True)
class Placed:
    """A sample of the tasks that were placed on arrival since the last slot, and where they went.

    Attributes:
        tasks: The sampled tasks.
        low: For each, the L-UAV that received it, as an index into the slot's, or DIRECT.
        alpha: For each, the share computed on that L-UAV.
        count: How many tasks were placed in all, sampled or not.
    """

    tasks: Tasks
    low: Ints
    alpha: Floats
    count: int


_NOT_GIVEN = Backlog.idle(0)


@dataclass(frozen=True)
class Slot:
    """The state of the swarm at the start of one time slot: what `Policy.plan` is given.

    Attributes:
        system: The constants of the objective and the radio.
        high: The H-UAV.
        lows: The L-UAVs in service.
        tasks: The tasks that wait for this plan.
        backlog: The unfinished work of each processor. By default all are idle.
        placed: The latest placements, where the policy places tasks on arrival; `tasks` is then empty.
            Otherwise None.
    """

    system: System
    high: High
    lows: Lows
    tasks: Tasks
    backlog: Backlog = _NOT_GIVEN
    placed: Placed | None = None

    def __post_init__(self) -> None:
        if self.backlog is _NOT_GIVEN:
            object.__setattr__(self, "backlog", Backlog.idle(len(self.lows)))


@dataclass(frozen=True)
class Plan:
    """Where the aircraft fly in one slot, and where its tasks are computed: what `Policy.plan` returns.

    Arrays are in the order of the slot's L-UAVs and tasks. A plan that breaks a limit on speed,
    separation or CPU capacity is replaced by a plain one, whose `note` says why.

    Attributes:
        high_xy: The H-UAV's position at the end of the slot.
        low_xy: Each L-UAV's position at the end of the slot, of shape (n, 2).
        low: For each task, the L-UAV that receives it, as an index into `Slot.lows`, or DIRECT.
        alpha: For each task, the share computed on that L-UAV. The rest is relayed to the H-UAV.
        low_hz: For each task, the CPU frequency of its share on the L-UAV.
        high_hz: For each task, the CPU frequency of its share on the H-UAV.
        note: Empty, or why this plan is a fallback.
        energy_price: The price of each L-UAV's joule that `Policy.place` is to see, where a second of
            delay costs `system.k`. With None, each L-UAV's queue is its price.
    """

    high_xy: Floats
    low_xy: Floats
    low: Ints
    alpha: Floats
    low_hz: Floats
    high_hz: Floats
    note: str = ""
    energy_price: Floats | None = None
