"""Tasks and energy in whole missions without faults."""

import pytest
from stepped_swarm import SteppedSwarm

from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import harvest_j
from latus_ros.service.agent import billed_speed_mps


@pytest.fixture(scope="module")
def flown():
    swarm = SteppedSwarm({"traffic.vehicles": 35, "traffic.nodes": 3})
    return swarm, swarm.finish()


def test_every_task_is_done_and_all_land(flown):
    swarm, figures = flown
    assert figures["tasks_completed"] == figures["tasks_published"] == 35 * 40
    assert (figures["aircraft_landed"], figures["slots_overrun"], figures["failure"]) == (3, 0, "")
    assert swarm.all_down
    assert [event.text for event in swarm.log[m.Event] if event.level != m.Level.OK] == []


def test_delay_is_the_sum_of_its_stages_and_never_beats_the_plan(flown):
    for result in flown[0].log[m.TaskResult]:
        stages = result.uplink_s + result.low_compute_s + result.relay_s + result.high_compute_s
        assert result.delay_s == pytest.approx(result.wait_s + stages)
        assert stages >= result.planned_delay_s - 1e-6


def test_tasks_that_arrive_a_little_late_are_planned_in_their_own_slot():
    swarm = SteppedSwarm({"planner.policy": "direct", "run.timing": "paper"})
    swarm.delays = lambda topic, *_: [0.06 if topic.message is m.Task else 0.0]
    swarm.serve_until(10)
    assert max(result.wait_s for result in swarm.log[m.TaskResult]) < swarm.scenario.system.slot_s


def test_queue_and_battery_follow_from_what_was_spent(flown):
    swarm, _ = flown
    queue_j = 0.0
    battery_j = swarm.scenario.lows.battery_j
    for status in (status for status in swarm.log[m.UavStatus] if status.uav == 1):
        if status.slot:
            assert status.harvested_j == harvest_j(swarm.scenario, 1, status.slot)
            queue_j = max(queue_j + status.spent_j - status.harvested_j - 4, 0)
        battery_j = min(battery_j - status.spent_j + status.harvested_j, swarm.scenario.lows.battery_j)
        assert (status.queue_j, status.battery_j) == pytest.approx((queue_j, battery_j))
    assert battery_j < swarm.scenario.lows.battery_j - 50


def test_hover_noise_is_not_billed_but_a_gust_is():
    def billed(measured, commanded):
        return billed_speed_mps(
            m.FlightStatus(0, 1, velocity=measured, tracking=True, reference_velocity=commanded)
        )

    assert billed((0.6, -0.5, 0.2), (0, 0, 0)) == 0
    assert billed((3.3, 0.4, 0), (3, 0, 0)) == 3
    assert billed((3, 4, 0), (0, 0, 0)) == 5
