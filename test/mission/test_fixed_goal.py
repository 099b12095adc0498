"""An aircraft comes to rest on a point that its policy keeps naming, and follows any other plan as it is."""

import math
from dataclasses import replace

import numpy as np
import pytest
from field_day import FieldSwarm

from latus_ros.flight.guidance.fixed_goal import FixedGoal
from latus_ros.planning.fallback import plain_plan
from latus_ros.planning.registry import policy_class

SLOT_S = 0.2


@pytest.mark.parametrize(
    ("speed_mps", "distance_m", "delay_s"), [(8, 3, 0.0), (8, 60, 0.1), (25, 60, 0.05), (25, 3, 0.15)]
)
def test_aircraft_comes_to_rest_on_the_point_that_its_policy_names(
    monkeypatch, speed_mps, distance_m, delay_s
):
    changes = {"system.slot_s": SLOT_S, "lows.max_speed_mps": speed_mps, "high.altitude_m": 30}
    swarm = FieldSwarm(changes | {"run.slots": 9999, "planner.policy": "direct", "traffic.vehicles": 0}, 0.05)
    goal = np.add(swarm.fleet[1].xy, (0.8 * distance_m, 0.6 * distance_m))

    def straight_to_the_goal(_, slot, budget):
        way = goal - slot.lows.xy
        share = min(1.0, 0.9999 * speed_mps * SLOT_S / max(np.linalg.norm(way), 1e-9))
        return replace(plain_plan(slot), low_xy=slot.lows.xy + share * way)

    monkeypatch.setattr(policy_class("direct"), "plan", straight_to_the_goal)
    swarm.delays = lambda *_: [delay_s]
    swarm.serving().run_for(30)
    for _ in range(40):
        swarm.step()
        assert math.dist(swarm.true_position(1)[:2], goal) < 0.2
        assert swarm.speed_mps(1) < 0.2


@pytest.mark.parametrize(
    "steps",
    [
        pytest.param([(0j, 3j)] * 3, id="a sender that gives no position"),
        pytest.param([(101.6 + 0j, 8 + 0j)] * 3, id="held up at full speed"),
        pytest.param([(100.2 + 0j, 1 + 0j), (100.3 + 0j, 1 + 0j)], id="a moving point"),
        pytest.param([(101 + 0j, 5 + 0j), (101 + 0j, 5 + 0j), (100 + 1j, 5j)], id="a goal that was given up"),
    ],
)
def test_other_steps_are_followed_as_planned(steps):
    limits = FieldSwarm().nodes["uav1/link"].control.limits
    fixed_goal = FixedGoal(SLOT_S)
    for end, velocity_mps in steps:
        fixed_goal.take_step(end, velocity_mps, 100 + 0j, limits)
    assert fixed_goal.velocity_mps(100 + 0j, limits) == steps[-1][1]
