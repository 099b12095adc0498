"""Buildings, fading and shared spectrum, as simulation, flight and replay meet them."""

import shutil
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from stepped_swarm import SteppedSwarm

from latus_ros import api
from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.model.limits import violation
from latus_ros.model.propagation import channel_model
from latus_ros.planning.joint import placement
from latus_ros.protocol import messages as m
from latus_ros.scenario.options import scenario_from_options
from latus_ros.studies.random_slots import random_slot
from latus_ros.traffic.workload import load_workload

STILL = {"lows.max_speed_mps": 0, "high.max_speed_mps": 0}
CITY = scenario_from_options({"scenario": "city"})
BURSTS = CITY.updated({"traffic.arrivals": "slot"})


def messages(scenario, kind=m.TaskResult):
    seen = []
    SimulatedRun(load_workload(scenario), lambda _, message: seen.append(message)).run()
    return [message for message in seen if isinstance(message, kind)]


def uploads(results):
    return {(result.vehicle_id, result.id): result.uplink_s for result in results}


@pytest.mark.parametrize("direct_hz", [1e7, 0])
@pytest.mark.parametrize("timing", ["realised", "paper"])
def test_a_receiver_carries_a_burst_in_the_sum_of_its_uploads_times(timing, direct_hz):
    changes = {
        "planner.policy": "direct",
        "run": {"slots": 1, "timing": timing},
        "system.direct_hz": direct_hz,
    }
    shared = messages(BURSTS.updated(changes))
    alone = uploads(messages(BURSTS.updated(changes | {"system.channel.spectrum": "own"})))
    by_receiver = defaultdict(list)
    for result in shared:
        by_receiver[result.uav].append(result)
    assert len(shared) == len(alone) > 10
    for results in by_receiver.values():
        assert max(uploads(results).values()) == pytest.approx(sum(alone[key] for key in uploads(results)))


def test_relays_share_the_h_uavs_other_band():
    changes = {"planner.policy": "direct", "run.slots": 1, "system.direct_hz": 0, "system.relay_hz": 1e6}
    shared, alone = (
        messages(BURSTS.updated(changes | {"system.channel.spectrum": spectrum}))
        for spectrum in ("shared", "own")
    )
    last_s = max(result.uplink_s + result.relay_s for result in shared)
    assert last_s == pytest.approx(sum(result.relay_s for result in alone), rel=0.05)


def test_fading_follows_the_seed_and_is_the_same_for_every_policy():
    base = BURSTS.updated({"run.slots": 3, "system.channel.spectrum": "own"} | STILL)
    direct, joint = (messages(base.updated({"planner.policy": name})) for name in ("direct", "joint"))
    also_direct = uploads(result for result in joint if result.uav == 0)
    assert also_direct
    assert also_direct.items() <= uploads(direct).items()
    mean = messages(base.updated({"planner.policy": "direct", "system.channel.fading": "none"}))
    assert not uploads(mean).items() & uploads(direct).items()


def test_overloaded_band_fails_tasks_and_answers_all():
    changes = {"run.slots": 20, "traffic.bits": 1e7, "service.task_timeout_s": 2}
    figures = api.simulate(BURSTS.updated(changes))
    assert figures["tasks_failed"] > 0 < figures["tasks_completed"]
    assert figures["tasks_failed"] + figures["tasks_completed"] == figures["tasks_published"]


def test_joint_spreads_uploads_over_the_receivers(monkeypatch):
    crowd = BURSTS.updated({"run.slots": 20, "traffic.distribution": "lower_left"} | STILL)
    aware_s = api.simulate(crowd)["mean_delay_s"]
    monkeypatch.setattr(placement, "congested", lambda task, *_: task)
    assert aware_s < 0.9 * api.simulate(crowd)["mean_delay_s"]


def test_k_means_takes_each_aircraft_to_the_mean_of_its_cluster(tmp_path):
    places = [(100, 100), (100, 100), (160, 100), (400, 300), (400, 340)]
    rows = [f"{slot / 5},v{n},{x},{y},1e6,50,1" for slot in range(100) for n, (x, y) in enumerate(places)]
    (tmp_path / "tasks.csv").write_text("\n".join(["time,vehicle,x,y,bits,cycles_per_bit,deadline_s", *rows]))
    fleet = {"lows": {"count": 1, "mass_kg": 0.001, "each": [{"xy": (200, 200)}]}, "high.xy": (300, 250)}
    scenario = CITY.updated(fleet | {"planner.policy": "k-means", "traffic.tasks_file": "tasks.csv"})
    last = {status.uav: status.position[:2] for status in messages(scenario, m.FlightStatus)}
    assert last == {1: pytest.approx((120, 100), abs=1), 0: pytest.approx((400, 320), abs=1)}


def test_moving_pays_where_traffic_clusters():
    crowd = BURSTS.updated({"run.slots": 100, "traffic.vehicles": 10, "traffic.distribution": "lower_left"})
    moving = api.simulate(crowd)
    assert moving["plans_fallen_back"] == 0
    assert moving["mean_delay_s"] < 0.97 * api.simulate(crowd.updated(STILL))["mean_delay_s"]


