"""Five real PX4 instances. PX4 listens on every interface, so they get a namespace with loopback alone."""

import shutil
import time

import pytest
from live import LATUS, Namespace, needs_ros
from px4_flights import SHORT_FLIGHT, assert_all_landed_without_a_failsafe, assert_no_px4_writes_a_log

from latus_ros.protocol import messages as m

pytestmark = [
    needs_ros,
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("px4"), reason="PX4 is not on PATH"),
]


def fly(lab, *options):
    return lab.start(
        *Namespace(lab).enter, *LATUS, "swarm", "--autopilot=px4", "--bag=bag", "--json", *options
    )


def test_a_short_flight(lab):
    swarm = lab.swarm("--autopilot=px4", SHORT_FLIGHT, Namespace(lab).enter)
    assert_no_px4_writes_a_log(swarm.says("mission: serving", 600))
    figures = swarm.ends(within_s=600).json
    assert (figures["slots"], figures["tasks_failed"]) == (50, 0)
    assert figures["peak_low_speed_mps"] > 5
    assert_all_landed_without_a_failsafe(lab, figures)


@pytest.mark.parametrize(
    ("settings", "speed_mps"),
    [(["traffic.distribution=lower_left"], 1), (["traffic.distribution=point", "energy.quota_j=300"], 15)],
    ids=["at the paper's quota", "fast, to one point"],
)
def test_300_slots_on_px4(lab, settings, speed_mps):
    figures = fly(lab, *(f"--set={setting}" for setting in settings)).ends(within_s=600).json
    assert (figures["slots"], figures["tasks_failed"]) == (300, 0)
    assert figures["peak_low_speed_mps"] > speed_mps
    assert_all_landed_without_a_failsafe(lab, figures)


def test_planner_dies_on_px4(lab):
    swarm = fly(lab, "--set=traffic.distribution=point", "--set=energy.quota_j=300").says("slots  serving")
    swarm.says("slots  serving, 1").node("planner").kill()
    for restart in (1, 2, 3):
        swarm.says(f"restarting it ({restart} of 3)").node("planner").kill()
    figures = swarm.ends(1, within_s=600).json
    assert figures["failure"] == "the planner was silent for 20 s"
    assert "the clock no longer waits for planner" in swarm.text
    assert "from the mission node" not in swarm.text.partition("mission: serving")[2]
    holding = [
        status
        for status in lab.recorded(m.FlightStatus)
        if status.uav == 1 and status.state == m.FlightState.HOLDING
    ]
    assert max(map(abs, holding[-1].velocity)) < 1.5
    assert_all_landed_without_a_failsafe(lab, figures)


def test_nodes_that_stall_make_the_flight_slow_but_not_wrong(lab):
    swarm = lab.swarm("--autopilot=px4 --slots=60 --vehicles=5", inside=Namespace(lab).enter)
    for phase, nodes in (
        ("serving", ("uav2/agent", "planner", "mission")),
        ("landing", ("uav0/link", "world")),
    ):
        swarm.says(f"mission: {phase}")
        for node in map(swarm.node, nodes):
            node.suspend()
            time.sleep(2.5)  # The stall itself: over twice what PX4 or any node tolerates.
            node.resume()
    figures = swarm.ends().json
    assert (figures["slots"], figures["tasks_failed"]) == (60, 0)
    assert figures["real_time_factor"] < 0.85
    assert not [event for event in lab.recorded(m.Event) if event.level == m.Level.ERROR]
    assert_all_landed_without_a_failsafe(lab, figures)
