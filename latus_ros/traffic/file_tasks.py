"""The tasks of a user's file, slot by slot."""

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.importers.task_file import TaskFile
from latus_ros.importers.trace import Trace
from latus_ros.model.slot import Floats
from latus_ros.protocol.messages import Point, Task
from latus_ros.scenario.keys import Scenario
from latus_ros.traffic.synthetic import RandomVehicles

_RANDOM_STREAM = 26


class FileTasks:
    """Returns a slot's tasks when called. Those without a position are sent from the scenario's vehicles."""

    def __init__(self, scenario: Scenario, file: TaskFile, trace: Trace | None) -> None:
        self._scenario = scenario
        self._file = file
        self._slots = np.floor(file.time_s / scenario.system.slot_s + 1e-6) + 1
        if not (file.has_positions or trace or scenario.traffic.vehicles[1]):
            raise InputError(f"{file.report.path}: has no positions, and traffic.vehicles is 0")
        self._vehicles = trace or RandomVehicles(scenario)

    def _sender(self, index: int, rng: np.random.Generator) -> tuple[str, Floats]:
        """Returns the id and the position of the vehicle that sends a task."""
        file = self._file
        name = file.names[file.vehicle[index]]
        if file.has_positions:
            return name, file.xy[index]
        time_s = float(file.time_s[index])
        if file.has_ids and isinstance(self._vehicles, RandomVehicles):
            return name, self._vehicles.position(int(file.vehicle[index]), time_s)
        names, xy = self._vehicles.sample(time_s, 1, rng)
        return names[0], xy[0]

    def __call__(self, slot: int) -> list[Task]:
        scenario = self._scenario
        rng = np.random.default_rng([scenario.run.seed, _RANDOM_STREAM, slot])
        slot_start_s = (slot - 1) * scenario.system.slot_s
        tasks = []
        for index in range(*self._slots.searchsorted([slot, slot + 1])):
            name, (x, y) = self._sender(index, rng)
            bits, cycles_per_bit, deadline_s = self._file.sizes[index].tolist()
            offset_s = max(round(float(self._file.time_s[index]) - slot_start_s, 9), 0.0)
            task = Task(
                stamp=offset_s if scenario.run.timing == "realised" else 0.0,
                vehicle_id=name,
                id=index + 1,
                position=Point((float(x), float(y), 0.0)),
                bits=bits,
                cycles_per_bit=cycles_per_bit,
                deadline_s=deadline_s,
            )
            tasks.append(task)
        return tasks
