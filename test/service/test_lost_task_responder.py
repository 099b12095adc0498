"""Each task gets its one result when the mission node dies, restarts or only stands still."""

import pytest
from one_result import assert_one_result_each
from stepped_swarm import SteppedSwarm

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.service.lost_task_responder import REASON


def serving():
    changes = {"run.slots": 80, "service.task_timeout_s": 2, "lows.altitude_m": 6, "high.altitude_m": 15}
    return SteppedSwarm(changes).serve_until(10)


def lost(swarm):
    assert_one_result_each(swarm.log[m.Task], swarm.log[m.TaskResult])
    return [result for result in swarm.log[m.TaskResult] if result.reason == REASON]


def test_mission_dies_so_its_open_tasks_fail_with_the_reason():
    swarm = serving()
    still_open = len(swarm.nodes["mission"].dispatcher.ledger.open)
    swarm.kill("mission")
    swarm.run_for(6)
    assert len(lost(swarm)) == still_open > 0
    assert swarm.said(REASON)


def test_mission_restarts_so_only_the_tasks_that_it_lost_fail():
    swarm = serving()
    still_open = len(swarm.nodes["mission"].dispatcher.ledger.open)
    swarm.kill("mission")
    swarm.run_for(1.5)
    swarm.start("mission")
    assert swarm.finish()["tasks_completed"] > 300
    assert len(lost(swarm)) == still_open > 0


def test_tasks_fail_that_are_sent_before_dds_has_joined_the_vehicles_to_the_restarted_mission():
    swarm = serving()
    swarm.kill("mission")
    swarm.run_for(1.5)
    swarm.start("mission")
    swarm.delays = lambda topic, _, to: [] if topic is topics.TASKS and to == "mission" else [0.0]
    swarm.serve_until(20).delays = lambda *_: [0.0]
    swarm.finish()
    assert len(lost(swarm)) >= 9 * 6


@pytest.mark.parametrize("frozen_s", [1.5, 3.0, 3.6, 3.9, 4.2, 4.5, 6.0])
def test_mission_that_only_stood_still_answers_no_task_twice(frozen_s):
    swarm = serving()
    frozen = swarm.nodes.pop("mission")
    handlers = swarm.handlers["mission"]
    waiting = []
    swarm.handlers["mission"] = {
        name: lambda message, _, handle=handle: waiting.append((handle, message))
        for name, handle in handlers.items()
    }
    swarm.run_for(frozen_s)
    swarm.nodes["mission"] = frozen
    swarm.handlers["mission"] = handlers
    for handle, message in waiting:
        handle(message, swarm.now)
    swarm.run_for(0.5)
    swarm.call("land_all")
    swarm.run_for(6)
    assert bool(lost(swarm)) == (frozen_s > 3.7)
