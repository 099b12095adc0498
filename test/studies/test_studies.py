import csv
import signal
import sys

import pytest
from live import LATUS, wait_for

from latus_ros.studies import bench, router_growth
from latus_ros.studies.tables import write_table

GRID = ["--grid", "system.k=10,100", "--grid", "traffic.bits=[1e5,1e6],2e6", "--seeds", "4", "--slots", "150"]


def table(path):
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        {name: cell for name, cell in row.items() if not name.startswith(("plan_ms", "slots_overrun"))}
        for row in rows
    ]


@pytest.fixture(scope="module")
def local_table(tmp_path_factory):
    from latus_ros.cli.main import main

    out = tmp_path_factory.mktemp("sweep") / "local.csv"
    assert main(["sweep", *GRID, "--out", str(out)]) == 0
    return table(out)


@pytest.mark.slow
def test_sweep_has_a_row_for_each_point_as_simulate_gives_it(local_table, latus):
    alone = latus(
        "simulate",
        "--slots",
        150,
        "--seed",
        3,
        "--set",
        "system.k=100",
        "--set",
        "traffic.bits=2e6",
        "--json",
    )
    assert len(local_table) == 16
    assert (local_table[-1]["seed"], local_table[-1]["system.k"]) == ("3", "100")
    assert float(local_table[-1]["mean_delay_s"]) == alone.json["mean_delay_s"]


@pytest.mark.slow
def test_interrupted_sweep_resumes_without_redoing_or_losing_runs(lab, local_table):
    command = [*LATUS, "sweep", *GRID, "--out", "t.csv", "--jobs", "1"]
    store = lab.folder / "t.csv.runs"
    first = lab.start(*command)
    wait_for(lambda: first.family() and len(list(store.glob("*.json"))) >= 2, lambda: first.text)
    first.signal_group(signal.SIGINT)
    first.ends(130)
    kept = {file: file.stat().st_mtime_ns for file in store.glob("*.json")}
    assert f"{len(kept)} of 16 runs are already" in lab.start(*command).ends().text
    assert {file: file.stat().st_mtime_ns for file in kept} == kept
    assert table("t.csv") == local_table


@pytest.mark.slow
def test_dask_gives_the_same_table_though_a_worker_is_killed(lab, local_table):
    pytest.importorskip("distributed")
    dask = [sys.executable, "-m", "dask"]
    address = f"tcp://127.0.0.1:{lab.base_port}"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    lab.start(*dask, "scheduler", "--port", lab.base_port, *quiet).says("Scheduler at")
    workers = [lab.start(*dask, "worker", address, "--nthreads", 1, "--no-nanny", *quiet) for _ in range(2)]
    for worker in workers:
        worker.says("Registered to")
    sweep = lab.start(*LATUS, "sweep", *GRID, "--out", "t.csv", "--cluster", address)
    done = wait_for(lambda: list((lab.folder / "t.csv.runs").glob("*.json")), lambda: sweep.text)
    workers[0].kill()
    assert len(done) < 16
    sweep.ends()
    assert table("t.csv") == local_table


def test_failed_run_is_a_row_and_the_rest_are_kept(latus):
    assert (
        latus(
            "sweep", "--grid", "traffic.file=null,gone.csv", "--slots", 2, "--jobs", 1, "--out", "t.csv"
        ).status
        == 1
    )
    assert [bool(row["mean_delay_s"]) for row in table("t.csv")] == [True, False]
    assert "gone.csv: No such file" in table("t.csv")[1]["error"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--grid", "system.kk=1"], "did you mean 'k'?"),
        (["--grid", "system.k"], "expected KEY=A,B"),
        (["--policies", "x"], "no policy"),
    ],
)
def test_bad_grid_is_refused_before_anything_runs(latus, tmp_path, arguments, words):
    assert words in latus("sweep", *arguments).refusal
    assert list(tmp_path.iterdir()) == []


def test_text_in_a_table_is_never_a_formula(tmp_path):
    write_table(tmp_path / "t.csv", [{"name": "=cmd()", "number": -1.5}])
    assert table("t.csv") == [{"name": "'=cmd()", "number": "-1.5", "version": "1"}]


def test_bench_reports_ratios(latus, monkeypatch):
    monkeypatch.setattr(bench, "_SLOTS", 2)
    monkeypatch.setattr(bench, "SIZES", ((5, 2), (40, 4)))
    monkeypatch.setattr(router_growth, "_LARGE", {"traffic.vehicles": 10, "lows.count": 3})
    results = latus("bench", "--json").json
    fewest, *_, most = results["placing"]
    assert most["times_smallest"] == pytest.approx(most["task_us"] / fewest["task_us"])
    assert (results["large_simulation"]["lows"], results["large_simulation"]["tasks_failed"]) == (3, 0)
    speed = results["speed"]
    (small, large) = results["growth"]
    quality = results["quality"]
    assert speed["times_faster"] == pytest.approx(speed["bcd_ms"] / speed["joint_ms"])
    assert large["times_smallest"] == pytest.approx(large["p50_ms"] / small["p50_ms"])
    assert large["p99_of_slot"] == pytest.approx(large["p99_ms"] / 200)
    assert quality["optimum"] == pytest.approx({"mean": 1, "worst": 1}, abs=0.01)
    assert 0.3 < quality["bcd"]["mean"] <= quality["bcd"]["worst"] < 1
    monkeypatch.setattr(bench, "bench", lambda: results)
    text = latus("bench").out
    assert "times faster" in text
    assert [line.split()[:2] for line in text.partition("times faster")[2].splitlines()[2:4]] == [
        ["5", "2"],
        ["40", "4"],
    ]
