"""Faults that threaten a task. `finish` checks that every task ended in exactly one result."""

import math
from dataclasses import replace

import pytest
from stepped_swarm import SteppedSwarm

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.messages import FlightState, Outcome

MOVING = {"energy.quota_j": 400, "traffic.distribution": "point", "run.slots": 120}


def a_task(number, **changes):
    return replace(m.Task(0.0, "outsider", number, (10.0, 10.0, 0.0), 1e4, 10.0, 1.0), **changes)


def results_of_outsider(swarm):
    return {result.id: result for result in swarm.log[m.TaskResult] if result.vehicle_id == "outsider"}


def test_planner_dies_so_aircraft_hold_then_land_and_tasks_are_still_served():
    swarm = SteppedSwarm(MOVING).serve_until(20)
    assert swarm.speed_mps(1) > 2
    swarm.kill("planner")
    swarm.run_for(5)
    assert [swarm.state(uav) for uav in range(3)] == [FlightState.HOLDING] * 3
    assert swarm.speed_mps(1) < 0.5
    figures = swarm.finish()
    assert swarm.all_down
    assert figures["failure"] == "the planner was silent for 6 s"
    assert figures["tasks_completed"] > 6 * 45
    assert not swarm.said("timed out")
    assert swarm.said("uav1/link: no setpoints from the planner: holding")


def test_planner_dies_so_tasks_that_need_its_plan_time_out(plans_only):
    swarm = SteppedSwarm({"planner.policy": plans_only, "run.slots": 120}).serve_until(20)
    swarm.kill("planner")
    swarm.finish()
    assert swarm.said("timed out after 5 s: the planner is silent")


def test_planner_restarted_in_time_resumes_with_the_agents_queues():
    starved = {"energy.quota_j": 0, "energy.harvest_max_j": 0, "traffic.vehicles": 38, "run.slots": 60}
    swarm = SteppedSwarm(starved).serve_until(20)
    swarm.kill("planner")
    swarm.run_for(3)
    planned_before = len(swarm.log[m.PlannerRecord])
    swarm.start("planner")
    figures = swarm.finish()
    first = next(
        record for record in swarm.log[m.PlannerRecord][planned_before:] if "queue_j" in record.slot_json
    )
    statuses = [
        status for status in swarm.log[m.UavStatus] if status.uav == 1 and status.stamp <= first.stamp
    ]
    queue_j = statuses[-1].queue_j
    assert queue_j > 0
    assert f'"queue_j":{queue_j!r}' in first.slot_json
    assert (figures["tasks_failed"], figures["failure"]) == (0, "")
    assert swarm.said("the planner is heard again")


@pytest.mark.parametrize("uav", [1, 0])
def test_agent_dies_and_rejoins(uav):
    # An L-UAV has work to lose only where the H-UAV is too slow for all of it.
    changes = {"run.slots": 60, "traffic.vehicles": 12, "high.cpu_hz": 2e10 if uav else 5e10}
    swarm = SteppedSwarm(changes).serve_until(15)
    ledger = swarm.nodes["mission"].dispatcher.ledger
    swarm.until(lambda: ledger.backlog_tasks[uav])
    last = [status for status in swarm.log[m.UavStatus] if status.uav == uav][-1]
    swarm.kill(f"uav{uav}/agent")
    swarm.serve_until(35).start(f"uav{uav}/agent")
    figures = swarm.finish()
    assert not set(swarm.slots_given_to(uav)) & set(range(last.slot + 9, 36))
    assert max(swarm.slots_given_to(uav)) > 45
    assert any(result.attempts > 1 and result.status == Outcome.DONE for result in swarm.log[m.TaskResult])
    # Without the H-UAV, two L-UAVs on their quota cannot finish everything in time.
    assert figures["tasks_failed"] <= (0 if uav else 40)
    assert swarm.said(f"uav{uav}'s agent is silent")
    assert swarm.said(f"uav{uav}/agent: restarted, and going on from a queue of {last.queue_j:.1f} J")


def test_late_duplicate_and_reordered_messages():
    swarm = SteppedSwarm(MOVING | {"run.slots": 60})

    def jumbled(*_):
        return [swarm.random.uniform(0, 0.3) for _ in range(swarm.random.choice((1, 2, 3)))]

    for uav in range(3):
        swarm.pipes[uav].delays = swarm.pipes[uav].other.delays = jumbled
    swarm.delays = jumbled
    figures = swarm.finish()
    assert figures["tasks_completed"] > 0.95 * figures["tasks_published"] > 200
    assert figures["aircraft_landed"] == 3
    assert not swarm.said("overridden")


def test_nan_negative_and_absurd_tasks_are_refused():
    swarm = SteppedSwarm().serve_until(5)
    bad = [
        ({"bits": math.nan}, "bits is nan"),
        ({"bits": 1e300}, "bits is 1e+300"),
        ({"cycles_per_bit": -5.0}, "cycles_per_bit is -5"),
        ({"deadline_s": math.inf}, "deadline_s is inf"),
        ({"position": (math.nan, 0.0, 0.0)}, "position (nan, 0)"),
        ({"payload": bytes(2**22 + 1)}, "payload is larger"),
        ({"stamp": 5000.0}, "from the swarm's clock"),
    ]
    for number, (changes, _) in enumerate(bad):
        swarm.publish(topics.TASKS, a_task(number, **changes))
    swarm.publish(topics.TASKS, a_task(98, bits=1e11, cycles_per_bit=1e6))
    swarm.publish(topics.TASKS, a_task(99))
    assert swarm.finish()["plans_fallen_back"] == 0
    results = results_of_outsider(swarm)
    for number, (_, reason) in enumerate(bad):
        assert results[number].status == Outcome.REFUSED
        assert reason in results[number].reason
    assert results[98].reason.startswith("timed out")
    assert results[99].status == Outcome.DONE
    assert swarm.said("refused: bits is nan")


def test_in_a_flood_tasks_that_have_waited_are_refused_so_that_the_node_catches_up():
    swarm = SteppedSwarm({"service.max_rate_hz": 100, "traffic.nodes": 0}).serve_until(5)

    def fate(number, waited_s):
        swarm.publish(topics.TASKS, a_task(number, stamp=swarm.now - waited_s))
        swarm.until(lambda: number in results_of_outsider(swarm))
        return results_of_outsider(swarm)[number].status

    assert fate(1000, 0.5) == Outcome.DONE
    for number in range(200):
        swarm.publish(topics.TASKS, a_task(number))
    swarm.run_for(0.3)
    assert (fate(1001, 0.5), fate(1002, 0.0)) == (Outcome.REFUSED, Outcome.DONE)
    swarm.run_for(1.1)
    assert fate(1003, 0.5) == Outcome.DONE


def test_flood_is_refused_past_the_rate_and_little_is_kept():
    swarm = SteppedSwarm({"service.max_rate_hz": 100}).serve_until(5)
    most_open = 0
    for number in range(10_000):
        swarm.publish(topics.TASKS, a_task(number))
        if number % 250 == 0:
            swarm.step()
            most_open = max(most_open, len(swarm.nodes["mission"].dispatcher.ledger.open))
    swarm.finish()
    refused = [result for result in results_of_outsider(swarm).values() if result.status == Outcome.REFUSED]
    assert 10_000 - 310 <= len(refused) < 10_000 - 200
    assert {result.reason for result in refused} == {"more than 100 tasks a second (service.max_rate_hz)"}
    assert most_open < 200
