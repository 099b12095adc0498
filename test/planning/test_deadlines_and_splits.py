"""Deadlines under load, refusals, priorities and split tasks, in simulation and replay."""

import json

import pytest

from latus_ros import api
from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.base.errors import InputError
from latus_ros.model.placement import DROPPED
from latus_ros.planning import registry
from latus_ros.protocol import messages as m
from latus_ros.traffic.workload import Workload, load_workload

LIKE_COMPUTERS = {
    "run.slots": 100,
    "area.x_m": (0, 200),
    "area.y_m": (0, 200),
    "high.altitude_m": 40,
    "high.cpu_hz": 2e9,
    "lows.count": 2,
    "lows.altitude_m": 20,
    "lows.cpu_hz": 2e9,
    "traffic.bits": 1e6,
    "traffic.cycles_per_bit": 200,
    "traffic.deadline_s": 0.28,
    "traffic.arrivals": "poisson",
    "traffic.vehicles": 6,
}
"""A task is 0.1 s of work, so 6 vehicles are full load."""
DIVISIBLE = {"service.kinds": {"batch": {"split": "frames:split", "merge": "frames:merge"}, "one": {}}}


def run(changes, tasks=None):
    """The figures and the results: of the scenario's traffic, or of the given tasks in one slot."""
    scenario = api.Scenario().updated(LIKE_COMPUTERS | changes | ({"run.slots": 1} if tasks else {}))
    workload = Workload(scenario, lambda _: tasks) if tasks else load_workload(scenario)
    heard = []
    figures = SimulatedRun(workload, lambda _, message: heard.append(message)).run()
    results = [one for one in heard if isinstance(one, m.TaskResult)]
    assert len({(one.vehicle_id, one.id) for one in results}) == len(results) == figures["tasks_published"]
    return figures, results


def task(number=1, kind="", deadline_s=2.0, cycles_per_bit=1000):
    return m.Task(0.0, "car", number, (100.0, 100.0, 0.0), 1e6, cycles_per_bit, deadline_s, kind=kind)


class RefusesLarge(api.Policy):
    def place(self, task, swarm):
        return api.Placement(refusal="too large") if task.cycles > 2e8 else api.Placement()


class Halves(api.Policy):
    def place(self, task, swarm):
        return api.Placement(task.nearest, 0.5, 2e9)


class HalvesEachSlot(api.Policy):
    def plan(self, slot, budget):
        return Halves(self.scenario).plan(slot, budget)


@pytest.fixture(autouse=True)
def policies(monkeypatch):
    for policy in (RefusesLarge, Halves, HalvesEachSlot):
        monkeypatch.setitem(registry.BUILT_IN, policy.__name__.lower(), f"{__name__}:{policy.__name__}")


@pytest.mark.parametrize(("vehicles", "least"), [(4, 0.96), (6, 0.86), (7, 0.78)])
def test_joint_with_drop_meets_deadlines_on_like_computers_and_drops_before_the_upload(vehicles, least):
    figures, results = run({"traffic.vehicles": vehicles, "service.late": "drop"})
    assert figures["deadline_hit_ratio"] >= least
    assert max(figures["net_energy_j"]) <= 4
    missed = [one for one in results if one.verdict != "met"]
    assert {one.reason for one in missed} <= {DROPPED}
    assert sum(one.attempts == 0 for one in missed) >= 0.9 * len(missed)


@pytest.mark.parametrize("vehicles", [4, 7])
def test_joint_without_drop_beats_earliest_finish_and_its_own_first_version(vehicles):
    hit = {
        name: run({"traffic.vehicles": vehicles, "planner.policy": name})[0]["deadline_hit_ratio"]
        for name in ("joint", "earliest-finish", "joint-v1")
    }
    assert hit["joint"] >= hit["earliest-finish"]
    assert hit["joint"] > max(hit["joint-v1"] + 0.05, 0.7)


def test_earliest_finish_spreads_a_burst_at_full_speed_and_moves_nothing():
    figures, results = run({"planner.policy": "earliest-finish"}, [task(number) for number in range(3)])
    assert sorted(one.uav for one in results) == [0, 1, 2]
    assert [one.low_compute_s + one.high_compute_s for one in results] == pytest.approx([0.5] * 3)
    assert figures["peak_low_speed_mps"] == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"planner.policy": "direct"},
        {"planner.policy": "direct", "service.discipline": "priority"},
        {"planner.policy": "low-only", "service.discipline": "planned"},
        {"planner.policy": "halveseachslot"},
        {"planner.policy": "direct", "run.timing": "paper"},
    ],
)
def test_drop_holds_for_every_policy_and_discipline(changes):
    tasks = [task(1, deadline_s=0.1), task(2, deadline_s=2.0)]
    results = {one.id: one for one in run(changes | {"service.late": "drop"}, tasks)[1]}
    assert (results[1].verdict, results[1].reason, results[1].attempts) == ("refused", DROPPED, 0)
    assert results[2].verdict == "met"