@pytest.mark.parametrize(
    "keys", [{"model": "dense-urban"}, {"spectrum": "shared"}, {"model": "urban", "spectrum": "shared"}]
)
@pytest.mark.parametrize("direct_hz", [2e6, 0])
def test_slot_solver_beats_a_plan_that_ignores_the_channel(keys, direct_hz):
    clear = api.Scenario().updated({"system.direct_hz": direct_hz})
    ratios = []
    for seed in range(10):
        slot = random_slot(seed, 15, scenario=clear.updated({"system.channel": keys}))
        aware = api.solve(slot)
        blind = api.solve(replace(slot, system=clear.system))
        assert (aware.note, violation(slot, aware)) == ("", "")
        ratios.append(api.evaluate(slot, aware).objective / api.evaluate(slot, blind).objective)
    assert np.mean(ratios) < 0.99


@pytest.mark.parametrize("policy", ["joint", "k-means"])
def test_city_replays_exactly(latus, policy):
    options = ["--policy", policy, "--slots", 8, "--set", "system.rotor={}", "--set", "energy.quota_j=37.7"]
    assert latus("simulate", "city", *options, "--bag", "bag").status == 0
    figures = latus("replay", "bag", "--json").json
    assert figures["placements_replayed"] > 100
    assert figures["plans_differing"] == 0


def test_example_channel_is_found_by_its_entry_point(latus, root, tmp_path, monkeypatch):
    example = root / "examples" / "street_channel"
    record = tmp_path / "street_channel-1.0.dist-info"
    entry = (example / "pyproject.toml").read_text().partition("[project.entry-points.")[2].replace('"', "")
    record.mkdir()
    (record / "METADATA").write_text("Name: street-channel\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(f"[{entry}")
    shutil.copy(example / "street_channel.py", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    command = ["simulate", "city", "--slots", 5, "--json", "--set"]
    streets = latus(*command, "system.channel.model=streets", "--bag", "bag").json
    assert (streets["plans_fallen_back"], streets["tasks_failed"]) == (0, 0)
    assert streets["mean_delay_s"] > 1.2 * latus(*command, "system.channel.model=paper").json["mean_delay_s"]

    shutil.rmtree(record)
    channel_model.cache_clear()
    assert latus("report", "bag").status == 0
    assert "a bag runs no code" in latus("replay", "bag").refusal
    named_again = latus("replay", "bag", "--set", "system.channel.model=streets")
    assert "no channel model is named 'streets'" in named_again.refusal


@pytest.mark.parametrize("command", ["simulate", "sweep"])
def test_unknown_channel_is_refused(latus, command):
    assert "did you mean 'urban'?" in latus(command, "--set", "system.channel.model=urbane").refusal


def test_rotorcraft_circle_within_their_acceleration_and_spend_what_it_saves():
    rotary = scenario_from_options({"scenario": "rotary_wing", "slots": "150", "vehicles": "40"})
    flights = [status for status in messages(rotary, m.FlightStatus) if status.uav == 1][1:150]
    velocity = np.array([status.velocity for status in flights])
    assert np.linalg.norm(velocity, axis=1) == pytest.approx(10.2, abs=0.1)
    assert np.linalg.norm(np.diff(velocity, axis=0), axis=1).max() <= 3 * 0.2
    circling = api.simulate(rotary)
    hovering = api.simulate(rotary.updated({"lows.max_speed_mps": 0}))
    assert circling["mean_delay_s"] < 0.97 * hovering["mean_delay_s"]
    assert np.mean(circling["net_energy_j"]) == pytest.approx(37.7, abs=1)


@pytest.mark.parametrize("direct_hz", [1e7, 0])
def test_flight_meets_the_channel_that_simulation_does(direct_hz):
    keys = CITY.system.model_dump(include={"channel", "uplink_hz"}) | {"direct_hz": direct_hz}
    swarm = SteppedSwarm(
        {"system": keys, "traffic.bits": 2e6, "planner.policy": "direct", "run.slots": 10}, 0.02
    )
    swarm.until(lambda: swarm.summary.counts["done"] == 60)
    flown = uploads(swarm.log[m.TaskResult])
    simulated = uploads(messages(swarm.scenario))
    assert flown == pytest.approx(simulated, rel=0.05, abs=0.02)
    planned_s = np.mean([result.planned_delay_s for result in swarm.log[m.TaskResult]])
    assert np.mean(list(flown.values())) > 1.5 * planned_s


def test_flown_rotorcraft_circle_and_draw_less_than_a_hover():
    swarm = SteppedSwarm({"system.rotor": {}, "energy.quota_j": 37.7, "run.slots": 100})
    swarm.until(lambda: swarm.summary.slots == 100)
    flight_j = [status.flight_j for status in swarm.log[m.UavStatus] if status.uav and status.slot > 50]
    assert np.mean(flight_j) < 0.8 * 33.7
    assert swarm.closest_m >= 5
