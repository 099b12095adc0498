"""`latus compare`, on tables whose right figures are known."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from latus_ros.studies.compare import figures
from latus_ros.studies.compare.comparison import Comparison
from latus_ros.studies.compare.sweep_table import read_sweep_table
from latus_ros.studies.tables import write_table

# Student's 1908 data, the hours of sleep that two drugs gave ten patients, taken here as 1 s + 0.1 s an hour.
FIRST_S = 1 + np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]) / 10
SECOND_S = 1 + np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]) / 10


def run(policy, seed, delay_s=0.1, **changes):
    """A run of 100 tasks whose delays are spread evenly from half to one and a half of their mean."""
    return {
        "policy": policy,
        "seed": seed,
        "tasks_published": 100,
        "tasks_completed": 100,
        "mean_delay_s": delay_s,
        "p95_delay_s": 1.45 * delay_s,
        "deadline_hit_ratio": 0.5,
        "net_energy_max_j": 3.9,
        "quota_j": 4,
        "task_timeout_s": 10,
        "delay_percentiles_s": np.linspace(delay_s / 2, 1.5 * delay_s, 101).tolist(),
        "error": "",
    } | changes


def comparison(*runs, baseline=None):
    write_table(Path("t.csv"), runs)
    return Comparison(read_sweep_table(Path("t.csv")), baseline)


def written(name):
    return Path("t_comparison", name).read_text(encoding="utf-8")


def test_intervals_are_scipys_and_differences_pair_by_seed(latus):
    first = [run("a", seed, delay_s) for seed, delay_s in enumerate(FIRST_S)]
    second = [run("b", seed, delay_s) for seed, delay_s in enumerate(SECOND_S)]
    write_table(Path("t.csv"), first + second[::-1])
    assert latus("compare", "t.csv").status == 0
    a, b = csv.DictReader(written("comparison.csv").splitlines())
    for row, name, values in (
        (a, "mean_delay_s", FIRST_S),
        (b, "mean_delay_s", SECOND_S),
        (b, "mean_delay_s_difference", SECOND_S - FIRST_S),
    ):
        mean, half_width = float(row[name]), float(row[f"{name}_ci95"])
        expected = stats.t.interval(0.95, 9, values.mean(), stats.sem(values))
        assert (mean - half_width, mean + half_width) == pytest.approx(expected)
    # The textbook's paired interval for these data is 0.70 to 2.46 hours.
    assert "| b | 10 | 1233.0 \u00b1 143.2 | +158.0 \u00b1 88.0 |" in written("comparison.md")
    assert r"b & $10$ & $1233.0{\pm}143.2$ & $+158.0{\pm}88.0$" in written("comparison.tex")
    for name in ("delay_cdf", "by_policy"):
        assert Path(f"t_comparison/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert Path(f"t_comparison/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_difference_uses_only_seeds_that_both_finished():
    failed = {"policy": "b", "seed": 0, "error": "it broke"}
    found = comparison(run("a", 0, 9), run("a", 1, 1), run("a", 2, 2), failed, run("b", 1, 2), run("b", 2, 3))
    assert found.difference(found.entries[1], "mean_delay_s") == (1, 0)
    assert found.entries[1].failed_runs == 1


def test_one_seed_has_no_interval():
    (entry,) = comparison(run("a", 0)).entries
    assert entry.mean("mean_delay_s") == pytest.approx((0.1, np.nan), nan_ok=True)


def test_tasks_that_were_not_done_count_against_a_policy():
    found = comparison(
        run("steady", 0, 0.2),
        run("few lost", 0, 0.1, tasks_completed=98),
        run("half lost", 0, 0.1, tasks_completed=50),
        run("all lost", 0, tasks_completed=0, mean_delay_s=None, p95_delay_s=None, delay_percentiles_s=None),
    )
    assert [entry.mean("mean_delay_s").mean for entry in found.entries] == pytest.approx(
        [0.2, 0.298, 5.05, 10]
    )
    p95_s = [entry.mean("p95_delay_s").mean for entry in found.entries]
    assert p95_s == pytest.approx([0.29, 0.05 + 0.1 * 95 / 98, 10, 10])
    curves = figures.delay_cdf(found).axes[0].lines
    assert [curve.get_ydata()[-1] for curve in curves] == pytest.approx([100, 98, 50, 0])
    assert np.interp(200, *curves[0].get_data()) == pytest.approx(50, abs=0.1)


def test_lost_task_never_counts_for_less_than_a_slow_one():
    slow, lossy = comparison(run("slow", 0, 40), run("lossy", 0, 1, tasks_completed=1)).entries
    assert lossy.mean("mean_delay_s").mean > slow.mean("mean_delay_s").mean


def test_figure_shows_each_policy_over_a_key_in_order_of_its_values():
    runs = [
        run(policy, seed, k / 1000 + lows + seed / 100 + extra_s, **{"system.k": k, "lows.count": lows})
        for policy, extra_s in (("a", 0), ("b", 1))
        for k in (500, 5, 50)
        for lows in (2, 4)
        for seed in (0, 2)
    ]
    a, b = (bars.lines[0] for bars in figures.means_over(comparison(*runs), "system.k").axes[0].containers)
    assert a.get_xdata().tolist() == [5, 50, 500]
    assert a.get_ydata().tolist() == pytest.approx([3015, 3060, 3510])
    assert b.get_ydata().tolist() == pytest.approx([4015, 4060, 4510])


def test_marks_are_explained_and_names_stay_text(latus):
    name = r"=a_$\x|<b>"
    comparison(
        run("kept", 0, net_energy_max_j=4.01),
        run(name, 0, net_energy_max_j=4.5),
        run(name, 1, tasks_completed=97),
        {"policy": name, "seed": 2, "error": "it broke"},
    )
    shown = latus("compare", "t.csv").out
    assert "kept [" not in shown
    for words in (f"{name} [Q, L, F]", "quota in 1 of 2 runs", "lost 3 of 200 tasks", "a delay of 10 s"):
        assert words in shown
    assert r"=a\_\$\\x\|\<b\> [Q, L, F]" in written("comparison.md")
    assert r"=a\_\$\textbackslash{}x\textbar{}\textless{}b\textgreater{}" in written("comparison.tex")
    assert f"\n'{name}," in written("comparison.csv")


def test_table_of_an_earlier_release_saved_by_a_spreadsheet_is_compared(latus):
    Path("t.csv").write_text(
        "policy;seed;tasks_published;tasks_completed;mean_delay_s;deadline_hit_ratio;version\r\n"
        "a;0;10;10;0,25;0,5;1\r\na;1;10;10;0,35;0,5;1\r\n;;;;;;\r\n",
        encoding="utf-8-sig",
    )
    ran = latus("compare", "t.csv")
    assert "300.0 +/- 635.3" in ran.out
    assert "quota was not checked" in ran.out
    assert "no delay CDF was drawn" in ran.err


@pytest.mark.parametrize(
    ("runs", "options", "words"),
    [
        ([{"x": 1}], [], "not a table of `latus sweep`"),
        ([{"policy": "a", "seed": 0, "error": "it broke"}], [], "every run failed"),
        ([run("a", 0), run("a", 0)], [], "line 3: policy 'a' has seed '0' twice"),
        ([run("a", 0, mean_delay_s="fast")], [], "line 2: column 'mean_delay_s': expected a number"),
        ([run("a", 0, delay_percentiles_s=[1])], [], "expected a list of 101 numbers"),
        ([run("joint", 0)], ["--baseline", "jiont"], "did you mean 'joint'?"),
    ],
)
def test_bad_table_is_refused(latus, runs, options, words):
    write_table(Path("t.csv"), runs)
    assert words in latus("compare", "t.csv", *options).refusal


@pytest.mark.slow
def test_sweep_goes_to_a_comparison_that_marks_a_broken_quota(latus):
    options = ["--policies", "direct,low-only", "--grid", "energy.quota_j=0.1,1000", "--slots", 5]
    assert latus("sweep", *options, "--seeds", 2, "--jobs", 1, "--out", "t.csv").status == 0
    assert latus("compare", "t.csv").status == 0
    rows = list(csv.DictReader(written("comparison.csv").splitlines()))
    over = [(row["energy.quota_j"], row["policy"]) for row in rows if row["runs_over_quota"] != "0"]
    assert over == [("0.1", "low-only")]
    assert {"by_energy_quota_j.pdf", "delay_cdf.png"} <= {
        path.name for path in Path("t_comparison").iterdir()
    }
