"""`latus reproduce`, and the rules by which it judges."""

import csv

import numpy as np
import pytest

from latus_ros.studies.paper import experiments
from latus_ros.studies.paper.claims import claim_rows
from latus_ros.studies.paper.experiments import POLICIES, PRESETS, Preset
from latus_ros.studies.paper.figures import FIGURES
from latus_ros.studies.paper.runs import Runs
from latus_ros.studies.paper.verdicts import LOWER, Between, Claim, Sized, verdict


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_reproduce_writes_every_figure_and_resumes(latus, tmp_path, monkeypatch):
    monkeypatch.setitem(PRESETS, "quick", Preset(2, 4, 1, 2, (3, 5), (1, 2), (5, 500), (1, 8), (0, 2)))
    command = ["reproduce", "--out", "paper", "--set", "traffic.vehicles=5", "--jobs", 1]
    ran = latus(*command)
    assert ran.status == 0, ran.err
    for name in FIGURES:
        assert (tmp_path / "paper" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert table(f"paper/{name}.csv")
    drawn = {row["policy"] for row in table("paper/delay_by_vehicles.csv") if float(row["ci95"]) > 0}
    assert drawn == set(POLICIES)
    links = [row["direct_link"] for row in table("paper/claims.csv")]
    assert (links.count("on"), links.count("off")) == (29, 24)
    # A key that an experiment varies is the experiment's; elsewhere it is the user's.
    tasks = {(row["experiment"], row["tasks_published"]) for row in table("paper/runs.csv")}
    assert {("default", "20"), ("vehicles", "3"), ("vehicles", "5")} <= tasks

    again = latus(*command, "--only", "large_k", "--seeds", 3)
    assert "4 of 6 runs are already" in again.err
    assert [row["paper"] for row in table("paper/claims.csv")] == ["says tends to 0"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "system.kk=1"], "did you mean 'k'?"),
        (["--set", "Planner.Policy=joint"], "every policy is run"),
        (["--set", "system.direct_hz=0"], "both on and off"),
        (["--set", "lows.count=0"], "at least 1"),
        (["--seeds", "1"], "at least 2"),
        (["--only", "defualt"], "did you mean 'default'?"),
    ],
)
def test_bad_reading_is_refused_before_anything_runs(latus, tmp_path, arguments, words):
    assert words in latus("reproduce", *arguments).refusal
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("rule", "by_seed", "expected"),
    [
        (Sized(-12), [-11, -12, -13], "reproduced"),
        (Sized(-12), [-40, -41, -42], "direction only"),
        (Sized(-12), [4, 5, 6], "not reproduced"),
        (Sized(-12), [-0.1, 0, 0.1], "not reproduced"),
        (Sized(-12), [-30, 0, 5], "inconclusive"),
        (Sized(-12), [np.nan, 1, 1], "undefined"),
        (Between(-5, 0), [-3, -3.1, -3.2], "reproduced"),
        (Between(-5, 0), [20, 21, 22], "not reproduced"),
        (Between(-5, 0), [-16, -17, -18], "not reproduced"),
        (Between(-5, 0), [-4, -5, -6], "inconclusive"),
        (LOWER, [0, 0, 0], "not reproduced"),
    ],
)
def test_claim_is_judged(rule, by_seed, expected):
    assert verdict(Claim("", "", np.array(by_seed), rule)) == expected


@pytest.mark.parametrize(("by_moving", "expected"), [(-2.5, "reproduced"), (-0.1, "other cause")])
def test_gain_counts_only_if_its_named_cause_gives_it(by_moving, expected):
    claim = Claim("", "", np.array([-2.9, -3, -3.1]), Sized(-3), np.full(3, by_moving))
    assert verdict(claim) == expected


def verdicts(experiment, rows):
    tagged = [{"experiment": experiment, "direct_link": "on"} | row for row in rows]
    return {row["claim"]: row["verdict"] for row in claim_rows(Runs(tagged))}


@pytest.mark.parametrize(
    ("queue_j", "spent_j", "expected"),
    [
        ([1, 9] * 10, [2, 8] * 10, "reproduced"),
        (list(range(20)), list(range(1, 21)), "not reproduced"),
    ],
)
def test_queue_claims_can_go_either_way(queue_j, spent_j, expected):
    run = dict.fromkeys(("mean_delay_s", "mean_transmit_j", "mean_relayed_bits"), 1.0)
    run |= {"queue_j": queue_j, "spent_j": spent_j, "delay_s": [1] * 20, "paths": np.zeros((2, 2, 2))}
    found = verdicts("default", [run | {"planner.policy": name, "run.seed": 0} for name in POLICIES])
    assert found["energy spent, after a long queue against a short"] == expected
    assert found["peak queue, second half against first"] == expected


@pytest.mark.parametrize(
    ("end", "expected"), [(400, "reproduced"), (260, "direction only"), (200, "not reproduced")]
)
def test_approach_is_judged_by_how_much_of_the_way_is_flown(end, expected):
    run = {"planner.policy": "latus", "paths": [[[500, 500]] * 2, [[250, 250], [end, end]]]}
    found = verdicts("clusters", [run | {"traffic.distribution": name} for name in experiments.CLUSTERED])
    assert found["distance to the centre zone, end against start"] == expected
