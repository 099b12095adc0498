"""`latus call` reaches each link by itself, and says who did not answer."""

import pytest
from live import LATUS, TINY, needs_ros

pytestmark = [needs_ros, pytest.mark.slow]


def test_calls_reach_the_links_while_the_mission_node_is_frozen(lab):
    # The supervisor replaces a node that is frozen for a third of this time-out, and the new one answers.
    swarm = lab.swarm(f"{TINY} --slots 9999", "flight.planner_timeout_s=3000").says("mission: serving")
    assert "uav1 is holding" in lab.start(*LATUS, "call", "hold").ends().text
    mission = swarm.node("mission")
    mission.suspend()
    call = lab.start(*LATUS, "call", "land_all").ends(1)
    assert "the mission node did NOT answer" in call.text
    assert "landing uav0\nlanding uav1" in call.text
