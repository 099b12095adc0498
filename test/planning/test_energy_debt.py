"""`joint` keeps its energy quota, counting the work that outlasts the run, and spends what it may."""

import pytest

from latus_ros import api
from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.studies.random_fleets import random_fleet
from latus_ros.traffic.workload import load_workload


def table_2(vehicles, slots, changes=None):
    return api.Scenario().updated({"traffic.vehicles": vehicles, "run.slots": slots} | (changes or {}))


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(34, id="seconds of backlog"),
        pytest.param(37, id="rotors, and tasks of several allowances"),
        pytest.param(42, id="rotors, and a steady backlog"),
        pytest.param(32, id="a queue that is often empty with nothing saved"),
    ],
)
def test_quota_holds_on_a_fleet_that_is_short_of_energy(seed):
    figures = api.simulate(random_fleet(seed))
    assert -1 < max(figures["net_energy_j"]) - figures["quota_j"] <= 0.2


def test_first_slot_is_not_computed_as_if_energy_were_free():
    figures = api.simulate(table_2(55, 10, {"run.seed": 1000}))
    assert figures["peak_queue_j"] < 25


def test_harvest_above_the_planned_one_is_spent():
    figures = SimulatedRun(load_workload(table_2(45, 150)), harvest=lambda uav, slot: 6.0).run()
    assert 0 < min(figures["net_energy_j"]) <= max(figures["net_energy_j"]) <= 4.04


def test_no_quota_and_a_passing_overload_fail_no_task():
    starved = {"energy.quota_j": 0, "energy.harvest_max_j": 0, "service.task_timeout_s": 5}
    assert api.simulate(table_2(40, 80, starved))["tasks_failed"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("vehicles", [25, 40, 55])
def test_table_2_is_no_slower_than_with_the_first_version(vehicles):
    joint, first = (
        api.simulate(table_2(vehicles, 300, {"planner.policy": name})) for name in ("joint", "joint-v1")
    )
    assert joint["mean_delay_s"] <= first["mean_delay_s"]
    assert max(joint["net_energy_j"]) <= 4.04
