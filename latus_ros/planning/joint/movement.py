"""Where each aircraft flies, given who it serves.

Over one slot's reach, a link's cost is close to linear in squared distance, so each link
pulls like a spring. An aircraft's pull is three sums: stiffness, and stiffness times x and y.
"""

import math

from latus_ros.model.equations import rate_bps, rate_slope
from latus_ros.model.slot import DIRECT, Floats
from latus_ros.planning.joint.compiled import kernel
from latus_ros.planning.joint.links import range_between_m2, range_to_vehicle_m2
from latus_ros.planning.joint.state import Records, State


@kernel
def _stiffness(priced_bits: float, bandwidth_hz: float, snr_1m: float, distance_m2: float) -> float:
    rate = rate_bps(bandwidth_hz, snr_1m, distance_m2)
    return float(-priced_bits * rate_slope(bandwidth_hz, snr_1m, distance_m2) / (rate * rate))


@kernel
def _attach(pulls: Floats, server: int, anchor: Records, stiffness: float) -> None:
    pulls[server, 0] += stiffness
    pulls[server, 1] += stiffness * anchor["x"]
    pulls[server, 2] += stiffness * anchor["y"]


@kernel
def add_pulls(state: State, pulls: Floats) -> None:
    """Adds the pull of every task's links to the rows of `pulls`, one for each server."""
    constants = state.constants
    servers = state.servers
    high = len(servers) - 1
    for task in state.tasks:
        per_second = constants.k * task["urgency"]
        low = task["via"] if task["server"] == high else task["server"]
        first = high if low == DIRECT else low
        hz = constants.direct_hz if low == DIRECT else constants.uplink_hz
        snr = constants.direct_snr if low == DIRECT else constants.uplink_snr
        distance_m2 = range_to_vehicle_m2(servers[first], task)
        _attach(pulls, first, task, _stiffness(per_second * task["bits"], hz, snr, distance_m2))
        if task["server"] == high and low != DIRECT:
            relay = servers[low]
            priced_bits = (per_second + relay["energy_price"] * relay["power_w"]) * task["bits"]
            distance_m2 = range_between_m2(relay, servers[high])
            snr = constants.relay_snr_per_w * relay["power_w"]
            stiffness = _stiffness(priced_bits, constants.relay_hz, snr, distance_m2)
            _attach(pulls, low, servers[high], stiffness)
            _attach(pulls, high, relay, stiffness)


@kernel
def _step_m(server: Records, exact_drift: bool, stiffness: float, distance_m: float) -> float:
    """How far to go towards the springs' rest point, against the price of flying."""
    per_m2 = server["j_per_m2"]
    if not exact_drift:
        return float(
            min(server["reach_m"], distance_m * stiffness / (stiffness + server["queue_j"] * per_m2))
        )
    standing_j = server["queue_j"] + server["hover_j"] + server["compute_j"] + server["transmit_j"]
    short = 0.0
    far = min(server["reach_m"], distance_m)
    for _ in range(24):
        step_m = (short + far) / 2.0
        price = max(standing_j + per_m2 * step_m * step_m, 0.0)
        if stiffness * (distance_m - step_m) > price * per_m2 * step_m:
            short = step_m
        else:
            far = step_m
    return short


@kernel
def wanted_positions(state: State, pulls: Floats, xy: Floats) -> float:
    """Fills `xy` with each server's best next position. Returns the least distance between two L-UAVs."""
    for index in range(len(state.servers)):
        server = state.servers[index]
        stiffness = pulls[index, 0]
        xy[index, 0] = server["x"]
        xy[index, 1] = server["y"]
        if stiffness > 0.0:
            dx = pulls[index, 1] / stiffness - server["x"]
            dy = pulls[index, 2] / stiffness - server["y"]
            distance_m = math.hypot(dx, dy)
            if distance_m > 0.0:
                share = _step_m(server, state.constants.exact_drift, stiffness, distance_m) / distance_m
                xy[index, 0] += share * dx
                xy[index, 1] += share * dy
    least_m2 = math.inf
    for one in range(len(xy) - 1):
        for other in range(one):
            least_m2 = min(least_m2, (xy[one, 0] - xy[other, 0]) ** 2 + (xy[one, 1] - xy[other, 1]) ** 2)
    return math.sqrt(least_m2)


@kernel
def fly_to(state: State, xy: Floats) -> None:
    """Moves the servers to `xy`, and sets the energy of that flight."""
    for index in range(len(state.servers)):
        server = state.servers[index]
        step_m2 = (xy[index, 0] - server["x"]) ** 2 + (xy[index, 1] - server["y"]) ** 2
        server["flight_j"] = server["hover_j"] + server["j_per_m2"] * step_m2
        server["x"] = xy[index, 0]
        server["y"] = xy[index, 1]
