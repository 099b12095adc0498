"""`latus tasks`, `api.tasks` and a sweep's --keep-tasks."""

import csv
from dataclasses import fields, replace
from statistics import mean

import pytest

from latus_ros import api
from latus_ros.analysis.task_table import COLUMNS, TaskJoiner
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.studies.task_files import task_file

TASK = m.Task(1.0, "car", 7, m.Point((3.0, 4.0, 0.0)), bits=1e6, cycles_per_bit=20.0, deadline_s=0.1)
RESULT = m.TaskResult(1.05, "car", 7, deadline_s=0.1, delay_s=0.05, low_output=b"\x01\xff")


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def joined(*messages):
    rows = []
    joiner = TaskJoiner(rows.append)
    for message in messages:
        joiner(topics.TASKS, message)
    joiner.finish()
    return rows


@pytest.mark.parametrize("timing", ["realised", "paper"])
def test_bag_and_simulation_give_the_rows_behind_the_summary(latus, timing):
    options = ["--policy", "low-only", "--slots", 5, "--seed", 3, "--set", f"run.timing={timing}"]
    figures = latus("simulate", *options, "--bag", "bag", "--json").json
    assert latus("tasks", "bag", "--out", "recorded.csv").out == "recorded.csv\n"
    assert latus("tasks", *options, "--out", "new/simulated.csv").status == 0
    rows = read_csv("recorded.csv")
    assert {field.name for field in fields(m.TaskResult)} <= rows[0].keys()
    assert len(rows) == figures["tasks_published"]
    assert mean(float(row["delay_s"]) for row in rows) == pytest.approx(figures["mean_delay_s"])
    assert mean(row["verdict"] == "met" for row in rows) == pytest.approx(figures["deadline_hit_ratio"])
    same = ("vehicle_id", "id", "x_m", "bits", "uav", "delay_s")
    simulated = read_csv("new/simulated.csv")
    assert [[row[name] for name in same] for row in rows] == [
        [row[name] for name in same] for row in simulated
    ]


def test_parquet_holds_what_the_api_returns(latus):
    parquet = pytest.importorskip("pyarrow.parquet")
    latus("simulate", "--slots", 3, "--bag", "bag")
    assert latus("tasks", "bag", "--out", "tasks.parquet").status == 0
    rows = api.tasks("bag")
    assert parquet.read_table("tasks.parquet").to_pylist() == rows
    simulated = api.tasks(api.Scenario().updated({"run.slots": 3}))
    assert [row["delay_s"] for row in simulated] == [row["delay_s"] for row in rows] != []


def test_each_task_has_one_row_whatever_the_order_of_its_messages():
    (row,) = joined(TASK, RESULT)
    assert (row["x_m"], row["sent_s"], row["delay_s"], row["verdict"]) == (3, 1, 0.05, "met")
    assert joined(RESULT, TASK) == joined(TASK, TASK, RESULT) == [row]
    again = joined(TASK, replace(TASK, stamp=2.0), RESULT, replace(RESULT, delay_s=0.07))
    assert [(row["sent_s"], row["delay_s"]) for row in again] == [(1, 0.05), (2, 0.07)]
    assert joined(m.TaskBatch(1.0, [replace(TASK)], ["detect"]), RESULT) == [row | {"kind": "detect"}]


def test_task_that_was_not_done_has_no_delay():
    (failed,) = joined(TASK, m.TaskResult.undone(2.0, TASK, m.Outcome.FAILED, "timeout"))
    assert (failed["verdict"], failed["reason"], failed["delay_s"]) == ("failed", "timeout", None)
    (unanswered,) = joined(TASK)
    assert (unanswered["verdict"], unanswered["status"], unanswered["bits"]) == ("unanswered", None, 1e6)
    assert joined(RESULT)[0]["bits"] is None


@pytest.mark.parametrize(
    ("vehicle_id", "is_escaped"),
    [
        *(
            (name, True)
            for name in ("=A1", "@x", "-1", "007", "1.10", "1e5", "3-4", "MAR1", "TRUE", "NA", "'a")
        ),
        *((name, False) for name in ("bus_1.10", "12", "0", "K\u00e4fer", 'a,"b"\n', "marine_1x")),
    ],
)
def test_vehicle_id_survives_a_spreadsheet(tmp_path, vehicle_id, is_escaped):
    with task_file(tmp_path / "tasks.csv", COLUMNS) as write_row:
        write_row(joined(replace(RESULT, vehicle_id=vehicle_id, reason="=cmd()"))[0])
    (row,) = read_csv("tasks.csv")
    assert row["vehicle_id"] == (f"'{vehicle_id}" if is_escaped else vehicle_id)
    assert (row["reason"], row["low_output"]) == ("'=cmd()", "0x01ff")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "tasks.txt"], "must end in .csv or .parquet"),
        ([".", "--policy", "latus"], "--policy is for a simulation"),
        (["."], "not a bag"),
        (["gone"], "gone: No such file"),
        (["--tasks", "mine.csv", "--out", "mine.csv"], "the scenario reads this file"),
    ],
)
def test_bad_request_is_refused_and_writes_nothing(latus, tmp_path, arguments, words):
    assert words in latus("tasks", *arguments).refusal
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_sweep_keeps_every_runs_tasks(latus):
    command = ["sweep", "--slots", 2, "--seeds", 2, "--grid", "traffic.bits=[1e5,1e6],2e6", "--jobs", 1]
    assert latus(*command, "--out", "t.csv", "--keep-tasks", "tasks.csv").status == 0
    tasks, runs = read_csv("tasks.csv"), read_csv("t.csv")
    assert len(runs) == 4
    for run in runs:
        own = [
            row for row in tasks if all(row[key] == run[key] for key in ("policy", "seed", "traffic.bits"))
        ]
        assert len(own) == int(run["tasks_published"])
        assert mean(float(row["delay_s"]) for row in own) == pytest.approx(float(run["mean_delay_s"]))
    parquet = pytest.importorskip("pyarrow.parquet")
    assert "4 of 4 runs are already" in latus(*command, "--out", "t.csv", "--keep-tasks", "t.parquet").err
    assert parquet.read_table("t.parquet")["seed"].to_pylist() == [int(row["seed"]) for row in tasks]
