"""The default simulation: tasks queue as they do in flight."""

import math

import pytest
from stepped_swarm import SMALL, SteppedSwarm

from latus_ros import api
from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.protocol import messages as m
from latus_ros.traffic.workload import Workload


def simulate(**changes):
    return api.simulate(api.Scenario().updated({key.replace("__", "."): v for key, v in changes.items()}))


def results_of(tasks, changes):
    """Of the given tasks, all sent in the first slot."""
    scenario = api.Scenario().updated({"run.slots": 1} | changes)
    heard = []
    run = SimulatedRun(Workload(scenario, lambda _: tasks), lambda _, message: heard.append(message))
    return run.run(), {one.id: one for one in heard if isinstance(one, m.TaskResult)}


def below_the_high_uav(number, bits, cycles_per_bit, stamp=0.0):
    return m.Task(stamp, "car", number, (500.0, 500.0, 0.0), bits, cycles_per_bit, 1e-3)


# Equations (5) and (6) by hand, for 150 m.
DIRECT_BPS = 2e6 * math.log2(1 + 0.5 * 1e-5 / (10**-20.4 * 2e6 * 150**2))


def test_lone_task_takes_its_floor():
    figures, results = results_of([below_the_high_uav(1, 4e6, 100)], {})
    assert results[1].delay_s == pytest.approx(4e6 / DIRECT_BPS + 4e8 / 5e10)
    assert figures["mean_floor_s"] == pytest.approx(results[1].delay_s, rel=1e-3)
    assert figures["high_load"] == pytest.approx(4e8 / 1e10)


@pytest.mark.parametrize(("discipline", "short_s"), [("auto", 0.02), ("priority", 0.02), ("planned", 0.04)])
def test_discipline_decides_whether_short_work_goes_first(discipline, short_s):
    tasks = [below_the_high_uav(1, 1e6, 5000), below_the_high_uav(2, 1e6, 1000)]
    _, results = results_of(tasks, {"planner.policy": "direct", "service.discipline": discipline})
    assert results[2].high_compute_s == pytest.approx(short_s)
    assert results[1].high_compute_s == pytest.approx(0.12)


@pytest.mark.parametrize(("vehicles", "most_s"), [(25, 0.25), (40, 0.28), (55, 0.40)])
def test_table_2_is_served_near_its_floor_within_the_quota(vehicles, most_s):
    figures = simulate(traffic__vehicles=vehicles)
    assert figures["mean_floor_s"] < figures["mean_delay_s"] <= most_s
    assert figures["mean_delay_s"] < figures["p95_delay_s"] < figures["p99_delay_s"]
    assert figures["tasks_completed"] == 300 * vehicles
    assert max(figures["net_energy_j"]) <= 4.04
    assert figures["deadline_hit_ratio"] >= 0.85 * (1 - figures["unreachable_ratio"])


def test_joint_beats_both_baselines_and_neither_of_them_moves():
    runs = {
        name: simulate(planner__policy=name, traffic__vehicles=25, run__slots=60)
        for name in ("joint", "direct", "low-only")
    }
    assert runs["joint"]["mean_delay_s"] < runs["direct"]["mean_delay_s"] < runs["low-only"]["mean_delay_s"]
    assert runs["direct"]["peak_low_speed_mps"] == runs["low-only"]["peak_low_speed_mps"] == 0
    assert runs["low-only"]["high_load"] == 0
    assert max(runs["direct"]["net_energy_j"]) < 0


@pytest.mark.parametrize("policy", ["direct", "low-only"])
def test_baselines_also_plan_whole_slots_under_the_papers_timing(policy):
    figures = simulate(planner__policy=policy, run__timing="paper", run__slots=10)
    assert figures["tasks_completed"] == figures["tasks_published"] > 100
    assert figures["plans_fallen_back"] == 0


def test_overload_shows_in_the_delay_and_in_words_where_the_papers_timing_hid_it(latus):
    options = ("simulate", "--policy", "direct", "--vehicles", 55, "--slots", 60)
    ran = latus(*options, "--json")
    paper = latus(*options, "--json", "--set", "run.timing=paper").json
    assert ran.json["high_load"] == pytest.approx(55 * 5.5e6 * 55 / 1e10, rel=0.03)
    assert ran.json["mean_delay_s"] > 3 * paper["mean_delay_s"]
    assert "overloaded: the H-UAV was sent 1.6" in ran.err
    assert "delays grow with the length of the run" in latus(*options).out
    assert "overloaded" not in latus("simulate", "--slots", 10).out


def test_time_outs_and_the_rate_limit_are_a_flights():
    swamped = {"planner__policy": "direct", "traffic__vehicles": 100, "run__slots": 20}
    timed_out = simulate(**swamped, service__task_timeout_s=1)
    assert timed_out["tasks_failed"] > 100 > timed_out["tasks_refused"]
    assert timed_out["tasks_failed"] + timed_out["tasks_completed"] == 2000
    assert simulate(**swamped, service__max_rate_hz=100)["tasks_refused"] == pytest.approx(2000 - 480, abs=5)


def test_poisson_arrivals_come_at_random_moments_at_the_same_mean_rate():
    figures = simulate(traffic__arrivals="poisson", traffic__vehicles=20, run__slots=50)
    assert figures["tasks_completed"] == figures["tasks_published"] == pytest.approx(1000, abs=100)
    assert figures["tasks_published"] != 1000
    assert figures["mean_delay_s"] < 1.1 * figures["mean_floor_s"]


def test_low_uavs_that_leave_service_lose_no_task():
    figures = simulate(traffic__vehicles=45, run__slots=60, lows__battery_j=100)
    assert figures["tasks_completed"] == 45 * 60
    assert figures["high_load"] > 1.1


@pytest.mark.parametrize("vehicles", [30, 70])
def test_flight_and_simulation_agree(vehicles):
    """The stepped clock makes each task's result up to two steps late."""
    changes = {"traffic.vehicles": vehicles, "run.slots": 30, "lows.altitude_m": 6, "high.altitude_m": 15}
    changes |= {"lows.max_speed_mps": 0, "high.max_speed_mps": 0}
    flown = SteppedSwarm(changes, step_s=0.02).finish()
    simulated = api.simulate(api.Scenario().updated(SMALL | changes))
    assert flown["mean_delay_s"] == pytest.approx(simulated["mean_delay_s"] + 0.03, rel=0.1)
    assert flown["high_load"] == pytest.approx(simulated["high_load"], rel=0.05)
