"""The best frequencies on one server, and what its tasks then cost.

Two prices decide every frequency f: one on the CPU, and one on energy. A task of w cycles
whose time costs m * k runs where

    m k w / f^2 = cpu_price + 2 energy_price kappa w f

with m = 1 when it is on time, 1 + late_weight when late, and between the two on its deadline.
Costs are values of the Lagrangian dual: accurate well before the prices are, and a lower
bound at any prices, so a trial that cannot win stops early.
"""

import math

from latus_ros.model.equations import compute_energy_j
from latus_ros.planning.joint.compiled import kernel
from latus_ros.planning.joint.state import Constants, State

NO_TASK = -1
ROUGH = 1e-4
"""The tolerance on a server's load during the search."""
EXACT = 1e-9
"""The tolerance for the final plan."""
_MANY_TASKS = 64
"""Above this many tasks, one more or less on the H-UAV is priced without solving for the rest."""


@kernel
def pace_at(constants: Constants, kappa: float, energy_price: float) -> float:
    """The seconds per cycle that are best at this energy price, where capacity is no limit."""
    return float((2.0 * energy_price * kappa / constants.k) ** (1.0 / 3.0))


@kernel
def _stationary_hz(cpu_term: float, pace: float) -> float:
    """Solves x^3 = cpu_term * x + pace^3 for x = 1 / f, by Newton's method from above."""
    if cpu_term == 0.0:
        return 1.0 / pace
    x = math.sqrt(cpu_term + pace * pace)
    if pace > 0.0:
        for _ in range(3):
            x = (2.0 * x * x * x + pace * pace * pace) / (3.0 * x * x - cpu_term)
    return 1.0 / x


@kernel
def urgency_at(constants: Constants, cycles: float, hz: float, cpu_price: float, pace: float) -> float:
    """The weight m on the task's time at which this frequency is the best one."""
    return cpu_price * hz * hz / (constants.k * cycles) + (pace * hz) ** 3


@kernel
def best_hz(
    constants: Constants, cycles: float, spare_s: float, cpu_price: float, pace: float
) -> tuple[float, bool]:
    """The frequency at these prices, and whether it is pinned to the deadline."""
    cpu_term = cpu_price / (constants.k * cycles)
    late = 1.0 + constants.late_weight
    if spare_s < math.inf:
        needed = (
            urgency_at(constants, cycles, cycles / spare_s, cpu_price, pace) if spare_s > 0.0 else math.inf
        )
        if needed >= late:
            return _stationary_hz(cpu_term / late, pace / late ** (1.0 / 3.0)), False
        if needed > 1.0:
            return cycles / spare_s, True
    return _stationary_hz(cpu_term, pace), False


@kernel
def _time_cost(constants: Constants, compute_s: float, spare_s: float) -> float:
    return constants.k * (compute_s + constants.late_weight * max(compute_s - spare_s, 0.0))


@kernel
def _link_cost(state: State, task: int, server: int) -> float:
    relay_cost = state.tasks[task]["relay_cost"] if server == len(state.servers) - 1 else 0.0
    return float(state.constants.k * state.link_s[task, server] + relay_cost)


@kernel
def _priced(state: State, task: int, server: int) -> tuple[float, float]:
    """The task's cost and frequency on a server, at that server's present prices."""
    host = state.servers[server]
    cycles = state.tasks[task]["cycles"]
    spare_s = state.tasks[task]["deadline_s"] - state.link_s[task, server]
    cost = _link_cost(state, task, server)
    hz = host["cpu_hz"]
    if host["cpu_price"] > 0.0 or host["pace"] > 0.0:
        # No task can have more than the whole processor, which tightens the bound on an idle one.
        hz = min(best_hz(state.constants, cycles, spare_s, host["cpu_price"], host["pace"])[0], hz)
    cost += _time_cost(state.constants, cycles / hz, spare_s) + host["cpu_price"] * hz
    return cost + host["energy_price"] * compute_energy_j(host["kappa"], cycles, hz), hz


@kernel
def reduced_cost(state: State, task: int, server: int) -> float:
    """The task's cost at the server's present prices. No move gains more than the difference in it."""
    return _priced(state, task, server)[0]


