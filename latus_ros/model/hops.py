"""How long each hop takes to carry whole tasks, and so the least delay that each task could have."""

from dataclasses import dataclass

import numpy as np

from latus_ros.model import channel
from latus_ros.model.placement import PLAIN_KIND, Request, TaskKind
from latus_ros.model.slot import DIRECT, Floats, Slot, Tasks


@dataclass(frozen=True)
class LinkFactors:
    """Each hop's time on a real link over its time in the model. Rows are tasks."""

    first_hop: Floats
    """From the vehicle: to the L-UAVs in order, and then to the H-UAV."""
    relay: Floats
    """From each L-UAV to the H-UAV."""


@dataclass(frozen=True)
class Hops:
    """The time that each hop needs for each whole task. Rows are tasks, and columns are L-UAVs."""

    tasks: Tasks
    uplink_s: Floats
    relay_s: Floats
    direct_s: Floats
    floor_s: Floats
    """The least delay of each task: alone, on its best route."""

    @classmethod
    def predicted(cls, slot: Slot, has_high: bool = True, factors: LinkFactors | None = None) -> "Hops":
        """The times that the channel model gives at the slot's starting positions, times any `factors`."""
        tasks = slot.tasks
        bits = tasks.bits[:, None]
        cycles = tasks.cycles
        with np.errstate(divide="ignore"):
            uplink_s = bits / channel.every_uplink(slot).rate_bps
            relay_s = bits / channel.relay(slot, slot.lows.xy, slot.high.xy).rate_bps
            direct_s = tasks.bits / channel.direct(slot, slot.high.xy).rate_bps
        if factors:
            uplink_s = uplink_s * factors.first_hop[:, :DIRECT]
            relay_s = relay_s * factors.relay
            direct_s = direct_s * factors.first_hop[:, DIRECT]
        on_high_s = cycles / slot.high.cpu_hz if has_high else np.full(len(tasks), np.inf)
        onward_s = np.minimum(cycles[:, None] / slot.lows.cpu_hz, relay_s + on_high_s[:, None])
        by_low_s = (uplink_s + onward_s).min(axis=1, initial=np.inf)
        return cls(tasks, uplink_s, relay_s, direct_s, np.minimum(by_low_s, direct_s + on_high_s))

    def requests(self, kind: TaskKind = PLAIN_KIND) -> list[Request]:
        """One `Request` for each task, to hand to `Policy.place`."""
        tasks = self.tasks
        nearest = best_relay = [DIRECT] * len(tasks)
        if self.uplink_s.shape[1]:
            nearest = self.uplink_s.argmin(axis=1).tolist()
            best_relay = (self.uplink_s + self.relay_s).argmin(axis=1).tolist()
        fields = (
            zip(*tasks.xy.T.tolist(), strict=True),
            tasks.bits.tolist(),
            tasks.cycles.tolist(),
            tasks.deadline_s.tolist(),
            self.uplink_s,
            self.relay_s,
            self.direct_s.tolist(),
            self.floor_s.tolist(),
            nearest,
            best_relay,
            [kind] * len(tasks),
        )
        # By position and a column at a time, since this is part of every task's placing time.
        return list(map(Request, *fields))