@pytest.mark.parametrize("discipline", ["deadline", "priority", "planned"])
def test_processor_drops_what_its_load_makes_late(discipline):
    changes = {"planner.policy": "direct", "service.discipline": discipline, "service.late": "drop"}
    _, results = run(changes, [task(number, deadline_s=1.2) for number in range(3)])
    assert sorted((one.verdict, one.reason) for one in results) == [("failed", DROPPED), *[("met", "")] * 2]


def test_policy_refuses_a_task_with_its_reason_and_the_bag_replays(latus):
    _, results = run({"planner.policy": "refuseslarge"}, [task(1), task(2, cycles_per_bit=100)])
    assert [(one.verdict, one.reason) for one in results] == [("refused", "too large"), ("met", "")]
    made = latus("simulate", "--policy", "refuseslarge", "--slots", 3, "--bag", "bag", "--json").json
    again = latus("replay", "bag", "--set", "planner.policy=refuseslarge", "--json").json
    assert 0 < made["tasks_refused"] < made["tasks_published"] == again["placements_replayed"]
    assert again["plans_differing"] == 0


def test_urgent_kind_is_in_time_beside_bulk_work_that_overloads_the_swarm():
    kinds = {
        "bulk": {"traffic": {"weight": 3, "deadline_s": 5}},
        "urgent": {"priority": 1, "traffic": {"deadline_s": 0.2}},
    }
    _, results = run({"service.kinds": kinds, "traffic.vehicles": 8, "run.slots": 60})
    urgent = [one.verdict for one in results if one.deadline_s == 0.2]
    assert urgent.count("met") >= 0.95 * len(urgent) > 80


def test_joint_splits_a_lone_divisible_task_and_its_shares_overlap():
    (whole,) = run(DIVISIBLE, [task(kind="one")])[1]
    (split,) = run(DIVISIBLE, [task(kind="batch")])[1]
    assert whole.alpha in (0, 1)
    assert split.alpha == pytest.approx(0.5, abs=0.02)
    assert split.delay_s < 0.56 * whole.delay_s
    assert split.delay_s == pytest.approx(split.uplink_s + split.low_compute_s)
    assert split.planned_delay_s == pytest.approx(split.delay_s)


def test_splitting_meets_a_deadline_that_no_whole_route_can():
    (result,) = run(DIVISIBLE | {"service.late": "drop"}, [task(kind="batch", deadline_s=0.4)])[1]
    assert result.verdict == "met"


@pytest.mark.parametrize("vehicles", [2, 5])
def test_splitting_pays_under_load(vehicles):
    kinds = DIVISIBLE["service.kinds"]
    delay_s = {
        name: run({"service.kinds": {name: kinds[name]}, "traffic.vehicles": vehicles})[0]["mean_delay_s"]
        for name in kinds
    }
    assert delay_s["batch"] < delay_s["one"]


@pytest.mark.parametrize("policy", ["halves", "halveseachslot"])
def test_kind_without_a_split_is_never_split(policy):
    (result,) = run(DIVISIBLE | {"planner.policy": policy}, [task(kind="one")])[1]
    assert result.verdict == "met"
    assert result.alpha in (0, 1)


@pytest.mark.parametrize(("policy", "kind"), [("halves", ""), ("halveseachslot", "batch")])
def test_unnamed_kind_and_slot_plans_keep_the_serial_model(policy, kind):
    (result,) = run(DIVISIBLE | {"planner.policy": policy}, [task(kind=kind)])[1]
    assert result.alpha == 0.5
    assert result.delay_s == pytest.approx(result.uplink_s + 0.25 + result.relay_s + 0.25)


def test_kinds_drops_and_splits_replay_exactly_and_reach_a_what_if(latus, tmp_path):
    kinds = DIVISIBLE["service.kinds"] | {
        "urgent": {"priority": 2, "late": "drop", "traffic": {"deadline_s": [0.1, 0.2]}}
    }
    scenario = api.Scenario().updated(LIKE_COMPUTERS | {"service.kinds": kinds, "run.slots": 20})
    (tmp_path / "kinds.yaml").write_text(json.dumps(scenario.model_dump(mode="json")))
    made = latus("simulate", tmp_path / "kinds.yaml", "--vehicles", 9, "--bag", "bag", "--json").json
    again = latus("replay", "bag", "--json").json
    assert made["tasks_refused"] > 0
    assert (again["placements_replayed"], again["plans_differing"]) == (made["tasks_published"], 0)
    what_if = latus("replay", "bag", "--policy", "joint", "--json").json
    assert what_if["tasks_refused"] == made["tasks_refused"]
    assert what_if["mean_delay_s"] == pytest.approx(made["mean_delay_s"])


def test_record_of_a_later_joint_is_refused():
    with pytest.raises(InputError, match="version 9 of joint"):
        registry.recorded_name("joint", {"memory": {"version": 9}})