@kernel
def cost_floor(state: State, task: int, server: int) -> float:
    """A lower bound on the reduced cost that takes no iteration."""
    host = state.servers[server]
    priced_cycles = state.constants.k * state.tasks[task]["cycles"]
    # The least cost under each price alone; and under both, with half the time charged to each.
    by_energy = 1.5 * priced_cycles * host["pace"]
    by_cpu = 2.0 * math.sqrt(priced_cycles * host["cpu_price"])
    by_both = 0.5 ** (2.0 / 3.0) * by_energy + 0.5**0.5 * by_cpu
    return float(state.constants.k * state.link_s[task, server] + max(by_energy, by_cpu, by_both))


@kernel
def _gather(state: State, server: int, leaving: int, joining: int) -> tuple[int, float]:
    """Lists the tasks in the scratch array. Returns their count and the cost of their links."""
    count = 0
    cost = 0.0
    seats = state.servers[server]["count"]
    for seat in range(seats + 1):
        task = state.members[server, seat] if seat < seats else joining
        if task != leaving and task != NO_TASK:
            state.work[count, 0] = state.tasks[task]["cycles"]
            state.work[count, 1] = state.tasks[task]["deadline_s"] - state.link_s[task, server]
            cost += _link_cost(state, task, server)
            count += 1
    return count, cost


@kernel
def _respond(
    state: State, count: int, kappa: float, cpu_price: float, pace: float
) -> tuple[float, float, float, float, float, float]:
    """Sets the gathered tasks' frequencies. Returns their sum, time cost and energy, and sensitivities."""
    total_hz = time_cost = energy_j = slope_0 = slope_1 = slope_2 = 0.0
    energy_weight = state.constants.k * pace**3
    for row in range(count):
        cycles = state.work[row, 0]
        spare_s = state.work[row, 1]
        hz, pinned = best_hz(state.constants, cycles, spare_s, cpu_price, pace)
        state.work[row, 2] = hz
        total_hz += hz
        time_cost += _time_cost(state.constants, cycles / hz, spare_s)
        energy_j += compute_energy_j(kappa, cycles, hz)
        if not pinned:
            hz_per_price = hz / (2.0 * cpu_price + 3.0 * energy_weight * cycles * hz)  # -df / d(cpu_price)
            slope_0 += hz_per_price
            slope_1 += hz_per_price * cycles * hz
            slope_2 += hz_per_price * (cycles * hz) ** 2
    return total_hz, time_cost, energy_j, slope_0, slope_1, slope_2


@kernel
def _share_cpu(
    state: State,
    server: int,
    count: int,
    energy_price: float,
    cpu_price: float,
    tolerance: float,
    cutoff: float,
) -> tuple[float, float, float, float]:
    """Finds the CPU price by safeguarded Newton steps. Returns it, cost, energy, and its slope by price."""
    constants = state.constants
    capacity_hz = state.servers[server]["cpu_hz"]
    kappa = state.servers[server]["kappa"]
    pace = pace_at(constants, kappa, energy_price)
    below = -1.0
    above = math.inf
    if pace == 0.0:
        below = 0.0
        if cpu_price == 0.0:
            cpu_price = constants.k * state.work[0, 0] * (count / capacity_hz) ** 2
    cost = energy_j = slope = 0.0
    for _ in range(100):
        total_hz, time_cost, energy_j, slope_0, slope_1, slope_2 = _respond(
            state, count, kappa, cpu_price, pace
        )
        cost = time_cost + energy_price * energy_j + cpu_price * (total_hz - capacity_hz)
        shared = slope_1 * slope_1 / slope_0 if cpu_price > 0.0 and slope_0 > 0.0 else 0.0
        slope = -4.0 * kappa * kappa * (slope_2 - shared)
        load = total_hz / capacity_hz
        if cost > cutoff or abs(load - 1.0) < tolerance or (cpu_price == 0.0 and load < 1.0):
            break
        if load > 1.0:
            below = cpu_price
        else:
            above = cpu_price
        # Newton on 1 / total^2, which is linear in the price where energy and deadlines do not bind.
        cpu_price = max(cpu_price + total_hz * (load * load - 1.0) / (2.0 * slope_0), 0.0)
        if not below < cpu_price < above:
            if above == math.inf:
                cpu_price = max(4.0 * below, constants.k * state.work[0, 0] / capacity_hz**2)
            else:
                cpu_price = math.sqrt(below * above) if below > 0.0 else above / 4.0
    return cpu_price, cost, energy_j, slope


