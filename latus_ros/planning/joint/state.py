"""The arrays that the kernels work on.

A server is a processor: L-UAVs by index, then the H-UAV. Every task runs whole on one server,
because at the best frequencies the cost is concave in alpha, deadlines aside.
"""

from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from latus_ros.model import equations
from latus_ros.model.slot import Floats, Ints, Slot, System
from latus_ros.planning.joint.compiled import kernel

Records: TypeAlias = Any
"""A NumPy structured array, or one of its elements."""


def _floats(*names: str) -> list[tuple[str, type]]:
    return [(name, np.float64) for name in names]


TASK = np.dtype(
    [
        *_floats("x", "y", "bits", "cycles", "direct_s", "hz"),
        ("deadline_s", np.float64),  # infinite where lateness is not priced
        ("urgency", np.float64),  # what a second of its delay costs, in units of k
        ("relay_cost", np.float64),  # of the energy that relaying it would take
        ("via", np.int64),  # how it would reach the H-UAV: an L-UAV, or DIRECT
        ("server", np.int64),
        ("seat", np.int64),  # its place among the server's members
    ]
)
SERVER = np.dtype(
    [
        *_floats("x", "y", "z", "cpu_hz", "kappa", "power_w", "relay_bps"),
        *_floats("reach_m", "hover_j", "j_per_m2", "flight_j", "transmit_j", "compute_j"),
        ("queue_j", np.float64),  # less the slot's allowance, under the exact drift
        ("cpu_price", np.float64),  # the multiplier of its capacity
        ("energy_price", np.float64),  # what one more joule costs
        ("pace", np.float64),  # 1 / Hz at which it would run, were capacity free
        ("cost", np.float64),
        ("count", np.int64),
    ]
)


class Constants(NamedTuple):
    """The system's constants, in a form that compiled code can read."""

    k: float
    late_weight: float
    exact_drift: bool
    uplink_hz: float
    uplink_snr: float
    relay_hz: float
    relay_snr_per_w: float
    direct_hz: float
    direct_snr: float


class State(NamedTuple):
    """Everything that the search reads and changes for one slot."""

    constants: Constants
    tasks: Records
    servers: Records
    link_s: Floats
    """For each task and server, the time to get there."""
    members: Ints
    """For each server, its tasks."""
    work: Floats
    """Scratch: cycles, spare seconds and frequency of the tasks that are being priced."""


@kernel
def _fill(
    tasks: Records,
    servers: Records,
    members: Ints,
    task_xy: Floats,
    sizes: Floats,
    low_xy: Floats,
    lows: Floats,
    high: tuple[float, ...],
) -> None:
    for index, task in enumerate(tasks):
        task["x"] = task_xy[index, 0]
        task["y"] = task_xy[index, 1]
        task["deadline_s"] = sizes[2, index]
        task["bits"] = sizes[0, index]
        task["cycles"] = sizes[0, index] * sizes[1, index]
        task["server"] = len(low_xy)
        task["seat"] = index
        members[-1, index] = index
    for index in range(len(low_xy)):
        low = servers[index]
        row = lows[:, index]
        low["x"] = low_xy[index, 0]
        low["y"] = low_xy[index, 1]
        low["z"] = row[0]
        low["cpu_hz"] = row[1]
        low["kappa"] = row[2]
        low["power_w"] = row[3]
        low["queue_j"] = row[4]
        low["reach_m"] = row[5]
        low["hover_j"] = row[6]
        low["j_per_m2"] = row[7]
        low["flight_j"] = low["hover_j"]
        low["energy_price"] = max(low["queue_j"], 0.0)
    top = servers[-1]
    top["x"], top["y"], top["z"], top["cpu_hz"], top["reach_m"] = high
    top["count"] = len(tasks)


@lru_cache(maxsize=16)
def _flight_rows(system: System, mass_kg: bytes, max_speed_mps: bytes) -> tuple[Floats, ...]:
    """Reach, and the parabola of flight energy. They seldom change, and cost a tenth of a plan."""
    speed_mps = np.frombuffer(max_speed_mps)
    return speed_mps * system.slot_s, *equations.flight_parabola(system, np.frombuffer(mass_kg), speed_mps)


def _plain(values: Floats) -> Floats:
    """One array layout and type, so that each kernel is compiled once."""
    return np.ascontiguousarray(values, np.float64)


def initial_state(slot: Slot, allowance_j: float | None) -> State:
    """Puts every task on the H-UAV. With an allowance, energy is priced by the exact drift."""
    system = slot.system
    lows = slot.lows
    high = slot.high
    given = slot.tasks
    tasks = np.zeros(len(given), TASK)
    servers = np.zeros(len(lows) + 1, SERVER)
    members = np.empty((len(servers), len(tasks)), np.int64)
    sizes = np.array([given.bits, given.cycles_per_bit, given.deadline_s], np.float64)
    flight = _flight_rows(system, _plain(lows.mass_kg).tobytes(), _plain(lows.max_speed_mps).tobytes())
    queue_j = lows.queue_j - (allowance_j or 0.0)
    rows = np.array([lows.altitude_m, lows.cpu_hz, lows.kappa, lows.power_w, queue_j, *flight], np.float64)
    top = (*high.xy.tolist(), high.altitude_m, high.cpu_hz, high.max_speed_mps * system.slot_s)
    _fill(tasks, servers, members, _plain(given.xy), sizes, _plain(lows.xy), rows, tuple(map(float, top)))
    link_s = np.empty((len(tasks), len(servers)))
    work = np.empty((len(tasks) + 1, 3))
    return State(_constants(system, allowance_j is not None), tasks, servers, link_s, members, work)


@lru_cache(maxsize=16)
def _constants(system: System, exact_drift: bool) -> Constants:
    vehicle_w = system.vehicle_power_w
    loss_db = system.backhaul_loss_db
    return Constants(
        k=system.k,
        late_weight=system.late_weight,
        exact_drift=exact_drift,
        uplink_hz=system.uplink_hz,
        uplink_snr=equations.snr_at_1m(system, vehicle_w, system.uplink_hz),
        relay_hz=system.relay_hz,
        relay_snr_per_w=equations.snr_at_1m(system, 1.0, system.relay_hz, loss_db),
        direct_hz=system.direct_hz,
        direct_snr=equations.snr_at_1m(system, vehicle_w, system.direct_hz or 1.0, loss_db),
    )
