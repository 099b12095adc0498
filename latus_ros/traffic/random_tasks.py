"""A slot's random tasks: who asks, for what, and when."""

import numpy as np

from latus_ros.importers.trace import Trace
from latus_ros.model.slot import Floats
from latus_ros.protocol.messages import Point, Task
from latus_ros.scenario.keys import Scenario
from latus_ros.traffic.synthetic import RandomVehicles

_IDS_A_SLOT = 1_000_000
"""With Poisson arrivals a vehicle may ask twice in a slot, so the slot's number alone is no id."""


def random_tasks(scenario: Scenario, vehicles: RandomVehicles | Trace, slot: int) -> list[Task]:
    """Returns a slot's tasks in order of arrival. Each stamp counts from the start of the slot."""
    traffic = scenario.traffic
    rng = np.random.default_rng([scenario.run.seed, 2, slot])
    count = int(rng.integers(*traffic.vehicles, endpoint=True))
    names, xy = vehicles.sample((slot - 1) * scenario.system.slot_s, count, rng)
    if traffic.arrivals == "slot":
        return _with_random_sizes(scenario, names, xy, slot, rng)

    asking = rng.permutation(np.repeat(np.arange(len(names)), rng.poisson(1.0, len(names))))
    tasks = _with_random_sizes(scenario, [names[index] for index in asking], xy[asking], slot, rng)
    moments_s = np.sort(rng.uniform(0.0, scenario.system.slot_s, len(tasks)))
    for number, (task, moment_s) in enumerate(zip(tasks, moments_s.tolist(), strict=True)):
        task.id = slot * _IDS_A_SLOT + number
        task.stamp = moment_s
    return tasks


def _with_random_sizes(
    scenario: Scenario, names: list[str], xy: Floats, task_id: int, rng: np.random.Generator
) -> list[Task]:
    traffic = scenario.traffic
    least, most = np.array([traffic.bits, traffic.cycles_per_bit, traffic.deadline_s]).T
    sizes = (least + (most - least) * rng.random((len(names), 3))).tolist()
    tasks = [
        Task(
            stamp=0.0,
            vehicle_id=name,
            id=task_id,
            position=Point((x, y, 0.0)),
            bits=bits,
            cycles_per_bit=cycles_per_bit,
            deadline_s=deadline_s,
        )
        for name, (x, y), (bits, cycles_per_bit, deadline_s) in zip(names, xy.tolist(), sizes, strict=True)
    ]
    if traffic.payload_bytes:
        for task in tasks:
            task.payload = rng.bytes(traffic.payload_bytes)
    return tasks
