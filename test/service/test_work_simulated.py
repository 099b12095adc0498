"""The router, `joint` and the workers' queues together, in a simulation from saved costs."""

import json
from pathlib import Path

import pytest
from one_result import assert_one_result_each

from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.simulation import Simulation
from latus_ros.traffic.workload import load_workload

LIKE_COMPUTERS = {
    "area": {"x_m": (0, 300), "y_m": (0, 300)},
    "high": {"altitude_m": 45, "cpu_hz": 3e9},
    "lows": {"count": 2, "altitude_m": 25, "cpu_hz": 3e9},
    "traffic": {"arrivals": "poisson", "payload_bytes": 2000, "bits": 16_000, "deadline_s": 0.2},
    "service": {"workers": 1, "costs_file": "costs.json"},
}


class Run:
    def __init__(self, costs, changes):
        Path("costs.json").write_text(
            json.dumps({"costs": [{"uav": 0, "spread": 0.1} | row for row in costs]})
        )
        scenario = Scenario().updated(LIKE_COMPUTERS).updated(changes)
        self.tasks = []
        self.results = []
        self.simulation = Simulation(load_workload(scenario), self._hear)
        self.simulation.begin()
        self._slot = 0

    def _hear(self, _, message):
        if isinstance(message, m.Task):
            self.tasks.append(message)
        elif isinstance(message, m.TaskResult):
            self.results.append(message)

    def go_on(self, seconds):
        """Returns the slots that it ran."""
        slots = range(self._slot + 1, self._slot + 1 + round(seconds / 0.2))
        for self._slot in slots:
            self.simulation.step(self._slot)
        return slots

    def finish(self):
        self.simulation.drain()
        assert_one_result_each(self.tasks, self.results)

    def aircraft_in(self, slots):
        return [result.uav for result in self.results if result.slot in slots and result.attempts]


@pytest.mark.parametrize("late", ["compute", "drop"])
@pytest.mark.parametrize("seed", range(2))
def test_aircraft_that_slows_down_is_avoided_and_gets_its_share_back(seed, late):
    keys = {"service.function": "a:b", "service.late": late, "traffic.vehicles": 3, "run.seed": seed}
    run = Run([{"fixed_s": 0.018}], keys)
    before = run.aircraft_in(run.go_on(8))
    slow = max(range(3), key=before.count)
    cost = run.simulation.agents[slow].computer.workers.pool.costs[""]
    cost.fixed_s *= 40
    slots = run.go_on(20)
    cost.fixed_s /= 40
    run.go_on(6)
    last_slots = run.go_on(4)
    run.finish()
    during = run.aircraft_in(slots)
    after = run.aircraft_in(last_slots)
    assert during.count(slow) - 10 <= 0.05 * len(during)
    # The aircraft have moved meanwhile, so its share need not be what it was. An even one is a third.
    assert after.count(slow) / len(after) >= 1 / 6


@pytest.mark.parametrize("seed", range(2))
def test_urgent_tasks_are_in_time_beside_bulk_work_that_fills_the_workers(seed):
    kinds = {
        "bulk": {"function": "a:b", "traffic": {"weight": 6, "deadline_s": 5}},
        "urgent": {"function": "a:c", "priority": 1, "traffic": {"deadline_s": 0.1}},
    }
    costs = [{"kind": "bulk", "fixed_s": 0.06}, {"kind": "urgent", "fixed_s": 0.018}]
    run = Run(costs, {"service.kinds": kinds, "traffic.vehicles": 14, "run.seed": seed})
    run.go_on(15)
    run.finish()
    urgent = [result.verdict for result in run.results if result.deadline_s == 0.1]
    assert max(result.delay_s for result in run.results) > 1
    assert urgent.count("met") >= 0.95 * len(urgent) > 100


def test_kinds_traffic_sends_the_files_of_its_folder():
    Path("frames").mkdir()
    Path("frames/a.jpg").write_bytes(b"first")
    Path("frames/b.jpg").write_bytes(b"second")
    kinds = {"a": {"traffic": {"folder": "frames"}}, "never": {"traffic": {"weight": 0}}}
    tasks = load_workload(Scenario().updated({"service.kinds": kinds})).tasks(1)
    assert {(task.kind, task.payload, task.bits) for task in tasks} == {
        ("a", b"first", 40),
        ("a", b"second", 48),
    }
