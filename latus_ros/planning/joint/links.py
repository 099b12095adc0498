"""Link times at the aircraft's present positions, and each task's best way to the H-UAV."""

import math

from latus_ros.model.equations import range_m2, rate_bps
from latus_ros.model.slot import DIRECT
from latus_ros.planning.joint.compiled import kernel
from latus_ros.planning.joint.frequencies import reduced_cost, settle
from latus_ros.planning.joint.state import Records, State


@kernel
def range_to_vehicle_m2(server: Records, task: Records) -> float:
    return float(range_m2(server["x"] - task["x"], server["y"] - task["y"], server["z"]))


@kernel
def range_between_m2(one: Records, other: Records) -> float:
    return float(range_m2(one["x"] - other["x"], one["y"] - other["y"], one["z"] - other["z"]))


@kernel
def update_link_times(state: State) -> None:
    """Works out every hop's time from the servers' present positions."""
    constants = state.constants
    servers = state.servers
    high = len(servers) - 1
    for low in range(high):
        distance_m2 = range_between_m2(servers[low], servers[high])
        snr_1m = constants.relay_snr_per_w * servers[low]["power_w"]
        servers[low]["relay_bps"] = rate_bps(constants.relay_hz, snr_1m, distance_m2)
    for index in range(len(state.tasks)):
        task = state.tasks[index]
        distance_m2 = range_to_vehicle_m2(servers[high], task)
        task["direct_s"] = task["bits"] / rate_bps(constants.direct_hz, constants.direct_snr, distance_m2)
        for low in range(high):
            distance_m2 = range_to_vehicle_m2(servers[low], task)
            state.link_s[index, low] = task["bits"] / rate_bps(
                constants.uplink_hz, constants.uplink_snr, distance_m2
            )


@kernel
def _set_route_to_high(state: State, index: int, via: int) -> None:
    task = state.tasks[index]
    high = len(state.servers) - 1
    task["via"] = via
    task["relay_cost"] = 0.0
    state.link_s[index, high] = task["direct_s"]
    if via != DIRECT:
        low = state.servers[via]
        relay_s = task["bits"] / low["relay_bps"]
        task["relay_cost"] = low["energy_price"] * low["power_w"] * relay_s
        state.link_s[index, high] = state.link_s[index, via] + relay_s


@kernel
def _cheapest_and_fastest(state: State, index: int) -> tuple[int, int]:
    task = state.tasks[index]
    k = state.constants.k
    cheapest = fastest = DIRECT
    least_cost = k * task["direct_s"]
    least_s = task["direct_s"]
    for via in range(len(state.servers) - 1):
        low = state.servers[via]
        relay_s = task["bits"] / low["relay_bps"]
        seconds = state.link_s[index, via] + relay_s
        cost = k * seconds + low["energy_price"] * low["power_w"] * relay_s
        if cost < least_cost:
            cheapest = via
            least_cost = cost
        if seconds < least_s:
            fastest = via
            least_s = seconds
    return cheapest, fastest


@kernel
def drop_unreachable_deadlines(state: State) -> None:
    """Makes infinite each deadline that no route could meet, since J does not price its lateness."""
    for index in range(len(state.tasks)):
        task = state.tasks[index]
        best_s = math.inf
        _set_route_to_high(state, index, _cheapest_and_fastest(state, index)[1])
        for server in range(len(state.servers)):
            best_s = min(
                best_s, state.link_s[index, server] + task["cycles"] / state.servers[server]["cpu_hz"]
            )
        if best_s > task["deadline_s"] or state.constants.late_weight == 0.0:
            task["deadline_s"] = math.inf


@kernel
def reprice(state: State, tolerance: float) -> None:
    """Picks each task's way to the H-UAV at the present prices, then solves every server afresh."""
    high = len(state.servers) - 1
    for low in range(high):
        state.servers[low]["transmit_j"] = 0.0
    for index in range(len(state.tasks)):
        task = state.tasks[index]
        via, fastest = _cheapest_and_fastest(state, index)
        if via != fastest and task["deadline_s"] < math.inf:
            _set_route_to_high(state, index, fastest)
            fastest_cost = reduced_cost(state, index, high)
            _set_route_to_high(state, index, via)
            via = fastest if fastest_cost < reduced_cost(state, index, high) else via
        _set_route_to_high(state, index, via)
        if task["server"] == high and via != DIRECT:
            relay = state.servers[via]
            relay["transmit_j"] += relay["power_w"] * task["bits"] / relay["relay_bps"]
    for server in range(high + 1):
        settle(state, server, tolerance)