@kernel
def _solve(
    state: State, server: int, count: int, tolerance: float, cutoff: float
) -> tuple[float, float, float]:
    """The gathered tasks' cost, CPU price and energy price, starting from the server's present prices."""
    host = state.servers[server]
    fixed_j = host["flight_j"] + host["transmit_j"]
    cpu_price = host["cpu_price"]
    if not state.constants.exact_drift or server == len(state.servers) - 1:
        if count == 0:
            return 0.0, 0.0, host["queue_j"]
        cpu_price, cost, _, _ = _share_cpu(
            state, server, count, host["queue_j"], cpu_price, tolerance, cutoff
        )
        return cost, cpu_price, host["queue_j"]

    # The drift max(Q + E - allowance, 0)^2 / 2 prices a joule at the queue that the slot leaves.
    idle_j = host["queue_j"] + fixed_j
    least = max(idle_j, 0.0)
    if count == 0:
        return least * least / 2.0, 0.0, least
    below = least
    above = math.inf
    price = max(host["energy_price"], least)
    cost = 0.0
    for _ in range(100):
        drift = price * (idle_j - price / 2.0)
        cpu_price, cost, energy_j, slope = _share_cpu(
            state, server, count, price, cpu_price, tolerance, cutoff - drift
        )
        cost += drift
        left_j = max(idle_j + energy_j, 0.0)
        if cost > cutoff or (left_j - price) ** 2 < 10.0 * tolerance * (1.0 + 1e-9 * price * price):
            break
        if left_j > price:
            below = price
            above = min(above, left_j)
        else:
            below = max(below, left_j)
            above = price
        price = max(price + (idle_j + energy_j - price) / (1.0 - slope), least)
        if not below <= price <= above:
            price = (below + above) / 2.0
    return cost, cpu_price, price


@kernel
def trial(state: State, server: int, leaving: int, joining: int, cutoff: float) -> tuple[float, float, float]:
    """The server's cost and prices if one task left and one joined. A cost above `cutoff` is only a bound."""
    host = state.servers[server]
    if server == len(state.servers) - 1 and host["count"] > _MANY_TASKS:
        lost, lost_hz = (0.0, 0.0) if leaving == NO_TASK else _priced(state, leaving, server)
        won, won_hz = (0.0, 0.0) if joining == NO_TASK else _priced(state, joining, server)
        load_change = (won_hz - lost_hz) / host["cpu_hz"]
        cost = host["cost"] + won - lost + host["cpu_price"] * host["cpu_hz"] * load_change * load_change
        return cost, host["cpu_price"] * (1.0 + load_change) ** 2, 0.0
    count, link_cost = _gather(state, server, leaving, joining)
    cost, cpu_price, energy_price = _solve(state, server, count, ROUGH, cutoff - link_cost)
    return cost + link_cost, cpu_price, energy_price


@kernel
def adopt(state: State, server: int, outcome: tuple[float, float, float]) -> None:
    """Stores the cost and prices that `trial` returned as the server's own."""
    host = state.servers[server]
    host["cost"], host["cpu_price"], host["energy_price"] = outcome
    host["pace"] = pace_at(state.constants, host["kappa"], host["energy_price"])


@kernel
def settle(state: State, server: int, tolerance: float) -> None:
    """Solves the server as it stands, and gives its tasks frequencies within its capacity."""
    count, link_cost = _gather(state, server, NO_TASK, NO_TASK)
    cost, cpu_price, energy_price = _solve(state, server, count, tolerance, math.inf)
    adopt(state, server, (cost + link_cost, cpu_price, energy_price))
    host = state.servers[server]
    total_hz = 0.0
    for seat in range(count):
        total_hz += state.work[seat, 2]
    host["compute_j"] = 0.0
    for seat in range(count):
        task = state.tasks[state.members[server, seat]]
        hz = state.work[seat, 2]
        task["urgency"] = urgency_at(state.constants, task["cycles"], hz, cpu_price, host["pace"])
        task["hz"] = hz * min(1.0, host["cpu_hz"] / total_hz)
        host["compute_j"] += compute_energy_j(host["kappa"], task["cycles"], task["hz"])
