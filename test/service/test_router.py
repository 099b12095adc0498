"""Tasks that are placed on arrival, in a flying swarm."""

import json
import math
from collections import Counter

import pytest
from live import wait_for
from stepped_swarm import SteppedSwarm

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

SHORT = {"run.slots": 15, "lows.altitude_m": 6, "high.altitude_m": 15}


def flying(changes):
    swarm = SteppedSwarm(SHORT | changes)
    router = swarm.nodes["mission"].dispatcher.router
    if router:
        wait_for(router.placer.is_ready, "the policy's worker did not start")
    return swarm


@pytest.fixture
def fly():
    """Ends the policy's worker afterwards."""
    swarms = []

    def start(changes):
        swarms.append(flying(changes))
        return swarms[-1]

    yield start
    for swarm in swarms:
        swarm.nodes["mission"].close()


def test_task_is_handed_to_an_aircraft_at_once_and_crosses_three_topics_before_its_result(fly):
    swarm = fly({"traffic.nodes": 0}).serve_until(5)
    crossed = []

    def note(topic, sender, receiver):
        if topic.message in (m.Task, m.ShareBatch) and receiver != "understudy":
            crossed.append(topic.name)
        return [0.0]

    swarm.delays = note
    swarm.publish(topics.TASKS, m.Task(0.0, "outsider", 1, (150.0, 150.0, 0.0), 1e4, 50.0, 1.0))
    swarm.step()
    assert len(swarm.log[m.ShareBatch]) == 1
    swarm.until(lambda: swarm.log[m.TaskResult])
    assert crossed == ["tasks", "uav0/work", "finished"]


def test_relayed_task_goes_straight_to_the_high_uav_and_its_relay_still_pays(fly):
    swarm = fly({"system.direct_hz": 0, "planner.policy": "direct"})
    assert swarm.finish()["tasks_failed"] == 0
    results = swarm.log[m.TaskResult]
    assert all(result.uav > 0 and result.alpha == 0 and result.relay_s > 0 for result in results)
    paid_j = sum(status.transmit_j for status in swarm.log[m.UavStatus])
    assert paid_j == pytest.approx(sum(result.relay_s for result in results) * swarm.scenario.lows.power_w)


def test_reported_delay_runs_until_the_result_is_published(fly):
    swarm = fly({})
    swarm.delays = lambda topic, *_: [0.3 if topic.name == "finished" else 0.0]
    swarm.finish()
    sent = {(task.vehicle_id, task.id): task.stamp for task in swarm.log[m.Task]}
    for result in swarm.log[m.TaskResult]:
        assert result.delay_s == pytest.approx(result.stamp - sent[result.vehicle_id, result.id])
        assert result.wait_s >= 0.3 - 1e-6


def test_plans_still_list_every_decision(fly):
    swarm = fly({"traffic.arrivals": "poisson"})
    swarm.finish()
    decided = Counter(
        (one.vehicle_id, one.task_id, one.uav) for p in swarm.log[m.Plan] for one in p.decisions
    )
    assert decided == Counter((one.vehicle_id, one.id, one.uav) for one in swarm.log[m.TaskResult])
    assert len({task.stamp for task in swarm.log[m.Task]}) == len(swarm.log[m.Task]) > 50


def test_task_stamped_by_the_wall_clock_is_timed_from_its_arrival_on_a_simulators(fly):
    swarm = fly({"traffic.nodes": 0}).serve_until(3)
    swarm.publish(topics.TASKS, m.Task(1.8e9, "outsider", 1, (150.0, 150.0, 0.0), 1e4, 50.0, 1.0))
    swarm.until(lambda: swarm.log[m.TaskResult])
    assert swarm.log[m.TaskResult][0].verdict == "met"


def test_policy_with_only_plan_is_called_once_a_slot_and_told_the_backlog(fly, plans_only):
    swarm = fly({"planner.policy": plans_only})
    assert swarm.finish()["tasks_completed"] == 6 * 15
    slots = [json.loads(record.slot_json) for record in swarm.log[m.PlannerRecord]]
    assert [len(slot["tasks"]) for slot in slots] == [6] * 15
    assert "backlog_cycles" not in slots[0]["high"]
    assert sum(slot["high"].get("backlog_tasks", 0) for slot in slots) > 15
    assert not swarm.log[m.RouterRecord]


UNRULY = """
import os, time
class Mine(Policy):
    calls = 0
    def place(self, task, swarm):
        self.calls += 1
        if self.calls == 20:
            {fault}
        return Placement(task.nearest, 0.5, 4e9)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "words", "goes_on"),
    [
        ("raise KeyError('oops')", "KeyError: 'oops'", True),
        ("return Placement(0, 1.0, float('nan'))", "ValueError: low_hz is not above 0", True),
        ("time.sleep(3600)", "it ran past planner.budget_s", False),
        ("os._exit(1)", "BrokenProcessPool", False),
    ],
)
def test_policy_that_raises_stalls_or_dies_costs_no_result(fly, plug_in_policy, fault, words, goes_on):
    name = plug_in_policy(UNRULY.format(fault=fault))
    swarm = fly({"planner.policy": name, "planner.budget_s": 3})
    figures = swarm.finish()
    assert (figures["tasks_completed"], figures["failure"]) == (6 * 15, "")
    assert swarm.said(f"fell back to a plain placement: {words}")
    split = [result for result in swarm.log[m.TaskResult] if result.alpha == 0.5]
    assert len(split) >= (6 * 15 - 1 if goes_on else 18)
    assert all(result.low_compute_s > 0 and result.high_compute_s > 0 for result in split)


def test_k_and_quota_that_change_in_flight_are_used_and_recorded(fly):
    swarm = fly({"traffic.vehicles": 38, "run.slots": 40}).serve_until(10)
    for logic in swarm.nodes.values():
        logic.retune(swarm.scenario.updated({"system.k": 20, "energy.quota_j": 40}))
    swarm.finish()
    spent_j = [status.spent_j for status in swarm.log[m.UavStatus] if status.uav == 1 and status.slot > 20]
    assert math.fsum(spent_j) / len(spent_j) > 8
    views = [view for record in swarm.log[m.RouterRecord] for view in json.loads(record.log_json)["views"]]
    assert views[0]["slot"]["context"]["settings"] == {"system.k": 50, "energy.quota_j": 4}
    assert views[-1]["slot"]["context"]["settings"] == {"system.k": 20, "energy.quota_j": 40}
    assert views[-1]["slot"]["system"]["k"] == 20
