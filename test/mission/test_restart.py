"""A mission node that is restarted carries on."""

import pytest
from field_day import FieldSwarm

from latus_ros.protocol import messages as m
from latus_ros.protocol.messages import Phase


def restart_mission(swarm, after_s):
    swarm.kill("mission")
    swarm.run_for(after_s)
    swarm.start("mission")


@pytest.mark.parametrize("after_s", [0.1, 3])
@pytest.mark.parametrize("phase", [Phase.TAKING_OFF, Phase.SERVING, Phase.LANDING])
def test_mission_restarted_in_time_carries_on(phase, after_s):
    swarm = FieldSwarm({"run.slots": 20}).started()
    swarm.until(lambda: swarm.summary.mission.phase == phase)
    swarm.run_for(2)
    restart_mission(swarm, after_s)
    swarm.until(lambda: swarm.summary.mission.phase == Phase.FINISHED)
    assert [status.slot for status in swarm.log[m.MissionStatus] if status.slot] == list(range(1, 21))
    assert swarm.summary.mission.failure == ""
    assert swarm.all_down


def test_mission_restarted_keeps_the_operators_hold():
    swarm = FieldSwarm().serving()
    swarm.goals = {1: (0, 0)}
    swarm.call("hold")
    swarm.run_for(1)
    restart_mission(swarm, 2)
    swarm.run_for(6)
    assert (swarm.summary.mission.phase, swarm.summary.mission.hold) == (Phase.SERVING, True)
    assert swarm.speed_mps(1) < 0.3


def test_mission_restarted_too_late_ends_the_run_and_arms_nothing():
    swarm = FieldSwarm().serving()
    restart_mission(swarm, 30)
    swarm.until(lambda: swarm.summary.mission.phase == Phase.FINISHED, 10)
    assert swarm.summary.mission.failure == "no aircraft is left in service"
    assert swarm.all_down
