"""Policies in the closed loop."""

import shutil
from itertools import pairwise

import numpy as np
import pytest

from latus_ros import api
from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.protocol import messages as m
from latus_ros.traffic.workload import load_workload

CONTRACT = """slots tasks_published tasks_completed tasks_failed mean_delay_s deadline_hit_ratio
unreachable_ratio mean_queue_j peak_queue_j net_energy_j min_separation_m
plan_ms_p50 plan_ms_p99 slots_overrun"""


def simulate(policy, slots, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return api.simulate(api.Scenario().updated({"planner.policy": policy, "run.slots": slots} | changes))


def messages(kind, changes):
    seen = []
    SimulatedRun(
        load_workload(api.Scenario().updated(changes)), lambda _, message: seen.append(message)
    ).run()
    return [message for message in seen if isinstance(message, kind)]


def test_simulate_prints_the_contract_and_depends_only_on_the_seed(latus):
    first, again, other = (
        latus("simulate", "--slots", 10, "--vehicles", 7, "--lows", 3, "--seed", seed, "--json").json
        for seed in (1, 1, 2)
    )
    assert first.keys() >= set(CONTRACT.split())
    assert (first["slots"], first["tasks_completed"], len(first["net_energy_j"])) == (10, 70, 3)
    assert first["mean_delay_s"] == again["mean_delay_s"] != other["mean_delay_s"]


@pytest.mark.parametrize("option", ["--vehicles", "--lows"])
def test_empty_runs_give_valid_json(latus, option):
    assert latus("simulate", "--slots", 3, option, 0, "--json").json["tasks_failed"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "timing", "most_j"),
    [("joint", "paper", 20), ("joint-v1", "realised", 60), ("joint", "realised", 60)],
)
def test_joint_keeps_the_queue_short_and_the_quota(policy, timing, most_j):
    """The router lets the queue take up what the slot solver evens out within each slot."""
    figures = simulate(policy, 1000, traffic__vehicles=25, run__timing=timing)
    assert figures["peak_queue_j"] < most_j
    assert max(figures["net_energy_j"]) <= 4 * 1.01


def test_joint_has_less_delay_than_latus():
    joint, latus = (simulate(policy, 40, traffic__vehicles=25) for policy in ("joint", "latus"))
    assert joint["mean_delay_s"] < 0.9 * latus["mean_delay_s"]
    assert latus["peak_queue_j"] > 200


@pytest.mark.slow
def test_delay_falls_and_the_queue_grows_with_k():
    runs = [simulate("joint", 150, system__k=k) for k in (1, 50, 2500)]
    runs += [
        simulate("latus", 30, system__k=k, traffic__vehicles=10, lows__max_speed_mps=0)
        for k in (50, 1000, 20000)
    ]
    for less, more in (*pairwise(runs[:3]), *pairwise(runs[3:])):
        assert more["mean_delay_s"] < less["mean_delay_s"]
        assert more["mean_queue_j"] > less["mean_queue_j"]


@pytest.mark.slow
def test_slot_solvers_looking_ahead_lowers_delay_where_traffic_clusters():
    ahead, greedy = (
        simulate("joint", 600, planner__horizon_slots=n, traffic__distribution="centre", run__timing="paper")
        for n in (300, 0)
    )
    assert ahead["mean_delay_s"] < greedy["mean_delay_s"]


def test_baselines_keep_their_defining_rules():
    short = {"run.slots": 6, "run.timing": "paper", "traffic.vehicles": 10}
    capped = messages(m.UavStatus, short | {"planner.policy": "hura"})
    assert max(status.spent_j for status in capped) == pytest.approx(4.25, abs=0.01)
    assert (
        min(status.queue_j for status in messages(m.UavStatus, short | {"planner.policy": "utdc"})[-4:]) > 100
    )
    path = np.array(
        [s.position for s in messages(m.FlightStatus, short | {"planner.policy": "ft-latus"}) if not s.uav]
    )
    assert np.diff(path, axis=0) == pytest.approx(np.tile([5 / 2**0.5, 5 / 2**0.5, 0], (6, 1)))
    frugal, quick = (
        simulate(name, 6, run__timing="paper", traffic__bits=(1e5, 1e6), traffic__vehicles=10)
        for name in ("huec", "utdc")
    )
    assert max(frugal["net_energy_j"]) < 1 < min(quick["net_energy_j"])
    assert frugal["mean_delay_s"] > quick["mean_delay_s"]


def test_huras_cap_does_not_push_work_onto_the_slow_relay():
    few, more = (simulate("hura", 10, run__timing="paper", traffic__vehicles=count) for count in (10, 20))
    assert few["mean_delay_s"] < more["mean_delay_s"]
    assert few["mean_transmit_j"] < 0.1
    small = simulate("hura", 10, run__timing="paper", traffic__vehicles=25, traffic__bits=(1e5, 1e6))
    assert small["mean_transmit_j"] < 0.1
    assert small["deadline_hit_ratio"] > 0.95


def test_flat_battery_leaves_service_in_simulation():
    figures = simulate("joint", 40, lows__battery_j=30, system__direct_hz=0)
    assert figures["tasks_failed"] > 0
    assert figures["tasks_completed"] + figures["tasks_failed"] == figures["tasks_published"]


def test_example_policy_is_found_by_its_entry_point(latus, root, tmp_path, monkeypatch):
    example = root / "examples" / "nearest_policy"
    entry = (example / "pyproject.toml").read_text().partition("[project.entry-points.")[2].replace('"', "")
    (tmp_path / "nearest_policy-1.0.dist-info").mkdir()
    (tmp_path / "nearest_policy-1.0.dist-info" / "METADATA").write_text(
        "Name: nearest-policy\nVersion: 1.0\n"
    )
    (tmp_path / "nearest_policy-1.0.dist-info" / "entry_points.txt").write_text(f"[{entry}")
    shutil.copy(example / "nearest_policy.py", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    figures = latus("simulate", "--policy", "nearest", "--slots", 20, "--json").json
    assert (figures["policy"], figures["plans_fallen_back"], figures["tasks_failed"]) == ("nearest", 0, 0)
