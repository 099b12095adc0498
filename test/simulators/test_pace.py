"""The rules by which simulated time passes under PX4, with real time handed in."""

import math

import pytest

from latus_ros.analysis.summary import Summary
from latus_ros.api import Scenario
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.simulators.px4.clock import TICK_S, SmoothClock
from latus_ros.simulators.px4.node_watch import NodeWatch
from latus_ros.simulators.px4.pace import AutopilotTime, SharedPhysics, SwarmClock
from latus_ros.simulators.px4.status import PaceMeter, SimulatorStatus


def heard(*times_s, real_s=0.0):
    """Autopilots that have reported these times. None stands for one that is still booting."""
    autopilots = [AutopilotTime(uav) for uav in range(len(times_s))]
    for autopilot, time_s in zip(autopilots, times_s, strict=True):
        if time_s is not None:
            autopilot.hear(time_s, real_s)
    return autopilots


def test_a_node_reads_milliseconds_between_ticks_and_never_passes_the_next():
    clock = SmoothClock()
    assert clock.now(100.0) == 0
    clock.hear(5.0, 100.0)
    assert clock.now(100.003) == pytest.approx(5.003)
    assert clock.wait_s(5.010, 100.003) == pytest.approx(0.007)
    clock.hear(5.0, 100.5)
    assert clock.now(100.501) == pytest.approx(5.0 + TICK_S)
    assert clock.wait_s(5.0 + TICK_S + 1e-6, 100.501) >= 0.001
    assert clock.now(99.0) == pytest.approx(5.0 + TICK_S)


def test_the_clock_starts_once_all_have_booted_and_caught_up_with_the_last():
    clock = SwarmClock()
    autopilots = heard(1.0, None)
    assert not clock.advance(autopilots, math.inf, 1.0)
    assert not clock.is_outrun_by(autopilots, autopilots)
    autopilots[1].hear(3.005, 2.0)
    assert not clock.advance(autopilots, math.inf, 2.0)
    assert not clock.is_outrun_by(autopilots[:1], autopilots)
    autopilots[0].hear(3.001, 3.0)
    assert clock.advance(autopilots, math.inf, 3.0)
    assert clock.time_s == pytest.approx(3.02)


@pytest.mark.parametrize("factor", [0.1, 0.4, 1.0, 3.0])
def test_the_clock_keeps_to_the_slowest_autopilot_and_holds_the_fastest(factor):
    clock = SwarmClock()
    autopilots = heard(0.0, 0.0)
    for step in range(10_000):
        real_s = step / 1000
        for autopilot, rate in zip(autopilots, (factor, 3.0), strict=True):
            if not clock.is_outrun_by([autopilot], autopilots):
                autopilot.hear(autopilot.time_s + rate / 1000, real_s)
        clock.advance(autopilots, math.inf, real_s)
        assert all(abs(autopilot.time_s - clock.time_s) < 0.07 for autopilot in autopilots)
    assert clock.time_s == pytest.approx(10 * min(factor, 1), rel=0.05)


def test_gazebo_waits_for_a_starved_autopilot_for_as_long_as_it_takes():
    physics = SharedPhysics()
    autopilots = heard(1.000, 1.016, None)
    assert physics.awaited(autopilots, 0.001) == []
    for real_s in (0.01, 1.0, 50.0):
        autopilots[1].hear(1.036, real_s)
        assert physics.awaited(autopilots, real_s) == autopilots[:1]
    autopilots[0].hear(1.036, 50.0)
    assert physics.awaited(autopilots, 50.0) == []


def test_gazebo_waits_when_all_its_autopilots_are_starved():
    autopilots = heard(1.0, 1.0)
    assert SharedPhysics().awaited(autopilots, 0.1) == autopilots


def test_gazebo_goes_on_for_a_moment_if_a_late_autopilot_answers_but_has_nothing_to_work_on():
    physics = SharedPhysics()
    physics.awaited(heard(1.0, 1.0), 0.0)
    held = [bool(physics.awaited(heard(1.0, 1.04, real_s=real_s), real_s)) for real_s in (0.1, 0.3, 0.31)]
    assert held == [True, False, True]


def test_the_clock_waits_for_a_link_well_within_px4s_offboard_time_out():
    watch = NodeWatch(Scenario().updated({"system.slot_s": 5}))
    assert watch.limit_s(m.Phase.WAITING) == math.inf
    watch.hear_mission(m.MissionStatus(10.0))
    watch.hear_link(m.FlightStatus(10.0, 2))
    limit_s = watch.limit_s(m.Phase.LANDING)
    assert 10.1 < limit_s < 10.5
    assert not SwarmClock().advance([], 0.0, 1.0)
    assert watch.give_up_on_overdue(limit_s) == ["uav2/link"]
    assert 15 < watch.limit_s(m.Phase.LANDING) < 15.5
    assert watch.limit_s(m.Phase.FINISHED) == math.inf


@pytest.mark.parametrize("step_s", [2.0, -30.0])
def test_a_step_of_the_wall_clock_moves_a_nodes_time_by_at_most_a_tick(step_s):
    clock = SmoothClock()
    clock.hear(5.0, 100.0)
    before_s = clock.now(100.005)
    assert before_s <= clock.now(100.006 + step_s) <= 5.0 + TICK_S
    assert clock.wait_s(5.05, 100.006 + step_s) < 0.05
    clock.hear(5.02, 100.02 + step_s)
    assert clock.now(100.023 + step_s) == pytest.approx(5.023)


def test_the_real_time_factor_reaches_the_summary_as_a_message():
    meter = PaceMeter()
    summary = Summary(Scenario())
    for time_s, real_s in ((7.0, 100.0), (8.0, 101.0), (11.0, 104.0), (12.0, 108.0)):
        if pace := meter.measure(time_s, real_s):
            summary(topics.SIMULATOR_PACE, pace)
    assert summary.simulator.recent_factor == 0.25
    assert summary.figures()["real_time_factor"] == 0.625


def test_an_old_bags_real_time_factor_is_read_from_its_event():
    summary = Summary(Scenario())
    text = "real-time factor 0.25 now, 0.62 since take-off"
    summary(topics.DIAGNOSTICS, m.Event(12.0, "world", m.Level.OK, text))
    assert summary.figures()["real_time_factor"] == 0.62


def test_only_the_worlds_errors_are_the_simulators_failure():
    status = SimulatorStatus()
    status.hear(m.Event(13.0, "uav1/link", m.Level.ERROR, "silent"))
    status.hear(m.Event(13.0, "world", m.Level.ERROR, "Gazebo ended"))
    assert status.failure == "Gazebo ended"
