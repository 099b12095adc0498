"""Five real PX4 instances. PX4 listens on every interface, so they get a namespace with loopback alone."""

import shutil

import pytest
from live import LATUS, Namespace, needs_ros

from latus_ros.protocol import messages as m

pytestmark = [needs_ros, pytest.mark.skipif(not shutil.which("px4"), reason="PX4 is not on PATH")]


def fly(lab, *options):
    return lab.start(
        *Namespace(lab).enter, *LATUS, "swarm", "--autopilot=px4", "--bag=bag", "--json", *options
    )


def assert_all_landed_without_a_failsafe(lab, figures):
    print(figures)
    assert figures["aircraft_landed"] == 5
    assert figures["tracking_p95_m"] < 1.5
    assert figures["min_separation_all_m"] >= 5
    assert {status.mode for status in lab.recorded(m.FlightStatus) if status.tracking} <= {"OFFBOARD"}
    assert not [
        event
        for event in lab.recorded(m.Event)
        if "failsafe" in event.text.lower() or "overridden" in event.text
    ]
    lab.assert_one_result_each()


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
    figures = swarm.ends(1, within_s=600).json
    assert figures["failure"] == "the planner was silent for 20 s"
    holding = [
        status
        for status in lab.recorded(m.FlightStatus)
        if status.uav == 1 and status.state == m.FlightState.HOLDING
    ]
    assert max(map(abs, holding[-1].velocity)) < 1.5
    assert_all_landed_without_a_failsafe(lab, figures)
